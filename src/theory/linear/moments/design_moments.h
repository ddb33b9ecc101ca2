/* Expectations under a design, for any smooth f of q = |X|^2, as sums over nodes q_n:
 *
 *     E f(q),   E f(q) x_a^2,   E f(q) x_a^2 x_b^2   =   sum_n weight_n f(q_n).
 *
 * Here x_a is a coordinate of X in the eigenbasis of Sigma, scaled to variance 1. The weights
 * depend on a only through its eigenvalue, and smoothly. So they are worked out for a few
 * eigenvalues, the knots, and interpolated to the others. A dominant eigenvalue, above a tenth of
 * the trace, spoils that smoothness under the uniform design, and is a knot that stands for itself
 * alone. */
#pragma once

#include "config/covariance.h"
#include "theory/linear/moments/quadrature.h"

enum { MOST_Q_NODES = 64, MOST_KNOTS = 32, MOST_SERIES_NODES = 26 };

/* The caller sets the knots, and the most nodes. */
typedef struct {
    size_t nodes, knots;
    double knot[MOST_KNOTS];
    size_t dominant; /* the first knots, which stand for themselves alone */
    double q[MOST_Q_NODES];
    /* The weights that give, from f at the nodes: */
    double plain[MOST_Q_NODES]; /* E f */
    double *single;             /* E f x_a^2, by knot and node */
    double *pair;               /* E f x_a^2 x_b^2 for two coordinates, by knot, knot and node */
    double *excess;             /* E f x_a^4 less that, by knot and node */
    double slack[MOST_Q_NODES]; /* how far rounding may have moved them */
} design_moments;

/* Any design, when all the eigenvalues of U'U are equal. One knot. */
status moments_of_flat(design_moments *m, const covariance *sigma, design_kind design);
/* rademacher with a diagonal U, where every x_j^2 is 1. One knot. */
void moments_of_signs(design_moments *m, const covariance *sigma);
/* Z as a uniform direction times the design's own length: exact for gaussian and sphere. */
status moments_of_elliptical(design_moments *m, const covariance *sigma, design_kind design,
                             arena *pool);
/* uniform with a diagonal U. Every eigenvalue above a tenth of the trace must be dominant. */
status moments_of_uniform(design_moments *m, const covariance *sigma);
