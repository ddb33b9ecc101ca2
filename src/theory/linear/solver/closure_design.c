/* The closure for a design. Its coordinates x_j in the eigenbasis of Sigma, scaled to variance 1,
 * can change sign one by one. So G is diagonal, and the diagonal v of V is closed:
 *
 *     mu_j+ = (1 - g_j) mu_j,         g_j = lambda_j E[gamma x_j^2]
 *     v_j+  = (1 - 2 g_j) v_j + E[(sigma^2 + sum_i lambda_i x_i^2 v_i) (along lambda_j x_j^2 +
 * spread)]
 *
 * A mode is an eigenspace: its entry in the mean is the length of the mean error there, and in the
 * second moment the squared length. The last mode is the null space. The expectations are known at
 * the knots of design_moments.h, and interpolated, so the coupling costs O(modes knots). */
#include "theory/linear/moments/repeats.h"
#include "theory/linear/moments/resolution.h"
#include "theory/linear/moments/selection.h"
#include "theory/linear/solver/closure.h"

/* A rough closure merges eigenvalues that lie this close, except the first few. */
#define ROUGH_RATIO 0.87
enum { UNMERGED = 12 };
/* How well two resolutions must agree. An error in a rate adds up over the run, to some ten times
 * itself in the result. */
#define EXACT_GAINS 2e-8
#define ROUGH_GAINS 1e-4

typedef struct {
    knot_gains knots;
    batch_gain batch;
    double *decay, *own; /* by mode: the rates of the mean and of the second moment */
} step_gains;

typedef struct {
    closure base;
    resolution_set resolutions;
    const resolution *resolution;
    size_t modes; /* without the null space */
    double *lambda, *dimension;
    double weight; /* of selection */
    step_gains gains[NODES];
} design_closure;

static double blended(const design_closure *self, size_t mode, const double *by_knot)
{
    const size_t knots = self->resolution->moments.knots;
    double sum = 0;
    for (size_t a = 0; a < knots; a++)
        sum += self->resolution->blend[mode * knots + a] * by_knot[a];
    return sum;
}

/* With q as a scaled chi-square of the right variance. */
static status check_tails(design_closure *self, double alpha)
{
    const config *c = self->base.config;
    const double trace = self->resolutions.sigma->spectrum.trace;
    double squares = 0, jump = 0;
    for (size_t j = 0; j < self->modes; j++)
        squares += self->dimension[j] * (self->lambda[j] / trace) * (self->lambda[j] / trace);
    const double freedom = (c->design == DESIGN_UNIFORM ? 2.5 : 1) / squares;
    gauss_rule q;
    TRY(gauss_rule_for_chi_square(&q, freedom, 8));
    for (int n = 0; n < q.count; n++)
        jump += q.weight[n] * squared_jump(c, alpha, trace * q.node[n] / freedom, 1 / squares);
    if (!(jump <= HEAVY_JUMP))
        self->base.note = MAX(self->base.note, NOTE_HEAVY_TAILS);
    return STATUS_OK;
}

static status review(closure *base, double alpha)
{
    design_closure *self = (design_closure *)base;
    theory_note note = NOTE_NONE;
    const bool exact = !base->rough && base->kind == THEORY_EXACT;
    self->resolutions.tolerance = exact ? EXACT_GAINS : ROUGH_GAINS;
    TRY(resolution_choose(&self->resolutions, alpha, &self->resolution, &note));
    if (exact && note != NOTE_NONE) { /* four digits are better than no number */
        note = NOTE_NONE;
        base->is_coarse = true;
        self->resolutions.tolerance = ROUGH_GAINS;
        TRY(resolution_choose(&self->resolutions, alpha, &self->resolution, &note));
    }
    base->note = MAX(base->note, note);
    return base->rough ? STATUS_OK : check_tails(self, alpha);
}

static void set_step(closure *base, size_t instant, double alpha)
{
    design_closure *self = (design_closure *)base;
    step_gains *g = &self->gains[instant];
    resolution_gains(self->resolution, base->config, alpha, &g->knots);
    g->batch = batch_gain_at(base->config, alpha);
    for (size_t j = 0; j < self->modes; j++) {
        const double lambda = self->lambda[j];
        g->decay[j] = -self->weight * lambda * blended(self, j, g->knots.gamma);
        g->own[j] = 2 * g->decay[j] +
                    self->weight * lambda * lambda * blended(self, j, g->knots.excess) +
                    g->batch.along * lambda * lambda;
    }
}

static void rates(const closure *base, size_t instant, block b, double *out)
{
    const step_gains *g = &((const design_closure *)base)->gains[instant];
    for (size_t j = 0; j < base->size[b]; j++)
        out[j] = b == BLOCK_SECOND ? g->own[j] : g->decay[j];
}

static void linear(closure *base, size_t instant, block b, const double *x, double *out)
{
    const design_closure *self = (design_closure *)base;
    rates(base, instant, b, out);
    for (size_t j = 0; j <= self->modes; j++)
        out[j] *= x[j];
    if (b != BLOCK_SECOND)
        return;
    const knot_gains *g = &self->gains[instant].knots;
    const size_t knots = self->resolution->moments.knots;
    double load[MOST_KNOTS] = {0}, along[MOST_KNOTS] = {0}, spread = 0;
    for (size_t j = 0; j < self->modes; j++)
        for (size_t a = 0; a < knots; a++)
            load[a] +=
                self->resolution->blend[j * knots + a] * (self->weight * self->lambda[j] * x[j]);
    for (size_t j = 0; base->config->batch > 1 && j < self->modes; j++)
        spread += self->gains[instant].batch.spread * self->lambda[j] * self->lambda[j] * x[j];
    for (size_t a = 0; a < knots; a++) {
        spread += g->feed[a] * load[a];
        for (size_t other = 0; other < knots; other++)
            along[other] += g->pair[a * knots + other] * load[a];
    }
    for (size_t j = 0; j < self->modes; j++)
        out[j] += self->dimension[j] * (self->lambda[j] * blended(self, j, along) + spread);
    out[self->modes] += self->dimension[self->modes] * spread;
}

