#include "model/problem.h"

#include "base/memory.h"
#include "random/stream.h"

#include <math.h>
#include <string.h>

static void make_theta_star(double *theta, const model_cache *shared, const config *c)
{
    if (c->theta_star == TARGET_FILE) {
        memcpy(theta, cache_file(shared, c->theta_star_file)->values, c->d * sizeof *theta);
        return;
    }
    double squares = 0;
    for (uint32_t j = 0; j < c->d; j++) {
        theta[j] = 10 * random_uniform((stream_name){c->seed, PURPOSE_THETA_STAR, c->d, 0}, j);
        squares += theta[j] * theta[j];
    }
    for (uint32_t j = 0; c->theta_star == TARGET_UNIT && j < c->d; j++)
        theta[j] /= sqrt(squares);
}

static void make_theta_0(double *theta, const model_cache *shared, const config *c)
{
    if (c->theta_0 == START_FILE)
        memcpy(theta, cache_file(shared, c->theta_0_file)->values, c->d * sizeof *theta);
    for (uint32_t j = 0; c->theta_0 == START_GAUSSIAN && j < c->d; j++)
        theta[j] = random_normal((stream_name){c->seed, PURPOSE_THETA_0, c->d, 0}, j);
}

status problem_open(problem *p, model_cache *shared, const config *c)
{
    *p = (problem){.shared = shared};
    TRY(cache_acquire(shared, c, &p->sigma));
    TRY(ALLOCATE(p->theta_star, c->d));
    TRY(ALLOCATE(p->initial_error, c->d));
    if (p->sigma->fit)
        memcpy(p->theta_star, p->sigma->fit, c->d * sizeof *p->theta_star);
    else
        make_theta_star(p->theta_star, shared, c);
    make_theta_0(p->initial_error, shared, c);
    for (uint32_t j = 0; j < c->d; j++) {
        p->initial_error[j] -= p->theta_star[j];
        p->initial_mse += p->initial_error[j] * p->initial_error[j];
    }
    return STATUS_OK;
}

void problem_close(problem *p)
{
    if (p->sigma)
        cache_release(p->shared, p->sigma);
    free(p->theta_star);
    free(p->initial_error);
    *p = (problem){0};
}

double problem_noise_variance(const problem *p, const config *c)
{
    return c->noise_sd * c->noise_sd + p->sigma->spectrum.residual_variance;
}

void problem_measure(const problem *p, const double *error, double metrics[METRIC_COUNT])
{
    double mse = 0, overlap = 0;
    for (size_t j = 0; j < p->sigma->d; j++) {
        mse += error[j] * error[j];
        overlap += error[j] * p->initial_error[j];
    }
    problem_metrics(p, (error_products){mse, covariance_quadratic_form(p->sigma, error), overlap},
                    metrics);
}

void problem_metrics(const problem *p, error_products e, double metrics[METRIC_COUNT])
{
    const double mse = e.squared, mspe = e.sigma_squared, bias = e.with_start / p->initial_mse;
    const bool finite = isfinite(mse) && isfinite(mspe);
    metrics[METRIC_MSE] = finite ? mse : NAN;
    metrics[METRIC_MSPE] = finite ? mspe : NAN;
    metrics[METRIC_BIAS] = finite && isfinite(bias) ? bias : NAN;
}
