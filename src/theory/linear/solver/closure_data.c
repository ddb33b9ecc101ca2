/* The closure for a data file, where the expectations of closure.h are the means of row_sums.h.
 *
 * V is then a whole matrix in the eigenbasis of Sigma, kept as its upper triangle, column by
 * column. For a large file, its diagonal alone is an approximation. Each block ends with an entry
 * for the null space, as in closure_design.c. */
#include "config/algebra/linalg.h"
#include "theory/linear/moments/repeats.h"
#include "theory/linear/moments/row_sums.h"

#define MOST_WORK 1e11 /* rows x rank^2 */
#define MOST_RANK 500
#define HEAVY_RESIDUAL 25 /* squared, over its mean */
#define HEAVY_LEVERAGE 8  /* over its mean, the rank */

typedef struct {
    closure base;
    row_sums sums;
    batch_gain batch[NODES];
    size_t rank, entries;                    /* of the second moment, without the null space */
    double *z, *moved;                       /* by feature */
    double *gain, *whole, *product, *square; /* rank x rank */
    double *pulled;                          /* like the cross moment */
} data_closure;

double data_work(const config *c, const matrix *data)
{
    const double rank = c->rank, rows = (double)data->rows, work = rows * rank * rank;
    if (rank > MOST_RANK || work > MOST_WORK)
        return INFINITY;
    /* A table is made once, and a prediction takes some thousand steps. */
    return row_sums_tabulates(c, data) ? work * rank * rank / 4000 : work;
}

static size_t diagonal_entry(const data_closure *self, size_t j)
{
    return self->sums.exact ? j * (j + 3) / 2 : j;
}

/* The cross moment is not symmetric, so it is kept whole, row by row; or else as its diagonal. */
static size_t cross_columns(const data_closure *self)
{
    return self->sums.exact ? self->rank : 1;
}

static void unpack(const data_closure *self, const double *entries, double *square)
{
    for (size_t f = 0; f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        square[p.i * self->rank + p.j] = square[p.j * self->rank + p.i] = entries[f];
    }
}

static status review(closure *base, double alpha)
{
    const data_closure *self = (data_closure *)base;
    const spectrum *s = &self->sums.sigma->spectrum;
    if (!row_sums_resolve(&self->sums, alpha))
        base->note = NOTE_STEEP;
    else if (self->sums.most_leverage > HEAVY_LEVERAGE * s->rank ||
             self->sums.most_residual > HEAVY_RESIDUAL * s->residual_variance ||
             !(squared_jump(base->config, alpha, s->largest_row, s->trace / s->lambda_max) <=
               HEAVY_JUMP))
        base->note = NOTE_HEAVY_TAILS;
    return STATUS_OK;
}

static void set_step(closure *base, size_t instant, double alpha)
{
    data_closure *self = (data_closure *)base;
    row_sums_set_step(&self->sums, instant, alpha);
    self->batch[instant] = batch_gain_at(base->config, alpha);
}

static void decay_rates(const closure *base, size_t instant, block b, double *out)
{
    const data_closure *self = (const data_closure *)base;
    const double *gamma = self->sums.gains[instant].gamma + 1;
    for (size_t f = 0; f + 1 < base->size[b]; f++) {
        if (b != BLOCK_SECOND) {
            out[f] = -gamma[diagonal_entry(self, b == BLOCK_MEAN ? f : f / cross_columns(self))];
            continue;
        }
        const index_pair p = self->sums.pairs[f];
        out[f] = -gamma[diagonal_entry(self, p.i)] - gamma[diagonal_entry(self, p.j)];
    }
    out[base->size[b] - 1] = 0;
}

static double eigenvalue_product(const data_closure *self, size_t entry)
{
    const index_pair p = self->sums.pairs[entry];
    return self->sums.sigma->eigenvalues[p.i] * self->sums.sigma->eigenvalues[p.j];
}

static void rates(const closure *base, size_t instant, block b, double *out)
{
    const data_closure *self = (const data_closure *)base;
    decay_rates(base, instant, b, out);
    for (size_t f = 0; b == BLOCK_SECOND && base->config->batch > 1 && f < self->entries; f++)
        out[f] += self->batch[instant].along * eigenvalue_product(self, f);
}

