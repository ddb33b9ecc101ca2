#include "tuning/best.h"

#include "config/ids.h"
#include "config/step_sizes/auto_step.h"
#include "theory/limit/limit.h"
#include "theory/linear/linear.h"
#include "theory/linear/solver/closure.h"
#include "theory/linear/stability.h"
#include "tuning/walk.h"

/* In rows x rank^2. Up to the first, the whole second moment always has the last word. */
#define SMALL_DATA 1.2e7
#define MOST_CONFIRMED_WORK 4e8
/* Where the diagonal is this near to the whole matrix, so is its best step. */
#define CLOSE_ENOUGH 0.04

typedef struct {
    step_walk walk;
    arena pool;
    closure *closure;
    closure *exact; /* if set, a step must also have its prediction */
    bool needs_proof;
    memo rates, verdicts;
} tuner;

config with_fresh_samples(config c)
{
    c.n *= c.epochs;
    c.epochs = 1;
    c.sampling = SAMPLING_REPLACE;
    c.epoch_order = ORDER_SAME;
    return c;
}

/* Leaves out what changes the best step only a little. */
static config nearest_with_theory(config c)
{
    const bool has_signs = !(theory_gaps(&c) & KEY_BIT(KEY_DIRECTIONS));
    c = with_fresh_samples(c);
    c.normalize = false;
    if (!has_signs && c.directions == DIRECTIONS_RADEMACHER)
        c.directions = DIRECTIONS_GAUSSIAN;
    return c;
}

bool theory_can_tune(const config *c, const problem_cache *shared)
{
    if (theory_of(c) == &limit_theory)
        return limit_beats_pilots(c);
    const config nearest = nearest_with_theory(*c);
    return theory_of(&nearest) == &moment_theory &&
           !(c->data_file && isinf(data_work(c, cache_file(shared, c->data_file))));
}

static bool is_small(const covariance *sigma)
{
    return (double)sigma->data->rows * sigma->spectrum.rank * sigma->spectrum.rank <= SMALL_DATA;
}

static status open_closure(tuner *s, bool rough, bool whole_matrix, closure **opened)
{
    const closure base = {
        .config = &s->walk.config, .problem = &s->walk.problem, .pool = &s->pool, .rough = rough};
    return base.problem->sigma->data
               ? closure_for_data(opened, base, base.problem->sigma, whole_matrix)
               : closure_for_design(opened, base);
}

static status predict_last(tuner *s, prediction *out)
{
    *out = no_prediction();
    return evolve(s->closure, &s->walk.config.n, 1, out);
}

static status prove(tuner *s, bool *proved)
{
    return prove_stable(&s->rates, &s->walk.config, s->walk.problem.sigma, proved);
}

static status judge(step_walk *walk, double *mspe)
{
    tuner *s = (tuner *)walk;
    prediction p;
    bool allowed = true;
    *mspe = INFINITY;
    if (s->needs_proof)
        TRY(prove(s, &allowed));
    if (s->exact)
        TRY(closure_review_start(s->exact));
    if (!allowed || (s->exact && s->exact->note >= NOTE_STEEP))
        return STATUS_OK;
    const uint64_t key = hash_u64(config_id(&walk->config), (uintptr_t)s->closure);
    if (memo_find(&s->verdicts, key, mspe))
        return STATUS_OK;
    TRY(predict_last(s, &p));
    if (p.growth <= BLOW_UP || (isnan(p.growth) && p.mean[METRIC_MSPE] == 0))
        *mspe = p.mean[METRIC_MSPE];
    return memo_keep(&s->verdicts, key, *mspe);
}

static status scan(tuner *s, trial *best)
{
    const spectrum *sigma = &s->walk.problem.sigma->spectrum;
    return walk_scan(&s->walk,
                     (1 - s->walk.config.momentum) /
                         (sigma->trace * fmax(1, (double)sigma->rank / s->walk.config.repeats)),
                     best);
}

/* From a trial that the present closure has evaluated. */
static status refine(tuner *s, closure *cheap, trial *best)
{
    step_walk *walk = &s->walk;
    if (!walk->free_scale)
        return walk_offset(walk, best, OCTAVE / 2, 2);
    TRY(walk_first(walk, best, -OCTAVE / 4, OCTAVE / 8));
    /* With the first step now held, the cheap closure proposes another offset. */
    closure *whole = s->closure;
    trial other = *best;
    s->closure = cheap;
    walk->first_is_held = true;
    TRY(walk_evaluate(walk, &other));
    TRY(walk_offset(walk, &other, OCTAVE, OCTAVE / 4));
    s->closure = whole;
    walk->first_is_held = false;
    if (other.offset == best->offset)
        return STATUS_OK;
    TRY(walk_evaluate(walk, &other));
    TRY(walk_first(walk, &other, -OCTAVE / 8, OCTAVE / 8));
    if (other.mspe < WORTHWHILE * best->mspe)
        *best = other;
    return STATUS_OK;
}

