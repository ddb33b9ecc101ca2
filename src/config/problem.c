#include "config/problem.h"

#include "config/algebra/linalg.h"
#include "random/stream.h"

static void make_theta_star(double *theta, const problem_cache *shared, const config *c)
{
    if (c->theta_star == TARGET_FILE) {
        memcpy(theta, cache_file(shared, c->theta_star_file)->values, c->d * sizeof *theta);
        return;
    }
    double squares = 0;
    for (uint32_t j = 0; j < c->d; j++) {
        const stream_name name = {c->seed, PURPOSE_THETA_STAR, c->d, 0};
        theta[j] = c->theta_star == TARGET_ONES       ? 1
                   : c->theta_star == TARGET_GAUSSIAN ? random_normal(name, j)
                                                      : 10 * random_uniform(name, j);
        squares += theta[j] * theta[j];
    }
    for (uint32_t j = 0; c->theta_star == TARGET_UNIT && j < c->d; j++)
        theta[j] /= sqrt(squares);
}

/* Orthonormal rows, by Gram and Schmidt. */
static void make_teacher(double *rows, const config *c)
{
    for (uint32_t unit = 0; unit < c->teacher; unit++) {
        double *row = rows + (size_t)unit * c->d;
        for (uint32_t j = 0; j < c->d; j++)
            row[j] = random_normal((stream_name){c->seed, PURPOSE_TEACHER, c->d, unit}, j);
        for (const double *other = rows; other < row; other += c->d) {
            const double along = dot_product(row, other, c->d);
            for (uint32_t j = 0; j < c->d; j++)
                row[j] -= along * other[j];
        }
        const double length = sqrt(dot_product(row, row, c->d));
        for (uint32_t j = 0; j < c->d; j++)
            row[j] /= length;
    }
}

static void make_theta_0(double *theta, const problem_cache *shared, const config *c)
{
    if (c->theta_0 == START_FILE)
        memcpy(theta, cache_file(shared, c->theta_0_file)->values, c->d * sizeof *theta);
    for (uint32_t j = 0; (c->theta_0 == START_GAUSSIAN || c->has_overlap_0) && j < c->d; j++)
        theta[j] = random_normal((stream_name){c->seed, PURPOSE_THETA_0, c->d, 0}, j);
}

/* Keeps the direction of theta's part across theta_star. */
static void turn_to_overlap(const problem *p, double cosine, double *theta)
{
    const size_t d = p->sigma->d;
    const double along =
        p->target_squared > 0 ? dot_product(theta, p->theta_star, d) / p->target_squared : 0;
    for (size_t j = 0; j < d; j++)
        theta[j] -= along * p->theta_star[j];
    const double across =
        d > 1 ? sqrt((1 - cosine * cosine) * p->target_squared / dot_product(theta, theta, d)) : 0;
    for (size_t j = 0; j < d; j++)
        theta[j] = cosine * p->theta_star[j] + across * theta[j];
}

status problem_open(problem *p, problem_cache *shared, const config *c)
{
    *p = (problem){.shared = shared, .floor = c->floor, .link = link_of(c)};
    TRY(cache_acquire(shared, c, &p->sigma));
    TRY(ALLOCATE(p->theta_star, teacher_rows(c) * c->d));
    TRY(ALLOCATE(p->initial_error, c->d));
    if (p->sigma->fit)
        memcpy(p->theta_star, p->sigma->fit, c->d * sizeof *p->theta_star);
    else if (c->teacher)
        make_teacher(p->theta_star, c);
    else
        make_theta_star(p->theta_star, shared, c);
    const matrix *scale = c->scale_file ? cache_file(shared, c->scale_file) : NULL;
    for (uint32_t j = 0; scale && j < c->d; j++)
        p->theta_star[j] *= scale->values[j];
    p->target_squared = dot_product(p->theta_star, p->theta_star, c->d);
    p->signal_variance = c->link ? covariance_quadratic_form(p->sigma, p->theta_star) : NAN;
    make_theta_0(p->initial_error, shared, c);
    if (c->has_overlap_0)
        turn_to_overlap(p, c->overlap_0, p->initial_error);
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

double problem_row_product(const problem *p, size_t row, const double *v)
{
    return dot_product(p->sigma->data->values + row * p->sigma->data->columns, v, p->sigma->d);
}

static double risk(const problem *p, const double *error)
{
    const covariance *sigma = p->sigma;
    if (!p->link.kind)
        return covariance_quadratic_form(sigma, error);
    if (!sigma->data)
        return link_gaussian_risk(&p->link, p->signal_variance,
                                  covariance_product(sigma, error, p->theta_star),
                                  covariance_quadratic_form(sigma, error));
    double sum = 0;
    for (size_t row = 0; row < sigma->data->rows; row++) {
        const double signal = problem_row_product(p, row, p->theta_star);
        const double gap = link_at(&p->link, signal + problem_row_product(p, row, error)).value -
                           link_at(&p->link, signal).value;
        sum += gap * gap;
    }
    return sum / (double)sigma->data->rows;
}

double problem_initial_risk(const problem *p)
{
    return p->sigma->eigenvalues ? risk(p, p->initial_error) : NAN;
}

void problem_measure(const problem *p, double *error, double metrics[METRIC_COUNT])
{
    const size_t d = p->sigma->d;
    error_products e = {0};
    for (size_t j = 0; j < d; j++) {
        e.squared += error[j] * error[j];
        e.with_start += error[j] * p->initial_error[j];
        e.with_target += error[j] * p->theta_star[j];
    }
    const bool mirrored = problem_is_mirrored(p, e.with_target);
    for (size_t j = 0; mirrored && j < d; j++)
        error[j] = -2 * p->theta_star[j] - error[j];
    e.nearest_squared = mirrored ? dot_product(error, error, d) : e.squared;
    e.risk = risk(p, error);
    problem_metrics(p, e, metrics);
}

void problem_metrics(const problem *p, error_products e, double metrics[METRIC_COUNT])
{
    const double mse = e.nearest_squared, mspe = p->floor + e.risk,
                 bias = e.with_start / p->initial_mse;
    metrics_clear(metrics);
    if (!isfinite(mse) || !isfinite(mspe))
        return;
    metrics[METRIC_MSE] = mse;
    metrics[METRIC_MSPE] = mspe;
    metrics[METRIC_BIAS] = isfinite(bias) ? bias : NAN;
    const double length = sqrt(p->target_squared + 2 * e.with_target + e.squared);
    const double cosine =
        length > 0 ? (p->target_squared + e.with_target) / (length * sqrt(p->target_squared)) : 0;
    metrics[METRIC_OVERLAP] = p->link.kind ? fmax(-1, fmin(cosine, 1)) : NAN;
}
