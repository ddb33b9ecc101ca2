/* In the eigenbasis of Sigma, with q held at its mean, one sample adds to a mode's squared error m
 *
 *   2 lambda (a lambda - gamma) m + (a lambda + s q) R + 2 s W,
 *
 * where R = sigma^2 + sum lambda m and W = sum lambda^2 m couple the modes. */
#include "base/memory.h"
#include "theory/moments.h"
#include "theory/recursion.h"
#include "theory/repeats.h"

/* An eigenspace. `bias` is its part of the whole. */
typedef struct {
    double lambda, dimension;
    double mse, bias, next_mse, next_bias;
} mode;

typedef struct {
    const config *c;
    double q, noise_variance;
    mode *modes, *end;
} anisotropic;

typedef struct {
    double gamma, a, s;
} coefficients;

static coefficients coefficients_at(const anisotropic *self, double k)
{
    const double alpha = config_step_size(self->c, k), q = self->q;
    const repeat_moments r =
        repeat_moments_at(method_of(self->c)->law, self->c->repeats, alpha * q);
    const double s = alpha * alpha * r.d_t[0];
    return (coefficients){r.d[1] / q, r.d[2] / (q * q) - s, s};
}

static double own_rate(const mode *m, coefficients k)
{
    return 2 * m->lambda * (k.a * m->lambda - k.gamma);
}

static double forcing(const anisotropic *self, const mode *m, coefficients k, double r, double w)
{
    return m->dimension * ((k.a * m->lambda + k.s * self->q) * r + 2 * k.s * w);
}

static void observe(const anisotropic *self, double moments[MOMENT_COUNT])
{
    moments[MOMENT_MSE] = moments[MOMENT_MSPE] = moments[MOMENT_BIAS] = 0;
    for (const mode *m = self->modes; m < self->end; m++) {
        moments[MOMENT_MSE] += m->mse;
        moments[MOMENT_MSPE] += m->lambda * m->mse;
        moments[MOMENT_BIAS] += m->bias;
    }
}

static status step(void *context, double k, double moments[MOMENT_COUNT])
{
    const anisotropic *self = context;
    const coefficients at = coefficients_at(self, k);
    double r = self->noise_variance, w = 0;
    for (const mode *m = self->modes; m < self->end; m++) {
        r += m->lambda * m->mse;
        w += m->lambda * m->lambda * m->mse;
    }
    for (mode *m = self->modes; m < self->end; m++) {
        m->mse += own_rate(m, at) * m->mse + forcing(self, m, at, r, w);
        m->bias -= at.gamma * m->lambda * m->bias;
    }
    observe(self, moments);
    return STATUS_OK;
}

enum { COUPLED = 2 * NODES };

/* Every mode is linear in R and W at the nodes, so their definitions give a system for those. W
 * is scaled by q, to give both the same units. */
static void solve_coupling(const anisotropic *self, const segment *s, const coefficients at[NODES],
                           double r_w[COUPLED])
{
    double system[COUPLED * COUPLED] = {0};
    for (size_t i = 0; i < COUPLED; i++) {
        system[i * COUPLED + i] = 1;
        r_w[i] = i < NODES ? self->noise_variance : 0;
    }
    for (const mode *m = self->modes; m < self->end && m->lambda > 0; m++) {
        double rate[NODES], inverse[NODES][NODES] = {{0}};
        for (size_t i = 0; i < NODES; i++) {
            rate[i] = own_rate(m, at[i]);
            inverse[i][i] = 1;
        }
        segment_respond(s, rate, inverse, NODES);
        for (size_t row = 0; row < COUPLED; row++) {
            const double weight = row < NODES ? m->lambda : m->lambda * m->lambda / self->q;
            r_w[row] += weight * m->mse;
            for (size_t l = 0; l < NODES; l++) {
                const double response = weight * inverse[l][row % NODES];
                r_w[row] += response * rate[l] * m->mse;
                system[row * COUPLED + l] -= response * forcing(self, m, at[l], 1, 0);
                system[row * COUPLED + NODES + l] -= response * forcing(self, m, at[l], 0, self->q);
            }
        }
    }
    solve_small(COUPLED, system, r_w, 1);
}

static status try_segment(void *context, const segment *s, double done,
                          const double moments[MOMENT_COUNT], double path[MOMENT_COUNT][NODES])
{
    (void)moments;
    const anisotropic *self = context;
    coefficients at[NODES];
    for (int i = 0; i < NODES; i++)
        at[i] = coefficients_at(self, done + s->node[i] + 1);
    double r_w[COUPLED];
    solve_coupling(self, s, at, r_w);
    for (mode *m = self->modes; m < self->end; m++) {
        double mse_rate[NODES], bias_rate[NODES], mse[NODES], bias[NODES] = {0};
        for (int i = 0; i < NODES; i++) {
            mse_rate[i] = own_rate(m, at[i]);
            bias_rate[i] = -at[i].gamma * m->lambda;
            mse[i] = forcing(self, m, at[i], r_w[i], self->q * r_w[NODES + i]);
        }
        segment_solve(s, mse_rate, m->mse, mse);
        segment_solve(s, bias_rate, m->bias, bias);
        for (int i = 0; i < NODES; i++) {
            path[MOMENT_MSE][i] += mse[i];
            path[MOMENT_MSPE][i] += m->lambda * mse[i];
            path[MOMENT_BIAS][i] += bias[i];
        }
        m->next_mse = mse[NODES - 1];
        m->next_bias = bias[NODES - 1];
    }
    return STATUS_OK;
}

static void accept_segment(void *context)
{
    const anisotropic *self = context;
    for (mode *m = self->modes; m < self->end; m++) {
        m->mse = m->next_mse;
        m->bias = m->next_bias;
    }
}

static void add_to_modes(anisotropic *self, double lambda, double dimension, double mse,
                         double initial_mse)
{
    if (self->end == self->modes || self->end[-1].lambda != lambda)
        self->end++;
    mode *m = self->end - 1;
    m->lambda = lambda;
    m->dimension += dimension;
    m->mse += mse;
    m->bias = m->mse / initial_mse;
}

status predict_anisotropic(const config *c, const problem *p, const uint64_t *steps, size_t count,
                           prediction *out)
{
    const covariance *sigma = p->sigma;
    const uint32_t rank = sigma->spectrum.rank;
    anisotropic self = {c, sigma->spectrum.trace, c->noise_sd * c->noise_sd, NULL, NULL};
    TRY(ALLOCATE(self.modes, (size_t)rank + 1));
    self.end = self.modes;
    for (size_t j = 0; j < rank; j++) {
        const double e = covariance_coordinate(sigma, j, p->initial_error);
        add_to_modes(&self, sigma->eigenvalues[j], 1, e * e, p->initial_mse);
    }
    if (rank < c->d)
        add_to_modes(&self, 0, c->d - rank, covariance_null_norm(sigma, p->initial_error),
                     p->initial_mse);
    recursion r = {.context = &self,
                   .start = {[MOMENT_MSE_VARIANCE] = NAN, [MOMENT_BIAS_VARIANCE] = NAN},
                   .noise_variance = self.noise_variance,
                   .step = step,
                   .try_segment = try_segment,
                   .accept_segment = accept_segment};
    observe(&self, r.start);
    for (size_t i = 0; i < count; i++)
        out[i].kind = THEORY_APPROXIMATE;
    const status result = recursion_follow(&r, steps, count, out);
    free(self.modes);
    return result;
}
