/* What to plot when the job does not say. */
#include "report/plot.h"

#include "config/keys.h"
#include "report/lines.h"
#include "tables/columns.h"

static bool is_numeric(const table *t, size_t column)
{
    for (size_t row = 0; row < t->row_count; row++)
        if (table_text(t, row, column)[0] && isnan(table_number(t, row, column)))
            return false;
    return true;
}

/* With this column along x: the lines it takes, and a penalty for each row that has no x. No line
 * joins two methods, designs or labels, though the step sizes that follow from them may differ. */
static status count_lines(const table *t, const row_list *rows, size_t x, size_t *lines)
{
    column_set columns = {{x}, 1}, rest = {0};
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++)
        if (axes_varies(t, rows, column) && !is_numeric(t, column))
            axes_add(&columns, column);
    for (size_t row = 0; row < t->row_count; row++)
        if (has_own_label(t, row))
            axes_add(&columns, table_column(t, "label"));
    TRY(axes_complete(t, rows, &columns));
    for (size_t i = 1; i < columns.count; i++)
        axes_add(&rest, columns.items[i]);
    TRY(axes_count_groups(t, rows, &rest, lines));
    for (size_t row = 0; row < t->row_count; row++)
        *lines += !table_text(t, row, x)[0];
    return STATUS_OK;
}

/* A constant that was tuned is a result, and no axis. */
static bool is_tuned_constant(const table *t, size_t column)
{
    if (column != key_column(t, KEY_STEP_SCALE) && column != key_column(t, KEY_STEP_OFFSET))
        return false;
    for (size_t row = 0; row < t->row_count; row++)
        if (row_is_tuned(t, row))
            return true;
    return false;
}

/* The numeric axis that joins the rows into the fewest lines, if any joins them at all. */
static status choose_x(const table *t, row_list *rows, size_t *best)
{
    TRY(rows_all(t, rows));
    size_t fewest = t->row_count;
    *best = NOT_FOUND;
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++) {
        if (!axes_is_set_by_job(t, column) || !axes_varies(t, rows, column) ||
            !is_numeric(t, column) || is_tuned_constant(t, column))
            continue;
        size_t lines;
        TRY(count_lines(t, rows, column, &lines));
        if (lines < fewest) {
            fewest = lines;
            *best = column;
        }
    }
    return STATUS_OK;
}

static bool has_response(const table *t)
{
    for (size_t row = 0, column = key_column(t, KEY_RESPONSE); row < t->row_count; row++)
        if (table_text(t, row, column)[0])
            return true;
    return false;
}

/* `x` is NOT_FOUND if no column joins the rows into lines. */
static void put_plots(buffer *yaml, const table *t, size_t x, bool has_checkpoints, const char *y,
                      const char *style)
{
    if (x != NOT_FOUND || !has_checkpoints)
        buffer_printf(yaml, "- {x: %s, y: %s, theory: true%s}\n",
                      x == NOT_FOUND ? "label" : table_name(t, x), y, style);
    if (has_checkpoints)
        buffer_printf(yaml, "- {x: step, y: %s, theory: true%s}\n", y, style);
}

status infer_plots(const table *summary, bool has_checkpoints, buffer *yaml)
{
    SCOPED(free_pointer) row_list rows = {0};
    size_t x;
    TRY(choose_x(summary, &rows, &x));
    const metric_set present = table_metrics(summary);
    const metric leading = leading_metric(summary);
    put_plots(yaml, summary, x, has_checkpoints, metric_name(leading),
              leading == METRIC_MSPE && has_response(summary)
                  ? ", ylabel: excess risk, scale: auto-log-y"
                  : "");
    const metric_set others = (LOSS_METRICS | ~(BIT(METRIC_ADDED) - 1)) & present & ~BIT(leading);
    EACH_METRIC (m, others)
        if (table_has_values(summary, m))
            put_plots(yaml, summary, x, has_checkpoints, metric_name(m), "");
    return buffer_status(yaml);
}
