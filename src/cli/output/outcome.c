#include "cli/output/outcome.h"

#include "cli/output/claim_listing.h"
#include "cli/output/listing.h"
#include "cli/output/terminal.h"
#include "cli/output/warnings.h"
#include "report/report.h"
#include "tables/precision.h"

typedef struct {
    uint64_t diverged;
    size_t diverged_points, failed_rows;
    const point *first_diverged;
    bool anisotropic, has_response;
    size_t unpredicted, doubted;
    theory_note why_unpredicted;
} findings;

static findings gather_findings(const experiment *s)
{
    const results *r = &s->results;
    findings f = {.failed_rows = r->failed_rows};

    for (size_t i = 0; i < r->job->points.count; i++) {
        const point *p = &r->job->points.items[i];
        const uint64_t diverged = results_last_tally(r, i)->diverged;
        const theory_note note = results_last_prediction(&s->results, p)->note;
        f.unpredicted += note >= NOTE_STEEP && i < r->job->places;
        f.doubted += note == NOTE_LIMIT_IN_DOUBT && i < r->job->places;
        f.why_unpredicted = MAX(f.why_unpredicted, note);
        f.diverged += diverged;
        if (diverged && !f.first_diverged)
            f.first_diverged = p;
        f.has_response |= p->config.has_response && knows_target(&p->config);
        f.anisotropic |= !has_plain_inputs(&p->config);
    }
    for (size_t place = 0; f.diverged && place < r->job->places; place++) {
        bool has_diverged = false;
        for (size_t i = place; i < r->job->points.count; i += r->job->places)
            has_diverged |= results_last_tally(r, i)->diverged > 0;
        f.diverged_points += has_diverged;
    }
    return f;
}

static status print_head(const experiment *s, const findings *f)
{
    column_title later[METRIC_COUNT][2];
    const char *shown[24 + 2 * METRIC_COUNT];
    size_t count = 0;

    static const char *const losses[] = {"test_error_mean", "test_error_se",  "test_error_guess",
                                         "test_loss_mean",  "test_loss_se",   "test_loss_theory",
                                         "test_loss_guess", "train_loss_mean"};
    for (size_t i = 0; s->job.measures_losses && i < COUNT_OF(losses); i++)
        shown[count++] = losses[i];

    static const char *const errors[] = {"mspe_mean", "mspe_se",    "mspe_theory",
                                         "mse_mean",  "mse_theory", "theory"};
    for (size_t i = 0; i < (f->anisotropic ? COUNT_OF(errors) : 3); i++)
        shown[count++] = errors[i];
    if (s->job.precision > 0)
        shown[count++] = "replicates";
    EACH_METRIC (m, s->job.metrics & ~(FIRST_METRICS | LOSS_METRICS)) {
        later[m][0] = result_name(statistic_column(m, STAT_MEAN));
        later[m][1] = result_name(
            statistic_column(m, metric_has(m, STAT_ABS_MEAN) ? STAT_ABS_MEAN : STAT_SE));
        shown[count++] = later[m][0].text;
        shown[count++] = later[m][1].text;
    }
    if (f->diverged)
        shown[count++] = "diverged";
    shown[count++] = "mspe_z";
    if (f->anisotropic)
        shown[count++] = "z";
    shown[count++] = "verdict";
    shown[count++] = "resolution";
    shown[count] = NULL;
    SCOPED(table_free) table head = {0};
    say_blank();
    status result = results_preview(&s->results, LISTED_ROWS, &head);
    if (result == STATUS_OK)
        result = print_table(&head, (const char *[]){NULL}, shown);
    if (s->job.places > LISTED_ROWS)
        say("... and %zu more in summary.csv", s->job.places - LISTED_ROWS);
    if (s->job.seeds > 1)
        say("These are means over the seeds, and standard errors between them.");
    if (f->has_response)
        say("mspe is the excess risk: the mean squared error of prediction, less that of least "
            "squares.");
    say_blank();
    return result;
}

static void name_imprecise(const experiment *s)
{
    enum { MOST_NAMED = 20 };
    size_t missed = 0;
    for (size_t i = 0; s->job.precision > 0 && i < s->job.points.count; i++) {
        const tally *t = results_last_tally(&s->results, i);
        const char *objective = metric_name(objective_of(&s->job.points.items[i].config));
        const double reached = precision_reached(&s->job.points.items[i], t);
        if (reached <= s->job.precision || t->diverged || missed++ >= MOST_NAMED)
            continue;
        SCOPED(buffer_free) buffer name = {0};
        job_describe_point(&name, &s->job, i);
        warn("%s misses the precision: %s_se / %s_mean is %s after %" PRIu64
             " replicates. Raise max_replicates, or ask for less",
             buffer_text(&name), objective, objective,
             isnan(reached) ? "unknown" : number_brief(reached, 3).text, t->replicates);
    }
    if (missed > MOST_NAMED)
        warn("%zu more miss it too; summary.csv has their standard errors", missed - MOST_NAMED);
}

status print_outcome(experiment *s)
{
    const findings f = gather_findings(s);
    TRY(print_head(s, &f));
    if (f.diverged) {
        SCOPED(buffer_free) buffer first = {0};
        job_describe_point(&first, &s->job, (size_t)(f.first_diverged - s->job.points.items));
        warn("%" PRIu64 " replicate%s diverged at %zu grid point%s (first at %s), and count as "
             "infinite errors. Try a smaller step",
             COUNTED(f.diverged), COUNTED(f.diverged_points), buffer_text(&first));
    }
    keep_warnings(&s->cautions);
    warn_of_rises(s);
    warn_of_poor_fits(s);
    keep_warnings(NULL);
    name_imprecise(s);
    if (f.unpredicted)
        say("%zu grid point%s got %s.", COUNTED(f.unpredicted), theory_notes[f.why_unpredicted]);
    if (f.doubted)
        say("The limit theory is in doubt at %zu grid point%s; mse_theory_note marks them.",
            COUNTED(f.doubted));
    if (f.failed_rows)
        warn("simulation and theory disagree in %zu row%s. To see where, run fgdsweep validate",
             COUNTED(f.failed_rows));
    return STATUS_OK;
}

void print_claims_of(const job *j, const char *folder)
{
    SCOPED(claims_free) claim_set claims = {0};
    size_t counts[VERDICT_FAIL + 1] = {0};
    if (claims_add_from_job(&claims, j) != STATUS_OK ||
        (claims.list.count && print_claims(&claims, folder, false, counts) != STATUS_OK))
        warn("the claims are not judged: %s", error_message());
    else if (claims.list.count)
        say_blank();
    if (counts[VERDICT_FAIL])
        warn("a claim fails in %zu row%s. To see where, run fgdsweep validate",
             COUNTED(counts[VERDICT_FAIL]));
}

void draw_report(const char *folder)
{
    SCOPED(buffer_free) buffer notes = {0};
    if (!report_can_draw())
        say("No gnuplot here, so no figures. Where there is one, draw them with: fgdsweep report "
            "%s",
            folder);
    else if (report_make(folder, &notes) != STATUS_OK)
        warn("the report is incomplete: %s. Try again with: fgdsweep report %s", error_message(),
             folder);
    say_lines(buffer_text(&notes));
}