/* Returns the spread. */
static double add_batch(const data_closure *self, size_t instant, const double *second, double *out)
{
    double trace = 0;
    for (size_t f = 0; self->base.config->batch > 1 && f < self->entries; f++) {
        const double entry = eigenvalue_product(self, f) * second[f];
        out[f] += self->batch[instant].along * entry;
        trace += self->sums.pairs[f].i == self->sums.pairs[f].j ? entry : 0;
    }
    return self->batch[instant].spread * trace;
}

/* Adds the mean of (z . features) (along X X' + spread I), where z . features is a part of the
 * expected squared residual. */
static void add_moves(data_closure *self, size_t instant, const double *second, double *out)
{
    const double spread = row_sums_apply(&self->sums, instant, self->z, self->moved) +
                          add_batch(self, instant, second, out);
    for (size_t f = 0; f < self->entries; f++)
        out[f] += self->moved[f + 1];
    for (size_t j = 0; j < self->rank; j++)
        out[diagonal_entry(self, j)] += spread;
    out[self->entries] += (double)(self->base.problem->sigma->d - self->rank) * spread;
}

static void contract(data_closure *self, size_t instant, block b, const double *x, double *out)
{
    const size_t rank = self->rank, size = self->base.size[b];
    if (!self->sums.exact || self->sums.gains[instant].is_even) {
        decay_rates(&self->base, instant, b, out);
        for (size_t f = 0; f < size; f++)
            out[f] *= x[f];
        return;
    }
    unpack(self, self->sums.gains[instant].gamma + 1, self->gain);
    if (b == BLOCK_SECOND)
        unpack(self, x, self->whole);
    else
        memcpy(self->whole, x, (size - 1) * sizeof *x);
    multiply(rank, b == BLOCK_MEAN ? 1 : rank, rank, self->gain, self->whole, self->product);
    for (size_t f = 0; f + 1 < size; f++) {
        const index_pair *p = b == BLOCK_SECOND ? &self->sums.pairs[f] : NULL;
        out[f] = p ? -self->product[p->i * rank + p->j] - self->product[p->j * rank + p->i]
                   : -self->product[f];
    }
    out[size - 1] = 0;
}

static void load_second(data_closure *self, const double *second)
{
    memset(self->z, 0, self->sums.features * sizeof *self->z);
    for (size_t f = 0; f < self->entries; f++)
        self->z[f + 1] = self->sums.pairs[f].i == self->sums.pairs[f].j ? second[f] : 2 * second[f];
}

static void linear(closure *base, size_t instant, block b, const double *x, double *out)
{
    data_closure *self = (data_closure *)base;
    contract(self, instant, b, x, out);
    if (b != BLOCK_SECOND)
        return;
    load_second(self, x);
    add_moves(self, instant, x, out);
}

/* A row's residual eps adds the drift b = E gamma eps X, and eps^2 - 2 eps X . mean to the expected
 * squared residual. The features with eps follow those of the second moment. */
static void increment(closure *base, size_t instant, block b, const double *x, const double *mean,
                      double *out)
{
    data_closure *self = (data_closure *)base;
    const bool response = base->config->has_response;
    const row_gains *gains = &self->sums.gains[instant];
    const double *drift = gains->gamma + 1 + self->entries;
    contract(self, instant, b, x, out);
    if (b == BLOCK_MEAN) {
        for (size_t j = 0; response && j < self->rank; j++)
            out[j] += drift[j];
        return;
    }
    load_second(self, x);
    self->z[0] = base->config->noise_sd * base->config->noise_sd;
    for (size_t j = 0; response && j <= self->rank; j++)
        self->z[1 + self->entries + j] = j < self->rank ? -2 * mean[j] : 1;
    for (size_t f = 0; f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        out[f] += gains->own_along[f + 1] + (p.i == p.j ? gains->own_spread : 0) +
                  (response ? drift[p.i] * mean[p.j] + mean[p.i] * drift[p.j] : 0);
    }
    out[self->entries] += (double)(self->base.problem->sigma->d - self->rank) * gains->own_spread;
    add_moves(self, instant, x, out);
}

