/* fgdsweep table: some columns of the results, for people or for a paper. */
#include "cli/answers/answer.h"
#include "tables/columns.h"
#include "tables/pool.h"

static bool ever_differ(const answer *a, const char *left, const char *right)
{
    const table *t = &a->table;
    for (size_t i = 0; i < a->rows.count; i++)
        if (strcmp(table_text(t, a->rows.items[i], table_column(t, left)),
                   table_text(t, a->rows.items[i], table_column(t, right))) != 0)
            return true;
    return false;
}

static void add_measure(const answer *a, metric m, column_set *columns)
{
    const bool csv = a->format == FORMAT_CSV;
    const char *const suffixes[] = {"_mean",     csv ? "_se" : "_mean",        "_median", "_theory",
                                    "_abs_mean", csv ? "_abs_se" : "_abs_mean"};
    for (size_t k = 0; k < COUNT_OF(suffixes); k++)
        axes_add(columns, metric_column(&a->table, m, suffixes[k]));
}

static status default_columns(answer *a, column_set *columns)
{
    const table *t = &a->table;
    axes_add(columns, table_column(t, "label"));
    TRY(axes_name_rows(t, &a->rows, columns));
    if (a->has_checkpoints)
        axes_add(columns, table_column(t, "step"));
    axes_add(columns, table_seeds_column(t));
    axes_add(columns, table_column(t, "replicates"));

    const metric_set hidden =
        BIT(METRIC_BIAS) | (ever_differ(a, "mse_mean", "mspe_mean") ? 0 : BIT(METRIC_MSPE));
    const metric_set shown = table_metrics(t) & ~hidden;
    add_measure(a, leading_metric(t), columns);
    EACH_METRIC (m, shown)
        if (!(shown & LOSS_METRICS) || table_has_values(t, m))
            add_measure(a, m, columns);
    if (a->with_diverged)
        axes_add(columns, table_column(t, "diverged"));
    return STATUS_OK;
}

static status fill(answer *a)
{
    const node *list;
    column_set columns = {0};
    for (size_t i = 0, diverged = table_column(&a->table, "diverged"); i < a->rows.count; i++)
        a->with_diverged += table_number(&a->table, a->rows.items[i], diverged) > 0;
    TRY(answer_node(a, FLAG_COLUMNS, &list));
    TRY(list ? answer_named_columns(a, FLAG_COLUMNS, &columns) : default_columns(a, &columns));
    answer_titles(a, &columns, (const char *[]){NULL});
    for (size_t i = 0; i < a->rows.count; i++)
        for (size_t k = 0; k < columns.count; k++)
            answer_cell(a, a->rows.items[i], columns.items[k], &columns);
    return STATUS_OK;
}

const command table_command = {
    "table",
    "DIR",
    "print results as text, CSV, Markdown or LaTeX",
    "Prints some columns of summary.csv. Except in CSV, each mean is rounded to the second digit "
    "of\n"
    "its standard error. The LaTeX is a tabular that needs the booktabs package.\n",
    "fgdsweep table results/dimension --columns label,d,mse --where 'd > 50' --format latex",
    TAKES(FLAG_COLUMNS) | TAKES(FLAG_WHERE) | TAKES(FLAG_FORMAT),
    .fill = fill};
