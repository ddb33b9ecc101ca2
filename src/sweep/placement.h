/* Where a run's ranks are, and how many threads each has room for. */
#pragma once

#include "sweep/threads.h"

typedef struct {
    double per_rank, per_thread, master_only; /* bytes */
    double tables; /* of per_rank, those that the ranks of a node share */
    bool calls_blas;
    char cause[48]; /* the key that makes per_thread large, with its value */
} memory_need;

typedef struct {
    int threads, threads_wanted;
    char host[128], blas_kernel[32];
} rank_site;

typedef struct {
    thread_plan plan;    /* of this rank */
    double spare_bytes;  /* of its node, that it may fill with covariances */
    double theory_bytes; /* what is left for predictions */
    /* Rank 0 only. */
    rank_site *sites;
    int all_threads, threads_wanted;
    buffer hosts, blas_kernels; /* a name on each line */
} placement;

/* Collective; `need` counts on rank 0. Free it even on failure. */
status placement_find(placement *p, thread_plan plan, memory_need need);
void placement_free(placement *p);
