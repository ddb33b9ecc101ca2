#include "sim/steps/online.h"

/* Samples that share a factor of the schedule. */
typedef struct {
    double first, end, factor;
} stage;

/* Variates that are drawn before they are needed, since a single draw is mostly latency. */
typedef struct {
    alignas(64) double variates[8 * DRAW];
    size_t left;
} lookahead;

struct online_streams {
    lookahead repeats, directions;
    stage stage;
};

status online_create(simulation *sim, size_t direction_rows)
{
    const config *c = &sim->config;
    const size_t stride = simulation_stride(sim);
    TRY(ALLOCATE_ALIGNED(sim->online, 1));
    sim->rule = (update_rule){method_of(c)->law, c->repeats, c->smoothing, c->momentum};
    sim->part_size[PART_ITERATE] = stride;
    sim->part_size[PART_SUM] = c->average_from ? stride : 0;
    sim->part_size[PART_VELOCITY] = c->momentum > 0 ? stride : 0;
    sim->part_size[PART_MEAN] = sim->part_size[PART_SQUARE] = c->optimizer ? stride : 0;
    return draws_directions(c) && direction_rows
               ? ALLOCATE_ALIGNED(sim->work.g, direction_rows * stride)
               : STATUS_OK;
}

void online_open_streams(simulation *sim)
{
    const config *c = &sim->config;
    workspace *w = &sim->work;
    sim->online->repeats.left = sim->online->directions.left = 0;
    stream_open(&w->directions, (stream_name){c->seed, PURPOSE_DIRECTIONS, c->d, sim->replicate});
    stream_open(&w->repeats, (stream_name){c->seed, PURPOSE_REPEATS, c->d, sim->replicate});
}

static const double *next_draw(simulation *sim, lookahead *ahead, stream *from, variate_law law)
{
    if (!ahead->left) {
        ahead->left = COUNT_OF(ahead->variates);
        sim->kernels->draw(from, law, 1, ahead->variates, ahead->left);
    }
    ahead->left -= DRAW;
    return ahead->variates + COUNT_OF(ahead->variates) - ahead->left - DRAW;
}

const double *online_next_repeats(simulation *sim)
{
    return next_draw(sim, &sim->online->repeats, &sim->work.repeats, LAW_NORMAL);
}

const double *online_next_directions(simulation *sim, variate_law law)
{
    return next_draw(sim, &sim->online->directions, &sim->work.directions, law);
}

static void set_plain_rates(simulation *sim, double k)
{
    const config *c = &sim->config;
    const double numerator = c->step_scale / c->repeats;
    double *rate = sim->work.rate;
    if (c->step_power == 1)
        sim->kernels->harmonic_rates(rate, numerator, c->step_offset, k);
    else if (c->step_power == 0.5)
        sim->kernels->root_rates(rate, numerator, c->step_offset, k);
    else if (c->step_power == 0)
        for (size_t i = 0; i < TILE; i++)
            rate[i] = numerator;
    else
        for (size_t i = 0; i < TILE; i++)
            rate[i] = numerator / pow(c->step_offset + (k + (double)i), c->step_power);
}

/* A stage mostly outlasts many tiles. */
static void halve_rates(simulation *sim, double k)
{
    const config *c = &sim->config;
    if (k < sim->online->stage.first || k >= sim->online->stage.end)
        sim->online->stage = (stage){k, schedule_next_change(c, k), schedule_cooling(c, k)};
    if (k + TILE <= sim->online->stage.end)
        sim->kernels->combine(sim->online->stage.factor, sim->work.rate, 0, sim->work.rate, TILE);
    else
        for (size_t i = 0; i < TILE; i++)
            sim->work.rate[i] *= schedule_cooling(c, k + (double)i);
}

void online_set_rates(simulation *sim)
{
    const config *c = &sim->config;
    const double k = (double)(sim->position - sim->sample % TILE + 1);
    set_plain_rates(sim, k);
    if (k < (double)c->warmup)
        sim->kernels->ramp_rates(sim->work.rate, k, 1, (double)c->warmup, false);
    if (c->schedule == SCHEDULE_HALVING)
        halve_rates(sim, k);
    else if (c->schedule == SCHEDULE_EXPONENTIAL)
        for (size_t i = 0; i < TILE; i++)
            sim->work.rate[i] *= schedule_cooling(c, k + (double)i);
    else if (c->schedule)
        sim->kernels->ramp_rates(sim->work.rate, (double)config_steps(c) + 1 - k, -1,
                                 (double)(config_steps(c) - c->cooldown_from),
                                 c->schedule == SCHEDULE_COSINE);
}

uint64_t online_tiles_done(const simulation *sim)
{
    const uint64_t per_epoch = (sim->config.n + TILE - 1) / TILE;
    return sim->epoch * per_epoch + sim->sample / TILE;
}
