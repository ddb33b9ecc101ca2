/* ols: the state is the R of the rows (X, Y) in all whole batches so far. A measurement adds the
 * batch in hand to a copy, so that checkpoints leave no trace in later roundings. */
#include "base/memory.h"
#include "sim/method.h"

#include <string.h>

_Static_assert((int)TRIANGLE_BLOCK == (int)BATCH, "a batch is absorbed as one block");

static status create(simulation *sim)
{
    const size_t size = (size_t)sim->config.d + 1;
    TRY(triangle_create(&sim->fit, size));
    TRY(triangle_create(&sim->trial_fit, size));
    sim->state = sim->fit.r;
    sim->state_size = size * size;
    return ALLOCATE_ALIGNED(sim->error, sim->batch.stride);
}

static status absorb(simulation *sim, triangle *t, size_t rows)
{
    const batch *b = &sim->batch;
    const size_t d = sim->config.d;
    for (size_t i = 0; i < rows; i++) {
        const double *x = b->x + i * b->stride;
        double y = b->noise[i];
        for (size_t j = 0; j < d; j++) {
            t->block[j * BATCH + i] = x[j];
            y += x[j] * sim->problem.theta_star[j];
        }
        t->block[d * BATCH + i] = y;
    }
    return triangle_absorb(t, rows);
}

static status consume(simulation *sim, size_t from, size_t to)
{
    (void)from;
    const bool complete = to == BATCH || sim->sample == sim->config.n;
    return complete && !sim->epoch ? absorb(sim, &sim->fit, to) : STATUS_OK;
}

static status estimate(simulation *sim)
{
    triangle *trial = &sim->trial_fit;
    const size_t waiting = sim->epoch ? 0 : sim->sample % BATCH;
    memcpy(trial->r, sim->fit.r, sim->state_size * sizeof *trial->r);
    if (waiting) {
        simulation_load(sim);
        TRY(absorb(sim, trial, waiting));
    }
    TRY(triangle_solve(trial, sim->error));
    for (size_t j = 0; j < sim->config.d; j++)
        sim->error[j] -= sim->problem.theta_star[j];
    return STATUS_OK;
}

const method_table least_squares_method = {
    .create = create, .consume = consume, .estimate = estimate};
