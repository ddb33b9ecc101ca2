/* gd: the state is the error, followed by the gradient summed so far in this epoch. */
#include "sim/engine.h"

static status create(simulation *sim)
{
    sim->state_size = 2 * sim->source.batch.stride;
    return STATUS_OK;
}

static status consume(simulation *sim, size_t from, size_t to)
{
    const config *c = &sim->config;
    double *sum = sim->state + sim->source.batch.stride;
    sim->kernels->add_gradient(&sim->source.batch, sim->state, sum, from, to);
    if (sim->sample < c->n)
        return STATUS_OK;
    const double rate = config_step_size(c, (double)(sim->epoch + 1)) / (double)c->n;
    for (size_t j = 0; j < c->d; j++) {
        sim->state[j] += rate * sum[j];
        sum[j] = 0;
    }
    return STATUS_OK;
}

static double nanoseconds(const config *c, double k)
{
    (void)k;
    return 0.03 * (double)padded(c->d);
}

const engine full_batch_engine = {.create = create, .consume = consume, .nanoseconds = nanoseconds};
