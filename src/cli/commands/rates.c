/* fgdsweep rates: the slope of log mean against log x. */
#include "cli/answers/fitting.h"
#include "tables/columns.h"

static double metric_cell(const answer *a, size_t row, metric m, const char *suffix)
{
    return table_number(&a->table, row, metric_column(&a->table, m, suffix));
}

static double slope_of(const fitting *f, metric m, const char *suffix)
{
    double slope = 0;
    for (const contrast_term *t = f->terms.items; t < f->terms.items + f->terms.count; t++)
        slope += t->weight * log(metric_cell(f->answer, t->row, m, suffix));
    return slope;
}

static double mean_of(fitting *f, size_t row)
{
    return metric_cell(f->answer, row, f->answer->metric, "_mean");
}

static status put_line(fitting *f, size_t first, bool fits)
{
    answer *a = f->answer;
    contrast c = {.estimate = NAN, .se = NAN, .observations = NAN};
    double diverged = 0;
    for (size_t row = first; row != NOT_FOUND; row = f->next[row])
        diverged += table_number(&a->table, row, table_column(&a->table, "diverged"));
    if (!fits && diverged == 0)
        return STATUS_OK;
    if (fits)
        TRY(contrast_find(&a->raw, &a->table, &f->terms, a->metric, &c));
    const double theory = slope_of(f, a->metric, "_theory");
    put_line_names(f, first);
    answer_number(a, c.estimate, c.se, false);
    answer_number(a, c.se, c.se, false);
    answer_number(a, fits && isfinite(theory) ? theory : NAN, c.se, false);
    answer_diverged(a, diverged);
    answer_metric(a);
    answer_observations(a, &c);
    return STATUS_OK;
}

static status fill(answer *a)
{
    if (!a->options->texts[FLAG_X])
        return REJECT("rates needs a column to fit against, as in --x n or --x step");
    fitting f = fitting_for(a, "mean", mean_of, put_line);
    return fit_lines(&f, (const char *[]){"slope", "slope_se", "slope_theory", "diverged", "metric",
                                          "observations", NULL});
}

const command rates_command = {
    "rates",
    "DIR",
    "fit rates of convergence, beside those of theory",
    "Fits log mean against log x by least squares, for each line of the grid. The standard error\n"
    "allows for rows that share their data. Leave out an early transient with --where.\n",
    "fgdsweep rates results/trajectory --x step --where 'step >= 1e4'",
    TAKES(FLAG_X) | TAKES(FLAG_METRIC) | TAKES(FLAG_WHERE) | TAKES(FLAG_FORMAT),
    .fill = fill};
