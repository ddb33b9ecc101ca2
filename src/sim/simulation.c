#include "sim/simulation.h"

#include "sim/models/scorer.h"

static const engine *const fastest_first[] = {&model_engine,
                                              &collapsed_engine,
                                              &linked_engine,
                                              &direct_engine,
                                              &reduced_engine,
                                              &reduced_extended_engine,
                                              &reduced_eigenbasis_engine,
                                              &plugged_engine,
                                              &batch_engine,
                                              &stepwise_engine,
                                              &reference_engine,
                                              &full_batch_engine,
                                              &least_squares_engine};

const engine *engine_of(const config *c)
{
    for (size_t i = 0; i < COUNT_OF(fastest_first); i++) {
        const engine *e = fastest_first[i];
        if ((!e->suits || e->suits(c)) && !unclaimed_keys(e->covers, c))
            return e;
    }
    return NULL;
}

/* The one that covers most, among those for this kind of configuration. */
static const engine *widest_engine(const config *c)
{
    if (!has_trait(c, TRAIT_ONLINE))
        return has_trait(c, TRAIT_SOLVED) ? &least_squares_engine : &full_batch_engine;
    if (c->engine == ENGINE_REDUCED && !runs_as_model(c))
        return &reduced_eigenbasis_engine;
    return method_of(c)->plugged ? &plugged_engine : &batch_engine;
}

key_mask engine_gaps(const config *c)
{
    /* A plug-in's engine takes more than a model can. */
    const key_mask own_method = method_of(c)->plugged ? KEY_BIT(KEY_METHOD) : 0;
    const key_mask of_model = unclaimed_keys(model_engine.covers, c) & ~own_method;
    if (runs_as_model(c) && has_trait(c, TRAIT_ONLINE) && of_model)
        return of_model;
    return engine_of(c) ? 0 : unclaimed_keys(widest_engine(c)->covers, c);
}

static status lay_out_state(simulation *s)
{
    for (state_part p = 0; p < PART_COUNT; p++)
        s->state_size += s->part_size[p];
    if (!s->state)
        TRY(ALLOCATE_ALIGNED(s->state, s->state_size));
    double *next = s->state;
    for (state_part p = 0; p < PART_COUNT; next += s->part_size[p++])
        s->part[p] = s->part_size[p] ? next : NULL;
    s->work.velocity = s->part[PART_VELOCITY];
    return STATUS_OK;
}

static status create(simulation **sim, problem_cache *shared, const config *c,
                     const kernel_table *kernels, const problem *borrowed, double *shared_state)
{
    TRY(ALLOCATE_ALIGNED(*sim, 1));
    simulation *s = *sim;
    s->config = *c;
    s->state = shared_state;
    s->is_helper = shared_state;
    s->kernels = kernels;
    s->engine = engine_of(c);
    s->metrics = metrics_of(c);
    if ((s->borrows_problem = borrowed))
        s->problem = *borrowed;
    else
        TRY(problem_open(&s->problem, shared, c));
    TRY(source_create(&s->source, &s->config, s->problem.sigma, kernels,
                      s->engine->draws_own_inputs));
    TRY(s->engine->create(s));
    if ((c->average_from || c->link) && !s->engine->measure)
        TRY(ALLOCATE(s->estimate, simulation_width(s)));
    return lay_out_state(s);
}

status simulation_create(simulation **sim, problem_cache *shared, const config *c,
                         const kernel_table *kernels)
{
    return create(sim, shared, c, kernels, NULL, NULL);
}

status simulation_create_helper(simulation **helper, const simulation *leader)
{
    return create(helper, leader->problem.shared, &leader->config, leader->kernels,
                  &leader->problem, leader->state);
}

status simulation_create_member(simulation **member, const simulation *leader)
{
    return create(member, leader->problem.shared, &leader->config, leader->kernels,
                  &leader->problem, NULL);
}

uint64_t simulation_block_end(const simulation *sim, uint64_t position)
{
    const uint64_t n = sim->config.n, sample = position % n, rows = sim->source.block_rows;
    return position - sample + MIN(sample - sample % rows + rows, n);
}

