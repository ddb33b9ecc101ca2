/* An engine is how samples update the estimate. simulation.c walks through epochs and batches, and
 * calls these hooks. */
#pragma once

#include "sim/simulation.h"
#include "sim/source.h"

/* Hooks may be NULL, except `create`, `consume` and `nanoseconds`. */
typedef struct engine {
    status (*create)(simulation *sim); /* sets state_size; may allocate `own` and `state` */
    void (*destroy)(simulation *sim);  /* what `own` points to, even after a failure */
    void (*start)(simulation *sim);    /* fills the zeroed state; by default with the first error */
    void (*seek)(simulation *sim);     /* to the current position, in a new replicate */
    void (*prepare)(simulation *sim);  /* all of the next batch that is free of theta */
    status (*consume)(simulation *sim, size_t from, size_t to);
    /* What is reported; by default the error with which the state begins. */
    status (*measure)(simulation *sim, double metrics[METRIC_COUNT]);
    /* For sample k, beside the making of X, on a recent core with AVX-512. */
    double (*nanoseconds)(const config *c, double k);
    bool draws_own_inputs; /* it takes only the noise from the source */
    /* Where its fast loops do not cover a configuration, a more general engine stands in. */
    bool (*suits)(const config *c);
    const struct engine *otherwise;
} engine;

extern const engine collapsed_engine, direct_engine, stepwise_engine, reduced_engine,
    reduced_wide_engine, full_batch_engine, least_squares_engine;

const engine *engine_of(const config *c);

struct simulation {
    source source;
    workspace work;
    update_rule rule;
    config config;
    problem problem;
    const kernel_table *kernels;
    const engine *engine;
    uint32_t replicate;
    uint64_t position, epoch, sample; /* position = epoch n + sample */
    bool loaded;                      /* the batch holds `sample` */
    double *state; /* with average_from, its second half is the sum of the first over the samples */
    double *estimate; /* room to measure in, where that is not the state itself */
    size_t state_size;
    void *own;
    bool is_helper; /* the state is another simulation's */
};

/* The first numbers of the state, or their average where that is the estimate. */
void simulation_estimate(const simulation *sim, double *error, size_t count);

/* online.c: what the online engines share. */

/* Whether a sample's effect is that of the paper, so that a batch can be prepared without theta. */
static inline bool is_plain_regression(const config *c)
{
    return !c->link && !c->normalize && !c->select;
}

/* Sets the rule, and allocates this many rows of directions if the method draws any. */
status online_create(simulation *sim, size_t direction_rows);
void online_open_streams(simulation *sim);
/* The step sizes of the batch that holds the next sample. */
void online_set_rates(simulation *sim);
/* Batches before that one. An epoch's last and shorter batch counts as a whole one. */
uint64_t online_batches_done(const simulation *sim);
