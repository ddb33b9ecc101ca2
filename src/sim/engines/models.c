/* The engine for all models L(p, v, Y), where theta = (W, v) and p = W X. `step` shows a whole
 * step.
 *
 * Its parts are in sim/models: the samples and their loss in batch.h, an update's estimate of the
 * gradient in estimates.h, and the coordinates in which updates add up in frame.h. */
#include "sim/models/estimates.h"
#include "sim/steps/moves.h"

typedef struct {
    estimator estimator;
    double *move;     /* in the frame */
    uint32_t updates; /* in a step */
} model_run;

static status create(simulation *sim)
{
    model_run *self;
    TRY(ALLOCATE(self, 1));
    sim->own = self;
    self->updates = updates_in_step(&sim->config);
    TRY(estimator_open(&self->estimator, sim));
    return arena_doubles(&self->estimator.batch.pool, &self->move, self->estimator.frame.size);
}

static void destroy(simulation *sim)
{
    model_batch_close(&((model_run *)sim->own)->estimator.batch);
}

static void start(simulation *sim)
{
    model_batch_start(&((model_run *)sim->own)->estimator.batch, sim, sim->part[PART_ITERATE]);
}

/* The sum of some updates, each `factor` times an estimate, as a vector like theta. The batch's p
 * and v follow them, and theta stays. */
static estimate sum_updates(model_run *self, uint32_t updates, double factor)
{
    estimator *e = &self->estimator;
    model_batch *b = &e->batch;
    frame *f = &e->frame;
    if (updates == 1 && f->kind == FRAME_LITERAL) {
        const estimate only = estimate_gradient(e, 0);
        return (estimate){factor * only.size, .vector = only.vector};
    }

    const size_t kept = f->kind == FRAME_LITERAL ? f->size : f->v_at; /* or else v tells its move */
    double squared_sizes = 0;
    memset(self->move, 0, kept * sizeof *self->move);
    model_batch_detach(b);
    frame_enter(f, b, e->sim);
    for (uint32_t update = 0; update < updates; update++) {
        const estimate g = estimate_gradient(e, update);
        const double size = factor * g.size;
        if (update + 1 < updates) {
            if (!g.is_projected)
                frame_project(f, b, g.vector);
            b->kernels->add_rows(b->p, b->p, size, f->p_change, b->count * b->lanes);
        }
        if (g.deltas)
            model_batch_move_v(b, g.deltas, b->v, size);
        else if (b->extra)
            b->kernels->add_rows(b->v, b->v, size, g.vector + f->v_at, in_lanes(b->extra));
        b->kernels->add_rows(self->move, self->move, size, g.vector, kept);
        squared_sizes += size * size;
    }
    return (estimate){1, .vector = frame_leave(f, b, e->sim, self->move, squared_sizes)};
}

/* Each estimate is one step of Adam. mfgd takes one, on the mean of all. */
static void update_by_adam(simulation *sim, model_run *self, double rate)
{
    model_batch *b = &self->estimator.batch;
    const bool averages = sim->rule.law == REPEAT_AVERAGED;
    const uint32_t steps = averages ? 1 : sim->rule.repeats, each = sim->rule.repeats / steps;
    for (uint32_t i = 0; i < steps; i++) {
        if (i)
            model_batch_place(b, sim->part[PART_ITERATE]);
        const estimate mean =
            sum_updates(self, averages ? self->updates : 1, 1 / ((double)b->count * each));
        const double number = (double)sim->stepper->step * steps + i + 1;
        moves_adam(sim, sim->part[PART_ITERATE], &(adam_step){number, rate * each, mean.size},
                   mean.vector);
    }
}

/* A single update's products can go straight into theta, which saves two passes over it. */
static void update_in_place(simulation *sim, estimator *e, double factor)
{
    const model_batch *b = &e->batch;
    double *w = sim->part[PART_ITERATE], *v = w + b->width * b->d;
    const double *deltas = estimate_deltas(e);
    model_batch_outer(b, deltas, w, PRODUCT_ADDS, factor);
    model_batch_move_v(b, deltas, v, factor);
}

