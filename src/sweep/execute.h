/* Carries out one task on the calling thread. */
#pragma once

#include "config/cache.h"
#include "sim/kernels.h"
#include "stats/tally.h"
#include "sweep/sharing.h"
#include "sweep/task.h"

/* What all of a rank's threads share. */
typedef struct {
    problem_cache *models;
    const kernel_table *kernels;
    double save_seconds; /* between saves of a running replicate */
    tally_list tallies;  /* by checkpoint */
    pthread_mutex_t tally_lock;
    help_board board;
    int threads;
    double theory_bytes;          /* for all of them */
    pthread_mutex_t large_theory; /* held by a prediction that needs more than one thread's share */
} rank_context;

/* Takes the result over. */
typedef void (*result_sink)(void *context, buffer *result);

/* Delivers results as it goes, the last one marked as such. Faults are reported in them. */
void execute_task(rank_context *shared, const buffer *task, result_sink deliver, void *context);