void simulation_destroy(simulation *sim)
{
    if (!sim)
        return;
    scorer_destroy(sim->scorer);
    if (sim->own && sim->engine->destroy)
        sim->engine->destroy(sim);
    free(sim->own);
    free(sim->stepper);
    free(sim->online);
    free(sim->is_helper ? NULL : sim->state);
    free(sim->work.g);
    free(sim->estimate);
    source_free(&sim->source);
    if (!sim->borrows_problem)
        problem_close(&sim->problem);
    free(sim);
}

static void start(simulation *sim, uint32_t replicate, bool is_in_cohort)
{
    sim->is_in_cohort = is_in_cohort;
    memset(sim->state, 0, sim->state_size * sizeof *sim->state);
    sim->replicate = replicate;
    if (sim->engine->start)
        sim->engine->start(sim);
    else
        memcpy(sim->part[PART_ITERATE], sim->problem.initial_error,
               sim->problem.sigma->d * sizeof *sim->state);
    simulation_resume(sim, replicate, 0);
}

void simulation_start(simulation *sim, uint32_t replicate)
{
    start(sim, replicate, false);
}

status simulation_start_among(simulation *sim, uint32_t replicate, size_t count)
{
    if (replicate >= FIRST_PILOT)
        TRY(source_withhold(&sim->source, replicate - FIRST_PILOT));
    start(sim, replicate, count > 1);
    return STATUS_OK;
}

void simulation_resume(simulation *sim, uint32_t replicate, uint64_t position)
{
    sim->replicate = replicate;
    sim->position = position;
    sim->epoch = position / sim->config.n;
    sim->sample = position % sim->config.n;
    sim->loaded = false;
    source_start(&sim->source, replicate);

    if (sim->engine->seek)
        sim->engine->seek(sim);
}

void simulation_load(simulation *sim)
{
    if (sim->loaded)
        return;
    source_enter_epoch(&sim->source, sim->epoch);
    source_load(&sim->source, sim->sample / TILE * samples_per_step(&sim->config));
    if (sim->engine->prepare)
        sim->engine->prepare(sim);
    sim->loaded = true;
}

/* NaN stays NaN. */
static bool all_diverged(simulation *const *sims, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isnan(sims[i]->state[0]))
            return false;
    return true;
}

static uint64_t unaveraged_samples(const config *c)
{
    return c->average_from ? c->average_from - 1 : UINT64_MAX;
}

static void advance_by_steps(simulation *sim, uint64_t position)
{
    const config *c = &sim->config;
    const uint64_t first = steps_taken(c, sim->position), end = steps_taken(c, position);
    const uint64_t before = end_of_step(c, first) - c->batch;
    sim->epoch = before / c->n;
    sim->sample = before % c->n;
    for (uint64_t step = first; step < end && !all_diverged(&sim, 1); step++) {
        if (sim->sample + c->batch > c->n) {
            sim->sample = 0;
            sim->epoch++;
        }
        sim->sample += c->batch;
        sim->position = sim->epoch * c->n + sim->sample;
        sim->work.sum = sim->position > unaveraged_samples(c) ? sim->part[PART_SUM] : NULL;
        source_enter_epoch(&sim->source, sim->epoch);
        sim->engine->step(sim, config_step_size(c, (double)sim->position));
    }
    sim->position = position;
}

static status advance_by_tiles(simulation *const *sims, size_t count, uint64_t step)
{
    simulation *leader = sims[0];
    const uint64_t n = leader->config.n, unaveraged = unaveraged_samples(&leader->config);
    while (leader->position < step && !all_diverged(sims, count)) {
        const size_t from = leader->sample % TILE;
        const bool averages = leader->position >= unaveraged;
        const uint64_t end = averages ? step : MIN(step, unaveraged);
        const size_t rows =
            (size_t)MIN(TILE - from, MIN(end - leader->position, n - leader->sample));
        for (simulation *const *s = sims; s < sims + count; s++) {
            simulation_load(*s);
            (*s)->work.sum = averages ? (*s)->part[PART_SUM] : NULL;
            (*s)->position += rows;
            (*s)->sample += rows;
        }
        if (count > 1 || !leader->engine->consume)
            leader->engine->consume_cohort(sims, count, from, from + rows);
        else
            TRY(leader->engine->consume(leader, from, from + rows));
        for (simulation *const *s = sims; s < sims + count; s++) {
            (*s)->epoch += (*s)->sample == n;
            (*s)->sample = (*s)->sample == n ? 0 : (*s)->sample;
            (*s)->loaded = (*s)->sample % TILE != 0;
        }
    }
    for (size_t i = 0; i < count; i++)
        sims[i]->position = MAX(sims[i]->position, step);
    return STATUS_OK;
}

