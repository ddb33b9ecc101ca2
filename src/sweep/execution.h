/* A task under way on one thread: what execute.c shares with the files for each kind of slice. */
#pragma once

#include "sim/cohort.h"
#include "sweep/execute.h"
#include "tuning/tune.h"

#define WORTH_HELP 0.02 /* seconds, for a slice */

typedef struct {
    rank_context *shared;
    result_sink deliver;
    void *context;
    result_header header;
    buffer payload;
    double reported_at, saved_at;

    /* The slice in hand. */
    slice slice;
    LIST(uint64_t) indices; /* its steps, then its checkpoints */
    const char *state;
    cohort group;
    help_request help_request;
    double attended_at;
    tally_list part;        /* one, in which values are summed before the rank's tally is locked */
    LIST(double) values;    /* by replicate, step and metric */
    uint64_t replicate;     /* the first being simulated, from 0 */
    size_t next_step;       /* of those */
    uint64_t first_unsaved; /* replicate */
    size_t partly_saved, steps_saved; /* so many from that one on have these steps in the journal */
} execution;

/* Delivers the payload so far. */
void execution_report(execution *x, status outcome, bool last);

/* Each carries out the slice in hand. */
status run_simulation(execution *x);
status run_theory(execution *x);
status run_tuning(execution *x);
status run_pilot_batch(execution *x);
