/* Choosing a step. A question is a configuration whose free constants are NaN, and its step_rule
 * says how to fill them. */
#pragma once

#include "tuning/best.h"

static inline uint32_t usual_pilots(const config *c)
{
    return has_step_formula(c) ? 16 : 4;
}

/* A pure function of the question, on the calling thread. A stop gives STATUS_STOPPED. */
status tune_step(problem_cache *shared, const config *question, step_answer *answer);
/* A rough time, for sizing tasks. */
double tune_seconds(problem_cache *shared, const config *question);
