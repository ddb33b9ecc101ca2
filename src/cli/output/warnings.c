#include "cli/output/warnings.h"

#include "base/clock.h"
#include "base/number.h"
#include "cli/output/terminal.h"
#include "model/ids.h"
#include "tuning/advice.h"

enum { MOST_WARNINGS = 5, MOST_NAMED = 8 };

void warn_of_rules(const job *j)
{
    buffer names = {0};
    size_t changed = 0, kept = 0;
    for (size_t i = 0; i < j->points.count; i++) {
        const point *p = &j->points.items[i];
        if (p->awaits_step || !key_applies(&keys[KEY_STEP_RULE], &p->config))
            continue;
        kept += p->config.step_rule != RULE_BEST;
        if (p->has_default_step && p->config.step_rule == RULE_BEST && changed++ < MOST_NAMED)
            buffer_printf(&names, "%s%zu, %.40s", names.size ? "; " : "", i + 1, p->label);
    }
    buffer_put_text(&names, changed > MOST_NAMED ? "; and more" : "");
    if (changed)
        say("At %zu grid point%s step_rule: auto would blow up the error, so the step is that of "
            "step_rule: best.",
            changed, plural((double)changed));
    if (changed && kept)
        warn("the step rules are mixed: grid point%s %s got the tuned step of best, and %zu "
             "other%s did not, so "
             "comparing them is unfair. Write step_rule: best to tune all alike",
             plural((double)changed), buffer_text(&names), kept, plural((double)kept));
    buffer_free(&names);
}

static hazard hazard_at(const experiment *s, const point *p)
{
    return p->awaits_step
               ? HAZARD_NONE
               : hazard_of(&p->config, p->has_default_step && p->config.step_rule == RULE_AUTO,
                           results_last_prediction(&s->results, p), s->job.replicates);
}

/* Points that differ only in their labels are one. */
typedef struct {
    uint64_t ids[MOST_WARNINGS];
    size_t count;
} warned;

/* True if a warning is due, which `text` then begins. */
static bool begin_warning(warned *w, const job *j, size_t position, buffer *text)
{
    const point *p = &j->points.items[position];
    for (size_t k = 0; k < MIN(w->count, MOST_WARNINGS); k++)
        if (w->ids[k] == config_id(&p->config))
            return false;
    if (w->count++ >= MOST_WARNINGS)
        return false;
    w->ids[w->count - 1] = config_id(&p->config);
    buffer_truncate(text, 0);
    point_describe(text, p, position);
    buffer_put_text(text, ": ");
    return true;
}

static void end_warnings(const warned *w, buffer *text, const char *where_to_look)
{
    if (w->count > MOST_WARNINGS)
        warn("the same goes for %zu more grid point%s; %s", w->count - MOST_WARNINGS,
             plural((double)(w->count - MOST_WARNINGS)), where_to_look);
    buffer_free(text);
}

void warn_of_predictions(const experiment *s, double seconds)
{
    const double deadline = clock_seconds() + seconds;
    warned w = {0};
    buffer text = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        if (hazard_at(s, p) == HAZARD_NONE || !begin_warning(&w, &s->job, i, &text))
            continue;
        (void)describe_hazard(&text, s->job.shared, &p->config,
                              results_last_prediction(&s->results, p), s->job.replicates, deadline);
        warn("%s", buffer_text(&text));
    }
    end_warnings(&w, &text, "fgdsweep theory predicts each");
}

void warn_of_rises(const experiment *s)
{
    warned w = {0};
    buffer text = {0};
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        const double mean = tally_statistics(results_last_tally(&s->results, i), METRIC_MSPE)
                                .of[STAT_MEAN],
                     rise = mean / results_last_prediction(&s->results, p)->baseline;
        if (!(rise > BLOW_UP) || has_trait(&p->config, TRAIT_SOLVED) ||
            hazard_at(s, p) == HAZARD_BLOWS_UP || !begin_warning(&w, &s->job, i, &text))
            continue;
        warn("%sit ended far above its start, at mspe %s. Try %sa smaller step, or step_rule: "
             "search",
             buffer_text(&text), number_brief(mean, 3).text,
             key_applies(&keys[KEY_SMOOTHING], &p->config) ? "a smaller smoothing, " : "");
    }
    end_warnings(&w, &text, "see mspe_mean in summary.csv");
}
