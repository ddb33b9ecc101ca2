/* Fills a job's results, on every rank and thread there is. */
#pragma once

#include "sim/kernels.h"
#include "tables/results.h"

typedef struct {
    const kernel_table *kernels;
    int threads; /* of this rank */
    double save_seconds, longest_task;
    double deadline; /* on clock_seconds(), for a clean stop */

    /* Rank 0 only. */
    results *results;
    journal *journal; /* NULL to compute theory alone */
    const int *threads_by_rank;
    void *observer;
    void (*on_progress)(void *observer, double share_done); /* either may be NULL */
    void (*on_theory)(void *observer);                      /* when all predictions are in */
    uint64_t tasks;                                         /* on return, how many there were */
} sweep;

/* Collective. On rank 0, STATUS_STOPPED says that work is left; the tallies then cover exactly
 * what the journal does. Other ranks learn only of faults in setting up. */
status sweep_run(sweep *s);
