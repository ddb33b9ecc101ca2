/* A job that has been read, checked and expanded, with room for its results: where run, plan and
 * theory all start. */
#pragma once

#include "cli/command.h"
#include "tables/results.h"

typedef struct {
    job job;
    results results;
} experiment;

/* Rejects, among much else, what `threads` threads could not hold. Free it even on failure. */
status experiment_open(experiment *s, const options *o, int threads);
void experiment_free(experiment *s);

/* The most that a rank with this many threads holds while it simulates. */
double experiment_rank_bytes(const experiment *s, int threads);
prediction *experiment_last_prediction(const experiment *s, const point *p);
/* Warns of step sizes that the predictions expect to waste the run. */
void experiment_warn(const experiment *s);
