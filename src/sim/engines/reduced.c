/* engine: reduced. Where the inputs are rotationally symmetric within their span, only a few inner
 * products of the error matter. It is kept on two axes within the span and two outside: along its
 * start, and along whatever is left. docs/proofs.md has the proof, and kernels/reduced.h the step.
 *
 * For fgd with many repeats, only s = sum z^2 is drawn, and D and T of
 * theory/linear/moments/repeats.h are replaced by their means given s. As z / sqrt(s) is uniform on
 * a sphere, the term in t^j of such a mean is that of the plain mean, times s^j / E s^j. This file
 * sets up those two series. */
#include "sim/engines/reduced.h"

#include "sim/steps/online.h"

typedef struct {
    reduced_tile tile;
    double start[SUBSPACES]; /* the lengths of the initial error within the span, and outside */
} reduced;

static void multiply_series(const double *a, const double *b, double *out)
{
    for (size_t j = SERIES_TERMS; j--;) { /* downwards, so that `out` may be either */
        double sum = 0;
        for (size_t i = 0; i <= j; i++)
            sum += a[i] * b[j - i];
        out[j] = sum;
    }
}

/* The mean of T is the sum of p^r over r < repeats, with p = 1 - 2t + 3t^2. It is built by
 * doubling, in the variable t repeats, whose coefficients stay near 1. */
static void expand_series(reduced_tile *r, uint32_t count)
{
    const double repeats = count, one[SERIES_TERMS] = {1, -2 / repeats, 3 / (repeats * repeats)};
    double power[SERIES_TERMS] = {1}, sum[SERIES_TERMS] = {0}, product[SERIES_TERMS];
    for (int bit = 31 - __builtin_clz(count); bit >= 0; bit--) {
        multiply_series(sum, power, product);
        multiply_series(power, power, power);
        for (size_t j = 0; j < SERIES_TERMS; j++)
            sum[j] += product[j] + (count >> bit & 1 ? power[j] : 0);
        if (count >> bit & 1)
            multiply_series(power, one, power);
    }
    double moment = repeats, term = 1;
    for (size_t j = 0; j < SERIES_TERMS; j++) {
        const double next = (double)j + 1;
        r->t_series[j] = sum[j] / moment;
        r->d_series[j] = term;
        moment *= 1 + 2 * next / repeats;
        term *= -(repeats - next) / ((next + 1) * (repeats + 2 * next));
    }
}

void reduced_place_pair(pair_products p, size_t dimension, double *start, double *target)
{
    const double length = sqrt(p.start), most = sqrt(p.target);
    const double along = length > 0 ? fmax(-most, fmin(p.mixed / length, most)) : most;
    start[0] = length;
    target[0] = along;
    if (dimension > 1)
        target[1] = sqrt((most - along) * (most + along));
}

status reduced_create(simulation *sim, uint32_t axes)
{
    const config *c = &sim->config;
    reduced_tile *r = sim->own;
    *r = (reduced_tile){.axes = axes,
                        .rank = c->rank,
                        .unseen = c->d - c->rank,
                        .on_sphere = c->design == DESIGN_SPHERE,
                        .d_series = {1},
                        .t_series = {1}};
    if (method_of(c)->law == REPEAT_PROJECTED)
        expand_series(r, c->repeats);
    return online_create(sim, 0);
}

static status create(simulation *sim)
{
    const problem *p = &sim->problem;
    reduced *self;
    TRY(ALLOCATE_ALIGNED(self, 1));
    sim->own = self;
    self->start[SPAN] = sqrt(covariance_quadratic_form(p->sigma, p->initial_error));
    self->start[OUTSIDE] = sqrt(covariance_null_norm(p->sigma, p->initial_error));
    TRY(reduced_create(sim, 2));
    sim->part_size[PART_ITERATE] = SUBSPACES * sizeof(folded_error) / sizeof(double);
    return STATUS_OK;
}

static void start(simulation *sim)
{
    const reduced *self = sim->own;
    for (size_t s = 0; s < SUBSPACES; s++)
        ((folded_error *)sim->part[PART_ITERATE])[s].along_start = self->start[s];
}

void reduced_seek(simulation *sim)
{
    reduced_tile *r = sim->own;
    const uint64_t tiles = online_tiles_done(sim);
    const bool draws_sum = reduced_is_linear(&sim->config) && draws_sum_of_repeats(&sim->rule);
    online_open_streams(sim);
    stream_open(&r->retries,
                (stream_name){sim->config.seed, PURPOSE_RETRIES, sim->config.d, sim->replicate});
    sim->kernels->seek(&sim->source.tile.inputs, tiles * folded_words(r->axes));
    sim->kernels->seek(&sim->work.directions, tiles * (folded_words(r->axes + 1) +
                                                       (r->unseen ? folded_words(r->axes) : 0) +
                                                       (draws_sum ? folded_words(0) : 0)));
}

void reduced_prepare(simulation *sim)
{
    reduced_tile *r = sim->own;
    r->tile_number = online_tiles_done(sim);
    online_set_rates(sim);
    sim->kernels->draw_reduced(&sim->rule, &sim->source.tile.inputs, r, &sim->work);
    if (reduced_is_linear(&sim->config))
        sim->kernels->collapse_reduced(&sim->rule, r, &sim->work);
}

void reduced_gather(simulation *const *sims, reduced_group *group)
{
    for (size_t i = 0; i < group->count; i++) {
        group->tiles[i] = sims[i]->own;
        group->works[i] = &sims[i]->work;
        group->noises[i] = sims[i]->source.tile.noise;
        group->errors[i] = sims[i]->part[PART_ITERATE];
        group->sums[i] = sims[i]->work.sum;
    }
}

static void consume(simulation *const *sims, size_t count, size_t from, size_t to)
{
    reduced_group group;
    group.count = count;
    reduced_gather(sims, &group);
    sims[0]->kernels->update_reduced(&group, from, to);
}

static status measure(simulation *sim, double metrics[METRIC_COUNT])
{
    const reduced *self = sim->own;
    const folded_error *e = (const folded_error *)sim->part[PART_ITERATE];
    const double inside = e[SPAN].along_start * e[SPAN].along_start + e[SPAN].rest_squared;
    const double outside =
        e[OUTSIDE].along_start * e[OUTSIDE].along_start + e[OUTSIDE].rest_squared;
    const error_products products = {.squared = inside + outside,
                                     .nearest_squared = inside + outside,
                                     .risk = inside,
                                     .with_start = e[SPAN].along_start * self->start[SPAN] +
                                                   e[OUTSIDE].along_start * self->start[OUTSIDE]};
    problem_metrics(&sim->problem, products, metrics);
    return STATUS_OK;
}

static double nanoseconds(const config *c, double k)
{
    const double t = config_step_size(c, k) * (c->rank + 3 * sqrt(2.0 * c->rank));
    const bool is_short = !draws_directions(c) || method_of(c)->law == REPEAT_AVERAGED ||
                          (method_of(c)->law == REPEAT_PROJECTED && short_cut_holds(t, c->repeats));
    return 2 + (is_short ? 0 : 0.35 * c->repeats);
}

const engine reduced_engine = {.covers = {REDUCIBLE, [KEY_METHOD] = LINEAR_LAWS},
                               .create = create,
                               .start = start,
                               .seek = reduced_seek,
                               .prepare = reduced_prepare,
                               .suits = has_unit_spectrum,
                               .consume_cohort = consume,
                               .measure = measure,
                               .nanoseconds = nanoseconds,
                               .draws_own_inputs = true};
