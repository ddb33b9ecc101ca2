#include "theory/linear/stability.h"

#include "config/algebra/linalg.h"
#include "theory/linear/moments/repeats.h"

enum { BLOCK_ROWS = 128, SIZES_IN_OCTAVE = 4 };
#define MOST_GROWTH 3  /* of the mse, well short of BLOW_UP */
#define ROUNDING 1e-13 /* of an eigenvalue, beside alpha lambda_max */

static double row_weight(const config *c, const covariance *sigma, double alpha, size_t row)
{
    const double *x = sigma->data->values + row * sigma->data->columns,
                 q = quick_dot(x, x, sigma->d);
    const sample_gain g = sample_gain_at(c, alpha, q);
    const batch_gain of_mean = batch_gain_at(c, alpha); /* Sigma^2 is below lambda_max Sigma */
    const double rank = sigma->spectrum.rank;
    return (g.along * q + rank * g.spread - 2 * g.gamma +
            (of_mean.along + rank * of_mean.spread) * sigma->spectrum.lambda_max) /
           (double)sigma->data->rows;
}

static status find_rate(const config *c, const covariance *sigma, double alpha, arena *pool,
                        double *rate)
{
    const matrix *data = sigma->data;
    const size_t rank = sigma->spectrum.rank;
    double *weights, *m, *y, *scaled;
    TRY(arena_doubles(pool, &weights, data->rows));
    *rate = 0;
    for (size_t row = 0; row < data->rows; row++) {
        weights[row] = row_weight(c, sigma, alpha, row);
        *rate = weights[row] < 1e100 ? fmax(*rate, weights[row]) : INFINITY;
    }
    if (*rate == 0 || isinf(*rate))
        return STATUS_OK;
    TRY(arena_doubles(pool, &m, rank * rank));
    TRY(arena_doubles(pool, &y, BLOCK_ROWS * rank));
    TRY(arena_doubles(pool, &scaled, BLOCK_ROWS * rank));
    for (size_t first = 0; first < data->rows; first += BLOCK_ROWS) {
        TRY(stop_status());
        const size_t count = MIN(BLOCK_ROWS, data->rows - first);
        multiply_transposed(count, rank, sigma->d, data->values + first * data->columns,
                            data->columns, sigma->basis, y, rank);
        for (size_t i = 0; i < count * rank; i++)
            scaled[i] = weights[first + i / rank] * y[i];
        add_cross_product(count, rank, rank, scaled, y, m);
    }
    TRY(largest_eigenvalue(m, rank, rate));
    *rate = *rate > ROUNDING * alpha * sigma->spectrum.lambda_max ? *rate : 0;
    return STATUS_OK;
}

static double size_at(int index)
{
    return exp2((double)index / SIZES_IN_OCTAVE);
}

static status rate_at(memo *known, const config *c, const covariance *sigma, int index,
                      double *rate)
{
    const uint64_t key = hash_double(0, index);
    if (memo_find(known, key, rate))
        return STATUS_OK;
    SCOPED(arena_free) arena pool = {0};
    TRY(find_rate(c, sigma, size_at(index), &pool, rate));
    return memo_keep(known, key, *rate);
}

/* Step sizes are rounded up to a few in each octave, and the run is taken in stretches over which
 * they fall by little. */
status prove_stable(memo *known, const config *c, const covariance *sigma, bool *proved)
{
    const double last = (double)config_steps(c);
    double growth = 0;
    for (double k = 1; k <= last && growth <= log(MOST_GROWTH);) {
        const double end = fmin(ceil(1.1 * k), last + 1);
        double rate;
        TRY(rate_at(known, c, sigma,
                    (int)ceil(SIZES_IN_OCTAVE *
                              log2(fmax(largest_step_from(c, k) / (1 - c->momentum), 1e-300))),
                    &rate));
        if (rate == 0)
            break; /* and so for all smaller steps */
        growth += (end - k) / (double)c->batch * log1p(rate);
        k = end;
    }
    *proved = growth <= log(MOST_GROWTH);
    return STATUS_OK;
}
