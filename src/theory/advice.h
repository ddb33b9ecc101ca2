/* Step sizes that theory expects to waste a run, and what to use instead. */
#pragma once

#include "base/buffer.h"
#include "theory/predict.h"

typedef enum { HAZARD_NONE, HAZARD_UNMEASURABLE, HAZARD_BLOWS_UP } hazard;

/* From the prediction for the configuration's last step. */
hazard hazard_of(const config *c, const prediction *last, uint64_t replicates);
/* One sentence on the hazard, and one that names a step size free of it. */
status describe_hazard(buffer *out, model_cache *shared, const config *c, const prediction *last,
                       uint64_t replicates);
