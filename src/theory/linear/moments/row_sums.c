#include "theory/linear/moments/row_sums.h"

#include "config/algebra/linalg.h"
#include "theory/linear/moments/quadrature.h"
#include "theory/linear/moments/repeats.h"

enum { BLOCK_ROWS = 64, EXACT_ORDER = 8, MOST_PANELS = 24 };
/* A wider table outgrows the cache, and is slower than the rows. */
enum { WIDEST_TABULATED = 18, FEWEST_TABULATED = 2000, MANY_FEATURES = 100 };

/* The first is the accuracy that is promised; the second is below that of the diagonal alone. */
#define EXACT_INTERPOLATION 1e-6
#define ROUGH_INTERPOLATION 0.05

static size_t row_count(const row_sums *s)
{
    return s->sigma->data->rows;
}

static double weight_of(const row_sums *s, size_t row)
{
    return s->sigma->row_weights ? s->sigma->row_weights[row] : 1 / (double)row_count(s);
}

/* Writes the y of these rows, which s->scaled first holds as they are in the file. */
static void project(row_sums *s, const size_t *rows, size_t count, double *y)
{
    const covariance *sigma = s->sigma;
    const size_t d = sigma->d, rank = sigma->spectrum.rank;
    for (size_t k = 0; k < count; k++)
        memcpy(s->scaled + k * d, sigma->data->values + rows[k] * sigma->data->columns,
               d * sizeof *y);
    multiply_transposed(count, rank, d, s->scaled, d, sigma->basis, y, s->width);
    for (size_t k = 0; k < count; k++, y += s->width) {
        double leverage = 0;
        for (size_t j = 0; j < rank; j++)
            leverage += y[j] * y[j] / sigma->eigenvalues[j];
        s->most_leverage = fmax(s->most_leverage, leverage);
        if (!sigma->residuals)
            continue;
        y[rank] = sigma->residuals[rows[k]];
        s->most_residual = fmax(s->most_residual, y[rank] * y[rank]);
    }
}

static void pack(const row_sums *s, const double *square, double *features)
{
    for (size_t f = 0; f < s->pair_count; f++)
        features[f + 1] = square[s->pairs[f].i * s->width + s->pairs[f].j];
}

static void add_block(const row_sums *s, size_t first, size_t count, const double *weights,
                      double *square)
{
    s->kernels->add_gram(s->y + first * s->width, count, s->width, weights, square);
}

static status keep_rows(row_sums *s)
{
    TRY(arena_doubles(s->pool, &s->y, in_lanes(row_count(s)) * s->width));
    for (size_t first = 0; first < row_count(s); first += BLOCK_ROWS) {
        size_t rows[BLOCK_ROWS];
        for (size_t k = 0; k < BLOCK_ROWS; k++)
            rows[k] = first + k;
        project(s, rows, MIN(BLOCK_ROWS, row_count(s) - first), s->y + first * s->width);
    }
    TRY(ARENA_ALLOCATE(s->pool, s->plain_means, s->features));
    double shares[BLOCK_ROWS];
    for (size_t first = 0; first < row_count(s); first += BLOCK_ROWS) {
        const size_t count = MIN(BLOCK_ROWS, row_count(s) - first);
        for (size_t k = 0; k < count; k++)
            shares[k] = weight_of(s, first + k);
        add_block(s, first, count, shares, s->square);
    }
    pack(s, s->square, s->plain_means);
    return STATUS_OK;
}

/* One repeat has gains that are linear in q. Otherwise the panels widen geometrically, from a first
 * one in which the gains are nearly linear. */
static status place_nodes(row_sums *s)
{
    const bool linear = gain_order(s->config) == 2;
    const double low = s->sigma->spectrum.trace / 4, high = s->sigma->spectrum.largest_row;
    s->order = s->exact && !linear ? EXACT_ORDER : 2;
    s->panels = linear ? 1 : (size_t)fmin(2 + (s->exact ? 2 : 6) * log2(high / low), MOST_PANELS);
    TRY(ARENA_ALLOCATE(s->pool, s->edge, s->panels + 1));
    s->nodes = s->panels * (s->order - 1) + 1;
    TRY(ARENA_ALLOCATE(s->pool, s->node, s->nodes));
    TRY(ARENA_ALLOCATE(s->pool, s->mass, s->panels * s->order));
    for (size_t p = 0; p < s->panels; p++) {
        s->edge[p + 1] = linear ? high : low * pow(high / low, (double)p / (double)(s->panels - 1));
        for (size_t k = 0; k < s->order; k++) {
            const double share = (1 - cos(M_PI * (double)k / (double)(s->order - 1))) / 2;
            s->node[p * (s->order - 1) + k] = s->edge[p] + share * (s->edge[p + 1] - s->edge[p]);
        }
    }
    return STATUS_OK;
}

