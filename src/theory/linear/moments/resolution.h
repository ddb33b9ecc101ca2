/* A resolution is the moments of design_moments.h on some number of nodes of q, with as many knots.
 *
 * The gains are polynomials in alpha q, of a degree below twice the repeats. A large step makes
 * them steep, and a small one nearly linear. So ever finer resolutions are built as they are
 * needed, until one is exact for that degree, or agrees with the one before. */
#pragma once

#include "theory/linear/moments/design_moments.h"
#include "theory/prediction.h"

enum { RESOLUTIONS = 14 };

typedef struct {
    design_moments moments;
    double *blend; /* by mode and knot: what interpolates from the knots to the modes */
} resolution;

/* What one sample does, by knot, with the gains of repeats.h. */
typedef struct {
    double spread;                            /* E spread */
    double own_spread, own_along[MOST_KNOTS]; /* E own_spread, and E own_along x_a^2 */
    double gamma[MOST_KNOTS];                 /* E gamma x_a^2 */
    double along[MOST_KNOTS];                 /* E along x_a^2 */
    double feed[MOST_KNOTS];                  /* E spread x_a^2 */
    double excess[MOST_KNOTS];                /* as in design_moments, with `along` for f */
    double pair[MOST_KNOTS * MOST_KNOTS];
} knot_gains;

/* The resolutions that have been built so far. */
typedef struct {
    const config *config;
    const covariance *sigma;
    arena *pool;
    const double *lambdas; /* of the modes, descending */
    size_t modes;
    double tolerance;
    resolution *built[RESOLUTIONS];
} resolution_set;

resolution_set resolutions_for(const config *c, const covariance *sigma, arena *pool,
                               const double *lambdas, size_t modes);

theory_kind design_theory_kind(const config *c, const spectrum *s);

/* The coarsest resolution that is accurate at this step size. Or the finest, with a note. */
status resolution_choose(resolution_set *l, double alpha, const resolution **chosen,
                         theory_note *note);
void resolution_gains(const resolution *at, const config *c, double alpha, knot_gains *out);
