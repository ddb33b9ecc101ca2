/* The overlaps of a model with its teacher: the covariance B of (T X, W X), where T has the
 * teacher's rows, or theta_star alone. On Gaussian inputs, every risk is a function of B.
 *
 * B is kept as its lower triangle, row by row. */
#pragma once

#include "config/models.h"
#include "config/problem.h"

enum { MOST_OVERLAPPED_UNITS = 128 }; /* beyond it, test samples are cheaper */

static inline size_t lower(size_t i, size_t j)
{
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/* Adds the products of the rows' coordinates along eigenvector j of Sigma, times a weight. */
void overlaps_add(const problem *p, const config *c, const double *w, size_t rows, size_t j,
                  double weight, double *b);

static inline bool has_risk_from_overlaps(const config *c)
{
    return hidden_layers(c) == 1 && c->design == DESIGN_GAUSSIAN &&
           c->hidden <= MOST_OVERLAPPED_UNITS;
}

/* The mspe of such a network, with the output layer v. */
double network_risk(const config *c, const double *b, const double *v);
