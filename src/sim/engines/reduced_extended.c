/* The reduced engine with averaging, a link, normalize or zo. Each subspace has an axis for the
 * initial error, one for theta_star if that matters, one for the rest of the error e, and one for
 * the rest of its running sum. X brings one more axis, and g another. After e += along X + across
 * g, the axes that are not fixed are turned so that e lies along the first of them, and the sum in
 * the first two. kernels/reduced_extended.h has that step. */
#include "config/algebra/linalg.h"
#include "sim/engines/reduced.h"
#include "sim/steps/online.h"
#include "sim/steps/updates.h"

typedef struct {
    reduced_tile tile;
    folded start, target;
    size_t fixed_axes;
} reduced_extended;

static double product_in(const folded *a, const folded *b, size_t subspace)
{
    return dot_product(a->in[subspace], b->in[subspace], MOST_AXES_KEPT);
}

static double folded_product(const folded *a, const folded *b)
{
    return product_in(a, b, SPAN) + product_in(a, b, OUTSIDE);
}

/* e = a e + b v */
static void combine(double a, folded *e, double b, const folded *v)
{
    for (size_t s = 0; s < SUBSPACES; s++)
        for (size_t k = 0; k < MOST_AXES_KEPT; k++)
            e->in[s][k] = a * e->in[s][k] + b * v->in[s][k];
}

static void place_vectors(reduced_extended *self, const problem *p)
{
    const double *e = p->initial_error, *target = p->theta_star;
    const double ee[] = {covariance_quadratic_form(p->sigma, e), covariance_null_norm(p->sigma, e)};
    const double tt[] = {covariance_quadratic_form(p->sigma, target),
                         covariance_null_norm(p->sigma, target)};
    const double seen = covariance_product(p->sigma, e, target);
    const double et[] = {seen, dot_product(e, target, p->sigma->d) - seen};
    for (size_t s = 0; s < SUBSPACES; s++) {
        const uint32_t dimension = s == SPAN ? self->tile.rank : self->tile.unseen;
        reduced_place_pair((pair_products){ee[s], et[s], tt[s]}, dimension, self->start.in[s],
                           self->target.in[s]);
    }
}

static status create(simulation *sim)
{
    const config *c = &sim->config;
    reduced_extended *self;
    TRY(ALLOCATE_ALIGNED(self, 1));
    sim->own = self;
    self->fixed_axes = c->link || c->normalize ? 2 : 1;
    TRY(reduced_create(sim, (uint32_t)self->fixed_axes + (c->average_from ? 2 : 1)));
    place_vectors(self, &sim->problem);
    /* Saved states have the sum even where nothing is averaged. */
    sim->part_size[PART_ITERATE] = sim->part_size[PART_SUM] = sizeof(folded) / sizeof(double);
    return STATUS_OK;
}

static void start(simulation *sim)
{
    *(folded *)sim->part[PART_ITERATE] = ((const reduced_extended *)sim->own)->start;
}

static void seek(simulation *sim)
{
    reduced_seek(sim);
    if (!reduced_is_linear(&sim->config))
        sim->kernels->seek(&sim->work.repeats,
                           sim->position * words_for_updates(sim->rule.repeats));
}

/* Where the kernel does not know the step, each replicate takes the method's own updates. */
static void take_updates(const reduced_group *group, size_t i, const double *p, double *along,
                         double *across)
{
    simulation *const *sims = group->context;
    for (size_t member = 0; member < group->count; member++) {
        simulation *sim = sims[member];
        const folded_vectors *x = &group->tiles[member]->x;
        const double *target = group->target->in[SPAN];
        const double signal =
            sim->config.link ? x->axis[0][i] * target[0] + x->axis[1][i] * target[1] : 0;
        learner l = learner_for(sim, sim->work.rate[i]);
        l.y = link_at(&l.link, signal).value + group->noises[member][i];
        l.p = signal + p[member];
        l.norm = sqrt(sim->work.q[i]);
        const sample_step step = collapse_updates(sim, &l, sim->work.x_dot_g[i]);
        along[member] = step.along;
        across[member] = step.across;
    }
}

static void next_repeats(const reduced_group *group, const double *z[LANES])
{
    simulation *const *sims = group->context;
    for (size_t i = 0; i < LANES; i++)
        z[i] = i < group->count ? online_next_repeats(sims[i]) : z[0];
}

static void consume(simulation *const *sims, size_t count, size_t from, size_t to)
{
    const config *c = &sims[0]->config;
    const reduced_extended *self = sims[0]->own;
    reduced_group group = {.count = count,
                           .fixed_axes = self->fixed_axes,
                           .has_directions = draws_directions(c),
                           .normalizes = c->normalize,
                           .target = &self->target,
                           .target_squared = sims[0]->problem.target_squared,
                           .link = sims[0]->problem.link,
                           .repeats = c->repeats,
                           .step = reduced_is_linear(c) || !draws_directions(c) ||
                                           method_of(c)->law == REPEAT_PROJECTED
                                       ? NULL
                                       : take_updates,
                           .next_repeats = next_repeats,
                           .context = sims};
    reduced_gather(sims, &group);
    sims[0]->kernels->update_extended(&group, from, to);
}

static status measure(simulation *sim, double metrics[METRIC_COUNT])
{
    const reduced_extended *self = sim->own;
    const problem *p = &sim->problem;
    folded e;
    simulation_estimate(sim, (double *)&e, sizeof e / sizeof(double));
    error_products products = {.squared = folded_product(&e, &e),
                               .with_start = folded_product(&e, &self->start),
                               .with_target = folded_product(&e, &self->target)};
    if (problem_is_mirrored(p, products.with_target))
        combine(-1, &e, -2, &self->target);
    products.nearest_squared = folded_product(&e, &e);
    products.risk = product_in(&e, &e, SPAN);
    if (p->link.kind)
        products.risk = link_gaussian_risk(&p->link, p->signal_variance,
                                           product_in(&e, &self->target, SPAN), products.risk);
    problem_metrics(p, products, metrics);
    return STATUS_OK;
}

static double nanoseconds(const config *c, double k)
{
    return 4 + (reduced_is_linear(c) ? reduced_engine.nanoseconds(c, k) : 5.0 * c->repeats);
}

const engine reduced_extended_engine = {
    .covers = {REDUCIBLE, [KEY_METHOD] = LINEAR_LAWS | BIT(REPEAT_SMOOTHED),
               [KEY_AVERAGE_FROM] = ANY_VALUE, [KEY_LINK] = ANY_VALUE, [KEY_NORMALIZE] = ANY_VALUE},
    .create = create,
    .start = start,
    .seek = seek,
    .prepare = reduced_prepare,
    .suits = has_unit_spectrum,
    .consume_cohort = consume,
    .measure = measure,
    .nanoseconds = nanoseconds,
    .draws_own_inputs = true};
