/* All that reaches behind OpenBLAS's public interface, and why.
 *
 * - Our own threads each call BLAS, and a result must not depend on a thread count. So OpenBLAS is
 *   held to one thread, which its pthread and its OpenMP build each take in their own way.
 * - It maps 128 MiB for each caller. Where ulimit -v forbids that, it retries for ever and is deaf
 *   to signals. So we map those buffers first, through its allocator, and refuse if they do not
 * fit.
 * - Its table of those buffers has a fixed size, and more callers at once can crash it. So they
 *   queue, beyond the MAX_THREADS that it was built for.
 * - It maps one for each core while it is being loaded, before main. Only the environment can
 *   prevent that, so under ulimit -v the program starts itself again. */
#pragma once

#include "base/base.h"

/* OMP_NUM_THREADS as the user set it, where the new start had to change that. */
#define KEPT_THREAD_COUNT "FGDSWEEP_OMP_NUM_THREADS"

/* For a program's .preinit_array. The C library is not initialised yet, so it does little. */
void blas_before_loading(int argc, char **argv, char **environment);

/* Returns the count that it replaces. */
int blas_set_threads(int count);
/* Also ends the pool that the pthread build starts at load time, which spins before it sleeps. */
void blas_go_serial(void);
/* The OpenMP build follows the calling thread's own count instead. Returns the one it replaces. */
int blas_limit_this_thread(int count);
bool blas_uses_openmp(void);

/* Around every call that may take a buffer. */
void blas_enter(void);
void blas_leave(void);

#define BLAS_BUFFER_BYTES 136e6
#define BLAS_NO_ROOM "ulimit -v leaves too little memory for OpenBLAS, which maps 128 MiB; raise it"
/* Maps the buffers now, as far as they fit beside `spare_bytes`; returns for how many callers. */
int blas_reserve(int callers, double spare_bytes);

const char *blas_description(void);
const char *blas_kernel_name(void);
