/* gd: after epoch k, e += alpha_k times the mean of (noise - X . e) X over the n samples. */
#include "sim/engine.h"

static status create(simulation *sim)
{
    sim->part_size[PART_ITERATE] = sim->part_size[PART_GRADIENT] = sim->source.tile.stride;
    return STATUS_OK;
}

static status consume(simulation *sim, size_t from, size_t to)
{
    const config *c = &sim->config;
    double *error = sim->part[PART_ITERATE], *sum = sim->part[PART_GRADIENT];
    sim->kernels->add_gradient(&sim->source.tile, error, sum, from, to);
    if (sim->sample < c->n)
        return STATUS_OK;
    const double rate = config_step_size(c, (double)(sim->epoch + 1)) / (double)c->n;
    for (size_t j = 0; j < c->d; j++) {
        error[j] += rate * sum[j];
        sum[j] = 0;
    }
    return STATUS_OK;
}

static double nanoseconds(const config *c, UNUSED double k)
{
    return 0.03 * (double)padded(c->d);
}

static bool suits(const config *c)
{
    return has_trait(c, TRAIT_FULL_BATCH);
}

const engine full_batch_engine = {.covers = {[KEY_METHOD] = BIT(REPEAT_NONE), WHAT_SOURCES_MAKE},
                                  .suits = suits,
                                  .create = create,
                                  .consume = consume,
                                  .nanoseconds = nanoseconds};
