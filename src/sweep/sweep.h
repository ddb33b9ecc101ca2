/* Fills a job's results, on every rank and thread there is. */
#pragma once

#include "sim/kernels.h"
#include "sweep/placement.h"
#include "tables/results.h"

typedef struct {
    const kernel_table *kernels;
    const placement *placement;
    double save_seconds, longest_task, worker_timeout;
    /* Rank 0 only. The hooks may be NULL. */
    results *results;
    journal *journal; /* NULL to compute theory alone */
    const char *folder;
    void *observer;
    void (*on_progress)(void *observer, double share_done);
    void (*on_theory)(void *observer); /* when all predictions are in */
    void (*on_silence)(void *observer, int rank, double seconds);
    /* On return. */
    uint64_t tasks;
    /* Some rank or thread never came back. Free nothing of the job, and end with comm_abandon. */
    bool must_abandon;
} sweep;

/* Collective. On rank 0, STATUS_STOPPED says that work is left; the tallies then cover exactly
 * what the journal does. Other ranks learn only of faults in setting up. */
status sweep_run(sweep *s);
