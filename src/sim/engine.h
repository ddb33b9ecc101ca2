/* An engine is how samples update the estimate. simulation.c walks through epochs and tiles, and
 * calls these hooks. */
#pragma once

#include "sim/simulation.h"
#include "sim/sources/source.h"

/* What a replicate's state is made of. A saved state holds the parts in this order, so new ones go
 * at the end. */
typedef enum {
    PART_ITERATE,  /* a model's theta; else theta - theta_star, in the engine's coordinates */
    PART_SUM,      /* of the iterates since average_from */
    PART_GRADIENT, /* gd: summed so far in this epoch */
    PART_TRIANGLE, /* ols: the R of the samples so far */
    PART_VELOCITY, /* of momentum */
    PART_OWN,      /* of a user's method */
    PART_DRAWN,    /* the variates that it has taken */
    PART_MEAN,     /* Adam's two moments */
    PART_SQUARE,
    PART_REPORTED, /* the metrics of a user's method */
    PART_COUNT
} state_part;

/* Hooks may be NULL, except `create`, `nanoseconds` and one of the three that update. */
typedef struct {
    coverage covers;
    bool (*suits)(const config *c);    /* a further condition */
    status (*create)(simulation *sim); /* sets part_size; may allocate `own` and `state` */
    void (*destroy)(simulation *sim);  /* what `own` points to, even after a failure */
    void (*start)(simulation *sim);    /* fills the zeroed state; by default with the first error */
    void (*seek)(simulation *sim);     /* to the current position, in a new replicate */
    void (*save)(simulation *sim);     /* into the state, what it keeps elsewhere while it runs */
    void (*prepare)(simulation *sim);  /* all of the next tile that is free of theta */
    status (*consume)(simulation *sim, size_t from, size_t to);
    /* The same for replicates that advance in step. */
    void (*consume_cohort)(simulation *const *sims, size_t count, size_t from, size_t to);
    size_t (*cohort_size)(const config *c); /* how many gain by that; by default LANES */
    /* Or else a whole step, whose last sample has been reached. It draws its own samples. */
    void (*step)(simulation *sim, double rate);
    /* What is reported; by default the error with which the state begins. */
    status (*measure)(simulation *sim, double metrics[METRIC_COUNT]);
    void (*report)(const simulation *sim, double metrics[METRIC_COUNT]); /* those of its own */
    /* For sample k, beside the making of X, on a recent core with AVX-512; for a whole step if it
     * draws its own inputs. */
    double (*nanoseconds)(const config *c, double k);
    double (*doubles)(const config *c); /* that it holds, beyond a few tiles */
    bool draws_own_inputs;              /* it takes only the noise from the source */

} engine;

extern const engine collapsed_engine, linked_engine, direct_engine, stepwise_engine,
    reference_engine, plugged_engine, batch_engine, reduced_engine, reduced_extended_engine,
    reduced_eigenbasis_engine, model_engine, full_batch_engine, least_squares_engine;

/* Of a model's matrix products, for so many samples at once. */
static inline double multiplication_nanoseconds(const config *c, double samples)
{
    return (c->arithmetic == ARITHMETIC_SINGLE ? 0.016 : 0.03) + 0.005 / samples;
}

/* The fastest that covers the configuration; NULL where engine_gaps finds one. */
const engine *engine_of(const config *c);

typedef struct stepper stepper;
typedef struct scorer scorer;

typedef struct online_streams online_streams;

struct simulation {
    source source;
    workspace work;

    update_rule rule;
    config config;
    problem problem;
    const kernel_table *kernels;
    const engine *engine;
    metric_set metrics, wanted; /* that it has; that are being measured */
    uint64_t most_scored;       /* samples in a loss that is being measured */
    uint32_t replicate;
    uint64_t position, epoch, sample; /* position = epoch n + sample */
    bool loaded;                      /* the tile holds `sample` */
    double *state, *part[PART_COUNT]; /* NULL for a part that it lacks */
    size_t state_size, part_size[PART_COUNT];
    double *estimate;       /* room to measure in, where that is not the state itself */
    double *theta_copy;     /* where the next measurement leaves its theta; or NULL */
    void *own;              /* the engine's private fields */
    online_streams *online; /* those of steps/online.c; or NULL */
    stepper *stepper;       /* those of steps/moves.c; or NULL */
    scorer *scorer;         /* for losses, from the first that is measured; or NULL */
    shared_loop loop;       /* for a model's products */
    bool borrows_problem;
    bool is_in_cohort; /* it advances in step with others, until it is started again */
    bool is_helper;    /* the state is another simulation's */
};

/* The numbers in theta, or in the coordinates that the engine keeps. */
static inline size_t simulation_width(const simulation *sim)
{
    return runs_as_model(&sim->config) ? parameter_count(&sim->config) : sim->problem.sigma->d;
}

/* A model's kernels reach a vector past its end. */
static inline size_t simulation_stride(const simulation *sim)
{
    return padded(simulation_width(sim) + (runs_as_model(&sim->config) ? LANES : 0));
}

/* The metrics of an error, or of a model's theta. It may overwrite that. */
status simulation_score(simulation *sim, double *estimate, double metrics[METRIC_COUNT]);

/* The first numbers of the error, or their average where that is the estimate. */
void simulation_estimate(const simulation *sim, double *error, size_t count);
