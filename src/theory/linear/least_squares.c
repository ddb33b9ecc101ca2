/* ols on n Gaussian samples of rank r. The samples' Gram matrix is Wishart, so with s = n - r - 1,
 *
 *     E mspe = sigma^2 r / s,        E mse = |the unseen part of theta_star|^2 + sigma^2
 * tr(Sigma^+) / s.
 *
 * On the span of the inputs the error is a multivariate t with the scale matrix Sigma^+, which
 * gives the deviations. Off it, the minimum-norm solution is zero and the error is -theta_star. */
#include "theory/linear/linear.h"

static status predict_least_squares(const config *c, const problem *p, const uint64_t *steps,
                                    size_t count, prediction *out)
{
    const covariance *sigma = p->sigma;
    const double rank = sigma->spectrum.rank, variance = c->noise_sd * c->noise_sd;
    double trace = 0, trace_of_square = 0, start_form = 0, unseen_overlap = 0;
    for (size_t j = 0; j < c->d; j++)
        unseen_overlap -= p->theta_star[j] * p->initial_error[j];
    for (size_t j = 0; j < sigma->spectrum.rank; j++) {
        const double inverse = 1 / sigma->eigenvalues[j];
        const double start = covariance_coordinate(sigma, j, p->initial_error);
        trace += inverse;
        trace_of_square += inverse * inverse;
        start_form += inverse * start * start;
        unseen_overlap += start * covariance_coordinate(sigma, j, p->theta_star);
    }
    const double unseen = covariance_null_norm(sigma, p->theta_star);
    for (size_t i = 0; i < count; i++) {
        const double n = (double)steps[i], slack = n - rank - 1;
        if (slack <= 0)
            continue;
        /* The noise enters through its length alone; this is its share of Gaussian noise's excess
         * fourth moment. */
        const double lighter = (3 - noise_kurtosis(c->noise)) / (n + 2);
        const double spread = (2 * trace * trace / slack + 2 * trace_of_square -
                               lighter * (trace * trace + 2 * trace_of_square)) /
                              (slack * (slack - 2));
        out[i].kind = THEORY_EXACT;
        out[i].mean[METRIC_MSE] = unseen + variance * trace / slack;
        out[i].mean[METRIC_MSPE] = variance * rank / slack;
        out[i].mse_sd = variance == 0 ? 0 : slack > 2 ? variance * sqrt(spread) : INFINITY;
        if (p->initial_mse > 0) {
            out[i].mean[METRIC_BIAS] = rank < c->d ? unseen_overlap / p->initial_mse : 0;
            out[i].bias_sd = sqrt(variance * start_form / slack) / p->initial_mse;
        }
    }
    return STATUS_OK;
}

const theory least_squares_theory = {.predict = predict_least_squares};
