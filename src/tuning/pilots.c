/* step_rule: search judges a step by the mean mspe of pilot runs.
 *
 * The pilots are replicates from FIRST_PILOT on, which no job reports, so the choice does not
 * flatter the results. They are the same for every step, so two steps differ by far less noise than
 * either has. A step is ruled out if a pilot diverges, or if their mean blows up on the way. */
#include "base/memory.h"
#include "base/stop.h"
#include "model/ids.h"

#include "base/clock.h"
#include "base/polling.h"
#include "sim/simulation.h"
#include "theory/prediction.h"
#include "tuning/lattice.h"
#include "tuning/tune.h"

/* Few pilots miss the rare runs that a large step throws far. So of two steps that are this close,
 * the one that starts smaller is taken. */
#define CAUTION 1.05

enum { MOST_RETREATS = 10 };
/* For each pilot: short runs, the samples of one, and those of all. Beside its pilots, a mean of
 * short runs may be higher by SHORT_NOISE for no reason. */
enum { MOST_SHORT_RUNS = 64, SHORT_LENGTH = 200, LEAST_SHORT_SAMPLES = 12800 };
#define SHORT_NOISE 1.2
enum { MOST_LOOKS = 48 }; /* at a pilot, each after twice the samples */

typedef struct {
    lattice_search walk;
    const kernel_table *kernels;
    polling looks;
    double *totals, *best_totals; /* of the mspe, over the first one, two, ... pilots */
    memo verdicts;                /* by id */
} search;

status advance_pilot(simulation *sim, polling *looks, uint64_t step)
{
    for (uint64_t from; (from = simulation_position(sim)) < step;) {
        if (stop_requested())
            return STATUS_STOPPED;
        const uint64_t stride = polling_begin(looks, clock_seconds(), !from),
                       to = MIN(from + stride, step);
        TRY(simulation_advance(sim, to));
        polling_end(looks, to - from, !from);
    }
    return STATUS_OK;
}

/* Adds to the sums of the mspe on the way. The last is infinite once one has passed `limit`. */
static status fly(search *s, simulation *sim, uint32_t pilot, uint64_t length, double limit,
                  double sums[MOST_LOOKS], double *last)
{

    simulation_start(sim, FIRST_PILOT + pilot);
    for (size_t look = 0; simulation_position(sim) < length; look++) {
        double mspe;
        TRY(advance_pilot(sim, &s->looks, MIN(UINT64_C(16) << look, length)));
        TRY(simulation_objective(sim, &mspe));
        *last = (sums[look] += mspe) <= limit ? mspe : INFINITY;
        if (isinf(*last))
            break;
    }
    return STATUS_OK;
}

/* Large steps do their harm early, and often in one run of hundreds. So as many samples again go
 * to short pilots, and the mean is raised by what those show beyond the first few. */
static status try_short_runs(search *s, simulation *sim, double baseline, double *factor)
{
    const config *c = &s->walk.config;
    const uint64_t length = MIN(config_steps(c), SHORT_LENGTH + config_steps(c) / MOST_SHORT_RUNS);
    const uint32_t short_runs =
        c->pilots *
        (uint32_t)MIN(MAX(config_steps(c), LEAST_SHORT_SAMPLES) / length, MOST_SHORT_RUNS);
    double sums[MOST_LOOKS] = {0}, total = 0, of_pilots = 0;
    for (uint32_t i = 0; i < short_runs && isfinite(total); i++) {
        double last = INFINITY;
        TRY(fly(s, sim, i, length, BLOW_UP * baseline * short_runs, sums, &last));
        total += last;
        of_pilots = i < c->pilots ? total : of_pilots;
    }
    *factor = isinf(total)    ? INFINITY
              : of_pilots > 0 ? fmax(1, total / short_runs / (SHORT_NOISE * of_pilots / c->pilots))
                              : 1;
    return STATUS_OK;
}

