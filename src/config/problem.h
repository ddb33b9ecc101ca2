/* A regression problem: the same for every replicate, method and step size. */
#pragma once

#include "config/cache.h"
#include "config/link.h"
#include "config/metrics.h"

typedef struct {
    problem_cache *shared;
    const covariance *sigma;
    double *theta_star;        /* with a teacher, a row for each of its units */
    double *initial_error;     /* theta_0 - theta_star */
    double initial_mse, floor; /* the second is the least mspe */
    link_function link;
    double target_squared, signal_variance; /* of theta_star, and with a link of X . theta_star */
} problem;

static inline size_t teacher_rows(const config *c)
{
    return c->teacher ? c->teacher : 1;
}

/* Close it even if opening fails. */
status problem_open(problem *p, problem_cache *shared, const config *c);
void problem_close(problem *p);

/* Of Y - X . theta_star. */
double problem_noise_variance(const problem *p, const config *c);

/* The mspe of theta_0. */
double problem_initial_risk(const problem *p);
/* X . v for a row of the data. */
double problem_row_product(const problem *p, size_t row, const double *v);

/* The metrics of an error vector, which it may overwrite if there is a link. All are NaN if it has
 * left the finite numbers, and the bias alone if there was no initial error. */
void problem_measure(const problem *p, double *error, double metrics[METRIC_COUNT]);

/* The same from the inner products of the error e. */
typedef struct {
    double squared, with_start, with_target; /* e . e, e . e_0 and e . theta_star */
    double nearest_squared;                  /* e . e, once a mirrored theta is turned back */
    double risk;
} error_products;

void problem_metrics(const problem *p, error_products e, double metrics[METRIC_COUNT]);

/* Whether theta is nearer to -theta_star, which an even link cannot tell from theta_star. */
static inline bool problem_is_mirrored(const problem *p, double error_with_target)
{
    return link_is_even(&p->link) && error_with_target < -p->target_squared;
}
