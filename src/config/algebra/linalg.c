#include "config/algebra/linalg.h"

#include "config/algebra/openblas.h"

#include <cblas.h>
#include <lapacke.h>

#define LAPACK(routine, ...)                                                                       \
    (blas_enter(), leave_with(LAPACKE_##routine##_work(LAPACK_COL_MAJOR, __VA_ARGS__), #routine))

static status leave_with(lapack_int info, const char *routine)
{
    blas_leave();
    if (info == LAPACK_WORK_MEMORY_ERROR)
        return FAIL("out of memory in LAPACK's %s", routine);
    return info ? FAIL("LAPACK's %s failed with code %ld", routine, (long)info) : STATUS_OK;
}

void multiply_transposed(size_t rows, size_t d, size_t inner, const double *z, size_t z_stride,
                         const double *u, double *out, size_t out_stride)
{
    blas_enter();
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (blasint)rows, (blasint)d, (blasint)inner,
                1, z, (blasint)z_stride, u, (blasint)inner, 0, out, (blasint)out_stride);
    blas_leave();
}

void multiply(size_t m, size_t n, size_t inner, const double *a, const double *b, double *out)
{
    if (m == 1) { /* dgemm would copy all of b first */
        blas_enter();
        cblas_dgemv(CblasRowMajor, CblasTrans, (blasint)inner, (blasint)n, 1, b, (blasint)n, a, 1,
                    0, out, 1);
        blas_leave();
        return;
    }
    blas_enter();
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (blasint)m, (blasint)n, (blasint)inner,
                1, a, (blasint)inner, b, (blasint)n, 0, out, (blasint)n);
    blas_leave();
}

void add_cross_product(size_t rows, size_t m, size_t n, const double *a, const double *b,
                       double *out)
{
    blas_enter();
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (blasint)m, (blasint)n, (blasint)rows, 1,
                a, (blasint)m, b, (blasint)n, 1, out, (blasint)n);
    blas_leave();
}

/* LAPACKE's own workspace comes from malloc, whose alignment varies from call to call, and with
 * it the rounding of some BLAS kernels. So every workspace here is ours, and aligned. */
typedef struct {
    double *reals;
    lapack_int *integers;
    lapack_int size;
} workspace;

static status workspace_create(workspace *w, double reals, size_t integers)
{
    *w = (workspace){.size = (lapack_int)reals};
    TRY(ALLOCATE_ALIGNED(w->reals, (size_t)reals));
    return ALLOCATE(w->integers, integers);
}

static void workspace_free(workspace *w)
{
    free(w->reals);
    free(w->integers);
}

status left_singular_vectors(double *a, size_t rows, size_t columns, double *values,
                             double *vectors)
{
    /* LAPACK sees the transpose, whose right singular vectors are the ones we want. */
    const size_t count = MIN(rows, columns);
    const lapack_int m = (lapack_int)columns, n = (lapack_int)rows, k = (lapack_int)count;
    SCOPED(free_pointer) double *unused = NULL;
    double needed = 0;
    lapack_int none = 0;
    SCOPED(workspace_free) workspace w = {0};
    TRY(ALLOCATE_ALIGNED(unused, columns * count));
    TRY(LAPACK(dgesdd, 'S', m, n, a, m, values, unused, m, vectors, k, &needed, -1, &none));
    TRY(workspace_create(&w, needed, 8 * count));
    TRY(LAPACK(dgesdd, 'S', m, n, a, m, values, unused, m, vectors, k, w.reals, w.size,
               w.integers));
    memcpy(a, vectors, rows * count * sizeof *a);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < count; j++)
            vectors[j * rows + i] = a[i * count + j];
    return STATUS_OK;
}

status largest_eigenvalue(double *a, size_t n, double *value)
{
    SCOPED(workspace_free) workspace w = {0};
    TRY(workspace_create(&w, 40.0 * (double)n, 1));
    TRY(LAPACK(dsyev, 'N', 'L', (lapack_int)n, a, (lapack_int)n, w.reals, w.reals + n,
               w.size - (lapack_int)n));
    *value = w.reals[n - 1];
    return STATUS_OK;
}

status triangle_create(triangle *t, size_t size, size_t block_rows)
{
    *t = (triangle){.size = size, .block_rows = block_rows};
    TRY(ALLOCATE_ALIGNED(t->r, size * size));
    TRY(ALLOCATE_ALIGNED(t->block, block_rows * size));
    return ALLOCATE_ALIGNED(t->work, size * block_rows / 2);
}

status triangle_absorb(triangle *t, size_t rows)
{
    const lapack_int size = (lapack_int)t->size, block = (lapack_int)t->block_rows,
                     panel = block / 4;
    return LAPACK(dtpqrt, (lapack_int)rows, size, 0, MIN(size, panel), t->r, size, t->block, block,
                  t->work, panel, t->work + (size_t)panel * t->size);
}

status solve_least_squares(double *a, size_t m, size_t n, size_t column_stride, double *y)
{
    const lapack_int rows = (lapack_int)m, columns = (lapack_int)n,
                     stride = (lapack_int)column_stride, side = MAX(rows, columns);
    SCOPED(free_pointer) double *values = NULL;
    double needed = 0;
    lapack_int rank = 0, integers = 0;
    SCOPED(workspace_free) workspace w = {0};
    TRY(ALLOCATE_ALIGNED(values, MIN(m, n)));
    TRY(LAPACK(dgelsd, rows, columns, 1, a, stride, y, side, values, RANK_TOLERANCE, &rank, &needed,
               -1, &integers));
    TRY(workspace_create(&w, needed, (size_t)integers));
    return LAPACK(dgelsd, rows, columns, 1, a, stride, y, side, values, RANK_TOLERANCE, &rank,
                  w.reals, w.size, w.integers);
}

status jacobi_singular_vectors(double *a, size_t m, size_t n, double *values, double *vectors)
{
    const lapack_int rows = (lapack_int)m, columns = (lapack_int)n;
    double unused = 0;
    SCOPED(workspace_free) workspace w = {0};
    TRY(workspace_create(&w, (double)(2 * m + 70 * n + 2 * n * n + 64), m + 3 * n + 4));
    /* F: scaled on both sides; U: the left vectors alone */
    TRY(LAPACK(dgejsv, 'F', 'U', 'N', 'N', 'N', 'N', rows, columns, a, rows, values, vectors, rows,
               &unused, 1, w.reals, w.size, w.integers));
    for (size_t j = 0; j < n; j++)
        values[j] *= w.reals[0] / w.reals[1];
    return STATUS_OK;
}

void triangle_free(triangle *t)
{
    free(t->r);
    free(t->block);
    free(t->work);
    *t = (triangle){0};
}
