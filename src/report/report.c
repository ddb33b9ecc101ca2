#include "report/report.h"

#include "journal/folder.h"
#include "report/gnuplot.h"
#include "report/html.h"
#include "tables/provenance.h"
#include "tables/tuning.h"

typedef struct {
    job job;
    curves summary, curves, each_seed; /* the last is empty with one seed */
    table tuning;
    claim_set claims;
    buffer run_text, *notes;
    file_path figures;
    raw_values raw;
    hash_index names; /* of the figures so far */
    page page;
    bool can_draw;
    char fault[ERROR_CAPACITY]; /* gnuplot's: the rest of the report is still made */
} report;

typedef struct {
    char text[LONGEST_PLOT_NAME + 24];
} figure_name;

static status check_plots(job *j, const table *t)
{
    const node *plots = node_get(j->root, "plots");
    for (size_t i = 0; i < node_length(plots); i++) {
        plot p;
        TRY(plot_parse(&p, &j->pool, node_item(plots, i), t));
    }
    return STATUS_OK;
}

status report_check_job(job *j, const table *t)
{
    SCOPED(claims_free) claim_set claims = {0};
    TRY(claims_add_from_job(&claims, j));
    TRY(claims_check(&claims, t));
    return check_plots(j, t);
}

bool report_can_draw(void)
{
    return gnuplot_is_installed();
}

/* Such as mse-d-by-d. */
static void default_name(char name[LONGEST_PLOT_NAME + 1], const plot *p)
{
    char words[LONGEST_PLOT_NAME + 1];
    snprintf(words, sizeof words, "%.28s by %.28s", p->y.value.source->text,
             p->x.value.source->text);
    size_t length = 0;
    for (const char *c = words; *c; c++)
        if (isalnum((unsigned char)*c) || (*c == '_' && length))
            name[length++] = *c;
        else if (length && name[length - 1] != '-')
            name[length++] = '-';
    name[length - (length && name[length - 1] == '-')] = '\0';
}

static status choose_name(report *r, const plot *p, figure_name *name)
{
    char fallback[LONGEST_PLOT_NAME + 1];
    default_name(fallback, p);
    const char *stem = p->name ? p->name : fallback;
    snprintf(name->text, sizeof name->text, "%s", stem);
    for (size_t copy = 2; index_find(&r->names, hash_text(0, name->text)) != NOT_FOUND; copy++)
        snprintf(name->text, sizeof name->text, "%s-%zu", stem, copy);
    return index_set(&r->names, hash_text(0, name->text), 0);
}

static status draw_figure(report *r, const figure *f)
{
    figure_name name;
    TRY(choose_name(r, f->plot, &name));
    TRY(gnuplot_write(f, r->figures.text, name.text, r->notes));
    SCOPED(buffer_free) buffer svg = {0}, caption = {0};
    figure_caption(f, &caption);
    if (r->can_draw && gnuplot_draw(r->figures.text, name.text, &svg) == STATUS_OK)
        html_put_figure(&r->page.figures, name.text, &svg, buffer_text(&caption));
    else if (r->can_draw)
        snprintf(r->fault, sizeof r->fault, "%s", error_message());
    return buffer_status(&caption);
}

/* `t` is NULL for a plot of the results. */
static status add_figure(report *r, const node *given, const table *t)
{
    plot p;
    SCOPED(figure_free) figure f = {0};
    TRY(plot_parse(&p, &r->job.pool, given, t ? t : &r->summary.table));
    if (!t)
        t = plot_follows_steps(&p, &r->summary.table) ? &r->curves.table : &r->summary.table;
    TRY(figure_build(&f, &p, t, &r->raw));
    return draw_figure(r, &f);
}

/* One lucky pilot may have a loss near zero, which would flatten all the rest. */
static void put_tuning_range(buffer *yaml, const table *t)
{
    const size_t trial = table_result_column(t, "trial"),
                 objective = table_result_column(t, "objective");
    double least = INFINITY, least_chosen = INFINITY, most = 0;
    for (size_t row = 0; row < t->row_count; row++) {
        const double value = table_number(t, row, objective);
        least = fmin(least, value);
        most = isfinite(value) ? fmax(most, value) : most;
        least_chosen =
            strcmp(table_text(t, row, trial), "chosen") ? least_chosen : fmin(least_chosen, value);
    }
    if (least > 0 && least < least_chosen / 4 && least_chosen < most)
        buffer_printf(yaml, ", scale: log-log, yrange: [%.3e, %.3e]", least_chosen / 4, 1.2 * most);
}

