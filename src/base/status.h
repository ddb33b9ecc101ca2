/* The one error convention: a function returns a status, and whoever first meets the fault leaves
 * a message for the calling thread. The values are the program's exit codes. */
#pragma once

typedef enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_STOPPED = 75,
    STATUS_UNDECIDED = -1, /* never an exit code: job/scope.h needs a choice first */
} status;

#define UNUSED __attribute__((unused)) /* a parameter that a table of functions prescribes */
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

enum { ERROR_CAPACITY = 2048 };

/* The arguments may include error_message(), to wrap an error in its context. */
void error_set(const char *format, ...) PRINTF_LIKE(1, 2);
const char *error_message(void);

#define FAIL(...) (error_set(__VA_ARGS__), (status)STATUS_FAILED)
#define REJECT(...) (error_set(__VA_ARGS__), (status)STATUS_BAD_INPUT)

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const status tried = (call);                                                               \
        if (tried != STATUS_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

/* A local that is released on every way out of its block, so that TRY may leave at any line:
 *     SCOPED(buffer_free) buffer text = {0}; */
#define SCOPED(release) __attribute__((cleanup(release)))
/* For a pointer that has been allocated, or a LIST. */
void free_pointer(void *address);