static void increment(closure *base, size_t instant, block b, const double *x,
                      UNUSED const double *mean, double *out)
{
    const design_closure *self = (design_closure *)base;
    const knot_gains *g = &self->gains[instant].knots;
    const double variance = self->weight * base->config->noise_sd * base->config->noise_sd;
    linear(base, instant, b, x, out);
    if (b != BLOCK_SECOND)
        return;
    /* Without noise, an infinite gain must not make NaN. */
    double along[MOST_KNOTS];
    const double spread = g->own_spread + (variance > 0 ? variance * g->spread : 0);
    for (size_t a = 0; a < self->resolution->moments.knots; a++)
        along[a] = g->own_along[a] + (variance > 0 ? variance * g->along[a] : 0);
    for (size_t j = 0; j < self->modes; j++)
        out[j] += self->dimension[j] * (self->lambda[j] * blended(self, j, along) + spread);
    out[self->modes] += self->dimension[self->modes] * spread;
}

static void observe(const closure *base, const double *mean, const double *second,
                    double moments[MOMENT_COUNT])
{
    const design_closure *self = (const design_closure *)base;
    double span = 0, mspe = 0, overlap = 0;
    for (size_t j = self->modes; j--;) {
        span += second[j];
        mspe += self->lambda[j] * second[j];
    }
    for (size_t j = 0; j <= self->modes; j++)
        overlap += mean[j] * base->start[BLOCK_MEAN][j];
    moments[MOMENT_MSE] = span + second[self->modes];
    moments[MOMENT_SPAN_MSE] = span;
    moments[MOMENT_MSPE] = mspe;
    moments[MOMENT_BIAS] = overlap / base->problem->initial_mse;
}

static void force_cross(closure *base, size_t instant, const double *second,
                        UNUSED const double *total, double *out)
{
    linear(base, instant, BLOCK_CROSS, second, out);
    for (size_t j = 0; j < base->size[BLOCK_CROSS]; j++)
        out[j] += second[j];
}

static void add_cross(const closure *base, const double *cross, double *out)
{
    for (size_t j = 0; j < base->size[BLOCK_CROSS]; j++)
        out[j] += 2 * cross[j];
}

static void drift(closure *base, size_t instant, const double *symmetric,
                  UNUSED const double *antisymmetric, UNUSED const double *vector,
                  double *const out[2])
{
    const double *decay = ((design_closure *)base)->gains[instant].decay;
    for (size_t j = 0; j < base->size[BLOCK_SECOND]; j++) {
        out[0][j] = 2 * decay[j] * symmetric[j];
        out[1][j] = 0;
    }
}

static const closure_hooks hooks = {review, set_step, linear,      rates,     increment,
                                    NULL,   observe,  force_cross, add_cross, drift};

static void gather_modes(design_closure *self)
{
    const problem *p = self->base.problem;
    const covariance *sigma = p->sigma;
    const bool flat = spectrum_is_flat(&sigma->spectrum);
    double *second = self->base.start[BLOCK_SECOND], first_of_mode = 0;
    for (size_t j = 0; j < sigma->spectrum.rank; j++) {
        const double lambda = sigma->eigenvalues[j],
                     e = covariance_coordinate(sigma, j, p->initial_error);
        const bool close = self->base.rough && j > UNMERGED && lambda > ROUGH_RATIO * first_of_mode;
        if (!j || !(flat || close)) {
            self->modes++;
            first_of_mode = lambda;
        }
        const size_t mode = self->modes - 1;
        self->lambda[mode] += (lambda - self->lambda[mode]) / ++self->dimension[mode];
        second[mode] += e * e;
    }
    self->dimension[self->modes] = (double)(sigma->d - sigma->spectrum.rank);
    second[self->modes] = covariance_null_norm(sigma, p->initial_error);
    for (size_t j = 0; j <= self->modes; j++)
        self->base.start[BLOCK_MEAN][j] = sqrt(second[j]);
}

status closure_for_design(closure **result, closure base)
{
    const covariance *sigma = base.problem->sigma;
    const size_t most = (size_t)sigma->spectrum.rank + 1;
    design_closure *self;
    TRY(ARENA_ALLOCATE(base.pool, self, 1));
    TRY(ARENA_ALLOCATE(base.pool, self->lambda, most));
    TRY(ARENA_ALLOCATE(base.pool, self->dimension, most));
    for (block b = 0; b < PLAIN_BLOCKS; b++)
        TRY(ARENA_ALLOCATE(base.pool, base.start[b], most));
    base.hooks = &hooks;
    base.kind = design_theory_kind(base.config, &sigma->spectrum);
    base.shortest_segment = EXACT_PACE.shortest;
    base.coupled[BLOCK_SECOND] = true;
    self->base = base;
    self->weight = selection_weight(base.config);
    gather_modes(self);
    for (block b = 0; b < BLOCK_COUNT; b++)
        self->base.size[b] = self->modes + 1;
    for (size_t i = 0; i < NODES; i++) {
        TRY(ARENA_ALLOCATE(base.pool, self->gains[i].decay, self->modes + 1));
        TRY(ARENA_ALLOCATE(base.pool, self->gains[i].own, self->modes + 1));
    }

    self->resolutions = resolutions_for(base.config, sigma, base.pool, self->lambda, self->modes);
    *result = &self->base;
    return STATUS_OK;
}
