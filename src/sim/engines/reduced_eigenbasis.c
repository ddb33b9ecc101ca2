/* The reduced engine for any Sigma. With Gaussian inputs a step commutes with rotations, so it is
 * taken in the eigenbasis, where X = sqrt(lambda) Z needs no product with U.
 *
 * A large eigenspace is folded to seven axes: the null space, and the span if its eigenvalues are
 * equal. Two axes hold the initial error and theta_star, and three the rest of the error, the
 * velocity and the sum. What X has beyond those is one chi along the sixth, and what g has beyond
 * that one along the seventh. After a step, the axes are turned to free the last two again.
 *
 * A batch's gradient is drawn whole. With r^2 = e' Sigma e, u = Sigma^(1/2) e / r, tau^2 = sigma^2
 * + r^2, c a chi-square of b degrees and w standard normal, in law
 *
 *     b g = Sigma^(1/2) (-r c u + tau sqrt(c) (w - (1 - sigma / tau) u u' w)). */
#include "config/algebra/linalg.h"
#include "sim/engines/reduced.h"
#include "sim/steps/moves.h"

enum { FIXED_AXES = 2, MOVING_VECTORS = 3, X_AXIS = 5, G_AXIS = 6, FOLDED_AXES = 7 };

typedef struct {
    problem original;
    covariance sigma;            /* diagonal, on the coordinates that are kept */
    size_t folded_at[SUBSPACES]; /* NOT_FOUND where each dimension has its coordinate */
    double *root, *x, *u;        /* sqrt(lambda); one allocation */
} modes;

static void place_pair(problem *turned, size_t at, size_t dimension, pair_products p)
{
    if (dimension)
        reduced_place_pair(p, dimension, turned->initial_error + at, turned->theta_star + at);
}

/* LAPACK's signs differ between builds, so each eigenvector is turned towards the initial error. */
static void turn_vectors(const problem *p, problem *turned)
{
    const covariance *sigma = p->sigma;
    const spectrum *s = &sigma->spectrum;
    pair_products span = {0};
    for (size_t j = 0; j < s->rank; j++) {
        const double e = covariance_coordinate(sigma, j, p->initial_error),
                     t = covariance_coordinate(sigma, j, p->theta_star);
        span = (pair_products){span.start + e * e, span.mixed + e * t, span.target + t * t};
        if (has_equal_eigenvalues(s))
            continue;
        turned->initial_error[j] = fabs(e);
        turned->theta_star[j] = e == 0 ? fabs(t) : copysign(1, e) * t;
    }
    if (has_equal_eigenvalues(s))
        place_pair(turned, 0, s->rank, span);
    place_pair(turned, turned->sigma->spectrum.rank, sigma->d - s->rank,
               (pair_products){covariance_null_norm(sigma, p->initial_error),
                               dot_product(p->initial_error, p->theta_star, sigma->d) - span.mixed,
                               covariance_null_norm(sigma, p->theta_star)});
}

static status turn_problem(simulation *sim, modes *self)
{
    const covariance *sigma = self->original.sigma;
    const spectrum *s = &sigma->spectrum;
    const size_t unseen = sigma->d - s->rank;
    const uint32_t span = has_equal_eigenvalues(s) ? MIN(s->rank, FOLDED_AXES) : s->rank;
    const size_t width = span + MIN(unseen, FOLDED_AXES), stride = padded(width);
    self->folded_at[SPAN] = span < s->rank ? 0 : NOT_FOUND;
    self->folded_at[OUTSIDE] = unseen > FOLDED_AXES ? span : NOT_FOUND;
    TRY(ALLOCATE_ALIGNED(self->root, 6 * stride));
    self->x = self->root + stride;
    self->u = self->root + 2 * stride;
    self->sigma = (covariance){width, {.rank = span}, .eigenvalues = self->root + 3 * stride};
    for (size_t j = 0; j < span; j++)
        self->root[j] = sqrt(self->sigma.eigenvalues[j] =
                                 has_equal_eigenvalues(s) ? s->lambda_max : sigma->eigenvalues[j]);
    sim->problem.sigma = &self->sigma;
    sim->problem.theta_star = self->root + 4 * stride;
    sim->problem.initial_error = self->root + 5 * stride;
    turn_vectors(&self->original, &sim->problem);
    return STATUS_OK;
}

static void fold_direction(simulation *sim)
{
    const modes *self = sim->own;
    for (size_t s = 0; s < SUBSPACES; s++)
        if (self->folded_at[s] != NOT_FOUND)
            sim->work.g[self->folded_at[s] + G_AXIS] =
                sqrt(moves_length(sim, s == SPAN ? LENGTH_OF_G : LENGTH_OF_G_OUTSIDE));
}

static status create(simulation *sim)
{
    const config *c = &sim->config;
    modes *self;
    TRY(ALLOCATE(self, 1));
    sim->own = self;
    self->original = sim->problem;
    TRY(turn_problem(sim, self));
    TRY(moves_create(sim, fewest_literal_updates(c)));
    stepper *m = sim->stepper;
    m->fold_direction = fold_direction;
    m->freedom[LENGTH_OF_BATCH] = (uint32_t)c->batch;
    if (self->folded_at[SPAN] != NOT_FOUND) {
        m->freedom[LENGTH_OF_X] = c->rank - X_AXIS;
        m->freedom[LENGTH_OF_G] = c->rank - G_AXIS;
    }
    if (self->folded_at[OUTSIDE] != NOT_FOUND)
        m->freedom[LENGTH_OF_G_OUTSIDE] = c->d - c->rank - G_AXIS;
    return STATUS_OK;
}

