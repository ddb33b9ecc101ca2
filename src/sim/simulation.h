/* One replicate at a time of one configuration. Its whole state is a position and a vector, and
 * its bits do not depend on where it is paused, measured, saved or restored. */
#pragma once

#include "config/problem.h"
#include "sim/kernels.h"

typedef struct simulation simulation;

/* Replicates from here on are for tuning, and no job reports them. */
#define FIRST_PILOT (UINT32_C(1) << 31)

/* The keys for which no engine can run the configuration. The reference engine takes any key, but
 * only for single samples and built-in online methods. */
key_mask engine_gaps(const config *c);

/* The multiplications in one step of a model. */
double model_step_work(const config *c);
/* Whether ols solves this many samples in their own dimension. */
bool least_squares_is_wide(const config *c, uint64_t samples);

/* Destroy it even if creation fails. */
status simulation_create(simulation **sim, problem_cache *shared, const config *c,
                         const kernel_table *kernels);
void simulation_destroy(simulation *sim);

void simulation_start(simulation *sim, uint32_t replicate);
/* As simulation_start, after the caller has written a saved state into simulation_state(). */
void simulation_resume(simulation *sim, uint32_t replicate, uint64_t position);

/* Makes sure that all of the next samples that is free of theta is ready. */
void simulation_load(simulation *sim);

/* A helper has the leader's state, and everything else of its own. So several can each resume at a
 * block of samples and load it, side by side, and then advance through their blocks in turn. */
status simulation_create_helper(simulation **helper, const simulation *leader);
uint64_t simulation_block_end(const simulation *sim, uint64_t position);

/* Runs on until `step` samples have been processed in all. */
status simulation_advance(simulation *sim, uint64_t step);
/* The same for the members of a cohort, which have reached one position. A member borrows
 * the leader's problem. */
status simulation_create_member(simulation **member, const simulation *leader);
/* Only this start takes the number of a pilot. */
status simulation_start_among(simulation *sim, uint32_t replicate, size_t count);
status simulation_advance_cohort(simulation *const *sims, size_t count, uint64_t step);
status simulation_measure(simulation *sim, double metrics[METRIC_COUNT]);
/* The configuration's objective alone; NaN if the replicate has diverged. A loss is taken on at
 * most so many samples. */
#define ALL_SAMPLES UINT64_MAX
status simulation_objective(simulation *sim, uint64_t most_scored, double *value);
/* What is measured: theta, or its average. It has parameter_count() numbers. Not for an engine that
 * keeps only some coordinates. */
status simulation_theta(simulation *sim, double *theta);

const config *simulation_config(const simulation *sim);
uint64_t simulation_position(const simulation *sim);
double *simulation_state(simulation *sim, size_t *count);

/* The loop in which other threads can help with a model's products; NULL if it is no model. */
shared_loop *simulation_loop(simulation *sim);
