/* GMRES without restarts, for systems A x = b that are near the identity (Saad and Schultz, SIAM J.
 * Sci. Stat. Comput. 7, 1986). It builds an orthonormal basis of b, A b, A^2 b, ... by modified
 * Gram-Schmidt, and keeps the least-squares problem triangular by Givens rotations, which also
 * gives the residual's norm at each iteration. */
#pragma once

#include "base/base.h"

enum { MOST_ITERATIONS = 30 };

typedef struct {
    size_t size;
    void *context;
    void (*apply)(void *context, const double *x, double *out);
    double *basis; /* room for MOST_ITERATIONS + 1 vectors */
} linear_system;

/* Replaces the right-hand side by the solution. False if the residual stays above `tolerance`. */
bool krylov_solve(const linear_system *system, double *x, double tolerance);
