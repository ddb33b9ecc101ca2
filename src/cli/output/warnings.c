#include "cli/output/warnings.h"

#include "base/number.h"
#include "base/version.h"
#include "cli/output/terminal.h"
#include "config/ids.h"
#include "tuning/advice.h"

enum { MOST_WARNINGS = 5, MOST_COSTED = 6 };
#define TOLERABLE_LOSS 3 /* of a default step on a design, as a factor over the tuned one */
#define CLEAR_RISE 1.2   /* over the start, beyond the noise of the mean */
#define FIRST_COST_SECONDS                                                                         \
    1.0 /* that the likeliest loss may take to predict, however short the run */

/* Points that differ only in their labels or their seeds are one. */
typedef struct {
    hash_index ids;
    size_t count;
} warned;

/* True if a warning is due, which `text` then begins. */
static bool begin_warning(warned *w, const job *j, size_t position, buffer *text)
{
    const uint64_t id = config_id(&j->points.items[position % j->places].config);
    if (index_find(&w->ids, id) != NOT_FOUND || index_set(&w->ids, id, 0) != STATUS_OK ||
        w->count++ >= MOST_WARNINGS)
        return false;

    buffer_truncate(text, 0);
    job_describe_point(text, j, position);
    buffer_put_text(text, ": ");
    return true;
}

static void end_warnings(warned *w, buffer *text, const char *where_to_look)
{
    if (w->count > MOST_WARNINGS)
        warn("the same goes for %zu more grid point%s; %s", w->count - MOST_WARNINGS,
             plural((double)(w->count - MOST_WARNINGS)), where_to_look);
    buffer_free(text);
    index_free(&w->ids);
}

static bool is_untuned(const point *p)
{
    return p->has_default_step && (p->awaits_step || p->config.step_rule == RULE_AUTO);
}

/* A point's predicted mspe, over that with a tuned step. */
typedef struct {
    size_t position;
    double factor;
} loss;

/* The untuned points that seem to lose most, the worst first. Returns how many there are. */
static size_t find_suspects(const experiment *s, loss suspects[MOST_COSTED + 1])
{
    size_t count = 0;
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        if (!is_untuned(p) || p->awaits_step)
            continue;
        const loss guess = {i, suspected_loss(&p->config, results_last_prediction(&s->results, p))};
        if (!isfinite(guess.factor))
            continue;

        size_t at = count;
        for (; at && suspects[at - 1].factor < guess.factor; at--)
            suspects[at] = suspects[at - 1];
        suspects[at] = guess;
        count = MIN(count + 1, MOST_COSTED);
    }
    return count;
}

/* The store only saves time here, so its faults are left for the sweep to meet. */
static double recall_or_tune(experiment *s, const config *c, patience limit)
{
    const uint64_t key =
        hash_text(hash_text(hash_u64(config_id(c), c->seed), version_numerics), "tuned");
    double mspe;
    bool found;
    if (store_find(&s->store, key, &mspe, 1, &found) == STATUS_OK && found)
        return mspe;
    if (!isnan(mspe = mspe_when_tuned(s->job.shared, c, limit)))
        store_put(&s->store, key, &mspe, 1);
    (void)store_flush(&s->store);
    return mspe;
}

static loss worst_loss(experiment *s, double seconds)
{
    const patience first = patience_for(fmax(seconds, FIRST_COST_SECONDS)),
                   rest = patience_for(seconds);
    loss suspects[MOST_COSTED + 1], worst = {0};
    for (size_t i = 0, count = seconds > 0 ? find_suspects(s, suspects) : 0; i < count; i++) {
        const point *p = &s->job.points.items[suspects[i].position];
        const double tuned = recall_or_tune(s, &p->config, i ? rest : first);
        const double factor = results_last_prediction(&s->results, p)->mspe / tuned;
        if (factor > worst.factor)
            worst = (loss){suspects[i].position, factor};
    }
    return worst;
}

