/* A regression problem: the same for every replicate, method and step size. */
#pragma once

#include "model/cache.h"

typedef struct {
    model_cache *shared;
    const covariance *sigma;
    double *theta_star;
    double *initial_error; /* theta_0 - theta_star */
    double initial_mse;
} problem;

/* Close it even if opening fails. */
status problem_open(problem *p, model_cache *shared, const config *c);
void problem_close(problem *p);

/* Of Y - X . theta_star. */
double problem_noise_variance(const problem *p, const config *c);

/* mse, mspe and bias of an error vector. All are NaN if it has left the finite numbers, and the
 * bias alone if there was no initial error. */
void problem_measure(const problem *p, const double *error, double metrics[METRIC_COUNT]);

/* The inner products of the error e on which the metrics depend. */
typedef struct {
    double squared, sigma_squared, with_start; /* e . e, e' Sigma e and e . e_0 */
} error_products;

void problem_metrics(const problem *p, error_products e, double metrics[METRIC_COUNT]);
