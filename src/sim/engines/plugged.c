/* Runs a user's method: it is given theta and the batch, and whatever it or the optimizer adds to
 * theta is the step that momentum, normalize and averaging then see. Its state, its metrics and the
 * positions of its two streams are part of the replicate's. */
#include "sim/plugged/host.h"
#include "sim/steps/moves.h"
#include "sim/steps/online.h"

enum { QUERIES = FGDSWEEP_MOST_METRICS }; /* its place in PART_REPORTED, after the metrics */

static status create(simulation *sim)
{
    const plugged_method *its = method_of(&sim->config)->plugged;
    host *self;
    TRY(ALLOCATE_ALIGNED(self, 1));
    sim->own = self;
    TRY(moves_create(sim, 0));
    sim->part_size[PART_OWN] = padded(plugged_state_size(&sim->config));
    sim->part_size[PART_DRAWN] = LAWS;
    sim->part_size[PART_REPORTED] = its->metric_count || its->spec.counts_queries ? QUERIES + 1 : 0;
    return host_open(self, sim);
}

static void destroy(simulation *sim)
{
    host_close(sim->own);
}

static void start(simulation *sim)
{
    const host *self = sim->own;
    if (self->batch)
        model_batch_start(self->batch, sim, sim->part[PART_ITERATE]);
    else
        memcpy(sim->part[PART_ITERATE], sim->problem.initial_error, sim->config.d * sizeof(double));
}

static void save(simulation *sim)
{
    const host *self = sim->own;
    if (sim->part[PART_OWN])
        memcpy(sim->part[PART_OWN], self->state, plugged_state_size(&sim->config) * sizeof(double));
}

static void seek(simulation *sim)
{
    const config *c = &sim->config;
    host *self = sim->own;
    online_open_streams(sim);
    self->held[NORMALS] = self->held[UNIFORMS] = UINT64_MAX;
    if (sim->part[PART_OWN])
        memcpy(self->state, sim->part[PART_OWN], plugged_state_size(c) * sizeof(double));
    if (self->method->metric_count)
        memcpy(self->metrics, sim->part[PART_REPORTED],
               self->method->metric_count * sizeof(double));
    self->step.queries =
        self->method->spec.counts_queries ? sim->part[PART_REPORTED] + QUERIES : NULL;
    self->step.update = steps_taken(c, sim->position) * c->repeats;
}

static void report(const simulation *sim, double metrics[METRIC_COUNT])
{
    const plugged_method *its = method_of(&sim->config)->plugged;
    const double *reported = sim->part[PART_REPORTED];
    for (size_t i = 0; i < its->metric_count; i++)
        metrics[its->metrics[i]] = reported[i];
    if (its->spec.counts_queries)
        metrics[its->queries] = reported[QUERIES];
}

static const double *take_sample(simulation *sim, uint64_t number, double *y, size_t *row_number)
{
    const double *target = sim->stepper->target;
    learner l = {0};
    const double *x = sim->config.select ? choose_sample(sim, number, &l)
                                         : source_row(&sim->source, number, &l.y);
    *row_number =
        sim->config.select ? sim->stepper->chosen_row : sim->source.row_numbers[number % TILE];
    const bool has_signal = sim->config.select && sim->config.link;
    *y = l.y + (has_signal ? 0 : link_at(&sim->problem.link, moves_dot(sim, x, target)).value);
    return x;
}

static void update(simulation *sim, host *self)
{
    fgdsweep_step *s = &self->step;
    s->update++;
    self->knows_activations = false;
    if (self->batch && self->units)
        memset(self->units, 0, self->batch->unit_numbers * sizeof *self->units);
    if (self->method->spec.gives_estimate)
        memset(self->estimate, 0, s->d * sizeof *self->estimate);
    guard *outer = guard_enter(&self->guard);
    self->method->spec.update(s);
    guard_leave(&self->guard, outer);

    if (!self->method->spec.gives_estimate)
        return;
    guard_check_arrays(&self->guard); /* or an overrun of the estimate would pass on to theta */
    if (sim->config.optimizer == OPTIMIZER_ADAM)
        moves_adam(sim, self->theta, &(adam_step){(double)s->update, s->alpha, 1}, self->estimate);
    else
        sim->kernels->add_rows(self->theta, self->theta, -s->alpha, self->estimate, padded(s->d));
}

static void step(simulation *sim, double rate)
{
    host *self = sim->own;
    fgdsweep_step *s = &self->step;
    double *error = sim->part[PART_ITERATE];
    const size_t length = padded(s->d);
    if (self->batch)
        model_batch_take(self->batch, sim);
    for (size_t i = 0; !self->batch && i < s->batch; i++) {
        const double *x =
            take_sample(sim, sim->sample - s->batch + i, &self->y[i], &self->row_numbers[i]);
        if (s->batch == 1)
            s->x = x;
        else
            memcpy(self->rows + i * s->stride, x, s->stride * sizeof *x);
    }
    sim->kernels->add_rows(self->theta, error, 1, sim->stepper->target, length);
    moves_keep_start(sim);
    s->alpha = rate;
    s->sample = sim->position;

    for (s->repeat = 0; s->repeat < s->repeats; s->repeat++)
        update(sim, self);
    guard_check_arrays(&self->guard);
    if (self->method->metric_count)
        memcpy(sim->part[PART_REPORTED], self->metrics,
               self->method->metric_count * sizeof(double));
    double *moved = sim->work.velocity ? sim->stepper->spare : error;
    sim->kernels->add_rows(moved, self->theta, -1, sim->stepper->target, length);
    if (sim->work.velocity) {
        sim->kernels->add_rows(moved, moved, -1, error, length);
        moves_apply_momentum(sim);
        moves_add(sim, 1, moved);
    }
    moves_decay(sim, rate);
    moves_end(sim);
}

/* A guess, at a few passes for each update. */
static double nanoseconds(const config *c, UNUSED double k)
{
    return 10 +
           c->repeats * (20 + (0.2 + 0.6 / (double)c->batch) * (double)padded(parameter_count(c)));
}

static double doubles(const config *c)
{
    return (double)c->batch * (double)padded(c->d) + (double)plugged_state_size(c);
}

static bool suits(const config *c)
{
    return method_of(c)->plugged && c->engine != ENGINE_REDUCED;
}

const engine plugged_engine = {.covers = {[KEY_METHOD] = BIT(REPEAT_UNKNOWN),
                                          EVERY_MODEL,
                                          WHAT_SOURCES_MAKE,
                                          EVERY_SCHEDULE,
                                          [KEY_BATCH] = ANY_VALUE,
                                          [KEY_LINK] = ANY_VALUE,
                                          [KEY_SELECT] = ANY_VALUE,
                                          [KEY_MOMENTUM] = ANY_VALUE,
                                          [KEY_NORMALIZE] = ANY_VALUE,
                                          [KEY_AVERAGE_FROM] = ANY_VALUE},
                               .suits = suits,
                               .create = create,
                               .destroy = destroy,
                               .start = start,
                               .seek = seek,
                               .save = save,
                               .step = step,
                               .report = report,
                               .nanoseconds = nanoseconds,
                               .doubles = doubles};