/* A step that is far behind the best one on the first pilots gets no more. */
static status race(search *s, simulation *sim, double *mspe)
{
    const config *c = &s->walk.config;
    const double baseline = problem_baseline(&s->walk.problem, c);
    double sums[MOST_LOOKS] = {0}, total = 0, *const best_total = &s->best_totals[c->pilots - 1];
    for (uint32_t i = 0; i < c->pilots; i++) {
        double last = INFINITY;
        TRY(fly(s, sim, i, config_steps(c), BLOW_UP * baseline * c->pilots, sums, &last));
        s->totals[i] = total += last;
        const double behind = total / s->best_totals[i];
        if (isinf(total) || behind > 1 + 4.0 / (i + 1)) {
            *mspe = isinf(total) || s->best_totals[i] == 0 ? INFINITY
                                                           : behind * *best_total / c->pilots;
            return STATUS_OK;
        }
    }
    double factor;
    TRY(try_short_runs(s, sim, baseline, &factor));
    *mspe = factor * total / c->pilots;
    for (uint32_t i = 0; factor * total < *best_total && i < c->pilots; i++)
        s->best_totals[i] = factor * s->totals[i];
    return STATUS_OK;
}

static status judge(lattice_search *walk, double *mspe)
{
    search *s = (search *)walk;
    const uint64_t id = config_id(&walk->config);
    if (memo_find(&s->verdicts, id, mspe))
        return STATUS_OK;

    simulation *sim = NULL;
    s->looks = polling_create();
    status result = simulation_create(&sim, walk->problem.shared, &walk->config, s->kernels);
    if (result == STATUS_OK)
        result = race(s, sim, mspe);
    simulation_destroy(sim);
    TRY(result);
    return memo_keep(&s->verdicts, id, *mspe);
}

static status back_off(lattice_search *walk, trial *best)
{
    double least = best->mspe;
    walk->first_is_held = true;
    for (int tries = 0; walk->free_scale && tries < (walk->free_offset ? MOST_RETREATS : 1);
         tries++) {
        const int stride = walk->free_offset ? OCTAVE / 2 : OCTAVE / 8;
        trial next = {best->first - stride, best->offset + (walk->free_offset ? stride : 0),
                      INFINITY};
        TRY(lattice_evaluate(walk, &next));
        TRY(lattice_walk_offset(walk, &next, OCTAVE, OCTAVE / 4));
        if (!(next.mspe <= CAUTION * least))
            break;
        *best = next;
        least = fmin(least, next.mspe);
    }
    return STATUS_OK;
}

static status tune(search *s, model_cache *shared, config *c, step_doubt *doubt)
{
    lattice_search *walk = &s->walk;
    config start = *c;
    trial best;
    TRY(lattice_open(walk, shared, c));
    c->step_offset = walk->config.step_offset;
    if (!walk->free_scale && !walk->free_offset)
        return STATUS_OK;
    TRY(kernels_select("auto", &s->kernels));
    TRY(ALLOCATE(s->totals, 2 * (size_t)c->pilots));
    s->best_totals = s->totals + c->pilots;
    for (uint32_t i = 0; i < c->pilots; i++)
        s->best_totals[i] = INFINITY;
    TRY(auto_step(shared, &start));
    TRY(lattice_scan(walk, largest_step_from(&start, 1) * c->repeats, &best));
    if (isfinite(best.mspe))
        TRY(back_off(walk, &best));
    bool changed;
    TRY(lattice_look_everywhere(walk, &best, &changed));
    if (changed)
        TRY(back_off(walk, &best));
    *doubt = lattice_conclude(walk, best, c);
    return STATUS_OK;
}

status tune_by_pilots(model_cache *shared, config *c, step_doubt *doubt)
{
    search s = {.walk = {.judge = judge, .finest = 2}};
    const status result = tune(&s, shared, c, doubt);
    problem_close(&s.walk.problem);
    free(s.totals);
    memo_free(&s.verdicts);
    return result;
}
