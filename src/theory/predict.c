#include "theory/predict.h"

#include "config/method.h"
#include "config/step_sizes/theorem.h"
#include "theory/linear/linear.h"
#include "theory/linear/moments/cubature.h"
#include "theory/linear/moments/resolution.h"
#include "theory/linear/moments/row_sums.h"
#include "theory/linear/moments/selection.h"
#include "theory/linear/solver/closure.h"

#define INDEPENDENT_SAMPLES                                                                        \
    [KEY_DESIGN] = BOUNDED_DESIGNS | BIT(DESIGN_GAUSSIAN), [KEY_NOISE] = SYMMETRIC_NOISES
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

/* Each theory, with the condition under which it may be tried. */
static const struct {
    bool (*holds)(const config *c);
    coverage covers;
} theories[] = {
    {is_solved,
     {[KEY_METHOD] = BIT(REPEAT_NONE),
      [KEY_DESIGN] = BIT(DESIGN_GAUSSIAN),
      [KEY_NOISE] = SYMMETRIC_NOISES}},
    {signs_are_solved, {CLOSED_MOMENTS, [KEY_DIRECTIONS] = BIT(DIRECTIONS_RADEMACHER)}},
    {selection_is_solved, {CLOSED_MOMENTS, [KEY_SELECT] = EVERY_CHOICE_OF_SAMPLE}},
    {NULL, {CLOSED_MOMENTS}},
    {takes_one_gradient, {CLOSED_MOMENTS, [KEY_BATCH] = ANY_VALUE}},
    {projects_one_gradient,
     {CLOSED_MOMENTS, [KEY_BATCH] = ANY_VALUE, [KEY_DIRECTIONS] = BIT(DIRECTIONS_ORTHOGONAL)}},
};

/* With Sigma = I, these have a spread too. */
static const coverage isotropic = {[KEY_METHOD] = LINEAR_LAWS, INDEPENDENT_SAMPLES, EVERY_SCHEDULE};

bool has_isotropic_theory(const config *c, const spectrum *s)
{
    return s->identity && !c->data_file && !unclaimed_keys(isotropic, c);
}

key_mask theory_gaps(const config *c)
{
    key_mask fewest = ~(key_mask)0;
    for (size_t i = 0; fewest && i < COUNT_OF(theories); i++) {
        if (theories[i].holds && !theories[i].holds(c))
            continue;
        const key_mask gaps = unclaimed_keys(theories[i].covers, c);
        if (keys_in(gaps) < keys_in(fewest))
            fewest = gaps;
    }
    return fewest | (c->momentum > 0 && c->average_from ? KEY_BIT(KEY_MOMENTUM) : 0);
}

