/* gd: the state is the error, followed by the gradient summed so far in this epoch. */
#include "base/memory.h"
#include "sim/method.h"

static status create(simulation *sim)
{
    sim->state_size = 2 * sim->batch.stride;
    TRY(ALLOCATE_ALIGNED(sim->error, sim->state_size));
    sim->state = sim->error;
    return STATUS_OK;
}

static status consume(simulation *sim, size_t from, size_t to)
{
    const config *c = &sim->config;
    double *sum = sim->state + sim->batch.stride;
    sim->kernels->add_gradient(&sim->batch, sim->error, sum, from, to);
    if (sim->sample < c->n)
        return STATUS_OK;
    const double rate = config_step_size(c, (double)(sim->epoch + 1)) / (double)c->n;
    for (size_t j = 0; j < c->d; j++) {
        sim->error[j] += rate * sum[j];
        sum[j] = 0;
    }
    return STATUS_OK;
}

const method_table full_batch_method = {.create = create, .consume = consume};
