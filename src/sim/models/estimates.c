#include "sim/models/estimates.h"

#include "sim/steps/moves.h"

static size_t count_chi_squares(const config *c)
{
    return c->engine != ENGINE_REDUCED ? 0 : padded(c->perturb ? c->batch : 1);
}

static status make_room_for_activities(estimator *e)
{
    const config *c = &e->sim->config;
    model_batch *b = &e->batch;
    const size_t numbers = padded(b->unit_numbers);
    e->sim->stepper->repeat_words += (c->engine == ENGINE_REDUCED ? 1 : c->repeats) * numbers;
    TRY(arena_doubles(&b->pool, &e->direction, numbers));
    TRY(arena_doubles(&b->pool, &e->nudge, numbers));
    TRY(arena_doubles(&b->pool, &e->guessed_deltas, numbers));
    return arena_doubles(&b->pool, &e->slopes, b->count);
}

status estimator_open(estimator *e, simulation *sim)
{
    const config *c = &sim->config;
    model_batch *b = &e->batch;
    const bool draws_each = frame_of(c) == FRAME_LITERAL && !c->perturb && !count_chi_squares(c);
    e->sim = sim;
    TRY(moves_create(sim, draws_each ? c->repeats : 0));
    sim->stepper->repeat_words = count_chi_squares(c) / DRAW * folded_words(0);
    TRY(model_batch_open(b, sim, c->batch));
    TRY(frame_open(&e->frame, b, sim));
    TRY(arena_doubles(&b->pool, &e->trial_p, b->count * b->lanes));
    TRY(arena_doubles(&b->pool, &e->trial_v, in_lanes(b->extra) + LANES));
    TRY(arena_doubles(&b->pool, &e->chi_squares, count_chi_squares(c)));
    return c->perturb ? make_room_for_activities(e) : STATUS_OK;
}

/* The sum of ell forward gradients is `along` times g, plus `across` times G. */
typedef struct {
    double along, across;
} tangent_sum;

static tangent_sum sum_tangents(double chi_square, double g_squared, double g_dot_normals)
{
    if (g_squared == 0)
        return (tangent_sum){0, 0};
    const double root = sqrt(chi_square), norm = sqrt(g_squared);
    return (tangent_sum){chi_square - root * g_dot_normals / norm, root * norm};
}

static void draw_chi_squares(estimator *e)
{
    simulation *sim = e->sim;
    const size_t draws = count_chi_squares(&sim->config) / DRAW;
    for (size_t i = 0; i < draws; i++)
        sim->kernels->draw_chi_squares(&sim->work.repeats, &sim->stepper->retries,
                                       sim->stepper->step * draws + i, sim->rule.repeats,
                                       e->chi_squares + i * DRAW);
}

/* Directions in the weights. */

static double loss_along(estimator *e, double h, const double *v_change)
{
    model_batch *b = &e->batch;
    b->kernels->add_rows(e->trial_p, b->p, h, e->frame.p_change, b->count * b->lanes);
    b->kernels->add_rows(e->trial_v, b->v, h, v_change, in_lanes(b->extra));
    return model_batch_loss(b, e->trial_p, e->trial_v, NULL);
}

static double finite_difference(estimator *e, const double *v_change)
{
    model_batch *b = &e->batch;
    const double h = e->sim->config.smoothing, ahead = loss_along(e, h, v_change);
    if (e->sim->config.difference == DIFFERENCE_CENTRAL)
        return (ahead - loss_along(e, -h, v_change)) / (2 * h);
    return (ahead - model_batch_loss(b, b->p, b->v, NULL)) / h;
}

/* What the method takes for the derivative along a direction that has been projected. */
static double slope_along(estimator *e, const double *direction, uint32_t update)
{
    model_batch *b = &e->batch;
    const repeat_law law = e->sim->rule.law;
    if (law == REPEAT_SMOOTHED)
        return finite_difference(e, direction + e->frame.v_at);
    if (law != REPEAT_AVERAGED || !update)
        model_batch_differentiate(b);
    const double slope = model_batch_slope(b, e->frame.p_change, direction + e->frame.v_at);
    if (law != REPEAT_SIGNED || slope == 0 || isnan(slope))
        return slope;
    const double *g = frame_gradient(&e->frame, b, b->deltas);
    return copysign(sqrt(b->kernels->short_dot(g, g, e->frame.size)), slope);
}

static const double *sum_tangents_of_weights(estimator *e)
{
    simulation *sim = e->sim;
    model_batch_differentiate(&e->batch);
    double *g = frame_gradient(&e->frame, &e->batch, e->batch.deltas);
    const double *normals = frame_draw(&e->frame, sim, 0);
    draw_chi_squares(e);
    const tangent_sum sum =
        sum_tangents(*e->chi_squares, moves_dot(sim, g, g), moves_dot(sim, g, normals));
    sim->kernels->combine(sum.along, g, sum.across, normals, e->frame.size);
    return g;
}

/* Directions in the activities. An array for all units holds a sample's numbers in every block. */

static const layer *end_of_layers(const model_batch *b)
{
    return b->network.layers + b->network.depth + 1;
}

