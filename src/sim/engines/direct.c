/* engine: direct. The literal loop, in O(d repeats) for each sample. */
#include "sim/steps/online.h"

static status create(simulation *sim)
{
    return online_create(sim, 1);
}

/* It takes the directions one after another, whatever the tiles. */
static void seek(simulation *sim)
{
    workspace *w = &sim->work;
    const size_t stride = sim->source.tile.stride;
    online_open_streams(sim);
    if (!w->g)
        return;
    sim->kernels->seek(&w->directions, sim->position * sim->rule.repeats * stride);
    sim->kernels->draw(&w->directions, LAW_NORMAL, 1, w->g, stride);
}

static status consume(simulation *sim, size_t from, size_t to)
{
    sim->kernels->update_direct(&sim->rule, &sim->source.tile, &sim->work, sim->part[PART_ITERATE],
                                from, to);
    return STATUS_OK;
}

static double nanoseconds(const config *c, UNUSED double k)
{
    return c->repeats * (6 + (draws_directions(c) ? 0.25 : 0.05) * (double)padded(c->d));
}

const engine direct_engine = {.covers = {[KEY_ENGINE] = BIT(ENGINE_DIRECT),
                                         [KEY_METHOD] = BIT(REPEAT_GRADIENT) |
                                                        BIT(REPEAT_PROJECTED) | BIT(REPEAT_SIGNED) |
                                                        BIT(REPEAT_SMOOTHED),
                                         WHAT_SOURCES_MAKE,
                                         EVERY_SCHEDULE,
                                         [KEY_AVERAGE_FROM] = ANY_VALUE},
                              .create = create,
                              .seek = seek,
                              .prepare = online_set_rates,
                              .consume = consume,
                              .nanoseconds = nanoseconds};
