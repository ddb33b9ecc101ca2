#include "theory/predict.h"

#include "config/method.h"
#include "theory/limit/limit.h"
#include "theory/linear/linear.h"
#include "theory/linear/moments/selection.h"

#define CLOSED_MOMENTS                                                                             \
    [KEY_METHOD] = LINEAR_LAWS | BIT(REPEAT_SMOOTHED), INDEPENDENT_SAMPLES,                        \
    EVERY_SCHEDULE, [KEY_AVERAGE_FROM] = ANY_VALUE, [KEY_MOMENTUM] = ANY_VALUE

static bool is_solved(const config *c)
{
    return has_trait(c, TRAIT_SOLVED);
}

static bool signs_are_solved(const config *c)
{
    const repeat_law law = method_of(c)->law;
    return has_plain_inputs(c) &&
           (law == REPEAT_AVERAGED || (law == REPEAT_PROJECTED && c->repeats == 1));
}

static bool projects_one_gradient(const config *c)
{
    return takes_one_gradient(c) && method_of(c)->law != REPEAT_SIGNED;
}

/* Each theory, the condition under which it may be tried, and what it covers then. */
static const struct {
    const theory *theory;
    bool (*holds)(const config *c);
    coverage covers;
} theories[] = {
    {&least_squares_theory,
     is_solved,
     {[KEY_METHOD] = BIT(REPEAT_NONE),
      [KEY_DESIGN] = BIT(DESIGN_GAUSSIAN),
      [KEY_NOISE] = SYMMETRIC_NOISES}},
    {&moment_theory,
     signs_are_solved,
     {CLOSED_MOMENTS, [KEY_DIRECTIONS] = BIT(DIRECTIONS_RADEMACHER)}},
    {&moment_theory, selection_is_solved, {CLOSED_MOMENTS, [KEY_SELECT] = EVERY_CHOICE_OF_SAMPLE}},
    {&moment_theory, NULL, {CLOSED_MOMENTS}},
    {&moment_theory, takes_one_gradient, {CLOSED_MOMENTS, [KEY_BATCH] = ANY_VALUE}},
    {&moment_theory,
     projects_one_gradient,
     {CLOSED_MOMENTS, [KEY_BATCH] = ANY_VALUE, [KEY_DIRECTIONS] = BIT(DIRECTIONS_ORTHOGONAL)}},
    {&limit_theory,
     limit_suits,
     {[KEY_METHOD] = LINEAR_LAWS,
      [KEY_DESIGN] = BIT(DESIGN_GAUSSIAN),
      [KEY_NOISE] = SYMMETRIC_NOISES,
      EVERY_SCHEDULE,
      [KEY_LINK] = ANY_VALUE,
      [KEY_MODEL] = ANY_VALUE,
      [KEY_LOSS] = ANY_VALUE,
      [KEY_HIDDEN] = ANY_VALUE,
      [KEY_TEACHER] = ANY_VALUE,
      [KEY_OUTPUT_LAYER] = ANY_VALUE,
      [KEY_ARITHMETIC] = ANY_VALUE}},
};

/* The one with the fewest gaps. */
static const theory *nearest_theory(const config *c, key_mask *fewest)
{
    const theory *nearest = NULL;
    *fewest = ~(key_mask)0;
    for (size_t i = 0; *fewest && i < COUNT_OF(theories); i++) {
        if (theories[i].holds && !theories[i].holds(c))
            continue;
        const key_mask gaps = unclaimed_keys(theories[i].covers, c);
        if (keys_in(gaps) < keys_in(*fewest) || theories[i].theory == &limit_theory) {
            *fewest = gaps;
            nearest = theories[i].theory;
        }
    }
    *fewest |= c->momentum > 0 && c->average_from ? KEY_BIT(KEY_MOMENTUM) : 0;
    return nearest;
}

key_mask theory_gaps(const config *c)
{
    key_mask gaps;
    nearest_theory(c, &gaps);
    return gaps;
}

const theory *theory_of(const config *c)
{
    key_mask gaps;
    const theory *nearest = nearest_theory(c, &gaps);
    return gaps ? NULL : nearest;
}

obstacle theory_obstacle(const config *c)
{
    const char *own = method_of(c)->why_no_theory;
    if (limit_suits(c))
        return explain_gaps(theory_gaps(c), c, NULL, "the limit theory does not cover ");
    const reason reasons[] = {
        {KEY_BIT(KEY_MODEL) | KEY_BIT(KEY_HIDDEN),
         "the limit theory takes up to 20 units, the teacher's included"},
        {MODEL_KEYS, "this way of training has no theory"},
        {KEY_BIT(KEY_METHOD), own ? own : "this method has no theory"},
        {KEY_BIT(KEY_NORMALIZE), "with normalize, the update is not linear in the error"},
        {KEY_BIT(KEY_SELECT),
         "select has a theory only on the sphere with Sigma = I: aligned with one repeat of "
         "fgd, and the others without noise"},
        {KEY_BIT(KEY_MOMENTUM), "momentum has no theory together with averaging"},
        {KEY_BIT(KEY_BATCH), "a batch has a theory only where a step takes one gradient, with "
                             "gaussian or orthogonal directions"},
        {c->directions == DIRECTIONS_ORTHOGONAL ? KEY_BIT(KEY_DIRECTIONS) : KEY_BIT(KEY_LABEL),
         "orthogonal directions have a theory only for forward gradients at one theta"},
        {KEY_BIT(KEY_DIRECTIONS),
         "rademacher directions have a theory only for forward gradients at one theta, with "
         "Sigma = I"},
        {KEY_BIT(KEY_EPOCHS) | KEY_BIT(KEY_EPOCH_ORDER),
         "with several epochs, a sample is not independent of the estimate"},
        {KEY_BIT(KEY_SAMPLING), "without replacement, a sample is not independent of the estimate"},
        {is_solved(c) ? KEY_BIT(KEY_DESIGN) : 0,
         "ols has a closed form only for the gaussian design"},
        {0}};
    return explain_gaps(theory_gaps(c), c, reasons, "no theory covers ");
}

status predict(problem_cache *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out)
{
    const theory *found = theory_of(c);
    for (size_t i = 0; i < count; i++)
        out[i] = no_prediction();
    if (!found && !knows_target(c))
        return STATUS_OK;
    SCOPED(problem_close) problem p = {0};
    TRY(problem_open(&p, shared, c));
    if (found)
        TRY(found->predict(c, &p, steps, count, out));
    const double start = knows_target(c) ? problem_initial_risk(&p) : NAN;
    for (prediction *each = out; !isnan(start) && each < out + count; each++) {
        each->mean[METRIC_MSPE] += c->floor;
        each->start = start + c->floor;
        each->baseline = start + problem_noise_variance(&p, c);
    }
    return STATUS_OK;
}

double predict_bytes(const problem_cache *shared, const config *c)
{
    const theory *found = theory_of(c);
    return found && found->bytes ? found->bytes(shared, c) : 0;
}

double predict_seconds(problem_cache *shared, const config *c)
{
    const theory *found = theory_of(c);
    return 5e-6 + 2e-8 * c->d + (found && found->seconds ? found->seconds(shared, c) : 0);
}