static status describe_tuning_plot(buffer *yaml, const report *r)
{
    column_set points = {{table_column(&r->summary.table, "label")}, 1};
    TRY(axes_name_all(&r->summary.table, &points));
    buffer_printf(yaml,
                  "{name: tuning, x: trial_height, y: objective, by: trial, band: none, where: "
                  "seed == %" PRIu64
                  ", xlabel: first step, ylabel: the pilots' objective, panels: [",
                  r->job.seed);
    for (size_t i = 0; i < points.count; i++)
        buffer_printf(yaml, "%s, ", table_name(&r->summary.table, points.items[i]));
    buffer_put_char(yaml, ']');
    put_tuning_range(yaml, &r->tuning);
    buffer_put_char(yaml, '}');
    return buffer_status(yaml);
}

/* It shows at a glance whether the first seed's searches found a valley. */
static status add_tuning_figure(report *r, const char *folder)
{
    if (table_load(&r->tuning, folder, TUNING_TABLE, (const char *[]){"trial", NULL}) != STATUS_OK)
        return STATUS_OK;
    SCOPED(buffer_free) buffer yaml = {0};
    node *given;
    TRY(describe_tuning_plot(&yaml, r));
    TRY(tree_parse(&r->job.pool, "the plot of the tuning", &yaml, false, &given));
    return add_figure(r, given, &r->tuning);
}

static status find_plots(report *r, node **plots)
{
    if ((*plots = node_get(r->job.root, "plots")))
        return check_plots(&r->job, &r->summary.table);
    SCOPED(buffer_free) buffer yaml = {0};
    TRY(infer_plots(&r->summary.table, r->curves.table.row_count > r->summary.table.row_count,
                    &yaml));
    return tree_parse(&r->job.pool, "the inferred plots", &yaml, false, plots);
}

static status open_folder(report *r, const char *folder)
{
    TRY(folder_require_results(folder));
    TRY(curves_load(&r->summary, folder, "summary.csv"));
    TRY(curves_load(&r->curves, folder, "curves.csv"));
    if (r->curves.table.column_count != r->summary.table.column_count)
        return FAIL("%s and %s are from different runs; run the job again",
                    r->summary.table.path.text, r->curves.table.path.text);
    if (r->curves.seeds != NOT_FOUND) {
        TRY(curves_load_each_seed(&r->each_seed, folder));
        r->page.curves = &r->each_seed;
    }
    TRY(provenance_open_job(&r->job, folder, &r->run_text));
    return provenance_read_list(folder, "cautions", &r->page.cautions);
}

static status judge_claims(report *r)
{
    TRY(claims_add_from_job(&r->claims, &r->job));
    return claims_judge(&r->claims, &r->summary, &r->curves, &r->raw);
}

static status make(report *r, const char *folder)
{
    TRY(open_folder(r, folder));
    if (judge_claims(r) != STATUS_OK) {
        buffer_printf(&r->page.cautions, "the claims are not judged: %s\n", error_message());
        r->page.claims = NULL;
    }
    TRY(table_use_predictions(&r->summary.table));
    TRY(table_use_predictions(&r->curves.table));
    buffer_put_text(&r->page.cautions, r->summary.table.is_predicted ? ONLY_PREDICTIONS "\n" : "");
    node *plots;
    TRY(find_plots(r, &plots));
    TRY(path_join(&r->figures, folder, "figures"));
    TRY(make_folders(r->figures.text));
    if (node_length(plots) && !(r->can_draw = gnuplot_check() == STATUS_OK))
        snprintf(r->fault, sizeof r->fault, "%s", error_message());
    for (size_t i = 0; i < node_length(plots); i++)
        TRY(add_figure(r, node_item(plots, i), NULL));
    TRY(add_tuning_figure(r, folder));
    gnuplot_remove_stale(r->figures.text, &r->names);
    TRY(html_write(&r->page, folder));
    file_path page_path;
    TRY(path_join(&page_path, folder, "report.html"));
    buffer_printf(r->notes, "The report is %s, and the figures' files are in %s.\n", page_path.text,
                  r->figures.text);
    return r->fault[0] ? FAIL("%s", r->fault) : buffer_status(r->notes);
}

status report_make(const char *folder, buffer *notes)
{
    report r = {.notes = notes, .raw.folder = folder};
    r.page = (page){.job = &r.job,
                    .summary = &r.summary.table,
                    .curves = &r.curves,
                    .claims = &r.claims,
                    .run_text = &r.run_text};
    const status result = make(&r, folder);
    job_free(&r.job);
    table_free(&r.summary.table);
    table_free(&r.curves.table);
    buffer_free(&r.run_text);
    buffer_free(&r.page.figures);
    buffer_free(&r.page.cautions);
    table_free(&r.each_seed.table);
    table_free(&r.tuning);
    claims_free(&r.claims);
    raw_values_free(&r.raw);
    index_free(&r.names);
    return result;
}
