#include "config/algebra/openblas.h"

#include <cblas.h>
#include <semaphore.h>
#include <sys/auxv.h>

/* Exported by the pthread build of OpenBLAS alone. */
extern int blas_thread_shutdown_(void) __attribute__((weak));

/* Internal to OpenBLAS, but exported. */
extern void *blas_memory_alloc(int position) __attribute__((weak));
extern void blas_memory_free(void *buffer) __attribute__((weak));
/* Present if anything in the process uses OpenMP. */
extern int omp_get_max_threads(void) __attribute__((weak));
extern void omp_set_num_threads(int count) __attribute__((weak));

enum { MOST_CALLERS = 1024, FEWEST_CALLERS = 32 }; /* every build has buffers for the second */

static sem_t free_places;
static int places;

static void count_places(void)
{
    const char *built = strstr(openblas_get_config(), "MAX_THREADS=");
    places = (int)MIN(MAX(built ? strtol(strchr(built, '=') + 1, NULL, 10) : 0, FEWEST_CALLERS),
                      MOST_CALLERS);
    sem_init(&free_places, 0, (unsigned)places);
}

static int most_callers(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, count_places);
    return places;
}

void blas_enter(void)
{
    most_callers();
    while (sem_wait(&free_places)) /* a signal came */
        continue;
}

void blas_leave(void)
{
    sem_post(&free_places);
}

int blas_set_threads(int count)
{
    const int before = openblas_get_num_threads();
    if (before != count)
        openblas_set_num_threads(count);
    return before;
}

void blas_go_serial(void)
{
    /* The OpenMP build would pass the count on to our own OpenMP team, but we always name ours. */
    blas_set_threads(1);
    if (blas_thread_shutdown_ && openblas_get_parallel() == OPENBLAS_THREAD)
        blas_thread_shutdown_();
}

int blas_limit_this_thread(int count)
{
    if (!omp_set_num_threads || !blas_uses_openmp())
        return count;
    const int before = omp_get_max_threads();
    omp_set_num_threads(count);
    return before;
}

bool blas_uses_openmp(void)
{
    return openblas_get_parallel() == OPENBLAS_OPENMP;
}

/* OpenBLAS keeps the buffers that it has mapped, and hands them out again. */
int blas_reserve(int callers, double spare_bytes)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int reserved;
    if (isinf(address_space_left()) || !blas_memory_alloc)
        return callers;
    pthread_mutex_lock(&lock);
    void *held[MOST_CALLERS];
    int count = 0;
    while (count < MIN(callers, most_callers()) &&
           (count < reserved || address_space_left() > BLAS_BUFFER_BYTES + spare_bytes))
        held[count++] = blas_memory_alloc(1);
    for (int i = 0; i < count; i++)
        blas_memory_free(held[i]);
    reserved = MAX(reserved, count);
    pthread_mutex_unlock(&lock);
    return count == most_callers() ? callers : count;
}

const char *blas_kernel_name(void)
{
    return openblas_get_corename();
}

const char *blas_description(void)
{
    return openblas_get_config();
}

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

void blas_before_loading(UNUSED int argc, char **argv, char **environment)
{
    if (isinf(address_space_left()))
        return;
    start_again(argv, environment);
    if (blas_uses_openmp() && address_space_left() < BLAS_BUFFER_BYTES) { /* it maps one anyway */
        dprintf(STDERR_FILENO, "fgdsweep: %s\n", BLAS_NO_ROOM);
        _exit(STATUS_BAD_INPUT);
    }
}