/* Judges by the whole second moment from now on. `diagonal` gets the closure that did so before. */
static status switch_to_whole_matrix(tuner *s, trial *best, closure **diagonal)
{
    *diagonal = s->closure;
    TRY(open_closure(s, true, true, &s->closure));
    return walk_evaluate(&s->walk, best);
}

/* On small data the step stands if the whole matrix predicts about the same error. */
static status confirm_on_small_data(tuner *s, trial *best)
{
    const double approximate = best->mspe;
    closure *diagonal;
    TRY(switch_to_whole_matrix(s, best, &diagonal));
    const bool agrees = fabs(log(best->mspe / approximate)) < CLOSE_ENOUGH;
    return agrees ? STATUS_OK : refine(s, diagonal, best);
}

/* On large data it stands if it is proved stable, or else if the whole matrix finds it so. Where
 * that matrix is too dear, the search starts again among proved steps. */
static status confirm_on_large_data(tuner *s, trial *best)
{
    bool proved;
    TRY(prove(s, &proved));
    if (proved)
        return STATUS_OK;

    if (data_work(&s->walk.config, s->walk.problem.sigma->data) > MOST_CONFIRMED_WORK) {
        s->needs_proof = true;
        return scan(s, best);
    }

    closure *diagonal;
    TRY(switch_to_whole_matrix(s, best, &diagonal));
    return isfinite(best->mspe) ? STATUS_OK : refine(s, diagonal, best);
}

/* Data is searched with the diagonal approximation, which can miss what outlying rows do. */
static status confirm(tuner *s, trial *best)
{
    walk_set(&s->walk, *best, &s->walk.config);
    return is_small(s->walk.problem.sigma) ? confirm_on_small_data(s, best)
                                           : confirm_on_large_data(s, best);
}

/* The rough closure merges eigenvalues, and so may integrate a step that the exact one cannot. */
static status require_prediction(tuner *s, trial *best)
{
    closure *exact;
    walk_set(&s->walk, *best, &s->walk.config);
    TRY(open_closure(s, false, false, &exact));
    TRY(closure_review_start(exact));
    if (exact->note < NOTE_STEEP)
        return STATUS_OK;
    s->exact = exact;
    return scan(s, best);
}

static status open_tuner(tuner *s, problem_cache *shared, const config *c)
{
    const config nearest = nearest_with_theory(*c);
    *s = (tuner){.walk.judge = judge};
    return walk_open(&s->walk, shared, &nearest);
}

static status close_tuner(tuner *s, status result)
{
    problem_close(&s->walk.problem);
    arena_free(&s->pool);
    memo_free(&s->rates);
    memo_free(&s->verdicts);
    return result;
}

/* Checks a step that the cheap closure likes, and moves it if it must. */
static status vet(tuner *s, trial *best)
{
    const covariance *sigma = s->walk.problem.sigma;
    if (sigma->data)
        return confirm(s, best);
    return has_isotropic_theory(&s->walk.config, &sigma->spectrum) ? STATUS_OK
                                                                   : require_prediction(s, best);
}

static status judge_by_limit(step_walk *walk, double *objective)
{
    TRY(limit_objectives(&walk->config, &walk->problem, &walk->start, objective));
    *objective = isnan(*objective) ? INFINITY : *objective;
    return STATUS_OK;
}

/* It leaves a NaN scale if the limit is in doubt at its own best step. */
static status tune_by_limit(step_walk *walk, config *c, step_doubt *doubt)
{
    trial best;
    prediction p;
    walk->judge = judge_by_limit;
    TRY(walk_scan(walk, step_guess(c, &walk->problem.sigma->spectrum), &best));
    TRY(walk_everywhere(walk, &best));
    *doubt = walk_conclude(walk, best, c);
    if (isinf(best.mspe))
        return STATUS_OK;
    TRY(predict(walk->problem.shared, c, &c->n, 1, &p));
    c->step_scale = p.note ? NAN : c->step_scale;
    return STATUS_OK;
}

static status tune(tuner *s, problem_cache *shared, config *c, step_doubt *doubt)
{
    TRY(open_tuner(s, shared, c));
    c->step_offset = s->walk.config.step_offset;
    if (!s->walk.free_scale && !s->walk.free_offset)
        return STATUS_OK;
    if (theory_of(c) == &limit_theory)
        return tune_by_limit(&s->walk, c, doubt);

    trial best = {0};
    TRY(open_closure(s, true, false, &s->closure));
    TRY(scan(s, &best));
    TRY(walk_everywhere(&s->walk, &best));
    TRY(vet(s, &best));
    *doubt = walk_conclude(&s->walk, best, c);
    return STATUS_OK;
}

status tune_by_theory(problem_cache *shared, config *c, step_doubt *doubt)
{
    tuner s;
    return close_tuner(&s, tune(&s, shared, c, doubt));
}
