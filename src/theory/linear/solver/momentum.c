/* With m = E v, C = E e v', W = E v v', and b, G and S = E Delta Delta' of the plain step,
 *
 *     N = b mu' - G V        F = b m' - G C        W+ = beta^2 W + beta (F + F') + S
 *     C+ = beta C + N' + W+                        V+ = V + beta (C + C') + N + N' + W+
 *     m+ = beta m + b - G mu                       mu+ = mu + m+
 *
 * The plain closure's own increment of V is N + N' + S, which yields S. C is held as C + C' and
 * C - C', each in the layout of V; on a diagonal the second vanishes. A block is its parts one
 * after another, so the plain closure can observe its start. */
#include "theory/linear/solver/closure.h"

enum { OF_ERROR, OF_VELOCITY, SYMMETRIC, ANTISYMMETRIC, MOST_PARTS };

typedef struct {
    closure base;
    closure *plain;
    size_t modes, entries;
    double *plain_step, *n[2], *f[2]; /* each matrix plus and minus its transpose */
    double *decay, *twice_velocity;
} heavy_ball;

/* What the plain step contributes to one entry. */
typedef struct {
    double whole, n_plus, n_minus, f_plus;
} contribution;

static void entry_increment(double beta, const double x[MOST_PARTS], contribution c,
                            double out[MOST_PARTS])
{
    const double w = beta * (beta * x[OF_VELOCITY] + c.f_plus) + (c.whole - c.n_plus);
    out[OF_ERROR] = beta * x[SYMMETRIC] + c.n_plus + w;
    out[OF_VELOCITY] = w - x[OF_VELOCITY];
    out[SYMMETRIC] = (beta - 1) * x[SYMMETRIC] + c.n_plus + 2 * w;
    out[ANTISYMMETRIC] = (beta - 1) * x[ANTISYMMETRIC] - c.n_minus;
}

static void mean_increment(const heavy_ball *self, const double *x, double *out)
{
    const double beta = self->base.config->momentum, *m = x + self->modes;
    for (size_t j = 0; j < self->modes; j++) {
        out[j] = beta * m[j] + self->plain_step[j];
        out[self->modes + j] = (beta - 1) * m[j] + self->plain_step[j];
    }
}

static void second_increment(const heavy_ball *self, size_t instant, const double *x,
                             const double *mean, double *out)
{
    closure *plain = self->plain;
    const size_t count = self->entries, parts = self->base.parts[BLOCK_SECOND];
    for (size_t j = 0; mean && j < self->modes; j++)
        self->twice_velocity[j] = 2 * mean[self->modes + j];
    plain->hooks->drift(plain, instant, x, NULL, mean, self->n);
    /* The two parts add up to 2 C, and so this gives 2 F. */
    plain->hooks->drift(plain, instant, x + SYMMETRIC * count,
                        parts > ANTISYMMETRIC ? x + ANTISYMMETRIC * count : NULL,
                        mean ? self->twice_velocity : NULL, self->f);
    for (size_t j = 0; j < count; j++) {
        double own[MOST_PARTS] = {0}, change[MOST_PARTS];
        for (size_t p = 0; p < parts; p++)
            own[p] = x[p * count + j];
        entry_increment(
            self->base.config->momentum, own,
            (contribution){self->plain_step[j], self->n[0][j], self->n[1][j], self->f[0][j] / 2},
            change);
        for (size_t p = 0; p < parts; p++)
            out[p * count + j] = change[p];
    }
}

static void linear(closure *base, size_t instant, block b, const double *x, double *out)
{
    const heavy_ball *self = (heavy_ball *)base;
    self->plain->hooks->linear(self->plain, instant, b, x, self->plain_step);
    if (b == BLOCK_MEAN)
        mean_increment(self, x, out);
    else
        second_increment(self, instant, x, NULL, out);
}

static void increment(closure *base, size_t instant, block b, const double *x, const double *mean,
                      double *out)
{
    const heavy_ball *self = (heavy_ball *)base;
    self->plain->hooks->increment(self->plain, instant, b, x, mean, self->plain_step);
    if (b == BLOCK_MEAN)
        mean_increment(self, x, out);
    else
        second_increment(self, instant, x, mean, out);
}