static void step(simulation *sim, double rate)
{
    const config *c = &sim->config;
    model_run *self = sim->own;
    estimator *e = &self->estimator;
    const double factor = -(rate / (double)c->batch);
    model_batch_take(&e->batch, sim);
    model_batch_place(&e->batch, sim->part[PART_ITERATE]);
    moves_keep_start(sim);

    if (c->optimizer == OPTIMIZER_ADAM) {
        update_by_adam(sim, self, rate);
    } else if (self->updates == 1 && !sim->work.velocity && estimates_by_deltas(c)) {
        update_in_place(sim, e, factor);
    } else {
        const estimate move = sum_updates(self, self->updates, factor);
        moves_apply_momentum(sim);
        moves_add(sim, move.size, move.vector);
    }

    moves_decay(sim, rate);
    moves_end(sim);
}

double model_step_work(const config *c)
{
    const double b = (double)c->batch, updates = updates_in_step(c);
    const double passes = method_of(c)->law == REPEAT_AVERAGED ? 1 : updates;
    const double tangents = c->engine == ENGINE_REDUCED ? 1 : c->repeats;
    return frame_work(c) + (3 * b * passes + 4 * updates) * c->extra +
           (c->perturb ? 4 * tangents * b * unit_count(c) : 0);
}

/* Products take a multiplication from the registers, and all else a pass over memory. */
static double nanoseconds(const config *c, UNUSED double k)
{
    const double b = (double)c->batch, updates = updates_in_step(c);
    const double size = (double)parameter_count(c), units = unit_count(c);
    const double tangents = !draws_directions(c) ? 0 : c->engine == ENGINE_REDUCED ? 1 : c->repeats;
    const bool is_literal = frame_of(c) == FRAME_LITERAL;
    const double products = model_step_work(c) + (is_literal ? updates : 1) * b * c->width * c->d;
    const double normals = c->perturb   ? tangents * b * units
                           : is_literal ? tangents * size
                                        : tangents * (b * c->width + c->extra) + size;
    const double adam = !c->optimizer ? 0 : method_of(c)->law == REPEAT_AVERAGED ? 1 : updates;
    const double for_each_loss = (c->classes ? 30 : 15) + (c->activation ? 1 : 0.3) * units;
    return (60 + 30 * updates + multiplication_nanoseconds(c, b) * products + 0.35 * normals +
            (0.2 + 0.6 * adam) * size) /
               b +
           (method_of(c)->law == REPEAT_AVERAGED ? 1 : updates) * for_each_loss;
}

static double doubles(const config *c)
{
    const double b = (double)c->batch;
    return b * (model_batch_doubles(c) + (c->perturb ? 3 * unit_count(c) : 0) +
                5.0 * (double)in_lanes(c->width) + (frame_of(c) ? b : 0));
}

static bool suits(const config *c)
{
    const bool can_reduce = method_of(c)->law == REPEAT_AVERAGED && !c->directions;
    return runs_as_model(c) && has_trait(c, TRAIT_ONLINE) &&
           (c->engine != ENGINE_REDUCED || can_reduce);
}

const engine model_engine = {
    .covers =
        {EVERY_MODEL, [KEY_ENGINE] = ANY_VALUE, [KEY_METHOD] = LINEAR_LAWS | BIT(REPEAT_SMOOTHED),
         WHAT_SOURCES_MAKE,
         EVERY_SCHEDULE, [KEY_DIRECTIONS] = BIT(DIRECTIONS_GAUSSIAN) | BIT(DIRECTIONS_RADEMACHER),
         [KEY_LINK] = ANY_VALUE, [KEY_BATCH] = ANY_VALUE, [KEY_MOMENTUM] = ANY_VALUE,
         [KEY_AVERAGE_FROM] = ANY_VALUE, [KEY_PERTURB] = ANY_VALUE, [KEY_DIFFERENCE] = ANY_VALUE},
    .suits = suits,
    .create = create,
    .destroy = destroy,
    .start = start,
    .seek = moves_seek,
    .step = step,
    .nanoseconds = nanoseconds,
    .doubles = doubles};
