/* Predictions for any configuration, from whichever theory covers it. */
#pragma once

#include "config/problem.h"
#include "theory/prediction.h"

/* A theory is a folder with one of these, and rows in predict.c that say what it covers. */
typedef struct {
    /* `out` arrives without predictions. */
    status (*predict)(const config *c, const problem *p, const uint64_t *steps, size_t count,
                      prediction *out);
    /* Either may be NULL, if it is next to nothing. */
    double (*seconds)(problem_cache *shared, const config *c);
    double (*bytes)(const problem_cache *shared, const config *c);
} theory;

/* NULL if none covers it. */
const theory *theory_of(const config *c);

/* Predictions at ascending steps; each is the same bits whatever the other steps. Returns
 * STATUS_STOPPED if a stop is requested meanwhile. */
status predict(problem_cache *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out);

/* The keys that keep the nearest theory from a prediction (for ols, once step > rank + 1). */
key_mask theory_gaps(const config *c);
obstacle theory_obstacle(const config *c);

/* At most, roughly. */
double predict_bytes(const problem_cache *shared, const config *c);
/* A rough time, for sizing tasks. */
double predict_seconds(problem_cache *shared, const config *c);
