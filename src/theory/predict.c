#include "theory/predict.h"

#include "model/step_rule.h"
#include "theory/moments.h"

const char *theory_gap(method_kind method, design_kind design, uint64_t epochs)
{
    if (method == METHOD_ZO)
        return "zo's update is not linear in the error";
    if (method == METHOD_GD)
        return "gd uses the same samples in every update";
    if (epochs > 1)
        return "with several epochs, a sample is not independent of the estimate";
    if (method == METHOD_OLS && design != DESIGN_GAUSSIAN)
        return "ols has a closed form only for the gaussian design";
    return NULL;
}

static bool meets_theorem(const config *c, const spectrum *s)
{
    const double slack = 1 - 1e-12; /* step_rule: theorem sits exactly on the edge */
    return !theorem_obstacle(c, s) && c->step_power == 1 &&
           c->step_scale >= slack * theorem_c1(c, s) &&
           c->step_offset >= slack * c->step_scale * theorem_c2(c, s);
}

/* Theorem 3.1 bounds the mspe and Theorem B.2 the mse; the spectrum carries each to the other. */
static void add_bounds(const config *c, const problem *p, const uint64_t *steps, size_t count,
                       prediction *out)
{
    const spectrum *s = &p->sigma->spectrum;
    const bool fgd = c->method == METHOD_FGD;
    const double repeats = c->repeats, scale = c->noise_sd * c->step_scale;
    const double start =
        fgd ? covariance_quadratic_form(p->sigma, p->initial_error) : p->initial_mse;
    const double noise = fgd ? 16 * input_bound(c->design, s) * (s->lambda_max + s->trace / repeats)
                             : 8 * s->trace * (2 / M_PI + c->d / repeats);
    for (size_t i = 0; i < count; i++) {
        const double k = (double)steps[i], span = k + 1 + c->step_offset;
        const double kept = (1 + c->step_offset) / span;
        const double bound = kept * kept * start + scale * scale * noise * k / (span * span);
        out[i].mspe_bound = fgd ? bound : s->lambda_max * bound;
        out[i].mse_bound = !fgd ? bound : s->rank == c->d ? bound / s->lambda_min : NAN;
    }
}

static status predict_problem(const config *c, const problem *p, const uint64_t *steps,
                              size_t count, prediction *out)
{
    if (c->method == METHOD_OLS) {
        predict_least_squares(c, p, steps, count, out);
        return STATUS_OK;
    }
    if (meets_theorem(c, &p->sigma->spectrum))
        add_bounds(c, p, steps, count, out);
    if (p->sigma->spectrum.identity)
        return predict_isotropic(c, p, steps, count, out);
    return predict_anisotropic(c, p, steps, count, out);
}

status predict(catalog *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = NO_PREDICTION;
    if (theory_gap(c->method, c->design, c->epochs))
        return STATUS_OK;
    problem p;
    status result = problem_open(&p, shared, c);
    if (result == STATUS_OK)
        result = predict_problem(c, &p, steps, count, out);
    problem_close(&p);
    return result;
}

double predict_seconds(const config *c, uint64_t last_step)
{
    const double steps = (double)last_step, segments = 5 * log(fmax(steps / 64, 1));
    const double per_evaluation = 50 + 200 * log2(c->repeats);
    const double modes = c->factor == FACTOR_IDENTITY && c->design != DESIGN_DATA ? 2 : c->rank;
    return 1e-9 * (5000 + 20.0 * c->d + (fmin(steps, 64) + 8 * segments) * per_evaluation +
                   1500 * segments * modes);
}
