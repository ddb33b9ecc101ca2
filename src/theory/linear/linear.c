#include "theory/linear/linear.h"

#include "config/method.h"
#include "config/step_sizes/theorem.h"
#include "theory/linear/moments/cubature.h"
#include "theory/linear/moments/resolution.h"
#include "theory/linear/moments/row_sums.h"

bool has_isotropic_theory(const config *c, const spectrum *s)
{
    static const coverage covers = {
        [KEY_METHOD] = LINEAR_LAWS, INDEPENDENT_SAMPLES, EVERY_SCHEDULE};
    return s->identity && !c->data_file && !unclaimed_keys(covers, c);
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
    SCOPED(arena_free) arena pool = {0};
    const closure base = {.config = c, .problem = p, .pool = &pool};
    return (p->sigma->data ? predict_on_data : predict_on_design)(base, steps, count, out);
}

static status predict_moments(const config *c, const problem *p, const uint64_t *steps,
                              size_t count, prediction *out)
{
    if (meets_theorem(c, &p->sigma->spectrum))
        add_bounds(c, p, steps, count, out);
    return (has_isotropic_theory(c, &p->sigma->spectrum) ? predict_isotropic : predict_by_closure)(
        c, p, steps, count, out);
}

/* Nearly all of it is the solver's, for each moment that it follows. */
static double bytes(const problem_cache *shared, const config *c)
{
    const double rank = c->rank, for_each = c->momentum > 0 ? 1700 : 500;
    if (has_plain_inputs(c))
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

static double seconds(problem_cache *shared, const config *c)
{
    const double rank = c->rank, steps = (double)config_steps(c);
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
    return 1e-9 * evaluations * each;
}

const theory moment_theory = {predict_moments, seconds, bytes};
