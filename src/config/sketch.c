/* S is as random in the eigenbasis of Sigma as in any other. There, theta~ is the least-squares fit
 * to a table with the rows sqrt(lambda_j) (S_j, theta_star_j), and F is what it leaves. A QR
 * factorisation takes those rows as they are drawn, and gives F without a difference. */
#include "config/sketch.h"

#include "config/algebra/linalg.h"
#include "config/algebra/openblas.h"
#include "config/ids.h"
#include "config/problem.h"
#include "random/stream.h"

enum { BLOCK = 256 }; /* rows that are drawn at once */

/* Most methods do the same in any orthonormal basis, and run in the eigenbasis of Sigma~. */
static bool depends_on_axes(const config *c)
{
    return method_of(c)->plugged || c->optimizer || c->directions == DIRECTIONS_RADEMACHER;
}

static status factorise(const problem *p, const config *c, triangle *t)
{
    const size_t m = c->features, rank = p->sigma->spectrum.rank;
    TRY(triangle_create(t, m + 1, BLOCK));
    for (size_t first = 0; first < rank; first += BLOCK) {
        const size_t rows = MIN(BLOCK, rank - first);
        for (size_t i = 0, j = first; i < rows; i++, j++) {
            const double root = sqrt(p->sigma->eigenvalues[j]);
            for (uint32_t k = 0; k < m; k++)
                t->block[i + (size_t)k * BLOCK] =
                    root / sqrt((double)m) *
                    random_normal((stream_name){c->seed, PURPOSE_SKETCH, c->d, k}, j);
            t->block[i + m * BLOCK] = root * covariance_coordinate(p->sigma, j, p->theta_star);
        }
        TRY(triangle_absorb(t, rows));
    }
    return STATUS_OK;
}

/* `out` starts as zero. It gets F; theta~; and the eigenvalues, or else a factor of Sigma~. */
static status solve(const config *c, const triangle *t, arena *pool, double *out)
{
    const size_t m = c->features;
    const double *response = t->r + m * t->size;
    double *root, *vectors, *roots, *moments, *theta = out + 1, *shape = theta + m;
    TRY(ARENA_ALLOCATE(pool, root, m * m));
    TRY(ARENA_ALLOCATE(pool, vectors, m * m));
    TRY(ARENA_ALLOCATE(pool, roots, m));
    TRY(ARENA_ALLOCATE(pool, moments, m));
    for (size_t k = 0; k < m; k++)
        moments[k] =
            dot_product(memcpy(root + k * m, t->r + k * t->size, m * sizeof *root), response, m);
    TRY(left_singular_vectors(root, m, m, roots, vectors));

    *out = round_to_digits(m < c->rank ? response[m] * response[m] : 0, 9);
    for (size_t k = 0; k < MIN(m, c->rank) && roots[k] > RANK_TOLERANCE * roots[0]; k++) {
        const double *vector = vectors + k * m, eigenvalue = roots[k] * roots[k];
        const double coordinate = dot_product(vector, moments, m) / eigenvalue;
        const double sign = copysign(1, coordinate); /* LAPACK's choice differs between builds */
        for (size_t i = 0; depends_on_axes(c) && i < m; i++) {
            theta[i] += coordinate * vector[i];
            shape[i * m + k] = sign * roots[k] * vector[i];
        }
        if (!depends_on_axes(c)) {
            theta[k] = sign * coordinate;
            shape[k] = eigenvalue;
        }
    }
    return STATUS_OK;
}

static status work_out(problem_cache *shared, const config *c, double *out)
{
    SCOPED(problem_close) problem p = {0};
    SCOPED(triangle_free) triangle t = {0};
    SCOPED(arena_free) arena pool = {0};
    TRY(problem_open(&p, shared, c));
    TRY(blas_reserve(1, 0) ? factorise(&p, c, &t) : REJECT(BLAS_NO_ROOM));
    return solve(c, &t, &pool, out);
}

/* A part is named by what it is made from, so ids do not depend on LAPACK's rounding. */
static status add_part(problem_cache *shared, const double *values, matrix part)
{
    TRY(ALLOCATE(part.values, matrix_numbers(&part)));
    memcpy(part.values, values, matrix_numbers(&part) * sizeof *values);
    return cache_add_file(shared, &part);
}

static status add_parts(problem_cache *shared, const config *c, uint64_t key)
{
    const size_t m = c->features, width = depends_on_axes(c) ? m : 1, count = 1 + m + m * width;
    SCOPED(free_pointer) double *all = NULL;
    TRY(require_memory(8 * 10 * (double)m * (double)m, "the features"));
    TRY(ALLOCATE(all, count));
    if (!cache_recall(shared, key, all, count * sizeof *all)) {
        TRY(work_out(shared, c, all));
        TRY(cache_remember(shared, key, all, count * sizeof *all, true));
    }
    const matrix parts[] = {
        {1, 1, .hash = key}, {m, 1, .hash = key + 1}, {m, width, .hash = key + 2}};
    for (size_t i = 0, at = 0; i < COUNT_OF(parts); at += parts[i++].rows)
        TRY(add_part(shared, all + at, parts[i]));
    return STATUS_OK;
}

status sketch_reduce(problem_cache *shared, config *c)
{
    const uint64_t sources[] = {c->features, c->theta_star, c->theta_star_file, c->scale_file,
                                depends_on_axes(c)};
    const uint64_t key =
        hash_bytes(config_covariance_key(c), (const char *)sources, sizeof sources);
    if (!cache_file(shared, key + 2))
        TRY(add_parts(shared, c, key));
    c->floor = *cache_file(shared, key)->values;
    c->noise_sd = sqrt(c->noise_sd * c->noise_sd + c->floor);
    c->d = c->features;
    c->theta_star = TARGET_FILE;
    c->theta_star_file = key + 1;
    c->factor = depends_on_axes(c) ? FACTOR_FILE : FACTOR_IDENTITY;
    c->factor_file = depends_on_axes(c) ? key + 2 : 0;
    c->spectrum_file = depends_on_axes(c) ? 0 : key + 2;
    c->scale_file = 0;
    c->decay = c->correlation = 0;
    return STATUS_OK;
}