static double dot_of_sample(const model_batch *b, size_t i, const double *left, const double *right)
{
    double sum = 0;
    for (const layer *l = b->network.layers; l < end_of_layers(b); l++) {
        const size_t at = l->block_at + i * l->lanes;
        sum += b->kernels->short_dot(left + at, right + at, l->lanes);
    }
    return sum;
}

static void add_to_guess(estimator *e, size_t i, double size, const double *units)
{
    const model_batch *b = &e->batch;
    for (const layer *l = b->network.layers; l < end_of_layers(b); l++) {
        double *guess = e->guessed_deltas + l->block_at + i * l->lanes;
        b->kernels->add_rows(guess, guess, size, units + l->block_at + i * l->lanes, l->lanes);
    }
}

static void draw_for_units(estimator *e)
{
    const model_batch *b = &e->batch;
    const bool has_signs = e->sim->config.directions == DIRECTIONS_RADEMACHER;
    b->kernels->draw(&e->sim->work.repeats, has_signs ? LAW_SIGN : LAW_NORMAL, 1, e->direction,
                     padded(b->unit_numbers));
    for (const layer *l = b->network.layers; l < end_of_layers(b); l++)
        b->kernels->clear_padding(e->direction + l->block_at, b->count, l->units);
}

static void add_nudged_losses(estimator *e, double h, double weight)
{
    model_batch *b = &e->batch;
    if (h != 0)
        b->kernels->combine(0, memset(e->nudge, 0, b->unit_numbers * sizeof *e->nudge), h,
                            e->direction, b->unit_numbers);
    model_batch_loss(b, b->p, b->v, h != 0 ? e->nudge : NULL);
    for (size_t i = 0; i < b->count; i++)
        e->slopes[i] += weight * b->losses[i];
}

/* The pass without a nudge comes last, since the gradient needs its activations. */
static void difference_activities(estimator *e)
{
    const double h = e->sim->config.smoothing;
    const bool is_central = e->sim->config.difference == DIFFERENCE_CENTRAL;
    memset(e->slopes, 0, e->batch.count * sizeof *e->slopes);
    add_nudged_losses(e, h, 1);
    if (is_central)
        add_nudged_losses(e, -h, -1);
    add_nudged_losses(e, 0, is_central ? 0 : -1);
    for (size_t i = 0; i < e->batch.count; i++)
        add_to_guess(e, i, e->slopes[i] / (is_central ? 2 * h : h), e->direction);
}

static void differentiate_activities(estimator *e)
{
    const model_batch *b = &e->batch;
    for (size_t i = 0; i < b->count; i++) {
        double slope = dot_of_sample(b, i, b->deltas, e->direction);
        if (e->sim->config.engine == ENGINE_REDUCED) {
            const tangent_sum sum =
                sum_tangents(e->chi_squares[i], dot_of_sample(b, i, b->deltas, b->deltas), slope);
            add_to_guess(e, i, sum.along, b->deltas);
            slope = sum.across;
        } else if (e->sim->rule.law == REPEAT_SIGNED && slope != 0) {
            slope = copysign(sqrt(dot_of_sample(b, i, b->deltas, b->deltas)), slope);
        }
        add_to_guess(e, i, slope, e->direction);
    }
}

/* mfgd keeps the activations and the deltas, so its tangents add up before they reach theta. */
static void guess_deltas(estimator *e)
{
    model_batch *b = &e->batch;
    const update_rule *rule = &e->sim->rule;
    const bool draws_all = rule->law == REPEAT_AVERAGED && e->sim->config.engine != ENGINE_REDUCED;
    memset(e->guessed_deltas, 0, b->unit_numbers * sizeof *e->guessed_deltas);
    draw_chi_squares(e);
    if (rule->law != REPEAT_SMOOTHED)
        b->kernels->network_deltas(&b->network, b->p, b->v, b->deltas);
    for (uint32_t tangent = 0; tangent < (draws_all ? rule->repeats : 1); tangent++) {
        draw_for_units(e);
        if (rule->law == REPEAT_SMOOTHED)
            difference_activities(e);
        else
            differentiate_activities(e);
    }
}

bool estimates_by_deltas(const config *c)
{
    return c->perturb || !draws_directions(c);
}

const double *estimate_deltas(estimator *e)
{
    if (e->sim->config.perturb)
        guess_deltas(e);
    else
        model_batch_find_deltas(&e->batch);
    return e->sim->config.perturb ? e->guessed_deltas : e->batch.deltas;
}

estimate estimate_gradient(estimator *e, uint32_t update)
{
    if (estimates_by_deltas(&e->sim->config)) {
        const double *deltas = estimate_deltas(e);
        if (e->frame.kind != FRAME_LITERAL)
            return (estimate){1, frame_gradient_of_w(&e->frame, &e->batch, deltas),
                              .deltas = deltas};
        model_batch_find_g_v(&e->batch, deltas);
        return (estimate){1, .vector = frame_gradient(&e->frame, &e->batch, deltas)};
    }
    if (e->sim->config.engine == ENGINE_REDUCED)
        return (estimate){1, .vector = sum_tangents_of_weights(e)};

    const double *direction = frame_draw(&e->frame, e->sim, update);
    frame_project(&e->frame, &e->batch, direction);
    return (estimate){slope_along(e, direction, update), direction, .is_projected = true};
}