static void destroy(simulation *sim)
{
    modes *self = sim->own;
    sim->problem = self->original;
    free(self->root);
}

static void seek(simulation *sim)
{
    const modes *self = sim->own;
    moves_seek(sim);
    sim->kernels->seek(&sim->source.tile.inputs,
                       sim->stepper->step * padded(self->sigma.spectrum.rank));
}

/* A standard normal vector within the span. */
static void draw_latent(simulation *sim, modes *self)
{
    const size_t span = self->sigma.spectrum.rank;
    sim->kernels->draw(&sim->source.tile.inputs, LAW_NORMAL, 1, self->x, padded(span));
    memset(self->x + span, 0, (padded(span) - span) * sizeof *self->x);
    if (self->folded_at[SPAN] == NOT_FOUND)
        return;
    self->x[X_AXIS] = sqrt(moves_length(sim, LENGTH_OF_X));
    self->x[G_AXIS] = 0;
}

static void train_on_sample(simulation *sim, modes *self, double rate)
{
    const size_t stride = sim->stepper->stride;
    learner l = learner_for(sim, rate);
    source_hold(&sim->source, (sim->sample - 1) / TILE);
    if (sim->config.design == DESIGN_SPHERE)
        sim->kernels->normalise_rows(self->x, 1, stride, sqrt(sim->config.rank));
    sim->kernels->scale_rows(self->x, 1, stride, self->root);
    place_learner(sim, self->x, sim->source.tile.noise[(sim->sample - 1) % TILE], &l);
    moves_train(sim, self->x, &l);
}

/* Here u is not divided by r, which may be 0: (1 - sigma / tau) / r^2 = 1 / (tau (tau + sigma)). */
static void train_on_batch(simulation *sim, modes *self, double rate)
{
    const size_t stride = sim->stepper->stride;
    memcpy(self->u, sim->part[PART_ITERATE], stride * sizeof *self->u);
    sim->kernels->scale_rows(self->u, 1, stride, self->root);
    const double sigma = sim->config.noise_sd, c = moves_length(sim, LENGTH_OF_BATCH);
    const double tau = sqrt(sigma * sigma + moves_dot(sim, self->u, self->u));
    const double of_w = tau > 0 ? moves_dot(sim, self->u, self->x) / (tau + sigma) : 0;
    sim->kernels->combine(tau * sqrt(c), self->x, -c - sqrt(c) * of_w, self->u, stride);
    sim->kernels->scale_rows(self->x, 1, stride, self->root);
    moves_follow(sim, self->x, rate / (double)sim->config.batch);
}

/* Gram and Schmidt on the free axes: vector i ends on the first i + 1 of them. */
static void fold(double *const vectors[MOVING_VECTORS], size_t count, size_t at)
{
    enum { FREE = FOLDED_AXES - FIXED_AXES };
    double axes[MOVING_VECTORS][FREE];
    for (size_t i = 0; i < count; i++) {
        double *v = vectors[i] + at + FIXED_AXES, *rest = memcpy(axes[i], v, sizeof axes[i]);
        memset(v, 0, sizeof axes[i]);
        for (size_t k = 0; k < i; k++) {
            v[k] = dot_product(rest, axes[k], FREE);
            for (size_t j = 0; j < FREE; j++)
                rest[j] -= v[k] * axes[k][j];
        }
        v[i] = sqrt(dot_product(rest, rest, FREE));
        for (size_t j = 0; i + 1 < count && v[i] > 0 && j < FREE; j++)
            rest[j] /= v[i];
    }
}

static void step(simulation *sim, double rate)
{
    modes *self = sim->own;
    moves_begin(sim);
    draw_latent(sim, self);
    (sim->config.batch > 1 ? train_on_batch : train_on_sample)(sim, self, rate);
    moves_end(sim);
    double *vectors[MOVING_VECTORS] = {sim->part[PART_ITERATE]};
    size_t count = 1;
    if (sim->work.velocity)
        vectors[count++] = sim->work.velocity;
    if (sim->work.sum)
        vectors[count++] = sim->work.sum;
    for (size_t s = 0; s < SUBSPACES; s++)
        if (self->folded_at[s] != NOT_FOUND)
            fold(vectors, count, self->folded_at[s]);
}

static double nanoseconds(const config *c, UNUSED double k)
{
    const size_t width = FOLDED_AXES + (c->has_unit_spectrum ? FOLDED_AXES : c->rank);
    return 20 + 0.3 * (double)padded(width) + step_nanoseconds(c, width, fewest_literal_updates(c));
}

const engine reduced_eigenbasis_engine = {
    .covers = {REDUCIBLE, WHAT_MOVES_DO, [KEY_BATCH] = ANY_VALUE},
    .create = create,
    .destroy = destroy,
    .seek = seek,
    .step = step,
    .nanoseconds = nanoseconds,
    .draws_own_inputs = true};