status simulation_advance_cohort(simulation *const *sims, size_t count, uint64_t step)
{
    if (!sims[0]->engine->step)
        return advance_by_tiles(sims, count, step);
    if (step > sims[0]->position)
        advance_by_steps(sims[0], step);
    return STATUS_OK;
}

status simulation_advance(simulation *sim, uint64_t step)
{
    return simulation_advance_cohort(&sim, 1, step);
}

void simulation_estimate(const simulation *sim, double *error, size_t count)
{
    const double iterates =
        isnan(sim->state[0])
            ? 0
            : averaged_iterates(&sim->config, (double)steps_taken(&sim->config, sim->position));
    for (size_t j = 0; j < count; j++)
        error[j] = iterates > 0 ? sim->part[PART_SUM][j] / iterates : sim->part[PART_ITERATE][j];
}

status simulation_score(simulation *sim, double *estimate, double metrics[METRIC_COUNT])
{
    for (size_t j = 0; sim->theta_copy && j < parameter_count(&sim->config); j++)
        sim->theta_copy[j] =
            estimate[j] + (runs_as_model(&sim->config) ? 0 : sim->problem.theta_star[j]);
    if (!sim->config.measures_losses) {
        problem_measure(&sim->problem, estimate, metrics);
        return STATUS_OK;
    }
    if (!sim->scorer)
        TRY(scorer_create(&sim->scorer, sim));
    return scorer_measure(sim->scorer, sim, estimate, sim->wanted, metrics);
}

/* It may find more than is wanted. */
static status measure(simulation *sim, metric_set wanted, uint64_t most_scored,
                      double metrics[METRIC_COUNT])
{
    sim->most_scored = most_scored;
    sim->wanted = wanted;
    if (sim->engine->measure)
        return sim->engine->measure(sim, metrics);
    if (sim->estimate)
        simulation_estimate(sim, sim->estimate, simulation_width(sim));
    return simulation_score(sim, sim->estimate ? sim->estimate : sim->part[PART_ITERATE], metrics);
}

status simulation_measure(simulation *sim, double metrics[METRIC_COUNT])
{
    double all[METRIC_COUNT];
    metrics_clear(all);
    TRY(measure(sim, sim->metrics, ALL_SAMPLES, all));
    if (sim->engine->report && !has_diverged(all))
        sim->engine->report(sim, all);
    metrics_clear(metrics);
    EACH_METRIC (m, sim->metrics)
        metrics[m] = all[m];
    return STATUS_OK;
}

status simulation_objective(simulation *sim, uint64_t most_scored, double *value)
{
    const metric objective = objective_of(&sim->config);
    double all[METRIC_COUNT];
    TRY(measure(sim, BIT(objective), most_scored, all));
    *value = all[objective];
    return STATUS_OK;
}

status simulation_theta(simulation *sim, double *theta)
{
    double metrics[METRIC_COUNT];
    sim->theta_copy = theta;
    const status result = measure(sim, 0, ALL_SAMPLES, metrics);
    sim->theta_copy = NULL;
    return result;
}

const config *simulation_config(const simulation *sim)
{
    return &sim->config;
}

shared_loop *simulation_loop(simulation *sim)
{
    return runs_as_model(&sim->config) ? &sim->loop : NULL;
}

uint64_t simulation_position(const simulation *sim)
{
    return sim->position;
}

double *simulation_state(simulation *sim, size_t *count)
{
    if (sim->engine->save)
        sim->engine->save(sim);
    *count = sim->state_size;
    return sim->state;
}