static void add_to_grams(row_sums *s, size_t panel, const size_t *rows, size_t count, double *y)
{
    const size_t features = s->features;
    double weights[BLOCK_ROWS][EXACT_ORDER] = {{0}};
    interpolation p;
    interpolation_init(&p, s->node + panel * (s->order - 1), s->order);
    project(s, rows, count, y);
    for (size_t k = 0; k < count; k++, y += s->width) {
        double *feature = s->product + k * features;
        feature[0] = 1;
        for (size_t f = 1; f < features; f++)
            feature[f] = y[s->pairs[f - 1].i] * y[s->pairs[f - 1].j];
        interpolation_add(&p, s->q[rows[k]], weight_of(s, rows[k]), weights[k]);
        if (!s->phi)
            continue;
        memcpy(s->phi + rows[k] * in_lanes(features), feature, features * sizeof *feature);
        s->places[rows[k]] = (struct row_place){panel, {weights[k][0], weights[k][1]}};
    }
    for (size_t n = 0; n < s->order; n++) {
        for (size_t k = 0; k < count; k++)
            for (size_t f = 0; f < features; f++)
                s->scaled[k * features + f] = weights[k][n] * s->product[k * features + f];
        add_cross_product(count, features, features, s->scaled, s->product,
                          s->grams + (panel * (s->order - 1) + n) * features * features);
        for (size_t k = 0; k < count; k++)
            s->mass[panel * s->order + n] += weights[k][n];
    }
}

static status tabulate(row_sums *s)
{
    double *y;
    TRY(arena_doubles(s->pool, &y, BLOCK_ROWS * s->width));
    TRY(arena_doubles(s->pool, &s->grams, s->nodes * s->features * s->features));
    if (!s->exact && s->features > MANY_FEATURES &&
        3 * row_count(s) < (s->nodes + 4) * s->features) {
        TRY(arena_doubles(s->pool, &s->phi, (row_count(s) + 2) * in_lanes(s->features)));
        TRY(ARENA_ALLOCATE(s->pool, s->places, row_count(s)));
    } else {
        TRY(arena_doubles(s->pool, &s->blends, NODES * s->features * s->features));
    }
    size_t waiting[MOST_PANELS][BLOCK_ROWS], counts[MOST_PANELS] = {0};
    for (size_t row = 0; row < row_count(s); row++) {
        size_t p = 0;
        while (p + 1 < s->panels && s->q[row] > s->edge[p + 1])
            p++;
        waiting[p][counts[p]++] = row;
        if (counts[p] < BLOCK_ROWS)
            continue;
        TRY(stop_status());
        add_to_grams(s, p, waiting[p], BLOCK_ROWS, y);
        counts[p] = 0;
    }
    for (size_t p = 0; p < s->panels; p++)
        if (counts[p])
            add_to_grams(s, p, waiting[p], counts[p], y);
    return STATUS_OK;
}

bool row_sums_tabulates(const config *c, const matrix *data)
{
    const size_t width = c->rank + (size_t)c->has_response;
    return data->rows > FEWEST_TABULATED && width <= WIDEST_TABULATED;
}

