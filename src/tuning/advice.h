/* Step sizes that theory expects to waste a run, and what to use instead. */
#pragma once

#include "base/buffer.h"
#include "base/stop.h"
#include "theory/predict.h"

typedef enum { HAZARD_NONE, HAZARD_UNMEASURABLE, HAZARD_BLOWS_UP } hazard;

/* A search that is expected to take far over `seconds` is not begun. One that is still under way at
 * the deadline is given up. */
typedef struct {
    double seconds, deadline;
} patience;

static inline patience patience_for(double seconds)
{
    return (patience){seconds, deadline_after(seconds)};
}

/* From the prediction for the configuration's last step. */
hazard hazard_of(const config *c, const prediction *last, uint64_t replicates);

/* One sentence on the hazard, and one that names a step size free of it. */
status describe_hazard(buffer *out, problem_cache *shared, const config *c, const prediction *last,
                       uint64_t replicates, patience limit);