/* Each column is the increment of one part alone, as if G were diagonal. */
static void second_rates(const heavy_ball *self, size_t j, double *out)
{
    const size_t count = self->entries, parts = self->base.parts[BLOCK_SECOND];
    const index_pair pair =
        self->plain->pairs && j + 1 < count
            ? self->plain->pairs[j]
            : (index_pair){(uint32_t)MIN(j, self->modes - 1), (uint32_t)MIN(j, self->modes - 1)};
    const double sum = self->decay[pair.i] + self->decay[pair.j],
                 difference = self->decay[pair.i] - self->decay[pair.j];
    const contribution of_part[MOST_PARTS] = {
        [OF_ERROR] = {self->plain_step[j], sum, difference, 0},
        [SYMMETRIC] = {.f_plus = sum / 2},
        [ANTISYMMETRIC] = {.f_plus = difference / 2}};
    for (size_t column = 0; column < parts; column++) {
        double unit[MOST_PARTS] = {0}, change[MOST_PARTS];
        unit[column] = 1;
        entry_increment(self->base.config->momentum, unit, of_part[column], change);
        for (size_t row = 0; row < parts; row++)
            out[(row * parts + column) * count + j] = change[row];
    }
}

static void rates(const closure *base, size_t instant, block b, double *out)
{
    const heavy_ball *self = (const heavy_ball *)base;
    const size_t modes = self->modes;
    self->plain->hooks->rates(self->plain, instant, BLOCK_MEAN, self->decay);
    if (b == BLOCK_SECOND) {
        self->plain->hooks->rates(self->plain, instant, b, self->plain_step);
        for (size_t j = 0; j < self->entries; j++)
            second_rates(self, j, out);
        return;
    }
    for (size_t j = 0; j < modes; j++) {
        out[j] = out[2 * modes + j] = self->decay[j];
        out[modes + j] = base->config->momentum;
        out[3 * modes + j] = base->config->momentum - 1;
    }
}

static void balance(const closure *base, block b, double *scale)
{
    const heavy_ball *self = (const heavy_ball *)base;
    const size_t count = self->plain->size[b];
    for (size_t p = 0; self->plain->hooks->balance && p <= OF_VELOCITY; p++)
        self->plain->hooks->balance(self->plain, b, scale + p * count);
    for (size_t at = SYMMETRIC * count; at < base->size[b]; at++)
        scale[at] = fmax(scale[at], sqrt(scale[at % count]) * sqrt(scale[count + at % count]));
}

static status review(closure *base, double alpha)
{
    closure *plain = ((heavy_ball *)base)->plain;
    return plain->hooks->review(plain, alpha);
}

static void set_step(closure *base, size_t instant, double alpha)
{
    closure *plain = ((heavy_ball *)base)->plain;
    plain->hooks->set_step(plain, instant, alpha);
}

static void observe(const closure *base, const double *mean, const double *second,
                    double moments[MOMENT_COUNT])
{
    const closure *plain = ((const heavy_ball *)base)->plain;
    plain->hooks->observe(plain, mean, second, moments);
}

static const closure_hooks hooks = {review,  set_step,          linear, rates, increment,
                                    balance, .observe = observe};

status closure_with_momentum(closure **result, closure *plain, arena *pool)
{
    heavy_ball *self;
    TRY(ARENA_ALLOCATE(pool, self, 1));
    *self =
        (heavy_ball){*plain, plain, plain->size[BLOCK_MEAN], .entries = plain->size[BLOCK_SECOND]};
    self->base.hooks = &hooks;
    self->base.parts[BLOCK_MEAN] = OF_VELOCITY + 1;
    self->base.parts[BLOCK_SECOND] = plain->pairs ? MOST_PARTS : ANTISYMMETRIC;
    self->base.shortest_segment *= 2;
    for (block b = 0; b < PLAIN_BLOCKS; b++) {
        self->base.size[b] *= self->base.parts[b];
        TRY(arena_doubles(pool, &self->base.start[b], self->base.size[b]));
        memcpy(self->base.start[b], plain->start[b], plain->size[b] * sizeof(double));
    }
    double **const rooms[] = {&self->plain_step, &self->n[0],  &self->n[1],          &self->f[0],
                              &self->f[1],       &self->decay, &self->twice_velocity};
    for (size_t i = 0; i < COUNT_OF(rooms); i++)
        TRY(arena_doubles(pool, rooms[i], self->entries));
    *result = &self->base;
    return STATUS_OK;
}
