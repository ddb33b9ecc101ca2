#include "theory/linear/moments/cubature.h"

#include "config/algebra/linalg.h"
#include "theory/linear/moments/quadrature.h"
#include "theory/linear/moments/repeats.h"

/* The gains are smooth, so SETTLED_NODES give six digits whatever the repeats, and FEWEST_NODES are
 * still far better than a uniform direction. */
enum { MOST_ROWS = 8500, SETTLED_NODES = 24, FEWEST_NODES = 5 };

static size_t nodes_for(const config *c, size_t latent)
{
    if (c->design == DESIGN_RADEMACHER)
        return exp2((double)latent) <= 2 * MOST_ROWS ? 2 : 0;
    const size_t wanted = MIN(gain_order(c) + 1, SETTLED_NODES),
                 affordable = (size_t)pow(2 * MOST_ROWS, 1 / (double)latent);
    return affordable >= MIN(wanted, FEWEST_NODES) ? MIN(wanted, affordable) : 0;
}

size_t cubature_rows(const config *c, size_t latent)
{
    if ((c->design != DESIGN_UNIFORM && c->design != DESIGN_RADEMACHER) ||
        !covariance_is_dense(c) || c->factor == FACTOR_ORTHONORMAL)
        return 0;
    return (size_t)ceil(pow((double)nodes_for(c, latent), (double)latent) / 2);
}

status cubature_create(const config *c, const covariance *sigma, arena *pool,
                       const covariance **rows, bool *is_exact)
{
    const size_t latent = sigma->spectrum.latent, rank = sigma->spectrum.rank,
                 nodes = nodes_for(c, latent);
    if (!nodes)
        return FAIL("a factor of rank %zu has no cubature", latent);
    gauss_rule rule; /* with two nodes, it gives the signs */
    covariance *out;
    matrix *m;
    double *turned, *weights;
    TRY(gauss_rule_for_beta(&rule, 1, 1, (int)nodes));
    TRY(ARENA_ALLOCATE(pool, out, 1));
    TRY(ARENA_ALLOCATE(pool, m, 1));
    *m = (matrix){cubature_rows(c, latent), .columns = rank};
    TRY(arena_doubles(pool, &m->values, m->rows * rank));
    TRY(arena_doubles(pool, &weights, m->rows));
    TRY(arena_doubles(pool, &turned, rank * latent));
    *out =
        (covariance){rank, sigma->spectrum, sigma->eigenvalues, .data = m, .row_weights = weights};
    TRY(arena_doubles(pool, &out->basis, rank * rank));
    multiply(rank, latent, sigma->d, sigma->basis, sigma->factor, turned);
    for (size_t j = 0; j < rank; j++)
        out->basis[j * rank + j] = 1;
    for (size_t row = 0; row < m->rows; row++) {
        double *x = m->values + row * rank;
        weights[row] = nodes % 2 && row + 1 == m->rows ? 1 : 2; /* the centre has no twin */
        for (size_t k = 0, digits = row; k < latent; k++, digits /= nodes) {
            weights[row] *= rule.weight[digits % nodes];
            for (size_t j = 0; j < rank; j++)
                x[j] += turned[j * latent + k] * sqrt(12) * (rule.node[digits % nodes] - 0.5);
        }
        out->spectrum.largest_row = fmax(out->spectrum.largest_row, dot_product(x, x, rank));
    }
    *rows = out;
    *is_exact = c->design == DESIGN_RADEMACHER || nodes == MIN(gain_order(c) + 1, SETTLED_NODES);
    return STATUS_OK;
}
