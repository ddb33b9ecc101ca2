/* Expectations of f(q) x_i^2 x_j^2 under a design, for any smooth f, as sums over nodes of q. Here
 * x_j is a coordinate of X in the eigenbasis of Sigma, scaled to variance 1. They are smooth in the
 * eigenvalues too, so they are worked out only for a few of those, the probes. */
#pragma once

#include "base/memory.h"
#include "model/covariance.h"
#include "theory/quadrature.h"

enum { MOST_Q_NODES = 64, MOST_PROBES = 32, MOST_SERIES_NODES = 26 };

/* The caller sets the probes, and the most nodes. */
typedef struct {
    size_t nodes, probes;
    double probe[MOST_PROBES];
    size_t heads; /* the first probes, which stand for themselves alone */
    double q[MOST_Q_NODES];
    /* The weights that give, from f at the nodes: */
    double plain[MOST_Q_NODES]; /* E f */
    double *single;             /* E f x_a^2, by probe and node */
    double *pair;               /* E f x_a^2 x_b^2 for two coordinates, by probe, probe and node */
    double *excess;             /* E f x_a^4 less that, by probe and node */
    double slack[MOST_Q_NODES]; /* how far rounding may have moved them */
} design_moments;

/* Any design, when all the eigenvalues of U'U are equal. One probe. */
status moments_of_flat(design_moments *m, const covariance *sigma, design_kind design);
/* rademacher with a diagonal U, where every x_j^2 is 1. One probe. */
void moments_of_signs(design_moments *m, const covariance *sigma);
/* Z as a uniform direction times the design's own length: exact for gaussian and sphere. */
status moments_of_elliptical(design_moments *m, const covariance *sigma, design_kind design,
                             arena *pool);
/* uniform with a diagonal U. Every eigenvalue above a tenth of the trace must be a head. */
status moments_of_uniform(design_moments *m, const covariance *sigma);
