/* Choosing a step. A question is a configuration whose free constants are NaN, and its step_rule
 * says how to fill them. With RULE_AUTO it asks for the default: auto, unless that blows up. */
#pragma once

#include "base/crew.h"
#include "model/cache.h"
#include "model/coverage.h"
#include "tuning/notebook.h"

/* Why a tuned step may be of little use. */
typedef enum { DOUBT_NONE, DOUBT_AT_EDGE, DOUBT_BARELY_MOVES } step_doubt;

/* Doubles alone, so that it is stored as it is. */
typedef struct {
    double rule, scale, offset; /* the scale is NaN if no step is stable */
    double doubt;
} step_answer;

/* What makes a search by pilots end sooner. Zeroed means nothing. */
typedef struct {
    notebook notes;
    crew crew;
} search_aids;

/* A pure function of the question. Returns STATUS_STOPPED on a stop request. */
status tune_step(model_cache *shared, const config *question, step_answer *answer);
status tune_step_with(search_aids *aids, model_cache *shared, const config *question,
                      step_answer *answer);
/* How many threads can share it. */
int tune_threads(const config *question);
/* A rough time, for sizing tasks. */
double tune_seconds(const model_cache *shared, const config *question);

/* Whether a theory can judge the steps. Where none can, step_rule: best means search. */
bool theory_can_tune(const config *c, const model_cache *shared);

/* The constants of step_rule: auto. */
status auto_step(model_cache *shared, config *c);
