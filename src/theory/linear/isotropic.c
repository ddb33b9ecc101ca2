/* Sigma = I, where symmetry closes the recursion on four numbers (docs/derivations.md derives it;
 * that for the bias is Theorem 2.1 of the paper). With M = E mse, V its variance, b = E bias and W
 * its variance, one sample adds
 *
 *   to M   growth M + noise
 *   to b   -shrink b
 *   to V   (2 growth + v_mm) V + (v_mm - growth^2) M^2 + (v_m - 2 growth noise) M + v_1 - noise^2
 *   to W   (2 w_w - 2 shrink) W + (2 w_w - shrink^2) b^2 + (w_m M + w_1) / M0
 *
 * Increments and variances are carried as such; factors near 1 and raw fourth moments would
 * cancel when n or d is large. */
#include "theory/linear/linear.h"
#include "theory/linear/moments/quadrature.h"
#include "theory/linear/moments/repeats.h"
#include "theory/linear/solver/recursion.h"

typedef struct {
    double growth, noise, shrink, v_mm, v_m, v_1, w_w, w_m, w_1;
} increments;

/* How well two Gauss rules must agree. A deviation only scales a z, and so needs fewer digits. */
#define MEAN_DIGITS 1e-9
#define VARIANCE_DIGITS 1e-6

static const int rule_sizes[] = {3, 5, 8, 12, 20, MOST_UNIFORM_NODES, 64, MOST_NODES};

typedef struct {
    const config *c;
    double initial_mse;
    gauss_rule rules[COUNT_OF(rule_sizes)]; /* built when first needed */
    size_t resolution;
    double next_review;
} isotropic;

static void add_node(increments *sum, const config *c, double alpha, double q, double weight)
{
    const repeat_moments r = repeat_moments_at(method_of(c)->law, c->repeats, alpha * q);
    const double d = c->d, kappa2 = 1 / d, kappa4 = 3 / (d * (d + 2));
    const double variance = c->noise_sd * c->noise_sd, unit = alpha * alpha * q; /* S = unit T */
    const double s = unit * r.d_t[0], c2 = r.d[2] / q;
    const double h = c2 + (d - 1) * s, dh = r.d[3] / q + (d - 1) * unit * r.d_t[1];
    const double h2 =
        r.d[4] / (q * q) + 2 * (d - 1) * unit * r.d_t[2] / q + (d * d - 1) * unit * unit * r.t_t;
    const double skew = q * (c2 - s) * kappa4 / 3;
    sum->growth += weight * kappa2 * (q * h - 2 * r.d[1]);
    sum->noise += weight * variance * h;
    sum->shrink += weight * kappa2 * r.d[1];
    sum->v_mm += weight * q * (kappa4 * (4 * c2 - 4 * dh + q * h2) + 4 * (kappa2 - kappa4) * s);
    sum->v_m +=
        weight * variance * (kappa2 * (4 * c2 - 12 * dh + 6 * q * h2) + 4 * (1 - kappa2) * s);
    sum->v_1 += weight * noise_kurtosis(c->noise) * variance * variance * h2;
    sum->w_w += weight * skew;
    sum->w_m += weight * (skew + kappa2 * q * s);
    sum->w_1 += weight * variance * kappa2 * h;
}

static increments increments_at(const isotropic *self, size_t resolution, double alpha)
{
    const gauss_rule *rule = &self->rules[resolution];
    increments sum = {0};
    for (int i = 0; i < rule->count; i++)
        if (rule->weight[i] > 0)
            add_node(&sum, self->c, alpha, rule->node[i], rule->weight[i]);
    return sum;
}

static status build_rule(isotropic *self, size_t resolution)
{
    if (self->rules[resolution].count)
        return STATUS_OK;
    return gauss_rule_for_q(&self->rules[resolution], self->c->design, self->c->d,
                            rule_sizes[resolution]);
}

static bool agree(const increments *a, const increments *b)
{
    return fabs(a->shrink - b->shrink) <= MEAN_DIGITS * fabs(b->shrink) &&
           fabs(a->growth - b->growth) <= MEAN_DIGITS * (fabs(b->growth) + fabs(b->shrink)) &&
           fabs(a->noise - b->noise) <= MEAN_DIGITS * b->noise &&
           fabs(a->v_mm - b->v_mm) <= VARIANCE_DIGITS * fabs(b->v_mm);
}

/* Far out in the chi-square's tail a repeat may multiply the error. Small rules agree with one
 * another without ever looking there; the integrand's last peak is near d + 8 repeats. */
static bool tail_matters(const config *c, double alpha)
{
    const double t = alpha * (c->d + 8.0 * c->repeats);
    const repeat_moments one = repeat_moments_at(method_of(c)->law, 1, t);
    return c->design == DESIGN_GAUSSIAN && one.d[4] - 4 * one.d[3] + 6 * one.d[2] > 4 * one.d[1];
}

