/* Pilots are the replicates on which a step is tried. No job reports them, so the choice does not
 * flatter the results. Each is a pure function of its step and its number, and pilots of one number
 * see the same samples, so two steps differ by far less noise than either has. */
#pragma once

#include "sim/cohort.h"

typedef struct {
    uint32_t first, count;
    uint64_t samples;     /* that each trains on; 0 to score the start */
    uint64_t most_scored; /* samples in the loss at the end */
} pilot_plan;

/* Of the objective, in doubles alone. The last two are infinite for a pilot that has diverged. */
typedef struct {
    double start, end, peak;
} pilot_outcome;

/* The cohort is of the step's configuration. Returns STATUS_STOPPED on a stop request. */
status run_pilots(cohort *group, pilot_plan plan, pilot_outcome *outcomes);