status row_sums_create(row_sums *s, const config *c, const covariance *sigma, arena *pool,
                       const index_pair *pairs, size_t pair_count, bool exact)
{
    *s = (row_sums){c, sigma, pool, pairs, pair_count, .exact = exact};
    const matrix *data = s->sigma->data;
    const size_t d = s->sigma->d;
    s->width = in_lanes(s->pairs[s->pair_count - 1].j + 1);
    TRY(kernels_select("auto", &s->kernels));
    s->features = 1 + s->pair_count;
    s->moved_features = s->features - (c->has_response ? sigma->spectrum.rank + 1 : 0);
    TRY(ARENA_ALLOCATE(s->pool, s->q, data->rows));
    for (size_t row = 0; row < data->rows; row++)
        for (const double *x = data->values + row * data->columns, *end = x + d; x < end; x++)
            s->q[row] += *x * *x;
    const bool tabulated = !s->exact || row_sums_tabulates(s->config, data);
    const size_t widest = MAX(d, tabulated ? s->features : s->width);
    TRY(arena_doubles(s->pool, &s->scaled, BLOCK_ROWS * widest));
    TRY(arena_doubles(s->pool, &s->product, BLOCK_ROWS * widest));
    TRY(arena_doubles(s->pool, &s->square, 3 * s->width * s->width));
    if (tabulated)
        TRY(place_nodes(s));
    const size_t places = tabulated ? s->nodes : data->rows;
    double *along;
    TRY(arena_doubles(s->pool, &along, NODES * places));
    for (row_gains *gains = s->gains; gains < s->gains + NODES; gains++, along += places) {
        TRY(ARENA_ALLOCATE(s->pool, gains->gamma, s->features));
        TRY(ARENA_ALLOCATE(s->pool, gains->own_along, s->features));
        TRY(ARENA_ALLOCATE(s->pool, gains->spread, tabulated ? s->features : data->rows));
        gains->along = along;
    }
    return tabulated ? tabulate(s) : keep_rows(s);
}

static double size_of_move(const config *c, double alpha, double q)
{
    const sample_gain g = sample_gain_at(c, alpha, q);
    return g.along * q + g.spread;
}

/* Interpolation is worst in a panel's middle. That error counts by the panel's share of rows. */
bool row_sums_resolve(const row_sums *s, double alpha)
{
    double error = 0, size = 0;
    for (size_t p = 0; p < s->panels; p++) {
        interpolation nodes;
        const double middle = (s->edge[p] + s->edge[p + 1]) / 2;
        double weights[EXACT_ORDER] = {0}, miss = -size_of_move(s->config, alpha, middle),
               share = 0;
        interpolation_init(&nodes, s->node + p * (s->order - 1), s->order);
        interpolation_add(&nodes, middle, 1, weights);
        for (size_t k = 0, n = p * (s->order - 1); k < s->order; k++, n++) {
            const double f = size_of_move(s->config, alpha, s->node[n]);
            const double rows = s->mass[p * s->order + k];
            miss += weights[k] * f;
            size += rows * f * s->node[n];
            share += rows;
        }
        error += share > 0 ? share * fabs(miss) * middle : 0;
    }
    return error <= (s->exact ? EXACT_INTERPOLATION : ROUGH_INTERPOLATION) * size;
}

static void set_step_from_grams(const row_sums *s, row_gains *gains, double alpha)
{
    const size_t features = s->features;
    memset(gains->spread, 0, features * sizeof *gains->spread);
    for (size_t n = 0; n < s->nodes; n++) {
        const double *means = s->grams + n * features * features; /* the first feature is 1 */
        const sample_gain g =
            means[0] == 0 ? (sample_gain){0} : sample_gain_at(s->config, alpha, s->node[n]);
        gains->along[n] = g.along;
        gains->own_spread += g.own_spread * means[0];
        for (size_t f = 0; f < features; f++) {
            gains->gamma[f] += g.gamma * means[f];
            gains->spread[f] += g.spread * means[f];
            gains->own_along[f] += g.own_along * means[f];
        }
    }
}

static double *zeroed_square(const row_sums *s, size_t which)
{
    return memset(s->square + which * s->width * s->width, 0,
                  s->width * s->width * sizeof *s->square);
}

