/* sgd, fgd, afgd and zo: their step sizes and random directions. */
#include "base/memory.h"
#include "sim/method.h"

static status create(simulation *sim)
{
    const config *c = &sim->config;
    batch *b = &sim->batch;
    b->engine = c->engine;
    b->repeat_count = c->repeats;
    b->smoothing = c->smoothing;
    if (c->method != METHOD_SGD)
        TRY(ALLOCATE_ALIGNED(b->g, (c->engine == ENGINE_DIRECT ? 1 : BATCH) * b->stride));
    TRY(ALLOCATE_ALIGNED(sim->error, b->stride));
    sim->state = sim->error;
    sim->state_size = b->stride;
    return STATUS_OK;
}

/* The direct engine takes the directions one after another, whatever the batches. */
static void seek_direct(simulation *sim)
{
    batch *b = &sim->batch;
    stream_seek(&b->directions, sim->position * b->repeat_count * b->stride);
    sim->kernels->draw(&b->directions, LAW_NORMAL, 1, b->g, b->stride);
}

/* The collapsed engine draws for whole batches, an epoch's last and shorter one included. */
static void seek_collapsed(simulation *sim)
{
    batch *b = &sim->batch;
    const uint64_t per_epoch = (sim->config.n + BATCH - 1) / BATCH;
    const uint64_t rows = (sim->epoch * per_epoch + sim->sample / BATCH) * BATCH;
    stream_seek(&b->directions, rows * b->stride);
    stream_seek(&b->repeats, rows * (b->repeat_count - 1));
}

static void seek(simulation *sim)
{
    const config *c = &sim->config;
    batch *b = &sim->batch;
    if (!b->g)
        return;
    stream_open(&b->directions, (stream_name){c->seed, PURPOSE_DIRECTIONS, c->d, sim->replicate});
    stream_open(&b->repeats, (stream_name){c->seed, PURPOSE_REPEATS, c->d, sim->replicate});
    if (c->engine == ENGINE_DIRECT)
        seek_direct(sim);
    else
        seek_collapsed(sim);
}

static void load(simulation *sim, uint64_t first_step)
{
    const config *c = &sim->config;
    const double k = (double)(first_step + 1);
    if (c->step_power == 1) {
        sim->kernels->harmonic_rates(&sim->batch, c->step_scale / c->repeats, c->step_offset, k);
        return;
    }
    for (size_t i = 0; i < BATCH; i++)
        sim->batch.rate[i] = config_step_size(c, k + (double)i);
}

static status consume(simulation *sim, size_t from, size_t to)
{
    sim->kernels->update(&sim->batch, sim->error, from, to);
    return STATUS_OK;
}

const method_table online_method = {
    .create = create, .seek = seek, .load = load, .consume = consume};
