/* The collapsed and the direct engine, where a sample cannot be prepared without theta: with a
 * link, normalize or select. It also serves the laws that the direct engine's fused loop lacks. */
#include "base/memory.h"
#include "sim/updates.h"

#include <math.h>
#include <string.h>

typedef struct {
    uint32_t literal_updates; /* of a sample; the others are collapsed */
    uint64_t batch_held;
    alignas(64) double rows[]; /* theta_star, and the best candidate so far */
} stepwise;

/* An aligned sample was chosen for its first direction, which therefore cannot be collapsed. */
static uint32_t literal_updates_of(const config *c)
{
    if (!draws_directions(c))
        return 0;
    if (c->engine == ENGINE_DIRECT || c->repeats == 1)
        return c->repeats;
    return c->select == SELECT_ALIGNED ? 1 : 0;
}

static status create(simulation *sim)
{
    const config *c = &sim->config;
    const size_t stride = padded(c->d);
    double *memory;
    TRY(ALLOCATE_ALIGNED(memory, sizeof(stepwise) / sizeof(double) + 2 * stride));
    stepwise *self = sim->own = memory;
    self->literal_updates = literal_updates_of(c);
    memcpy(self->rows, sim->problem.theta_star, c->d * sizeof(double));
    return online_create(sim, 1);
}

static void seek(simulation *sim)
{
    const stepwise *self = sim->own;
    const uint32_t collapsed = sim->rule.repeats - self->literal_updates;
    online_open_streams(sim);
    sim->kernels->seek(&sim->work.directions, sim->position *
                                                  (self->literal_updates + (collapsed > 0)) *
                                                  sim->source.batch.stride);
    sim->kernels->seek(&sim->work.repeats, sim->position * words_for_updates(collapsed));
}

static void prepare(simulation *sim)
{
    ((stepwise *)sim->own)->batch_held = sim->sample / BATCH * samples_per_step(&sim->config);
    online_set_rates(sim);
}

static double dot(const simulation *sim, const double *a, const double *b)
{
    return sim->kernels->dot(a, b, sim->source.batch.stride);
}

static void add_to_error(simulation *sim, double size, const double *v)
{
    sim->kernels->combine(1, sim->state, size, v, sim->source.batch.stride);
}

static void draw_direction(simulation *sim)
{
    const config *c = &sim->config;
    const size_t stride = sim->source.batch.stride;
    sim->kernels->draw(&sim->work.directions, c->directions ? LAW_SIGN : LAW_NORMAL, 1, sim->work.g,
                       stride);
    memset(sim->work.g + c->d, 0, (stride - c->d) * sizeof(double));
}

/* Without a link only the residual matters, so theta_star is taken for the origin. */
static const double *fetch(simulation *sim, uint64_t number, training_sample *s)
{
    stepwise *self = sim->own;
    const batch *b = &sim->source.batch;
    if (self->batch_held != number / BATCH)
        source_load(&sim->source, self->batch_held = number / BATCH);
    const double *x = b->x + number % BATCH * b->stride;
    const double signal = sim->config.link ? dot(sim, x, self->rows) : 0;
    s->y = link_at(&sim->problem.link, signal).value + b->noise[number % BATCH];
    s->p = signal + dot(sim, x, sim->state);
    return x;
}

static double merit(const simulation *sim, const double *x, const training_sample *s)
{
    if (sim->config.select == SELECT_ALIGNED)
        return fabs(dot(sim, x, sim->work.g)) / fmax(sqrt(dot(sim, x, x)), 1e-300);
    const double difficulty = fabs(s->y - link_at(&sim->problem.link, s->p).value);
    return sim->config.select == SELECT_HARDEST ? difficulty : -difficulty;
}

/* The first candidate wins a tie. */
static const double *choose(simulation *sim, uint64_t step, training_sample *chosen)
{
    stepwise *self = sim->own;
    const uint64_t candidates = samples_per_step(&sim->config);
    if (candidates == 1)
        return fetch(sim, step, chosen);
    double *kept = self->rows + sim->source.batch.stride, best = 0;
    for (uint64_t i = 0; i < candidates; i++) {
        training_sample s = *chosen;
        const double *x = fetch(sim, step * candidates + i, &s), found = merit(sim, x, &s);
        if (i && !(found > best))
            continue;
        best = found;
        *chosen = s;
        memcpy(kept, x, sim->source.batch.stride * sizeof *x);
    }
    return kept;
}

static void train(simulation *sim, uint64_t step)
{
    const stepwise *self = sim->own;
    const double *g = sim->work.g;
    training_sample s = {.rate = sim->work.rate[step % BATCH]};
    if (self->literal_updates)
        draw_direction(sim);
    const double *x = choose(sim, step, &s);
    s.norm = sqrt(dot(sim, x, x));
    for (uint32_t r = 0; r < self->literal_updates; r++) {
        if (r)
            draw_direction(sim);
        add_to_error(sim, update_once(sim, &s, dot(sim, x, g)), g);
    }
    if (self->literal_updates == sim->rule.repeats)
        return;
    if (g)
        draw_direction(sim);
    const sample_step move =
        collapse_updates(sim, s, sim->rule.repeats - self->literal_updates, g ? dot(sim, x, g) : 0);
    add_to_error(sim, move.along, x);
    if (g)
        add_to_error(sim, move.across, g);
}

static void normalize(simulation *sim)
{
    const stepwise *self = sim->own;
    const double factor =
        normalizing_factor(sim, dot(sim, sim->state, self->rows), dot(sim, sim->state, sim->state));
    sim->kernels->combine(factor, sim->state, factor - 1, self->rows, sim->source.batch.stride);
}

static status consume(simulation *sim, size_t from, size_t to)
{
    for (uint64_t step = sim->sample - (to - from); step < sim->sample; step++) {
        train(sim, step);
        if (sim->config.normalize)
            normalize(sim);
        if (sim->work.sum)
            sim->kernels->combine(1, sim->work.sum, 1, sim->state, sim->source.batch.stride);
    }
    return STATUS_OK;
}

static double nanoseconds(const config *c, double k)
{
    (void)k;
    const double width = (double)padded(c->d), pass = 10 + 0.3 * width;
    return 20 + 0.1 * width * (double)samples_per_step(c) +
           (c->engine == ENGINE_DIRECT ? c->repeats * pass : pass + 5.0 * c->repeats);
}

const engine stepwise_engine = {.create = create,
                                .seek = seek,
                                .prepare = prepare,
                                .consume = consume,
                                .nanoseconds = nanoseconds};