static void set_step_from_rows(const row_sums *s, row_gains *gains, double alpha)
{

    const bool smooths = method_of(s->config)->law == REPEAT_SMOOTHED;
    const double first_gamma = sample_gain_at(s->config, alpha, s->q[0]).gamma;
    gains->is_even = !s->sigma->row_weights;
    for (size_t row = 0; gains->is_even && row < row_count(s); row++)
        gains->is_even = fabs(sample_gain_at(s->config, alpha, s->q[row]).gamma - first_gamma) <=
                         4 * DBL_EPSILON * first_gamma;
    double *sums = gains->is_even ? NULL : zeroed_square(s, 0),
           *own = smooths ? zeroed_square(s, 1) : NULL;
    for (size_t first = 0; first < row_count(s); first += BLOCK_ROWS) {
        const size_t count = MIN(BLOCK_ROWS, row_count(s) - first);
        double gamma[BLOCK_ROWS], own_along[BLOCK_ROWS];
        for (size_t k = 0; k < count; k++) {
            const sample_gain g = sample_gain_at(s->config, alpha, s->q[first + k]);
            const double share = weight_of(s, first + k);
            gamma[k] = share * g.gamma;
            own_along[k] = share * g.own_along;
            gains->own_spread += share * g.own_spread;
            gains->spread[first + k] = share * g.spread;
            gains->along[first + k] = share * g.along;
        }
        if (sums)
            add_block(s, first, count, gamma, sums);
        if (own)
            add_block(s, first, count, own_along, own);
    }
    if (sums)
        pack(s, sums, gains->gamma);
    for (size_t f = 0; !sums && f < s->features; f++)
        gains->gamma[f] = first_gamma * s->plain_means[f];
    if (own)
        pack(s, own, gains->own_along);
}

void row_sums_set_step(row_sums *s, size_t instant, double alpha)
{
    row_gains *gains = &s->gains[instant];
    memset(gains->gamma, 0, s->features * sizeof(double));
    memset(gains->own_along, 0, s->features * sizeof(double));
    gains->own_spread = 0;
    s->stale_blends = MAX(s->stale_blends, instant + 1);
    (s->panels ? set_step_from_grams : set_step_from_rows)(s, gains, alpha);
}

/* The last two rows of phi are room for z and the result, padded. */
static double apply_features(row_sums *s, size_t instant, const double *z, double *out)
{
    const size_t stride = in_lanes(s->features);
    const double *along = s->gains[instant].along;
    double *padded_z = s->phi + row_count(s) * stride, *sum = padded_z + stride;
    memcpy(padded_z, z, s->features * sizeof *z);
    memset(sum, 0, stride * sizeof *sum);
    const size_t wanted = in_lanes(s->moved_features);
    size_t used = stride; /* mostly, the features with the residual are not */
    while (used > wanted &&
           s->kernels->short_dot(padded_z + used - LANES, padded_z + used - LANES, LANES) == 0)
        used -= LANES;
    for (size_t row = 0; row < row_count(s); row++) {
        const struct row_place *at = &s->places[row];
        const double *phi = s->phi + row * stride,
                     gain = at->weights[0] * along[at->node] + at->weights[1] * along[at->node + 1];
        s->kernels->add_rows(sum, sum, gain * s->kernels->short_dot(phi, padded_z, used), phi,
                             wanted);
    }
    memcpy(out, sum, s->features * sizeof *out);
    return dot_product(z, s->gains[instant].spread, s->features);
}

/* All instants are blended in one product, which reads the Gram matrices once. */
static double apply_grams(row_sums *s, size_t instant, const double *z, double *out)
{
    const size_t size = s->features * s->features;
    if (s->stale_blends)
        multiply(s->stale_blends, size, s->nodes, s->gains[0].along, s->grams, s->blends);
    s->stale_blends = 0;
    multiply(1, s->features, s->features, z, s->blends + instant * size, out);
    return dot_product(z, s->gains[instant].spread, s->features);
}

double row_sums_apply(row_sums *s, size_t instant, const double *z, double *out)
{
    if (s->panels)
        return (s->phi ? apply_features : apply_grams)(s, instant, z, out);
    const row_gains *gains = &s->gains[instant];
    double spread = 0;

    const size_t width = s->width;
    double *sums = zeroed_square(s, 1);
    double *form = s->square + 2 * width * width; /* zero below its diagonal, for ever */
    alignas(64) double weights[BLOCK_ROWS];
    for (size_t f = 0; f < s->pair_count; f++)
        form[s->pairs[f].i * width + s->pairs[f].j] = z[f + 1];
    for (size_t first = 0; first < row_count(s); first += BLOCK_ROWS) {
        const size_t count = MIN(BLOCK_ROWS, row_count(s) - first);
        s->kernels->quadratic_forms(s->y + first * width, in_lanes(count), width, form, weights);
        for (size_t k = 0; k < count; k++) {
            const double sum = z[0] + weights[k];
            weights[k] = gains->along[first + k] * sum;
            spread += gains->spread[first + k] * sum;
        }
        add_block(s, first, count, weights, sums);
    }
    pack(s, sums, out);
    return spread;
}
