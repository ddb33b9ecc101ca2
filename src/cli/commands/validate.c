/* fgdsweep validate: simulation against theory, and against claims. */
#include "cli/command.h"
#include "cli/output/claim_listing.h"
#include "cli/output/listing.h"
#include "cli/output/terminal.h"
#include "config/method.h"
#include "journal/folder.h"
#include "tables/provenance.h"
#include "theory/predict.h"

static const char *text(const curves *c, size_t row, const char *name)
{
    return table_text(&c->table, row, table_column(&c->table, name));
}

/* As far as the row tells it; a file counts as the first word. */
static config config_in(const curves *c, size_t row)
{
    config found = {0};
    for (const key_spec *key = keys; key < keys + PARAMETER_COUNT; key++) {
        const char *given = table_text(&c->table, row, key_column(&c->table, (key_id)(key - keys)));
        const double value = key->words ? word_position(given, key->words) : strtod(given, NULL);
        key_set(key, &found,
                given[0] && value >= 0 && value <= LIMIT_STEPS ? value : key->fallback);
    }
    if (found.design != DESIGN_DATA && word_position(text(c, row, "factor"), factor_names) < 0)
        found.factor = FACTOR_FILE;
    if (*text(c, row, "model") && strcmp(text(c, row, "model"), "none") != 0)
        found.model = 1; /* its plug-in is not loaded, nor its width known */
    found.width = MAX(found.hidden, 1);
    return found;
}

static obstacle why_unjudged(const curves *c, size_t row, const prediction *p)
{
    const config setting = config_in(c, row);
    obstacle why = word_position(text(c, row, "method"), method_names) < 0
                       ? (obstacle){KEY_METHOD, "this method has no theory"}
                       : theory_obstacle(&setting);
    if (!why.text[0])
        snprintf(why.text, sizeof why.text, "%s",
                 p->note >= NOTE_LIMIT_IN_DOUBT  ? theory_notes[p->note]
                 : p->kind == THEORY_APPROXIMATE ? "the prediction is approximate"
                 : has_trait(&setting, TRAIT_SOLVED)
                     ? "ols has a finite mean error only past rank + 1 samples"
                     : "the run stopped before predicting it");
    return why;
}

typedef struct {
    curves curves;
    row_list rows;
    claim_set claims;
    job job;
    buffer run_text, text;
    size_t of_theory[VERDICT_FAIL + 1], of_claims[VERDICT_FAIL + 1];
    double resolution; /* the worst of a row that passes */
} validation;

static void put_judgement(listing *l, validation *v, size_t row, double threshold)
{
    const curves *c = &v->curves;
    const prediction p = curves_prediction(c, row);
    const observation o = curves_observation(c, row);
    const judgement j = judge(&o, &p, threshold);
    const metric lead = leading_prediction(&p);
    const bool shows_mspe =
        is_judged(&p) && lead == METRIC_MSE &&
        (o.of[METRIC_MSPE].mean != o.of[lead].mean || p.mean[METRIC_MSPE] != p.mean[lead]);
    const double own_se = o.of[lead].sd / sqrt(o.of[lead].count);

    listing_put_number(l, o.of[lead].mean, 4);
    listing_put_number(l, p.mean[lead], 4);
    listing_put_z(l, j.worst.z);
    listing_put_number(l, j.worst.se > 1.001 * own_se ? j.worst.se : NAN, 2);
    listing_put_z(l, j.bias_z);
    listing_put_number(l, p.mse_bound, 4);
    listing_put_number(l, shows_mspe ? o.of[METRIC_MSPE].mean : NAN, 4);
    listing_put_number(l, shows_mspe ? p.mean[METRIC_MSPE] : NAN, 4);
    listing_put_z(l, shows_mspe ? j.mspe_z : NAN);
    listing_put_number(l, isnan(p.mse_bound) ? p.mspe_bound : NAN, 4);
    listing_put_ruling(l, &j.worst, j.worst.verdict == VERDICT_FAIL || shows_mspe ? j.subject : "",
                       !j.worst.verdict         ? why_unjudged(c, row, &p).text
                       : p.kind == THEORY_EXACT ? ""
                       : p.kind == THEORY_LIMIT ? "a limit, which may be 15% off"
                                                : "judged against the bound alone");
    v->of_theory[j.worst.verdict]++;
    if (j.worst.verdict == VERDICT_PASS && p.kind == THEORY_EXACT)
        v->resolution = fmax(v->resolution, j.worst.resolution);
}

