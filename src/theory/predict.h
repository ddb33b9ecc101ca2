#pragma once

#include "model/catalog.h"
#include "theory/prediction.h"

/* Predictions at ascending steps; each is the same bits whatever the other steps. Returns
 * STATUS_STOPPED if a stop is requested meanwhile. */
status predict(catalog *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out);

/* Why there is no prediction, or NULL if there is one (for ols, once step > rank + 1). */
const char *theory_gap(method_kind method, design_kind design, uint64_t epochs);

/* A rough time, for sizing tasks. */
double predict_seconds(const config *c, uint64_t last_step);
