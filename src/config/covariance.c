#include "config/covariance.h"

#include "config/algebra/graded.h"
#include "config/algebra/openblas.h"
#include "random/stream.h"

enum { SPECTRUM_DIGITS = 9, TRIANGLE_BLOCK = 32 };

static status build_diagonal(covariance *sigma, const config *c)
{
    TRY(ALLOCATE(sigma->eigenvalues, c->rank));
    for (uint32_t j = 0; j < c->rank; j++)
        sigma->eigenvalues[j] = c->factor == FACTOR_DECAY ? pow(j + 1, -c->decay) : 1;
    sigma->spectrum.rank = c->rank;
    sigma->spectrum.is_graded = sigma->eigenvalues[c->rank - 1] < RANK_TOLERANCE * RANK_TOLERANCE;
    return STATUS_OK;
}

typedef struct {
    double value;
    uint32_t axis;
} diagonal_entry;

static int largest_first(const void *a, const void *b)
{
    const diagonal_entry *x = a, *y = b;
    return x->value == y->value ? COMPARE(x->axis, y->axis) : COMPARE(y->value, x->value);
}

static status build_from_diagonal(covariance *sigma, const double *diagonal)
{
    spectrum *s = &sigma->spectrum;
    SCOPED(free_pointer) diagonal_entry *entries = NULL;
    TRY(ALLOCATE(sigma->eigenvalues, sigma->d));
    TRY(ALLOCATE(sigma->axes, sigma->d));
    TRY(ALLOCATE(entries, sigma->d));
    for (uint32_t j = 0; j < sigma->d; j++)
        entries[j] = (diagonal_entry){diagonal[j], j};
    sort(entries, sigma->d, sizeof *entries, largest_first);
    for (size_t j = 0; j < sigma->d; j++) {
        sigma->axes[j] = entries[j].axis;
        s->rank += (sigma->eigenvalues[j] = entries[j].value) > 0;
    }
    s->latent = s->rank;
    s->is_graded = s->rank && sigma->eigenvalues[s->rank - 1] <
                                  RANK_TOLERANCE * RANK_TOLERANCE * sigma->eigenvalues[0];
    return STATUS_OK;
}

enum { MOST_EXAMINED = 2000 }; /* columns, among which redundant ones are named */

/* Where equilibrating finds the same rank, the plain factorisation stands. */
static status reconsider_rank(covariance *sigma, graded_matrix *g, const double *root,
                              size_t columns)
{
    spectrum *s = &sigma->spectrum;
    TRY(graded_open(g, root, columns, sigma->d, columns));
    if ((s->is_graded = g->rank > s->rank)) {
        TRY(graded_svd(g, sigma->eigenvalues, sigma->basis));
        for (s->rank = 0; s->rank < g->rank; s->rank++)
            sigma->eigenvalues[s->rank] *= sigma->eigenvalues[s->rank];
    }
    if (!sigma->data || s->rank == sigma->d || sigma->d > MOST_EXAMINED)
        return STATUS_OK;
    TRY(ALLOCATE(sigma->redundant, sigma->d));
    return graded_find_redundant(g, sigma->redundant);
}

/* The eigensystem of root root', for a row-major root of d rows. */
static status decompose(covariance *sigma, const double *root, size_t columns)
{
    const size_t d = sigma->d, count = MIN(d, columns);
    TRY(ALLOCATE_ALIGNED(sigma->eigenvalues, count));
    TRY(ALLOCATE_ALIGNED(sigma->basis, count * d));
    double *copy, *values = sigma->eigenvalues;
    TRY(ALLOCATE_ALIGNED(copy, d * columns));
    memcpy(copy, root, d * columns * sizeof *copy);
    status result = left_singular_vectors(copy, d, columns, values, sigma->basis);
    free(copy);
    const double smallest = RANK_TOLERANCE * values[0];
    uint32_t rank = 0;
    for (; rank < count && values[rank] > smallest; rank++)
        values[rank] *= values[rank];
    sigma->spectrum.rank = rank;
    graded_matrix g = {0};
    if (result == STATUS_OK && rank < count)
        result = reconsider_rank(sigma, &g, root, columns);
    arena_free(&g.pool);
    return result;
}

static status draw_factor(covariance *sigma, const config *c, double (*law)(stream_name, uint64_t))
{
    const stream_name name = {c->seed, PURPOSE_FACTOR, c->d, c->rank};
    for (size_t i = 0; i < sigma->d * c->rank; i++)
        sigma->factor[i] = law(name, i);
    return decompose(sigma, sigma->factor, c->rank);
}

static status build_random(covariance *sigma, const config *c)
{
    TRY(draw_factor(sigma, c, random_uniform));
    const double largest = sigma->eigenvalues[0], norm = sqrt(largest);
    for (size_t i = 0; i < sigma->d * c->rank; i++)
        sigma->factor[i] /= norm;
    for (size_t j = 0; j < sigma->spectrum.rank; j++)
        sigma->eigenvalues[j] /= largest;
    return STATUS_OK;
}

