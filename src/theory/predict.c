#include "theory/predict.h"

#include "model/method.h"
#include "theory/moments.h"

const char *theory_gap(const config *c)
{
    if (method_of(c)->why_no_theory)
        return method_of(c)->why_no_theory;
    if (c->epochs > 1)
        return "with several epochs, a sample is not independent of the estimate";
    if (has_trait(c, TRAIT_SOLVED) && c->design != DESIGN_GAUSSIAN)
        return "ols has a closed form only for the gaussian design";
    return NULL;
}

static bool meets_theorem(const config *c, const spectrum *s)
{
    const double slack = 1 - 1e-12; /* step_rule: theorem sits exactly on the edge */
    return !theorem_obstacle(c, s) && c->step_power == 1 &&
           c->step_scale >= slack * method_of(c)->theorem->least_c1(s) &&
           c->step_offset >= slack * c->step_scale * method_of(c)->theorem->least_c2(c, s);
}

/* Theorem 3.1 bounds the mspe and Theorem B.2 the mse; the spectrum carries each to the other. */
static void add_bounds(const config *c, const problem *p, const uint64_t *steps, size_t count,
                       prediction *out)
{
    const spectrum *s = &p->sigma->spectrum;
    const theorem *t = method_of(c)->theorem;
    const bool of_mspe = t->bounded == METRIC_MSPE;
    const double scale = c->noise_sd * c->step_scale;
    const double start =
        of_mspe ? covariance_quadratic_form(p->sigma, p->initial_error) : p->initial_mse;
    const double noise = t->noise_factor(c, s);
    for (size_t i = 0; i < count; i++) {
        const double k = (double)steps[i], span = k + 1 + c->step_offset;
        const double kept = (1 + c->step_offset) / span;
        const double bound = kept * kept * start + scale * scale * noise * k / (span * span);
        out[i].mspe_bound = of_mspe ? bound : s->lambda_max * bound;
        out[i].mse_bound = !of_mspe ? bound : s->rank == c->d ? bound / s->lambda_min : NAN;
    }
}

static status predict_problem(const config *c, const problem *p, const uint64_t *steps,
                              size_t count, prediction *out)
{
    if (has_trait(c, TRAIT_SOLVED)) {
        predict_least_squares(c, p, steps, count, out);
        return STATUS_OK;
    }
    if (meets_theorem(c, &p->sigma->spectrum))
        add_bounds(c, p, steps, count, out);
    if (p->sigma->spectrum.identity)
        return predict_isotropic(c, p, steps, count, out);
    return predict_anisotropic(c, p, steps, count, out);
}

status predict(model_cache *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = NO_PREDICTION;
    if (theory_gap(c))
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
