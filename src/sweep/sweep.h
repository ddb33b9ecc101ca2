/* Chooses a job's steps, and then fills its results, on every rank and thread there is. */
#pragma once

#include "journal/store.h"
#include "sim/kernels.h"
#include "sweep/placement.h"
#include "sweep/task.h"
#include "tables/results.h"

typedef struct {
    work_kind kind;      /* the first that is not finished */
    size_t done, wanted; /* steps, or predictions */
    double share;        /* of all the work */
} sweep_progress;

typedef struct {
    const kernel_table *kernels;
    const placement *placement;
    double save_seconds, longest_task, worker_timeout;
    /* Rank 0 only. */
    job *job;         /* expanded once */
    results *results; /* made anew when all steps are chosen */
    store *store;
    journal *journal; /* NULL if nothing is to be written */
    bool simulates;   /* or else it ends with the steps and the theory */
    const char *folder;
    uint64_t shard, shards; /* that share the store; 0 shards for none */
    double costliest;       /* if not 0, the grid is taken in order, without work of more seconds */
    /* The hooks may be NULL. */
    void *observer;
    void (*on_tuning)(void *observer); /* before steps are chosen that were not stored */
    status (*on_grid)(void *observer); /* when the points are final, and the journal is read */
    status (*on_progress)(void *observer, sweep_progress now);
    void (*on_theory)(void *observer); /* when all predictions are in */
    void (*on_silence)(void *observer, int rank, double seconds);

    /* On return. */
    bool has_grid, has_saved_work;
    uint64_t tasks;
    /* Some rank or thread never came back. Free nothing of the job, and end with comm_abandon. */
    bool must_abandon;
} sweep;

/* Collective. On rank 0, STATUS_STOPPED says that work is left; the tallies then cover exactly
 * what the journal does. Other ranks learn only of faults in setting up. */
status sweep_run(sweep *s);
