#include "cli/output/warnings.h"

#include "cli/output/terminal.h"
#include "config/ids.h"

enum { MOST_WARNINGS = 5 };
#define CLEAR_RISE 1.2 /* over the start, beyond the noise of the mean */

/* Points that differ only in their labels or their seeds are one. */
typedef struct {
    hash_index ids;
    size_t count;
} warned;

/* Warns of the point, unless it or too many others have been warned of. */
static void warn_of_point(warned *w, const job *j, size_t position, const char *cause,
                          const char *advice)
{
    const uint64_t id = config_id(&j->points.items[position % j->places].config);
    if (index_find(&w->ids, id) != NOT_FOUND || index_set(&w->ids, id, 0) != STATUS_OK ||
        w->count++ >= MOST_WARNINGS)
        return;
    SCOPED(buffer_free) buffer name = {0};
    job_describe_point(&name, j, position);
    warn("%s: %s%s", buffer_text(&name), cause, advice);
}

static void end_warnings(warned *w, const char *where_to_look)
{
    if (w->count > MOST_WARNINGS)
        warn("the same goes for %zu more grid point%s; %s", COUNTED(w->count - MOST_WARNINGS),
             where_to_look);
    index_free(&w->ids);
}

void warn_of_tuning(experiment *s)
{
    static const char *const doubts[] = {
        [DOUBT_AT_EDGE] = "the tuned step is at the edge of what was tried. Check that the problem "
                          "is scaled as you mean it, and that theta_0 is not already the answer",
        [DOUBT_BARELY_MOVES] = "even at the tuned step, the run barely leaves its start. Raise n, "
                               "or check the method",
        [DOUBT_NOTHING_FREE] = "step_rule had nothing to choose, since the job gives the step. It "
                               "is not tuned: leave out step_scale",
        [DOUBT_NONE_STABLE] = "no step that was tried is stable, so it has that of step_rule: "
                              "auto. Check the method and its parameters"};
    warned w = {0};
    for (size_t i = 0; i < s->job.points.count; i++)
        if (s->job.points.items[i].doubt)
            warn_of_point(&w, &s->job, i, doubts[s->job.points.items[i].doubt], "");
    end_warnings(&w, "see their steps in grid.csv");
}

/* Even a chi-square with one degree of freedom has a deviation of only 1.4 means. */
#define HEAVY_TAIL 3

typedef enum { HAZARD_NONE, HAZARD_UNMEASURABLE, HAZARD_BLOWS_UP } hazard;

static hazard hazard_at(const experiment *s, const point *p)
{
    const config *c = &p->config;
    const prediction *last = results_last_prediction(&s->results, p);
    if (p->awaits_step || has_trait(c, TRAIT_SOLVED))
        return HAZARD_NONE;
    /* A tuner has weighed the mspe alone, and has no remedy for the mse. */
    if (is_tuned(c->step_rule) ? last->growth > BLOW_UP : blows_up(last))
        return HAZARD_BLOWS_UP;
    const double ratio = last->mse_sd / last->mean[METRIC_MSE];
    if (ratio > HEAVY_TAIL && 4 * ratio > sqrt((double)s->job.replicates))
        return HAZARD_UNMEASURABLE;
    return HAZARD_NONE;
}

static void describe_hazard(buffer *out, hazard found, const prediction *last)
{
    const double needed = replicates_to_measure(last->mean[METRIC_MSE], last->mse_sd);
    if (last->note == NOTE_RARE_INPUTS)
        buffer_put_text(out, "the step size lets rare large inputs blow the mean error up.");
    else if (isinf(last->mean[METRIC_MSE]))
        buffer_put_text(out, "the step size blows the error up until it overflows.");
    else if (found == HAZARD_BLOWS_UP)
        buffer_printf(
            out, "the step size blows the error up %s-fold, and it ends at mse %s.",
            number_brief(round_to_digits(fmax(last->growth, last->span_growth), 2), 2).text,
            number_brief(last->mean[METRIC_MSE], 3).text);
    else if (isnan(needed))
        buffer_put_text(out, "the step size makes the mean error unmeasurable.");
    else
        buffer_printf(out,
                      "the step size makes the mean error unmeasurable: it takes %s replicates.",
                      number_brief(round_to_digits(needed, 2), 2).text);
}

static void warn_of_memory(const experiment *s)
{
    size_t count = 0;
    for (size_t i = 0; i < s->job.places; i++)
        count +=
            results_last_prediction(&s->results, &s->job.points.items[i])->note == NOTE_NO_MEMORY;
    if (count)
        warn("there is too little memory for the theory of %zu grid point%s, so there is no "
             "prediction. To see how much it needs, run fgdsweep plan",
             COUNTED(count));
}

void warn_of_predictions(const experiment *s)
{
    warn_of_memory(s);
    warned w = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        if (hazard_at(s, p) == HAZARD_NONE)
            continue;
        SCOPED(buffer_free) buffer text = {0};
        describe_hazard(&text, hazard_at(s, p), results_last_prediction(&s->results, p));
        warn_of_point(
            &w, &s->job, i, buffer_text(&text),
            p->question && !(p->written & KEY_BIT(KEY_STEP_SCALE))
                ? " Give a smaller step_scale."
                : " Leave out step_rule, step_scale and step_offset, and the step is tuned.");
    }
    end_warnings(&w, "fgdsweep theory predicts each");
}