static status build_orthonormal(covariance *sigma, const config *c)
{
    TRY(draw_factor(sigma, c, random_normal));
    sigma->spectrum.rank = c->rank;
    for (size_t j = 0; j < c->rank; j++) {
        const double *vector = sigma->basis + j * sigma->d;
        /* LAPACK's choice of sign differs between builds. */
        const double sign = copysign(1, vector[0]);
        sigma->eigenvalues[j] = 1;
        for (size_t i = 0; i < sigma->d; i++)
            sigma->factor[i * c->rank + j] = sign * vector[i];
    }
    return STATUS_OK;
}

/* The lower Cholesky factor. It makes X_1 = Z_1, and X_i = rho X_(i-1) + sqrt(1 - rho^2) Z_i. */
static status build_toeplitz(covariance *sigma, double rho)
{
    const size_t d = sigma->d;
    for (size_t i = 0; i < d; i++) {
        double *row = sigma->factor + i * d;
        for (size_t j = 0; j < i; j++) {
            const double entry = rho * sigma->factor[(i - 1) * d + j];
            row[j] = fabs(entry) < 1e-100 ? 0 : entry; /* subnormal products would be slow */
        }
        row[i] = i ? sqrt((1 - rho) * (1 + rho)) : 1;
    }
    return decompose(sigma, sigma->factor, d);
}

/* The R of the file's first columns, over the root of the number of rows. */
static status factorise_rows(const matrix *data, size_t columns, triangle *t)
{
    const double weight = 1 / sqrt((double)data->rows);
    TRY(triangle_create(t, columns, TRIANGLE_BLOCK));
    for (size_t first = 0; first < data->rows; first += TRIANGLE_BLOCK) {
        const size_t rows = MIN(TRIANGLE_BLOCK, data->rows - first);
        for (size_t i = 0; i < rows; i++)
            for (size_t j = 0; j < columns; j++)
                t->block[j * TRIANGLE_BLOCK + i] =
                    weight * data->values[(first + i) * data->columns + j];
        TRY(triangle_absorb(t, rows));
    }
    return STATUS_OK;
}

static status fit_response(covariance *sigma, triangle *t)
{
    const matrix *data = sigma->data;
    const size_t d = sigma->d;
    TRY(ALLOCATE(sigma->fit, d));
    TRY(ALLOCATE(sigma->residuals, data->rows));
    TRY(factorise_rows(data, d + 1, t));
    TRY(triangle_solve(t, sigma->spectrum.is_graded, sigma->fit));
    double mean = 0, spread = 0;
    for (size_t i = 0; i < data->rows; i++) {
        const double *x = data->values + i * data->columns, gap = x[d] - mean;
        sigma->residuals[i] = x[d] - dot_product(x, sigma->fit, d);
        mean += gap / (double)(i + 1);
        spread += gap * (x[d] - mean);
    }
    const double squares = dot_product(sigma->residuals, sigma->residuals, data->rows);
    sigma->spectrum.residual_variance = squares / (double)data->rows;
    sigma->spectrum.r_squared = spread > 0 ? 1 - squares / spread : NAN;
    return STATUS_OK;
}

static status decompose_data(covariance *sigma, triangle *t)
{
    const matrix *data = sigma->data;
    for (const double *x = data->values; x < data->values + data->rows * data->columns;
         x += data->columns)
        sigma->spectrum.largest_row =
            fmax(sigma->spectrum.largest_row, dot_product(x, x, sigma->d));
    TRY(factorise_rows(data, sigma->d, t));
    /* Sigma = R'R, and the column-major R read by rows is R'. */
    TRY(decompose(sigma, t->r, sigma->d));
    triangle_free(t);
    return data->has_response ? fit_response(sigma, t) : STATUS_OK;
}

static status build_eigensystem(covariance *sigma, const config *c, const matrix *file)
{
    if (c->design == DESIGN_DATA) {
        triangle t = {0};
        sigma->data = file;
        const status result = decompose_data(sigma, &t);
        triangle_free(&t);
        return result;
    }
    if (c->spectrum_file)
        return build_from_diagonal(sigma, file->values);
    const size_t latent = file ? file->columns : c->rank;
    sigma->spectrum.latent = (uint32_t)latent;
    if (!covariance_is_dense(c))
        return build_diagonal(sigma, c);
    TRY(ALLOCATE_ALIGNED(sigma->factor, sigma->d * latent));
    if (c->factor == FACTOR_TOEPLITZ)
        return build_toeplitz(sigma, c->correlation);
    if (!file)
        return c->factor == FACTOR_RANDOM ? build_random(sigma, c) : build_orthonormal(sigma, c);
    memcpy(sigma->factor, file->values, sigma->d * latent * sizeof *sigma->factor);
    return decompose(sigma, sigma->factor, latent);
}

