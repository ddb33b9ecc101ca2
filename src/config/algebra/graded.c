#include "config/algebra/graded.h"

#define NEGLIGIBLE_COLUMN 1e-40 /* beside the longest; Sigma could not hold its square */
#define REDUNDANT 1e-7          /* of a unit column, left after those before it; as in R's lm */

static void subtract(double *v, double factor, const double *u, size_t count)
{
    for (size_t i = 0; i < count; i++)
        v[i] -= factor * u[i];
}

/* Takes v across the orthonormal rows, twice for the sake of rounding. Returns its length. */
static double orthogonalise(double *v, const double *rows, size_t count, size_t size)
{
    for (int pass = 0; pass < 2; pass++)
        for (const double *row = rows; row < rows + count * size; row += size)
            subtract(v, dot_product(v, row, size), row, size);
    return sqrt(dot_product(v, v, size));
}

static void divide(double *v, double by, size_t count)
{
    for (size_t i = 0; i < count; i++)
        v[i] /= by;
}

status graded_open(graded_matrix *g, const double *a, size_t m, size_t n, size_t column_stride)
{
    *g = (graded_matrix){.m = m, .n = n};
    double *scaled, longest = 0;
    TRY(arena_doubles(&g->pool, &g->lengths, n));
    TRY(arena_doubles(&g->pool, &g->values, MIN(m, n)));
    TRY(arena_doubles(&g->pool, &g->vectors, MIN(m, n) * n));
    TRY(arena_doubles(&g->pool, &scaled, m * n));
    for (size_t j = 0; j < n; j++) {
        g->lengths[j] = sqrt(dot_product(a + j * column_stride, a + j * column_stride, m));
        longest = fmax(longest, g->lengths[j]);
    }
    for (size_t j = 0; j < n; j++) {
        g->lengths[j] = g->lengths[j] > NEGLIGIBLE_COLUMN * longest ? g->lengths[j] : 0;
        for (size_t i = 0; g->lengths[j] > 0 && i < m; i++)
            scaled[j * m + i] = a[j * column_stride + i] / g->lengths[j];
    }
    TRY(left_singular_vectors(scaled, n, m, g->values, g->vectors));
    while (g->rank < MIN(m, n) && g->values[g->rank] > RANK_TOLERANCE * g->values[0])
        g->rank++;
    return STATUS_OK;
}

status graded_svd(graded_matrix *g, double *values, double *vectors)
{
    double *scaled;
    TRY(arena_doubles(&g->pool, &scaled, g->rank * g->n));
    for (size_t i = 0; i < g->rank * g->n; i++)
        scaled[i] = g->lengths[i % g->n] * g->vectors[i] * g->values[i / g->n];
    return jacobi_singular_vectors(scaled, g->n, g->rank, values, vectors);
}

/* The null space is D^-1 times that of the scaled matrix, which the axes are completed to. */
static status remove_null_part(graded_matrix *g, double *theta)
{
    const size_t n = g->n;
    double *known, *null, *v;
    size_t found = 0;
    TRY(arena_doubles(&g->pool, &known, (n + 1) * n));
    TRY(arena_doubles(&g->pool, &null, (n - g->rank) * n));
    memcpy(known, g->vectors, g->rank * n * sizeof *known);
    for (size_t j = 0; j < n && g->rank + found < n; j++) {
        v = memset(known + (g->rank + found) * n, 0, n * sizeof *v);
        v[j] = 1;
        const double left = orthogonalise(v, known, g->rank + found, n);
        if (left * left < 0.5 / (double)n)
            continue;
        divide(v, left, n);
        double *u = null + found * n;
        for (size_t i = 0; i < n;
             i++) /* a trace of a short column is rounding, which D^-1 would magnify */
            u[i] = fabs(v[i]) < REDUNDANT ? 0 : g->lengths[i] > 0 ? v[i] / g->lengths[i] : v[i];
        divide(u, orthogonalise(u, null, found++, n), n);
    }
    orthogonalise(theta, null, found, n);
    return STATUS_OK;
}

static status graded_solve(graded_matrix *g, const double *a, size_t column_stride, const double *y,
                           double *theta)
{
    double *scaled, *side;
    TRY(arena_doubles(&g->pool, &scaled, g->m * g->n));
    TRY(arena_doubles(&g->pool, &side, MAX(g->m, g->n)));
    for (size_t j = 0; j < g->n; j++)
        for (size_t i = 0; g->lengths[j] > 0 && i < g->m; i++)
            scaled[j * g->m + i] = a[j * column_stride + i] / g->lengths[j];
    memcpy(side, y, g->m * sizeof *y);
    TRY(solve_least_squares(scaled, g->m, g->n, g->m, side));
    for (size_t j = 0; j < g->n; j++)
        theta[j] = g->lengths[j] > 0 ? side[j] / g->lengths[j] : 0;
    return g->rank < g->n ? remove_null_part(g, theta) : STATUS_OK;
}

/* The columns of W' depend on one another as those of the matrix do, and are well scaled. */
status graded_find_redundant(graded_matrix *g, bool *redundant)
{
    double *rows;
    size_t kept = 0;
    TRY(arena_doubles(&g->pool, &rows, (g->rank + 1) * g->rank));
    for (size_t j = 0; j < g->n; j++) {
        double *v = rows + kept * g->rank;
        for (size_t k = 0; k < g->rank; k++)
            v[k] = g->vectors[k * g->n + j];
        const double left = orthogonalise(v, rows, kept, g->rank);
        if (!(redundant[j] = kept == g->rank || left < REDUNDANT))
            divide(rows + kept++ * g->rank, left, g->rank);
    }
    return STATUS_OK;
}

status triangle_solve(triangle *t, bool is_graded, double *theta)
{
    const size_t d = t->size - 1;
    double *y = t->r + d * t->size;
    if (!is_graded) {
        TRY(solve_least_squares(t->r, d, d, t->size, y));
        memcpy(theta, y, d * sizeof *theta);
        return STATUS_OK;
    }
    graded_matrix g;
    status result = graded_open(&g, t->r, d, d, t->size);
    if (result == STATUS_OK)
        result = graded_solve(&g, t->r, t->size, y, theta);
    arena_free(&g.pool);
    return result;
}
