/* uniform or rademacher with a dense U of a small rank, as a data file with weighted rows.
 *
 * The rows are X = U z, with z on a product grid: both signs, or a Gauss-Legendre rule in each
 * coordinate. The recursions of closure.h need polynomials in z of degree 2 gain_order, which
 * gain_order + 1 nodes integrate exactly. They are even, so z and -z share a row. */
#pragma once

#include "config/covariance.h"

/* The rows that it would take; 0 if the configuration needs none, or too many. */
size_t cubature_rows(const config *c, size_t latent);
/* Rows in the eigenbasis of `sigma`, which live in the pool. */
status cubature_create(const config *c, const covariance *sigma, arena *pool,
                       const covariance **rows, bool *is_exact);