static status measure_rows(covariance *sigma, const matrix *data)
{
    spectrum *s = &sigma->spectrum;
    *s = (spectrum){(uint32_t)sigma->d, (uint32_t)sigma->d, .lambda_min = NAN, .lambda_max = NAN};
    sigma->data = data;
    TRY(ALLOCATE(sigma->fit, sigma->d));
    TRY(ALLOCATE(sigma->residuals, data->rows));
    for (size_t i = 0; i < data->rows; i++) {
        const double *x = data->values + i * data->columns, q = quick_dot(x, x, sigma->d);
        sigma->residuals[i] = x[sigma->d];
        s->trace += q / (double)data->rows;
        s->largest_row = fmax(s->largest_row, q);
    }
    return STATUS_OK;
}

status covariance_build(covariance *sigma, const config *c, const matrix *file)
{
    *sigma = (covariance){.d = c->d};
    if (skips_factorising(c))
        return measure_rows(sigma, file);
    if (covariance_is_dense(c) && !blas_reserve(1, 0))
        return REJECT(BLAS_NO_ROOM);
    TRY(build_eigensystem(sigma, c, file));
    spectrum *s = &sigma->spectrum;
    if (!s->rank)
        return REJECT("the inputs are all zero, so nothing can be learnt from them");
    for (size_t j = s->rank; j--;)
        s->trace += sigma->eigenvalues[j];
    s->trace = round_to_digits(s->trace, SPECTRUM_DIGITS);
    s->lambda_max = round_to_digits(sigma->eigenvalues[0], SPECTRUM_DIGITS);
    s->lambda_min = round_to_digits(sigma->eigenvalues[s->rank - 1], SPECTRUM_DIGITS);
    s->identity = s->rank == c->d && s->latent == c->d && s->lambda_min == 1 && s->lambda_max == 1;
    if (!(s->lambda_min >= 1e-100 && s->lambda_max <= 1e100))
        return REJECT("the eigenvalues of Sigma run from %g to %g; the limits are 1e-100 and 1e100",
                      s->lambda_min, s->lambda_max);
    return STATUS_OK;
}

void covariance_free(covariance *sigma)
{
    free(sigma->eigenvalues);
    free(sigma->basis);
    free(sigma->axes);
    free(sigma->factor);
    free(sigma->fit);
    free(sigma->redundant);
    free(sigma->residuals);
    *sigma = (covariance){0};
}

bool covariance_is_dense(const config *c)
{
    if (c->design == DESIGN_DATA)
        return !skips_factorising(c);
    return c->factor != FACTOR_IDENTITY && c->factor != FACTOR_DECAY;
}

double covariance_bytes(const config *c)
{
    const double d = c->d, width = c->data_file || c->factor_file ? d : c->rank;
    return 8 * (covariance_is_dense(c) ? 3 * d * width + 5 * width * width : d);
}

double covariance_kept_bytes(const covariance *sigma)
{
    const double d = (double)sigma->d;
    if (sigma->data)
        return 8 * ((sigma->basis ? d * d : d) + (double)sigma->data->rows);
    return 8 * (sigma->factor ? 2 * d * sigma->spectrum.latent : d);
}

double covariance_coordinate(const covariance *sigma, size_t j, const double *v)
{
    return sigma->basis ? dot_product(sigma->basis + j * sigma->d, v, sigma->d)
                        : v[covariance_axis(sigma, j)];
}

double covariance_quadratic_form(const covariance *sigma, const double *v)
{
    if (sigma->spectrum.identity)
        return dot_product(v, v, sigma->d);
    double sum = 0;
    for (size_t j = 0; j < sigma->spectrum.rank; j++) {
        const double coordinate = covariance_coordinate(sigma, j, v);
        sum += sigma->eigenvalues[j] * (coordinate * coordinate);
    }
    return sum;
}

double covariance_product(const covariance *sigma, const double *u, const double *v)
{
    double sum = 0;
    for (size_t j = 0; j < sigma->spectrum.rank; j++)
        sum += sigma->eigenvalues[j] * covariance_coordinate(sigma, j, u) *
               covariance_coordinate(sigma, j, v);
    return sum;
}

double covariance_null_norm(const covariance *sigma, const double *v)
{
    const size_t rank = sigma->spectrum.rank;
    double rest = 0;
    if (rank == sigma->d || !sigma->basis) {
        for (size_t j = rank; j < sigma->d; j++)
            rest += v[covariance_axis(sigma, j)] * v[covariance_axis(sigma, j)];
        return rest;
    }
    rest = dot_product(v, v, sigma->d);
    for (size_t j = 0; j < rank; j++) {
        const double coordinate = covariance_coordinate(sigma, j, v);
        rest -= coordinate * coordinate;
    }
    return fmax(rest, 0);
}

double input_bound(design_kind design, const spectrum *s)
{
    if (design == DESIGN_GAUSSIAN)
        return INFINITY;
    if (design == DESIGN_DATA)
        return s->largest_row;
    return (design == DESIGN_UNIFORM ? 3.0 : 1.0) * s->latent * s->lambda_max;
}
