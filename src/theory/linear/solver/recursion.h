/* Follows a recursion for the moments of the error to any step, in O(log step) work.
 *
 * It goes step by step while things change fast, and by the segments of segment.h once they do
 * not. A segment may be as long as `reach` times the way since the start or the last kink. It is
 * kept if the last Chebyshev coefficient of every moment is within the tolerance; the next is then
 * longer, and otherwise it is tried again shorter. The steps asked for are interpolated. They do
 * not move the segments, so no result depends on the others. */
#pragma once

#include "config/step_sizes/schedule.h"
#include "theory/linear/solver/segment.h"
#include "theory/prediction.h"

typedef enum {
    MOMENT_MSE,
    MOMENT_MSPE,
    MOMENT_BIAS,
    MOMENT_SPAN_MSE, /* within the span of the inputs */
    MOMENT_MSE_VARIANCE,
    MOMENT_BIAS_VARIANCE,
    MOMENT_COUNT,
} moment;

typedef struct {
    double tolerance;   /* of a segment, relative */
    double reach;       /* a segment's greatest length, over the way so far */
    double shortest;    /* below this length, single steps are cheaper */
    double bias_floor;  /* a bias below this need not be followed closely */
    double most_growth; /* past this, the error counts as infinite */
    bool follows_variances;
} pace;

/* Some hundred segments at this tolerance keep six digits. Over a quarter of the way so far, both
 * 1 / k and any transient still alive are smooth. */
#define EXACT_PACE                                                                                 \
    ((pace){.tolerance = 4e-9, .reach = 0.25, .shortest = 16, .most_growth = INFINITY})
/* Three digits, for comparing steps. A trial ends once it blows up. */
#define ROUGH_PACE ((pace){.tolerance = 2e-4, .reach = 1.5, .most_growth = BLOW_UP})

typedef struct {
    void *context;
    pace pace;
    double start[MOMENT_COUNT]; /* NaN for a moment that is not followed */
    double noise_variance, lambda_max;
    const config
        *config; /* for its batch, and its kinks: where averaging or a new schedule begins */
    /* Applies step k, counted from 1, and updates the moments. */
    status (*step)(void *context, double k, double moments[MOMENT_COUNT]);
    /* The moments at the nodes of a segment that starts after `done` steps. NaN asks for a
     * shorter segment. */
    status (*try_segment)(void *context, const segment *s, double done,
                          const double moments[MOMENT_COUNT], double path[MOMENT_COUNT][NODES]);
    /* Moves any further state to the end of the segment last tried; may be NULL. */
    void (*accept_segment)(void *context);
} recursion;

static inline double size_of_step(const config *c, double k)
{
    return config_step_size(c, k * (double)c->batch);
}

/* `steps` ascend, and count samples. Fills the moments and the growth of each prediction. */
status recursion_follow(const recursion *r, const uint64_t *steps, size_t count, prediction *out);
