/* Matrices whose columns differ in size by many orders, as dates do beside temperatures.
 *
 * A plain SVD then takes real directions for rounding error. So the rank is that of A D^-1, where D
 * holds the columns' lengths. With A D^-1 = U S W' cut to that rank, D W S has the right singular
 * vectors and the singular values of A, and is a well-conditioned matrix between two diagonal ones.
 * Jacobi's method finds those to high relative accuracy (Drmac and Veselic, SIAM J. Matrix Anal.
 * Appl. 29, 2008). */
#pragma once

#include "config/algebra/linalg.h"

/* Of the columns of the column-major `a`, which is m x n. */
typedef struct {
    arena pool;
    size_t m, n, rank;
    double *lengths;
    double *values, *vectors; /* S, and the rows of W' */
} graded_matrix;

/* Free its pool even on failure. */
status graded_open(graded_matrix *g, const double *a, size_t m, size_t n, size_t column_stride);
/* `rank` singular values, descending, and as many right singular vectors as rows. */
status graded_svd(graded_matrix *g, double *values, double *vectors);

/* Marks each column that is a combination of those before it. */
status graded_find_redundant(graded_matrix *g, bool *redundant);

/* With rows (x, y), the minimum-norm solution of x . theta = y, in size - 1 numbers. Destroys R. */
status triangle_solve(triangle *t, bool is_graded, double *theta);
