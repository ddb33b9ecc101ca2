/* Means over the rows of a data file, weighted by the gains of repeats.h.
 *
 * A row y is X in the eigenbasis of Sigma, followed by its residual if the file has a response. Its
 * features phi are 1 and the products y_i y_j of a list of pairs. A closure needs
 *
 *     mean of gamma(q) phi,      mean of spread(q) phi,      mean of along(q) (z . phi) phi
 *
 * for vectors z. A short file is visited each time. For a long one, the range of q is cut into
 * panels, on which a gain is the polynomial through some nodes: gain(q) = sum_n gain(q_n) l_n(q).
 * The Gram matrices, the means of l_n(q) phi phi', are then summed once, whatever the step size. */
#pragma once

#include "config/covariance.h"
#include "sim/kernels.h"
#include "theory/linear/solver/closure.h"

typedef struct {
    double *gamma, *own_along; /* the means of the gain times each feature */
    double own_spread;
    bool is_even;   /* gamma is the same for all rows, so its mean with X X' is diagonal */
    double *spread; /* by row, or the means of it times each feature */
    double *along;  /* by row, or by node */
} row_gains;

typedef struct {
    const config *config;
    const covariance *sigma;
    arena *pool;
    const index_pair *pairs;
    size_t pair_count;
    bool exact;             /* all pairs, and q to full accuracy */
    size_t width, features; /* of y, padded to LANES; 1 + pair_count */
    size_t moved_features;  /* the first so many, which lack the residual */
    const kernel_table *kernels;
    double most_leverage; /* of X' Sigma^+ X */
    double most_residual; /* squared */
    double *q, *y;        /* by row; y only if the rows are kept */
    size_t panels, order; /* intervals of q, and the nodes in each; no panels if rows are kept */
    double *edge, *node, *mass; /* the last by panel and node: the share of rows */
    size_t nodes;               /* neighbouring panels share one */
    double *grams, *blends;     /* by node; their sums with the weights `along`, by instant */
    size_t stale_blends;        /* the first so many instants have had a new step */
    /* With few rows and many features, the rows are cheaper than those blends. */
    double *phi; /* by row; or NULL */
    struct row_place {
        size_t node; /* q lies between this one and the next */
        double weights[2];
    } * places;
    double *plain_means;               /* of the features, where rows are kept */
    double *square, *product, *scaled; /* room to work */
    row_gains gains[NODES];
} row_sums;

/* Whether the whole matrix is worked out from Gram matrices, and not from the rows. */
bool row_sums_tabulates(const config *c, const matrix *data);
status row_sums_create(row_sums *s, const config *c, const covariance *sigma, arena *pool,
                       const index_pair *pairs, size_t pair_count, bool exact);
/* Whether the nodes of q are accurate at this step size. */
bool row_sums_resolve(const row_sums *s, double alpha);
void row_sums_set_step(row_sums *s, size_t instant, double alpha);
/* `out` gets the mean of along (z . features) features, for the moved ones after the first. Returns
 * that of spread (z . features). */
double row_sums_apply(row_sums *s, size_t instant, const double *z, double *out);