/* One wild replicate can make the mean and its error alike, so a blow-up needs no test. From a
 * start without error, any noise is a rise. */
static bool has_risen(const statistics *end, const prediction *last)
{
    const double mean = end->of[STAT_MEAN],
                 surely = fmax(mean - 2 * end->of[STAT_SE], end->of[STAT_GEOMEAN]);
    return (last->baseline > 0 && mean > BLOW_UP * last->baseline) ||
           (last->start > 0 && surely > CLEAR_RISE * last->start);
}

typedef struct {
    double training, test, error;
    test_guess guess;
} test_means;

static test_means means_over_seeds(const experiment *s, size_t place)
{
    const double share = 1 / (double)s->job.seeds;
    test_means m = {0};
    for (size_t i = place; i < s->job.points.count; i += s->job.places) {
        const tally *end = results_last_tally(&s->results, i);
        m.training += share * tally_statistics(end, METRIC_TRAIN_LOSS).of[STAT_MEAN];
        m.test += share * tally_statistics(end, METRIC_TEST_LOSS).of[STAT_MEAN];
        m.error += share * tally_statistics(end, METRIC_TEST_ERROR).of[STAT_MEAN];
        m.guess.loss += share * s->job.points.items[i].guess.loss;
        m.guess.error += share * s->job.points.items[i].guess.error;
    }
    return m;
}

typedef enum { FAILING_NONE, FAILING_OVERFITS, FAILING_GUESSES } failing;

/* A plug-in's loss need not be the logistic one, so only its error is set against the guess's. */
static failing failing_of(const experiment *s, size_t place)
{
    const point *p = &s->job.points.items[place];
    const config *c = &p->config;
    if (!c->test_file || (c->model && !c->classes))
        return FAILING_NONE;
    const test_means m = means_over_seeds(s, place);
    if (!c->model && m.test > m.guess.loss && m.training < m.guess.loss / 2)
        return FAILING_OVERFITS;
    const bool guesses = c->model
                             ? m.error >= m.guess.error
                             : m.test > 0.98 * m.guess.loss &&
                                   (!(m.error <= 0.9 * m.guess.error) || m.training > m.guess.loss);
    return p->question && guesses ? FAILING_GUESSES : FAILING_NONE;
}

static void describe_failing(buffer *text, const experiment *s, size_t place, failing kind)
{
    const config *c = &s->job.points.items[place].config;
    const test_means m = means_over_seeds(s, place);
    if (kind == FAILING_OVERFITS)
        buffer_printf(text,
                      "it overfits: train_loss is %s, but test_loss is %s, where a guess has %s. "
                      "Lower n, or give weight_decay",
                      number_brief(m.training, 2).text, number_brief(m.test, 3).text,
                      number_brief(m.guess.loss, 3).text);
    else
        buffer_printf(text,
                      "even tuned, it is little or no better than a guess: %s is %s, where a guess "
                      "has %s. The inputs may tell little about the response, or n may be too "
                      "small for this method",
                      c->model ? "test_error" : "test_loss",
                      number_brief(c->model ? m.error : m.test, 3).text,
                      number_brief(c->model ? m.guess.error : m.guess.loss, 3).text);
}

/* The cause is mostly in the table, so one point stands for all that fail in the same way. */
void warn_of_poor_fits(experiment *s)
{
    for (failing kind = FAILING_OVERFITS; kind <= FAILING_GUESSES; kind++) {
        size_t count = 0, first = 0;
        for (size_t place = 0; place < s->job.places; place++)
            if (failing_of(s, place) == kind && !count++)
                first = place;
        if (!count)
            continue;
        SCOPED(buffer_free) buffer text = {0};
        job_describe_place(&text, &s->job, first);
        buffer_put_text(&text, ": ");
        describe_failing(&text, s, first, kind);
        if (count > 1)
            buffer_printf(&text, ". The same goes for %zu more grid point%s; see summary.csv",
                          COUNTED(count - 1));
        warn("%s", buffer_text(&text));
    }
}

void warn_of_rises(experiment *s)
{
    warned w = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        const prediction *last = results_last_prediction(&s->results, p);
        const statistics end =
            tally_statistics(results_last_tally(&s->results, i), objective_of(&p->config));
        if (isinf(end.of[STAT_MEAN]) || !has_risen(&end, last) ||
            has_trait(&p->config, TRAIT_SOLVED) || hazard_at(s, p) == HAZARD_BLOWS_UP)
            continue;
        char rise[160];
        snprintf(rise, sizeof rise,
                 "it ended above its start: %s rose from %s to %s. Try a smaller step",
                 metric_name(objective_of(&p->config)), number_brief(last->start, 3).text,
                 number_brief(end.of[STAT_MEAN], 3).text);
        warn_of_point(&w, &s->job, i, rise,
                      p->written & KEY_BIT(KEY_SMOOTHING) ? ", or a smaller smoothing" : "");
    }
    end_warnings(&w, "see summary.csv");
}

void warn_of_store(const store *s)
{
    if (store_damaged_part(s))
        warn("%s is damaged, so some steps or predictions may be worked out again. It only saves "
             "time, and may be deleted while nothing runs",
             store_damaged_part(s));
}
