/* Preloaded, it makes every lock succeed, as on a file system whose locks are local to a node. With
 * KEEP_FCNTL set, only flock is like that, as on GPFS. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>

int flock(int descriptor, int operation)
{
    (void)descriptor, (void)operation;
    return 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's are reserved. */
int fcntl(int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    int (*real)(int, int, ...) = (int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl");
    return command == F_SETLK && !getenv("KEEP_FCNTL") ? 0 : real(descriptor, command, argument);
}
