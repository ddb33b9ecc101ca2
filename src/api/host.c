#include "api/host.h"

#include "config/algebra/openblas.h"

/* OpenBLAS has one thread count for the whole process: the last caller to leave restores it. */
static struct {
    pthread_mutex_t lock;
    int callers, threads;
} blas = {.lock = PTHREAD_MUTEX_INITIALIZER};

status host_enter(host_settings *saved)
{
    if (!(saved->ours = newlocale(LC_ALL_MASK, "C", (locale_t)0)))
        return FAIL("out of memory for a locale");
    saved->theirs = uselocale(saved->ours);
    saved->threads = blas_limit_this_thread(1);
    pthread_mutex_lock(&blas.lock);
    if (!blas.callers++)
        blas.threads = blas_set_threads(1);
    pthread_mutex_unlock(&blas.lock);
    return STATUS_OK;
}

void host_leave(const host_settings *saved)
{
    pthread_mutex_lock(&blas.lock);
    if (!--blas.callers)
        blas_set_threads(blas.threads);
    pthread_mutex_unlock(&blas.lock);
    blas_limit_this_thread(saved->threads);
    uselocale(saved->theirs);
    freelocale(saved->ours);
}
