#include "base/memory.h"
#include "sim/method.h"

#include <math.h>
#include <string.h>

static const method_table *table_of(method_kind method)
{
    if (method_is_online(method))
        return &online_method;
    return method == METHOD_GD ? &full_batch_method : &least_squares_method;
}

status simulation_create(simulation **sim, catalog *shared, const config *c,
                         const kernel_table *kernels)
{
    TRY(ALLOCATE_ALIGNED(*sim, 1));
    simulation *s = *sim;
    s->config = *c;
    s->kernels = kernels;
    s->method = table_of(c->method);
    s->batch.method = c->method;
    TRY(problem_open(&s->problem, shared, c));
    TRY(samples_create(&s->samples, &s->batch, &s->config, s->problem.sigma, kernels));
    return s->method->create(s);
}

void simulation_destroy(simulation *sim)
{
    if (!sim)
        return;
    triangle_free(&sim->fit);
    triangle_free(&sim->trial_fit);
    free(sim->error);
    free(sim->batch.g);
    samples_free(&sim->samples);
    problem_close(&sim->problem);
    free(sim);
}

void simulation_start(simulation *sim, uint32_t replicate)
{
    memset(sim->state, 0, sim->state_size * sizeof *sim->state);
    memcpy(sim->error, sim->problem.initial_error, sim->config.d * sizeof *sim->error);
    simulation_resume(sim, replicate, 0);
}

void simulation_resume(simulation *sim, uint32_t replicate, uint64_t position)
{
    sim->replicate = replicate;
    sim->position = position;
    sim->epoch = position / sim->config.n;
    sim->sample = position % sim->config.n;
    sim->loaded = false;
    samples_start(&sim->samples, &sim->batch, replicate);
    samples_aim(&sim->samples, &sim->batch, sim->sample / BATCH);
    if (sim->method->seek)
        sim->method->seek(sim);
}

void simulation_load(simulation *sim)
{
    if (sim->loaded)
        return;
    const uint64_t next = sim->sample / BATCH + 1;
    samples_load(&sim->samples, &sim->batch);
    if (sim->method->load)
        sim->method->load(sim, sim->position - sim->sample % BATCH);
    sim->kernels->prepare(&sim->batch);
    samples_aim(&sim->samples, &sim->batch, next * BATCH < sim->config.n ? next : 0);
    sim->loaded = true;
}

status simulation_advance(simulation *sim, uint64_t step)
{
    const uint64_t n = sim->config.n;
    while (sim->position < step) {
        if (isnan(sim->error[0])) { /* it has diverged, and NaN stays NaN */
            sim->position = step;
            break;
        }
        simulation_load(sim);
        const size_t from = sim->sample % BATCH;
        const size_t count = (size_t)MIN(BATCH - from, MIN(step - sim->position, n - sim->sample));
        sim->position += count;
        sim->sample += count;
        TRY(sim->method->consume(sim, from, from + count));
        if (sim->sample == n) {
            sim->sample = 0;
            sim->epoch++;
        }
        sim->loaded = sim->sample % BATCH != 0;
    }
    return STATUS_OK;
}

status simulation_measure(simulation *sim, double metrics[METRIC_COUNT])
{
    if (sim->method->estimate)
        TRY(sim->method->estimate(sim));
    problem_measure(&sim->problem, sim->error, metrics);
    return STATUS_OK;
}

uint64_t simulation_position(const simulation *sim)
{
    return sim->position;
}

double *simulation_state(simulation *sim, size_t *count)
{
    *count = sim->state_size;
    return sim->state;
}