static void balance(const closure *base, block b, double *scale)
{
    const data_closure *self = (const data_closure *)base;
    const size_t rank = self->rank;
    if (b == BLOCK_CROSS) {
        for (size_t f = 0; f < rank * rank; f++)
            scale[f] = fmax(scale[f], sqrt(scale[f / rank * (rank + 1)]) *
                                          sqrt(scale[f % rank * (rank + 1)]));
        return;
    }
    double largest = 0;
    for (size_t j = 0; b == BLOCK_MEAN && j < self->rank; j++)
        largest = fmax(largest, scale[j]);
    for (size_t f = 0; f + 1 < base->size[b]; f++) {
        const index_pair p = self->sums.pairs[f];
        if (b == BLOCK_MEAN)
            scale[f] = largest;
        else if (p.i != p.j)
            scale[f] =
                sqrt(scale[diagonal_entry(self, p.i)]) * sqrt(scale[diagonal_entry(self, p.j)]);
    }
}

/* Outside the span, the noise that has been added is the same in every direction. */
static double overlap_variance(const data_closure *self, const double *mean, const double *second)
{
    const double *start = self->base.start[BLOCK_SECOND];
    const size_t unseen = self->base.problem->sigma->d - self->rank, last = self->entries;
    double sum = unseen ? start[last] * (second[last] - start[last]) / (double)unseen : 0;
    for (size_t f = 0; f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        sum += (p.i == p.j ? 1 : 2) * start[f] * (second[f] - mean[p.i] * mean[p.j]);
    }
    return sum;
}

static void observe(const closure *base, const double *mean, const double *second,
                    double moments[MOMENT_COUNT])
{
    const data_closure *self = (const data_closure *)base;
    const double initial = base->problem->initial_mse;
    double span = 0, mspe = 0, overlap = 0;
    for (size_t j = self->rank; j--;) {
        span += second[diagonal_entry(self, j)];
        mspe += self->sums.sigma->eigenvalues[j] * second[diagonal_entry(self, j)];
    }
    for (size_t j = 0; j <= self->rank; j++)
        overlap += mean[j] * base->start[BLOCK_MEAN][j];
    moments[MOMENT_MSE] = span + second[self->entries];
    moments[MOMENT_SPAN_MSE] = span;
    moments[MOMENT_MSPE] = mspe;
    moments[MOMENT_BIAS] = overlap / initial;
    if (self->sums.exact)
        moments[MOMENT_BIAS_VARIANCE] = overlap_variance(self, mean, second) / (initial * initial);
}

static void force_cross(closure *base, size_t instant, const double *second, const double *total,
                        double *out)
{
    data_closure *self = (data_closure *)base;
    const size_t columns = cross_columns(self), last = self->rank * columns;
    const double *drift = self->sums.gains[instant].gamma + 1 + self->entries;
    if (self->sums.exact)
        unpack(self, second, self->square);
    const double *v = self->sums.exact ? self->square : second;
    contract(self, instant, BLOCK_CROSS, v, out);
    for (size_t f = 0; f < last; f++)
        out[f] +=
            v[f] + (base->config->has_response ? drift[f / columns] * total[f % self->rank] : 0);
    out[last] = second[self->entries];
}

static void add_cross(const closure *base, const double *cross, double *out)
{
    const data_closure *self = (const data_closure *)base;
    for (size_t f = 0; f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        out[f] += self->sums.exact ? cross[p.i * self->rank + p.j] + cross[p.j * self->rank + p.i]
                                   : 2 * cross[f];
    }
    out[self->entries] += 2 * cross[base->size[BLOCK_CROSS] - 1];
}

static void drift(closure *base, size_t instant, const double *symmetric,
                  const double *antisymmetric, const double *vector, double *const out[2])
{
    data_closure *self = (data_closure *)base;
    const size_t rank = self->rank;
    const double *b = vector && base->config->has_response
                          ? self->sums.gains[instant].gamma + 1 + self->entries
                          : NULL;
    if (self->sums.exact)
        unpack(self, symmetric, self->square);
    for (size_t f = 0; antisymmetric && f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        self->square[p.i * rank + p.j] += antisymmetric[f];
        self->square[p.j * rank + p.i] -= antisymmetric[f];
    }
    contract(self, instant, BLOCK_CROSS, self->sums.exact ? self->square : symmetric, self->pulled);
    for (size_t f = 0; f < self->entries; f++) {
        const index_pair p = self->sums.pairs[f];
        const double upper =
            self->pulled[self->sums.exact ? p.i * rank + p.j : f] + (b ? b[p.i] * vector[p.j] : 0);
        const double lower =
            self->pulled[self->sums.exact ? p.j * rank + p.i : f] + (b ? b[p.j] * vector[p.i] : 0);
        out[0][f] = upper + lower;
        out[1][f] = upper - lower;
    }
    out[0][self->entries] = out[1][self->entries] = 0;
}

