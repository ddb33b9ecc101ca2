/* The dense factorisations, from OpenBLAS and LAPACKE. */
#pragma once

#include "base/base.h"

/* A singular value below this share of the largest is rounding error, and counts as zero. */
#define RANK_TOLERANCE 1e-11

/* Row-major out (rows x d) = z (rows x inner) times the transpose of u (d x inner). */
void multiply_transposed(size_t rows, size_t d, size_t inner, const double *z, size_t z_stride,
                         const double *u, double *out, size_t out_stride);

/* Row-major and without padding: out (m x n) = a (m x inner) b (inner x n). */
void multiply(size_t m, size_t n, size_t inner, const double *a, const double *b, double *out);
/* Likewise out (m x n) += a' b, for a and b of `rows` rows. */
void add_cross_product(size_t rows, size_t m, size_t n, const double *a, const double *b,
                       double *out);

/* Of a symmetric matrix, which is destroyed. */
status largest_eigenvalue(double *a, size_t n, double *value);

/* Singular values and left singular vectors (as rows of `vectors`) of the row-major matrix `a`,
 * which is destroyed. There are min(rows, columns) of each, largest first. */
status left_singular_vectors(double *a, size_t rows, size_t columns, double *values,
                             double *vectors);

/* The same by Jacobi's method, for a column-major m x n with m >= n. */
status jacobi_singular_vectors(double *a, size_t m, size_t n, double *values, double *vectors);
/* Replaces y, which has room for max(m, n), by the minimum-norm solution. Destroys the column-major
 * m x n `a`. */
status solve_least_squares(double *a, size_t m, size_t n, size_t column_stride, double *y);

/* The R of a QR factorisation that takes its rows a block at a time. Unlike a Gram matrix, it
 * does not square the condition number. */
typedef struct {
    size_t size, block_rows;
    double *r;     /* column-major, size x size */
    double *block; /* column-major, block_rows x size: the caller's next rows */
    double *work;
} triangle;

status triangle_create(triangle *t, size_t size, size_t block_rows);
status triangle_absorb(triangle *t, size_t rows);

void triangle_free(triangle *t);

/* Summed in order, and so with the same bits under any BLAS. */
static inline double dot_product(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Four sums side by side hide the latency of one. */
static inline double quick_dot(const double *a, const double *b, size_t size)
{
    double sum[4] = {0};
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t k = 0; k < 4; k++)
            sum[k] += a[i + k] * b[i + k];
    for (; i < size; i++)
        sum[0] += a[i] * b[i];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}
