/* OpenBLAS maps its buffers as it is loaded, one for each core, and under ulimit -v it then hangs
 * before main is reached. This runs earlier still, and starts the program again with an environment
 * that asks for no such threads. The C library is not initialised yet, so it does little. */
#include "base/memory.h"
#include "model/linalg.h"
#include "sweep/threads.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { MOST_VARIABLES = 4096 };

static bool sets(const char *entry, const char *name)
{
    return !strncmp(entry, name, strlen(name)) && entry[strlen(name)] == '=';
}

static void start_again(char **argv, char **environment)
{
    static char *changed[MOST_VARIABLES + 4] = {"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"};
    static char wish[64] = KEPT_THREAD_COUNT "=";
    size_t count = 2;
    for (char **entry = environment; *entry; entry++) {
        if (sets(*entry, KEPT_THREAD_COUNT) || count == MOST_VARIABLES)
            return;
        if (sets(*entry, "OMP_NUM_THREADS"))
            snprintf(wish, sizeof wish, KEPT_THREAD_COUNT "%.20s", strchr(*entry, '='));
        else if (!sets(*entry, "OPENBLAS_NUM_THREADS"))
            changed[count++] = *entry;
    }
    changed[count] = wish;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives the path as a number. */
    execve((const char *)getauxval(AT_EXECFN), argv, changed);
}

static void before_libraries(int argc, char **argv, char **environment)
{
    (void)argc;
    if (isinf(address_space_left()))
        return;
    start_again(argv, environment);
    if (blas_uses_openmp() && address_space_left() < BLAS_BUFFER_BYTES) { /* it maps one anyway */
        dprintf(STDERR_FILENO, "fgdsweep: %s\n", BLAS_NO_ROOM);
        _exit(STATUS_BAD_INPUT);
    }
}

__attribute__((section(".preinit_array"),
               used)) static void (*const hook)(int, char **, char **) = before_libraries;