static void warn_of_defaults(experiment *s, double seconds)
{
    size_t untuned = 0, tuned = 0, rescued = 0;
    bool on_data = false;
    for (const point *p = s->job.points.items; p < s->job.points.items + s->job.places; p++) {
        const bool is_tuned =
            p->config.step_rule == RULE_BEST || p->config.step_rule == RULE_SEARCH;
        untuned += is_untuned(p);
        tuned += is_tuned;
        rescued += p->has_default_step && p->config.step_rule == RULE_BEST;
        on_data |= is_untuned(p) && p->config.data_file;
    }
    if (rescued)
        say("At %zu grid point%s the default step would blow up the error, so the step is that of "
            "step_rule: best.",
            rescued, plural((double)rescued));

    const loss worst = worst_loss(s, seconds);
    if (!on_data && !(untuned && tuned) && worst.factor <= TOLERABLE_LOSS)
        return;

    buffer text = {0};
    buffer_printf(&text,
                  "the step is not tuned at %zu grid point%s%s, so comparisons may mislead. ",
                  untuned, plural((double)untuned), tuned ? ", and is at others" : "");
    if (worst.factor > 0) {
        buffer_put_text(&text, "At ");
        job_describe_point(&text, &s->job, worst.position);
        if (worst.factor < 1e6)
            buffer_printf(&text, ", the predicted mspe is %s times that of the tuned step. ",
                          number_brief(round_to_digits(worst.factor, 2), 2).text);
        else
            buffer_put_text(
                &text, ", the predicted mspe is over a million times that of the tuned step. ");
    }
    buffer_put_text(&text, "Add this line to the grid: step_rule: best");
    warn("%s", buffer_text(&text));
    buffer_free(&text);
}

static void warn_of_doubts(experiment *s)
{
    static const char *const doubts[] = {
        [DOUBT_AT_EDGE] = "the tuned step is at the edge of what was tried. Check that the problem "
                          "is scaled as you mean it, and that theta_0 is not already the answer",
        [DOUBT_BARELY_MOVES] = "even at the tuned step, the run barely leaves its start. Raise n, "
                               "or check the method",
        [DOUBT_NOTHING_FREE] = "step_rule had nothing to choose, since the job gives the step. It "
                               "is not tuned: leave out step_scale"};
    warned w = {0};
    buffer text = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const step_doubt doubt = s->job.points.items[i].doubt;
        if (!doubt || !begin_warning(&w, &s->job, i, &text))
            continue;
        buffer_put_text(&text, doubts[doubt]);
        warn("%s", buffer_text(&text));
    }
    end_warnings(&w, &text, "see their steps in grid.csv");
}

/* What a model's step serves, where that is not what its tables lead with. */
static void warn_of_objective(experiment *s)
{
    size_t on_training = 0, on_error = 0, unsmoothed = 0;
    for (const point *p = s->job.points.items; p < s->job.points.items + s->job.places; p++) {
        const config *c = &p->config;
        const bool is_unvalidated =
            p->question && c->validation == 0 && c->classes && c->test_samples;
        on_training += is_unvalidated && objective_of(c) == METRIC_TRAIN_LOSS;
        on_error += is_unvalidated && objective_of(c) == METRIC_MSPE;
        unsmoothed += !is_regression(c) && key_applies(&keys[KEY_SMOOTHING], c) &&
                      !(p->written & KEY_BIT(KEY_SMOOTHING));
    }
    if (on_training)
        warn("a classifier's step is tuned on its training loss, which rewards overfitting. To "
             "tune it on rows that it has not seen, add validation: 0.2");
    if (on_error)
        say("The steps are tuned for mspe, the error in theta. To tune them for the test loss, add "
            "validation: 2000.");
    if (unsmoothed)
        warn("zo has smoothing: 1 by default, which is far too large for most models. Give it, as "
             "in smoothing: 0.001");
}

void warn_of_tuning(experiment *s, double seconds)
{
    warn_of_defaults(s, seconds);
    warn_of_doubts(s);
    warn_of_objective(s);
}

static hazard hazard_at(const experiment *s, const point *p)
{
    return p->awaits_step
               ? HAZARD_NONE
               : hazard_of(&p->config, results_last_prediction(&s->results, p), s->job.replicates);
}

static void warn_of_memory(const experiment *s)
{
    size_t count = 0;
    for (size_t i = 0; i < s->job.points.count; i++)
        count +=
            results_last_prediction(&s->results, &s->job.points.items[i])->note == NOTE_NO_MEMORY;
    if (count)
        warn("there is too little memory for the theory of %zu grid point%s, so there is no "
             "prediction. To see how much it needs, run fgdsweep plan",
             count, plural((double)count));
}

void warn_of_predictions(const experiment *s, double seconds)
{
    warn_of_memory(s);
    const patience limit = patience_for(seconds);
    warned w = {0};
    buffer text = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        if (hazard_at(s, p) == HAZARD_NONE || !begin_warning(&w, &s->job, i, &text))
            continue;
        (void)describe_hazard(&text, s->job.shared, &p->config,
                              results_last_prediction(&s->results, p), s->job.replicates, limit);
        warn("%s", buffer_text(&text));
    }
    end_warnings(&w, &text, "fgdsweep theory predicts each");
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
    class_guess guess;
} classifier_means;

