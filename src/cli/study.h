/* A job that has been read, checked and expanded, with room for its results: where run, plan and
 * theory all start. */
#pragma once

#include "cli/command.h"
#include "store/results.h"

typedef struct {
    job job;
    results results;
} study;

/* Rejects, among much else, what `threads` threads could not hold. Free it even on failure. */
status study_open(study *s, const options *o, int threads);
void study_free(study *s);

/* The most that a rank with this many threads holds while it simulates. */
double study_rank_bytes(const study *s, int threads);
prediction *study_last_prediction(const study *s, const point *p);
/* Warns of step sizes that the predictions expect to waste the run. */
void study_warn(const study *s);