static status judge_theory(validation *v, const char *folder)
{
    static word_list titles = {"simulated",  "predicted", "z",           "mse_z_se", "bias_z",
                               "bound",      "mspe",      "mspe_theory", "mspe_z",   "mspe_bound",
                               "resolution", "verdict",   "why",         NULL};
    const table *t = &v->curves.table;
    quantity where;
    column_set columns;
    TRY(curves_load_each_seed(&v->curves, folder));
    TRY(quantity_parse(&where, &v->claims.pool, v->claims.also_where, "where", t));
    TRY(rows_where(t, &where, &v->rows));
    if (!v->rows.count)
        return REJECT("no row meets --where");
    TRY(naming_columns(t, (const char *[]){NULL}, &columns));
    axes_add(&columns, v->curves.columns[COLUMN_STEP]);

    const double threshold = curves_threshold(&v->curves);
    listing l = {0};
    listing_put_titles(&l, t, &columns, titles);
    for (size_t i = 0; i < v->rows.count; i++) {
        listing_put_cells(&l, t, v->rows.items[i], &columns);
        put_judgement(&l, v, v->rows.items[i], threshold);
    }
    /* Claims are what a job without any theory is about. */
    if (v->claims.list.count && v->of_theory[VERDICT_NONE] == v->rows.count) {
        listing_free(&l);
        return STATUS_OK;
    }
    TRY(listing_print(&l));
    say_blank();
    put_verdict_counts(&v->text, v->of_theory);
    if (v->resolution > 0)
        buffer_printf(&v->text,
                      ". The worst resolution of a pass is %s: a prediction and the true mean "
                      "could differ by that share of the smaller.",
                      number_brief(round_to_digits(v->resolution, 2), 2).text);
    if (v->of_theory[VERDICT_NONE] == v->rows.count)
        buffer_put_text(&v->text,
                        ". Nothing was judged. To judge a formula of your own, give --claim.");
    say("%s", buffer_text(&v->text));
    if (v->claims.list.count)
        say_blank();
    return buffer_status(&v->text);
}

static status gather_claims(validation *v, const options *o)
{
    arena *pool = &v->claims.pool;
    claim_text text = {0};
    TRY(flag_node(pool, FLAG_WHERE, o->texts[FLAG_WHERE], &v->claims.also_where));
    TRY(flag_node(pool, FLAG_FIT, o->texts[FLAG_FIT], &text.fit));
    TRY(flag_node(pool, FLAG_TOLERANCE, o->texts[FLAG_TOLERANCE], &text.tolerance));
    for (size_t i = 0; i < o->claims.count; i++) {
        TRY(flag_node(pool, FLAG_CLAIM, o->claims.items[i], &text.formula));
        TRY(claims_add(&v->claims, text));
    }
    if (o->claims.count)
        return STATUS_OK;
    if (text.fit || text.tolerance)
        return REJECT(
            "--fit and --tolerance go with a --claim; a job's claims have keys of those names");
    /* Tables can be judged without the job that made them. */
    return provenance_open_job(&v->job, o->operand, &v->run_text) == STATUS_OK
               ? claims_add_from_job(&v->claims, &v->job)
               : STATUS_OK;
}

static status validate(validation *v, const options *o)
{
    TRY(folder_require_results(o->operand));
    TRY(gather_claims(v, o));
    if (!o->claims.count)
        TRY(judge_theory(v, o->operand));
    if (v->claims.list.count)
        TRY(print_claims(&v->claims, o->operand, true, v->of_claims));
    if (v->of_theory[VERDICT_FAIL])
        return FAIL("simulation and theory disagree in %s", v->curves.table.path.text);
    const size_t failed = v->of_claims[VERDICT_FAIL];
    return failed ? FAIL("a claim fails in %zu row%s", COUNTED(failed)) : STATUS_OK;
}

static status carry_out(const options *o)
{
    validation v = {0};
    const status result = validate(&v, o);
    table_free(&v.curves.table);
    free(v.rows.items);
    claims_free(&v.claims);
    job_free(&v.job);
    buffer_free(&v.run_text);
    buffer_free(&v.text);
    return result;
}

const command validate_command = {
    "validate",
    "DIR",
    "judge simulation against theory, or against your formula",
    "Compares the metrics in each row of curves.csv with their predicted values and with the\n"
    "paper's bounds, and judges the job's claims. With --claim it judges only that. The exit code\n"
    "is 1 if any row fails.\n",
    "fgdsweep validate results/dimension --claim 'mse == C * d^2 / (repeats * n)' --fit C",
    TAKES(FLAG_CLAIM) | TAKES(FLAG_FIT) | TAKES(FLAG_TOLERANCE) | TAKES(FLAG_WHERE),
    .carry_out = carry_out};
