/* What simulation.c shares with the three families of methods. */
#pragma once

#include "model/linalg.h"
#include "sim/samples.h"
#include "sim/simulation.h"

/* Hooks may be NULL, except `create` and `consume`. */
typedef struct {
    status (*create)(simulation *sim); /* sets state and state_size */
    void (*seek)(simulation *sim);     /* to the current position, in a new replicate */
    void (*load)(simulation *sim, uint64_t first_step);
    status (*consume)(simulation *sim, size_t from, size_t to);
    status (*estimate)(simulation *sim); /* makes `error` current */
} method_table;

struct simulation {
    batch batch;
    samples samples;
    config config;
    problem problem;
    const kernel_table *kernels;
    const method_table *method;

    uint32_t replicate;
    uint64_t position, epoch, sample; /* position = epoch n + sample */
    bool loaded;                      /* the batch holds `sample` */

    double *state;
    size_t state_size;
    double *error;           /* theta - theta_star, padded; the start of `state` except for ols */
    triangle fit, trial_fit; /* ols */
};

extern const method_table online_method, full_batch_method, least_squares_method;

/* Makes sure that the batch holds the next sample. */
void simulation_load(simulation *sim);