/* Adds nodes until the increments settle. Fewer do as the step shrinks, so it is done again. */
static status review_rule(isotropic *self, double k)
{
    const config *c = self->c;
    if (k < self->next_review)
        return STATUS_OK;
    self->next_review = 4 * k + c->step_offset;
    const int most = c->design == DESIGN_GAUSSIAN ? MOST_NODES : MOST_UNIFORM_NODES;
    const double alpha = largest_step_from(c, k);
    const bool take_all = tail_matters(c, alpha);
    for (self->resolution = 0;; self->resolution++) {
        TRY(build_rule(self, self->resolution));
        const int nodes = self->rules[self->resolution].count;
        /* The integrands are polynomials of degree 4 repeats. */
        if (nodes == 1 || nodes == most || (uint32_t)nodes > 2 * compounding_repeats(c))
            return STATUS_OK;
        if (take_all)
            continue;
        TRY(build_rule(self, self->resolution + 1));
        const increments coarse = increments_at(self, self->resolution, alpha);
        const increments fine = increments_at(self, self->resolution + 1, alpha);
        if (agree(&coarse, &fine))
            return STATUS_OK;
    }
}

/* Each moment's increment is rate * itself + forcing, and the forcings need only M and b. */
static void linearise(const isotropic *self, const increments *i, double mse, double bias,
                      double rate[MOMENT_COUNT], double forcing[MOMENT_COUNT])
{
    rate[MOMENT_MSE] = rate[MOMENT_MSPE] = rate[MOMENT_SPAN_MSE] = i->growth;
    forcing[MOMENT_MSE] = forcing[MOMENT_MSPE] = forcing[MOMENT_SPAN_MSE] = i->noise;
    rate[MOMENT_BIAS] = -i->shrink;
    forcing[MOMENT_BIAS] = 0;
    rate[MOMENT_MSE_VARIANCE] = 2 * i->growth + i->v_mm;
    forcing[MOMENT_MSE_VARIANCE] = (i->v_mm - i->growth * i->growth) * mse * mse +
                                   (i->v_m - 2 * i->growth * i->noise) * mse +
                                   (i->v_1 - i->noise * i->noise);
    rate[MOMENT_BIAS_VARIANCE] = 2 * (i->w_w - i->shrink);
    forcing[MOMENT_BIAS_VARIANCE] = (2 * i->w_w - i->shrink * i->shrink) * bias * bias +
                                    (i->w_m * mse + i->w_1) / self->initial_mse;
}

static status step(void *context, double k, double moments[MOMENT_COUNT])
{
    isotropic *self = context;
    TRY(review_rule(self, k));
    const increments i = increments_at(self, self->resolution, size_of_step(self->c, k));
    double rate[MOMENT_COUNT], forcing[MOMENT_COUNT];
    linearise(self, &i, moments[MOMENT_MSE], moments[MOMENT_BIAS], rate, forcing);
    for (int m = 0; m < MOMENT_COUNT; m++)
        moments[m] += rate[m] * moments[m] + forcing[m];
    return STATUS_OK;
}

static status try_segment(void *context, const segment *s, double done,
                          const double moments[MOMENT_COUNT], double path[MOMENT_COUNT][NODES])
{
    isotropic *self = context;
    TRY(review_rule(self, done + 1));
    increments at[NODES];
    for (int i = 0; i < NODES; i++)
        at[i] = increments_at(self, self->resolution, size_of_step(self->c, done + s->node[i] + 1));
    for (int m = 0; m < MOMENT_COUNT; m++) { /* the means come first, and feed the variances */
        double rates[NODES], rate[MOMENT_COUNT], forcing[MOMENT_COUNT];
        for (int i = 0; i < NODES; i++) {
            linearise(self, &at[i], path[MOMENT_MSE][i], path[MOMENT_BIAS][i], rate, forcing);
            rates[i] = rate[m];
            path[m][i] = forcing[m];
        }
        segment_solve(s, rates, moments[m], path[m]);
    }
    return STATUS_OK;
}

status predict_isotropic(const config *c, const problem *p, const uint64_t *steps, size_t count,
                         prediction *out)
{
    isotropic self = {.c = c, .initial_mse = p->initial_mse};
    const double bias = p->initial_mse > 0 ? 1 : NAN;
    recursion r = {.context = &self,
                   .start = {p->initial_mse, p->initial_mse, bias, p->initial_mse, 0, 0 * bias},
                   .pace = EXACT_PACE,
                   .config = c,
                   .lambda_max = 1,
                   .noise_variance = c->noise_sd * c->noise_sd,
                   .step = step,
                   .try_segment = try_segment};
    r.pace.follows_variances = true;
    for (size_t i = 0; i < count; i++)
        out[i].kind = THEORY_EXACT;
    return recursion_follow(&r, steps, count, out);
}
