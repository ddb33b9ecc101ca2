/* Stochastic variance-reduced gradients (SVRG), with a forward gradient in place of the gradient.
 *
 * Every `passes` times rows samples, it takes a snapshot: each row's residual at the present theta,
 * and the mean gradient. A sample's gradient is then corrected by what it was at the snapshot, so
 * that its variance vanishes at the fit. It is written for the linear model. */
#include <fgdsweep_method.h>

static double dot(const double *a, const double *b, size_t d)
{
    double sum = 0;
    for (size_t j = 0; j < d; j++)
        sum += a[j] * b[j];
    return sum;
}

static void take_snapshot(const fgdsweep_step *s, double *mean, double *residuals)
{
    for (size_t j = 0; j < s->d; j++)
        mean[j] = 0;
    for (size_t i = 0; i < s->rows; i++) {
        double y;
        const double *x = s->row(s, i, &y);
        residuals[i] = dot(x, s->theta, s->d) - y;
        for (size_t j = 0; j < s->d; j++)
            mean[j] += residuals[i] * x[j] / (double)s->rows;
    }
}

static void update(const fgdsweep_step *s)
{
    double *xi = s->state, *mean = xi + s->d, *next_snapshot = mean + s->d,
           *residuals = next_snapshot + 1;
    if (s->repeat == 0 && (double)s->sample > *next_snapshot) {
        take_snapshot(s, mean, residuals);
        *next_snapshot += s->parameters[0] * (double)s->rows;
    }

    s->normals(s, xi, s->d);
    double slope = s->derivative(s, s->theta, xi) + dot(mean, xi, s->d);
    for (size_t i = 0; i < s->batch; i++)
        slope -=
            residuals[s->row_numbers[i]] * dot(s->x + i * s->stride, xi, s->d) / (double)s->batch;
    for (size_t j = 0; j < s->d; j++)
        s->theta[j] -= s->alpha * slope * xi[j];
}

FGDSWEEP_METHODS({.name = "svrg",
                  .update = update,
                  .label = "forward SVRG",
                  .state_vectors = 2,
                  .state_numbers = 1,
                  .parameters = {{"passes", 2}},
                  .state_per_row = 1,
                  .needs_table = 1});
