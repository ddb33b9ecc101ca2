/* step_rule: search judges a step by the mean objective of pilots. It serves all that has no
 * theory: the linear model, links, models and plug-ins. `search_advance` shows the whole procedure.
 */
#pragma once

#include "tuning/trials.h"

typedef struct {
    trial_log log;
    int guess;         /* a first step, from which the scan spreads */
    int highest_first; /* that is far enough from a cliff */
    double start;      /* the objective before any step */
    step_answer answer;
} step_search;

/* Free its log even on failure. */
status search_open(step_search *s, problem_cache *shared, const config *question);
/* Sets the answer, or else returns STATUS_UNDECIDED, and the log lists the pilots that it wants. */
status search_advance(step_search *s);

/* The work of a usual search, in replicates. */
double search_replicates(const config *question);
