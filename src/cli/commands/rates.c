/* fgdsweep rates: the slope of log mean against log x. */
#include "cli/answers/fitting.h"

#include <math.h>

static double metric_cell(const answer *a, size_t row, const char *suffix)
{
    return quantity_metric(&(quantity){.metric = a->metric}, &a->table, row, suffix);
}

static double mean_of(fitting *f, size_t row)
{
    return metric_cell(f->answer, row, "_mean");
}

static status put_line(fitting *f, size_t first, bool fits)
{
    answer *a = f->answer;
    contrast c = {.estimate = NAN, .se = NAN};
    double theory = 0, lost = 0;
    for (size_t row = first; row != NOT_FOUND; row = f->next[row])
        if (!(table_number(&a->table, row, f->x) > 0 && mean_of(f, row) > 0))
            lost = fmax(lost, table_number(&a->table, row, table_column(&a->table, "diverged")));
    if (!fits && lost == 0)
        return STATUS_OK;
    if (fits)
        TRY(contrast_find(&a->raw, &a->table, &f->terms, a->metric, &c));
    c.diverged = MAX(c.diverged, (uint64_t)fmin(lost, 1e18));
    for (size_t i = 0; i < f->terms.count; i++)
        theory += f->terms.items[i].weight * log(metric_cell(a, f->terms.items[i].row, "_theory"));
    put_line_names(f, first);
    answer_number(a, c.estimate, c.se, false);
    answer_number(a, c.se, c.se, false);
    answer_number(a, fits && isfinite(theory) ? theory : NAN, c.se, false);
    answer_diverged(a, &c);
    return STATUS_OK;
}

static status fill(answer *a)
{
    if (!a->options->texts[FLAG_X])
        return REJECT("rates needs a column to fit against, as in --x n or --x step");
    fitting lines = fitting_for(a, "mean", mean_of, put_line);
    return fit_lines(&lines,
                     (const char *[]){"slope", "slope_se", "slope_theory", "diverged", NULL});
}

static status carry_out(const options *o)
{
    return answer_with(o, fill);
}

const command rates_command = {
    "rates",
    "DIR",
    "fit rates of convergence, beside those of theory",
    "Fits log mean against log x by least squares, for each line of the grid. The standard error\n"
    "allows for rows that share their data. Leave out an early transient with --where.\n",
    "fgdsweep rates results/trajectory --x step --where 'step >= 1e4'",
    TAKES(FLAG_X) | TAKES(FLAG_METRIC) | TAKES(FLAG_WHERE) | TAKES(FLAG_FORMAT),
    false,
    carry_out};