static const closure_hooks hooks = {review,  set_step, linear,      rates,     increment,
                                    balance, observe,  force_cross, add_cross, drift};

static status list_pairs(data_closure *self, const covariance *rows, bool whole_matrix)
{
    const size_t rank = self->rank;
    index_pair *pairs;
    size_t count = 0;
    self->entries = whole_matrix ? rank * (rank + 1) / 2 : rank;
    TRY(ARENA_ALLOCATE(self->base.pool, pairs, self->entries + rank + 1));
    for (uint32_t j = 0; j < rank; j++)
        for (uint32_t i = whole_matrix ? 0 : j; i <= j; i++)
            pairs[count++] = (index_pair){i, j};
    for (uint32_t i = 0; self->base.config->has_response && i <= rank; i++)
        pairs[count++] = (index_pair){i, (uint32_t)rank};
    return row_sums_create(&self->sums, self->base.config, rows, self->base.pool, pairs, count,
                           whole_matrix);
}

static status set_start(data_closure *self)
{
    closure *base = &self->base;
    const problem *p = base->problem;
    base->size[BLOCK_MEAN] = self->rank + 1;
    base->size[BLOCK_SECOND] = self->entries + 1;
    base->size[BLOCK_CROSS] = self->rank * cross_columns(self) + 1;
    for (block b = 0; b < PLAIN_BLOCKS; b++)
        TRY(ARENA_ALLOCATE(base->pool, base->start[b], base->size[b]));
    double *mean = base->start[BLOCK_MEAN], *second = base->start[BLOCK_SECOND];
    for (size_t j = 0; j < self->rank; j++)
        mean[j] = covariance_coordinate(p->sigma, j, p->initial_error);
    for (size_t f = 0; f < self->entries; f++)
        second[f] = mean[self->sums.pairs[f].i] * mean[self->sums.pairs[f].j];
    second[self->entries] = covariance_null_norm(p->sigma, p->initial_error);
    mean[self->rank] = sqrt(second[self->entries]);
    return STATUS_OK;
}

status closure_for_data(closure **result, closure base, const covariance *rows, bool whole_matrix)
{
    data_closure *self;
    TRY(ARENA_ALLOCATE(base.pool, self, 1));
    base.hooks = &hooks;
    base.kind = whole_matrix ? THEORY_EXACT : THEORY_APPROXIMATE;
    /* GMRES makes a segment of the whole matrix as dear as some forty single steps. */
    base.shortest_segment = whole_matrix ? 40 : EXACT_PACE.shortest;
    base.coupled[BLOCK_MEAN] = base.coupled[BLOCK_CROSS] = whole_matrix;
    base.coupled[BLOCK_SECOND] = true;
    self->base = base;
    self->rank = base.problem->sigma->spectrum.rank;
    TRY(list_pairs(self, rows, whole_matrix));
    TRY(ARENA_ALLOCATE(base.pool, self->z, self->sums.features));
    TRY(ARENA_ALLOCATE(base.pool, self->moved, self->sums.features));
    const size_t square = whole_matrix ? self->rank * self->rank : 0;
    TRY(arena_doubles(base.pool, &self->gain, square));
    TRY(arena_doubles(base.pool, &self->whole, square));
    TRY(arena_doubles(base.pool, &self->product, square));
    TRY(arena_doubles(base.pool, &self->square, square));
    TRY(arena_doubles(base.pool, &self->pulled, square + self->rank + 1));
    self->base.pairs = whole_matrix ? self->sums.pairs : NULL;
    *result = &self->base;
    return set_start(self);
}
