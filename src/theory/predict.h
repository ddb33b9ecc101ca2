/* Predictions for any configuration, from whichever theory covers it. */
#pragma once

#include "model/cache.h"
#include "theory/prediction.h"

/* Predictions at ascending steps; each is the same bits whatever the other steps. Returns
 * STATUS_STOPPED if a stop is requested meanwhile. */
status predict(model_cache *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out);

/* Why there is no prediction, or NULL if there is one (for ols, once step > rank + 1). */
const char *theory_gap(const config *c);

/* A rough time, for sizing tasks. */
double predict_seconds(const config *c, uint64_t last_step);

/* Whether directions: rademacher leaves the configuration a theory. */
bool signs_are_solved(const config *c);
