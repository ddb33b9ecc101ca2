/* Follows a recursion for the moments of the error to any step, in O(log step) work: sample by
 * sample while things change fast, and by whole segments once they do not. The segments do not
 * depend on the steps asked for, so neither do the results. */
#pragma once

#include "base/status.h"
#include "theory/prediction.h"
#include "theory/segment.h"

#include <stdint.h>

typedef enum {
    MOMENT_MSE,
    MOMENT_MSPE,
    MOMENT_BIAS,
    MOMENT_MSE_VARIANCE,
    MOMENT_BIAS_VARIANCE,
    MOMENT_COUNT,
} moment;

typedef struct {
    void *context;
    double start[MOMENT_COUNT]; /* NaN for a moment that is not followed */
    double noise_variance;
    /* Applies sample k, counted from 1, and updates the moments. */
    status (*step)(void *context, double k, double moments[MOMENT_COUNT]);
    /* The moments at the nodes of a segment that starts after `done` samples. */
    status (*try_segment)(void *context, const segment *s, double done,
                          const double moments[MOMENT_COUNT], double path[MOMENT_COUNT][NODES]);
    /* Moves any further state to the end of the segment last tried; may be NULL. */
    void (*accept_segment)(void *context);
} recursion;

/* `steps` ascend. Fills the moments and the growth of each prediction. */
status recursion_follow(const recursion *r, const uint64_t *steps, size_t count, prediction *out);