obstacle theory_obstacle(const config *c)
{
    const char *own = method_of(c)->why_no_theory;
    const reason reasons[] = {
        {MODEL_KEYS, "only the linear model has a theory"},
        {KEY_BIT(KEY_METHOD), own ? own : "this method has no theory"},
        {KEY_BIT(KEY_LINK) | KEY_BIT(KEY_NORMALIZE),
         "with a link or normalize, the update is not linear in the error"},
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

static bool meets_theorem(const config *c, const spectrum *s)
{
    const double slack = 1 - 1e-12; /* step_rule: theorem sits exactly on the edge */
    return !theorem_obstacle(c, s).text[0] && c->step_power == 1 &&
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

enum { LEADING_MODES = 16 };
#define MOST_MISSED_KURTOSIS 0.08

static void add_note(prediction *out, size_t count, theory_note note)
{
    for (size_t i = 0; i < count; i++)
        out[i].note = MAX(out[i].note, note);
}

static status predict_on_data(closure base, const uint64_t *steps, size_t count, prediction *out)
{
    const covariance *sigma = base.problem->sigma;
    const double work = data_work(base.config, sigma->data);
    closure *self;
    if (!isinf(work)) {
        TRY(closure_for_data(&self, base, sigma, work <= MOST_EXACT_WORK));
        TRY(evolve(self, steps, count, out));
    }
    if (isinf(work) || (work > MOST_EXACT_WORK && out->note == NOTE_HEAVY_TAILS))
        add_note(out, count, isinf(work) ? NOTE_TOO_LARGE : NOTE_OUTLYING_ROWS);
    return STATUS_OK;
}

/* The approximation gives a coordinate of X in the eigenbasis the kurtosis that it has on average
 * over all directions of Z. That is far off along an eigenvector that draws on few coordinates. */
static bool direction_is_uneven(const covariance *sigma)
{
    const size_t latent = sigma->spectrum.latent;
    double missed = 0;
    for (size_t j = 0; j < MIN(sigma->spectrum.rank, LEADING_MODES); j++) {
        double fourth = 0;
        for (size_t k = 0; k < latent; k++) {
            double share = 0;
            for (size_t i = 0; i < sigma->d; i++)
                share += sigma->basis[j * sigma->d + i] * sigma->factor[i * latent + k];
            fourth += pow(share * share / sigma->eigenvalues[j], 2);
        }
        missed += sigma->eigenvalues[j] * fabs(fourth - 3 / ((double)latent + 2));
    }
    return missed > MOST_MISSED_KURTOSIS * sigma->spectrum.trace;
}

static status predict_on_design(closure base, const uint64_t *steps, size_t count, prediction *out)
{
    const covariance *sigma = base.problem->sigma, *rows;
    const bool approximate =
        design_theory_kind(base.config, &sigma->spectrum) == THEORY_APPROXIMATE;
    closure *self;
    if (approximate && cubature_rows(base.config, sigma->spectrum.latent)) {
        bool is_exact;
        TRY(cubature_create(base.config, sigma, base.pool, &rows, &is_exact));
        TRY(closure_for_data(&self, base, rows, true));
        self->kind = is_exact ? THEORY_EXACT : THEORY_APPROXIMATE;
        TRY(evolve(self, steps, count, out));
        if (out->kind)
            return STATUS_OK;
    }
    TRY(closure_for_design(&self, base));
    TRY(evolve(self, steps, count, out));
    add_note(out, count,
             approximate && direction_is_uneven(sigma) ? NOTE_UNEVEN_DIRECTIONS : NOTE_NONE);
    return STATUS_OK;
}

static status predict_by_closure(const config *c, const problem *p, const uint64_t *steps,
                                 size_t count, prediction *out)
{
    arena pool = {0};
    const closure base = {.config = c, .problem = p, .pool = &pool};
    const status result =
        (p->sigma->data ? predict_on_data : predict_on_design)(base, steps, count, out);
    arena_free(&pool);
    return result;
}

static status predict_problem(const config *c, const problem *p, const uint64_t *steps,
                              size_t count, prediction *out)
{
    const double start = problem_initial_risk(p);
    for (size_t i = 0; i < count; i++) {
        out[i].start = start;
        out[i].baseline = start + problem_noise_variance(p, c);
    }
    if (theory_gaps(c))
        return STATUS_OK;
    if (has_trait(c, TRAIT_SOLVED)) {
        predict_least_squares(c, p, steps, count, out);
        return STATUS_OK;
    }
    if (meets_theorem(c, &p->sigma->spectrum))
        add_bounds(c, p, steps, count, out);
    if (has_isotropic_theory(c, &p->sigma->spectrum))
        return predict_isotropic(c, p, steps, count, out);
    return predict_by_closure(c, p, steps, count, out);
}

status predict(problem_cache *shared, const config *c, const uint64_t *steps, size_t count,
               prediction *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = NO_PREDICTION;
    if (!knows_target(c))
        return STATUS_OK;
    problem p;
    status result = problem_open(&p, shared, c);
    if (result == STATUS_OK)
        result = predict_problem(c, &p, steps, count, out);
    problem_close(&p);
    for (prediction *each = out; each < out + count; each++) {
        each->mspe += c->floor;
        each->start += c->floor;
    }
    return result;
}

/* Nearly all of it is the solver's, for each moment that it follows. */
double predict_bytes(const problem_cache *shared, const config *c)
{
    const double rank = c->rank, for_each = c->momentum > 0 ? 1700 : 500;
    if (theory_gaps(c) || has_trait(c, TRAIT_SOLVED) || has_plain_inputs(c))
        return 0;
    if (!c->data_file)
        return 8 * for_each * (c->factor == FACTOR_ORTHONORMAL ? 1 : rank);
    const matrix *data = cache_file(shared, c->data_file);
    const double work = data_work(c, data),
                 moments = work > MOST_EXACT_WORK ? rank : rank * rank / 2;
    return isinf(work) ? 0 : 8 * (for_each * moments + (double)data->rows * (rank + NODES));
}

/* The segments that follow a heavy ball's fastest swings, until they die down or overflow. */
static double segments_of_swings(problem_cache *shared, const config *c, double length)
{
    spectrum sigma;
    if (c->momentum == 0 || cache_spectrum(shared, c, &sigma) != STATUS_OK)
        return 0;
    const double late_step = c->repeats * config_step_size(c, (double)config_steps(c) / 2);
    const double rate = fmax(fmax(1 - c->momentum, late_step * sigma.trace / 4), 30 / length);
    const double radians = sqrt(late_step * sigma.lambda_max) / rate;
    return radians > 1 ? (c->data_file ? 250 : 1200) * (radians - 1) : 0;
}

double predict_seconds(problem_cache *shared, const config *c)
{
    const double rank = c->rank, steps = (double)config_steps(c), opening = 5000 + 20.0 * c->d;
    if (theory_gaps(c) || has_trait(c, TRAIT_SOLVED))
        return 1e-9 * opening;
    /* Each kink starts afresh. Averages and momentum have more blocks, and momentum oscillates. */
    const double pieces = 1 + (c->average_from > 0) + (c->warmup > 0) + (double)c->stages,
                 length = steps / (double)c->batch;
    const double oscillation = c->momentum > 0 ? 10 + 0.2 / sqrt(1 - c->momentum) : 1;
    const double singles = fmin(length, (c->momentum > 0 ? 128 : 64) * pieces);
    const double segments = 5 * log(fmax(length / singles, 1)) * pieces * oscillation +
                            segments_of_swings(shared, c, length);
    /* On a design, a single step costs a fifth of a segment's node. */
    const double evaluations = singles / (c->data_file ? 1 : 5) + 8 * segments;
    double each = 50 + 200 * log2(c->repeats);
    if (c->data_file) {
        const matrix *data = cache_file(shared, c->data_file);
        const double work = data_work(c, data), rows = (double)data->rows;
        each = isinf(work)              ? 0
               : work > MOST_EXACT_WORK ? 200 * rank * rank + 0.005 * rows * rank * rank
                                        : 300 * rank * rank + (row_sums_tabulates(c, data)
                                                                   ? 0.2 * work + 0.7 * pow(rank, 4)
                                                                   : 0.2 * work + 100 * rows);
    } else if (cubature_rows(c, c->rank)) {
        each += 1000 * rank * rank + (100 + rank * rank) * (double)cubature_rows(c, c->rank);
    } else if (!has_plain_inputs(c)) {
        each += (c->average_from ? 220 : 160) * (c->factor == FACTOR_ORTHONORMAL ? 1 : rank);
    }
    return 1e-9 * (opening + evaluations * each);
}
