#include "theory/predict.h"

#include "model/method.h"
#include "theory/closure.h"
#include "theory/moments.h"
#include "theory/selection.h"

const char *const theory_notes[] = {
    "",
    "heavy tails",
    "no prediction: the first steps are too large to integrate accurately",
    "no prediction: rare large inputs blow up the mean",
    "no prediction: the data is too large",
    NULL};

bool signs_are_solved(const config *c)
{
    const repeat_law law = method_of(c)->law;
    return c->design != DESIGN_DATA && c->factor == FACTOR_IDENTITY && c->rank == c->d &&
           (law == REPEAT_AVERAGED || (law == REPEAT_PROJECTED && c->repeats == 1));
}

const char *theory_gap(const config *c)
{
    if (method_of(c)->why_no_theory)
        return method_of(c)->why_no_theory;
    if (c->link || c->normalize)
        return "with a link or normalize, the update is not linear in the error";
    if (c->select && !selection_is_solved(c))
        return "select has a theory only on the sphere with Sigma = I: aligned with one repeat of "
               "fgd, and the others without noise";
    if (c->directions && !signs_are_solved(c))
        return "rademacher directions have a theory only for forward gradients at one theta, with "
               "Sigma = I";
    if (c->epochs > 1)
        return "with several epochs, a sample is not independent of the estimate";
    if (c->sampling != SAMPLING_REPLACE)
        return "without replacement, a sample is not independent of the estimate";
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

static status predict_by_closure(const config *c, const problem *p, const uint64_t *steps,
                                 size_t count, prediction *out)
{
    if (p->sigma->data && !data_is_tractable(p->sigma)) {
        for (size_t i = 0; i < count; i++)
            out[i].note = NOTE_TOO_LARGE;
        return STATUS_OK;
    }
    arena pool = {0};
    const closure base = {.config = c, .problem = p, .pool = &pool};
    closure *self;
    status result = p->sigma->data ? closure_for_data(&self, base, data_is_small(p->sigma))
                                   : closure_for_design(&self, base);
    if (result == STATUS_OK)
        result = evolve(self, steps, count, out);
    arena_free(&pool);
    return result;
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
    if (p->sigma->spectrum.identity && !p->sigma->data && !c->average_from && !c->select &&
        !c->directions)
        return predict_isotropic(c, p, steps, count, out);
    return predict_by_closure(c, p, steps, count, out);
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
    const bool data = c->design == DESIGN_DATA;
    const double rank = c->rank, modes = c->factor == FACTOR_IDENTITY && !data ? 0.5 : rank;
    const double per_segment = data ? 2e4 * fmin(rank * rank, 2500) : 6000 * modes;
    return (c->average_from ? 3e-9 : 1e-9) *
           (5000 + 20.0 * c->d + (fmin(steps, 64) + 8 * segments) * per_evaluation +
            (segments + 1) * per_segment);
}