static classifier_means means_over_seeds(const experiment *s, size_t place)
{
    const double share = 1 / (double)s->job.seeds;
    classifier_means m = {0};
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

static const char *likely_cause(const experiment *s, const config *c)
{
    spectrum sigma;
    const bool is_unscaled = !c->standardize &&
                             cache_spectrum(s->job.shared, c, &sigma) == STATUS_OK &&
                             fabs(log10(sigma.trace / c->d)) > 1;
    return is_unscaled ? "The inputs are not scaled: write standardize: true"
                       : "The inputs may tell little about the class, or n may be too small for "
                         "this method";
}

typedef enum { FAILING_NONE, FAILING_OVERFITS, FAILING_GUESSES } failing;

/* A plug-in's loss need not be the logistic one, so only its error is set against the guess's. */
static failing failing_of(const experiment *s, size_t place)
{
    const point *p = &s->job.points.items[place];
    const config *c = &p->config;
    if (!c->classes || !c->test_file)
        return FAILING_NONE;
    const classifier_means m = means_over_seeds(s, place);
    if (!c->model && m.test > m.guess.loss && m.training < m.guess.loss / 2)
        return FAILING_OVERFITS;
    const bool guesses = c->model
                             ? m.error >= m.guess.error
                             : m.test > 0.98 * m.guess.loss &&
                                   (m.error > 0.9 * m.guess.error || m.training > m.guess.loss);
    return p->question && guesses ? FAILING_GUESSES : FAILING_NONE;
}

static void describe_failing(buffer *text, const experiment *s, size_t place, failing kind)
{
    const config *c = &s->job.points.items[place].config;
    const classifier_means m = means_over_seeds(s, place);
    if (kind == FAILING_OVERFITS)
        buffer_printf(
            text, "it overfits: train_loss is %s, but test_loss is %s, where a guess has %s. %s",
            number_brief(m.training, 2).text, number_brief(m.test, 3).text,
            number_brief(m.guess.loss, 3).text,
            c->validation > 0 ? "Lower n, or give more pilots"
                              : "Tune the step on unseen rows, with validation: 0.2");
    else
        buffer_printf(text,
                      "even tuned, it is little or no better than a guess: %s is %s, where a guess "
                      "has %s. %s",
                      c->model ? "test_error" : "test_loss",
                      number_brief(c->model ? m.error : m.test, 3).text,
                      number_brief(c->model ? m.guess.error : m.guess.loss, 3).text,
                      likely_cause(s, c));
}

/* The cause is mostly in the table, so one point stands for all that fail in the same way. */
void warn_of_poor_classifiers(experiment *s)
{
    for (failing kind = FAILING_OVERFITS; kind <= FAILING_GUESSES; kind++) {
        size_t count = 0, first = 0;
        for (size_t place = 0; place < s->job.places; place++)
            if (failing_of(s, place) == kind && !count++)
                first = place;
        if (!count)
            continue;
        buffer text = {0};
        job_describe_place(&text, &s->job, first);
        buffer_put_text(&text, ": ");
        describe_failing(&text, s, first, kind);
        if (count > 1)
            buffer_printf(&text, ". The same goes for %zu more grid point%s; see summary.csv",
                          count - 1, plural((double)(count - 1)));
        warn("%s", buffer_text(&text));
        buffer_free(&text);
    }
}

void warn_of_rises(experiment *s)
{
    warned w = {0};
    buffer text = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        const prediction *last = results_last_prediction(&s->results, p);
        const statistics end =
            tally_statistics(results_last_tally(&s->results, i), objective_of(&p->config));
        if (!has_risen(&end, last) || has_trait(&p->config, TRAIT_SOLVED) ||
            hazard_at(s, p) == HAZARD_BLOWS_UP || !begin_warning(&w, &s->job, i, &text))
            continue;
        buffer_printf(&text, "it ended above its start: %s rose from %s to %s. Try %s%s",
                      metric_name(objective_of(&p->config)), number_brief(last->start, 3).text,
                      number_brief(end.of[STAT_MEAN], 3).text,
                      key_applies(&keys[KEY_SMOOTHING], &p->config) ? "a smaller smoothing, or "
                                                                    : "",
                      p->config.step_rule == RULE_AUTO ? "step_rule: best" : "a smaller step");
        warn("%s", buffer_text(&text));
    }
    end_warnings(&w, &text, "see summary.csv");
}

void warn_of_store(const store *s)
{
    if (store_damaged_part(s))
        warn("%s is damaged, so some steps or predictions may be worked out again. It only saves "
             "time, and may be deleted while nothing runs",
             store_damaged_part(s));
}
