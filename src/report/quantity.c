#include "report/quantity.h"

#include "job/axis.h"
#include "tables/columns.h"

static suggestion suggest_metric(const table *t, const char *name)
{
    const metric_set present = table_metrics(t);
    suggestion hint = suggestion_for(name);
    EACH_METRIC (m, present)
        suggestion_offer(&hint, metric_name(m));
    return hint;
}

status find_metric(const table *t, const node *place, const char *name, metric *found)
{
    if ((*found = metric_find(name)) == NO_METRIC)
        return REJECT_AT(place, "the tables have no metric '%.80s'%s", name,
                         suggest_metric(t, name).text);
    if (metric_column(t, *found, "_mean") == NOT_FOUND)
        return REJECT_AT(place, "only a job with %s has the metric %s", metric_specs[*found].needs,
                         metric_name(*found));
    return STATUS_OK;
}

status find_column(const table *t, const node *place, const char *name, size_t *column)
{
    *column = table_column(t, name);
    if (*column == NOT_FOUND && !strcmp(name, "k"))
        *column = table_column(t, "step");
    if (*column != NOT_FOUND)
        return STATUS_OK;
    suggestion hint = suggest_metric(t, name);
    for (size_t i = 0; i < t->column_count; i++)
        suggestion_offer(&hint, table_name(t, i));
    return REJECT_AT(place, "the tables have no column '%.80s'%s", name, hint.text);
}

/* The name of a column, a file or a user's method needs no quotes where the table holds it. */
static bool is_known_text(const table *t, const char *name)
{
    static const key_id texts[] = {KEY_RESPONSE, KEY_DATA,  KEY_LABEL,
                                   KEY_METHOD,   KEY_MODEL, KEY_TEST_DATA};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        for (size_t row = 0, column = table_column(t, keys[texts[i]].name); row < t->row_count;
             row++)
            if (!strcmp(table_text(t, row, column), name))
                return true;
    return false;
}

static status bind_name(quantity *q, size_t i, const table *t, bool of_replicates)
{
    const char *name = q->expression.names[i];
    const bool is_metric = table_column(t, name) == NOT_FOUND && metric_find(name) != NO_METRIC;
    q->columns[i] = NOT_FOUND;
    q->metrics[i] = NO_METRIC;
    if (is_metric && q->metric != NO_METRIC && !of_replicates)
        return REJECT_AT(q->source, "'%.80s' has two metrics; for their means, write %s_mean",
                         q->source->text, name);

    if (is_metric) {
        TRY(find_metric(t, q->source, name, &q->metrics[i]));
        q->metric = q->metrics[i];

    } else if (table_column(t, name) == NOT_FOUND &&
               (name[0] == '"' || is_key_word(name) || is_known_text(t, name))) {
        q->expression.values[i] = word_code(name + (name[0] == '"'));
    } else {
        return find_column(t, q->source, name, &q->columns[i]);
    }
    return STATUS_OK;
}

status quantity_parse(quantity *q, arena *pool, const node *source, const char *what,
                      const table *t)
{
    *q = (quantity){.source = source, .metric = NO_METRIC, .is_condition = !strcmp(what, "where")};
    if (!source)
        return STATUS_OK;
    const char *text;
    TRY(node_text(source, what, &text));
    TRY(expression_compile(&q->expression, pool, source));
    for (size_t i = 0; i < q->expression.name_count; i++)
        TRY(bind_name(q, i, t, !strcmp(what, "when")));
    return STATUS_OK;
}

static bool holds_text(const table *t, size_t row, size_t column)
{
    const char *text = table_text(t, row, column);
    return text[0] && isnan(table_number(t, row, column)) && strcmp(text, NOT_A_NUMBER) != 0;
}

double quantity_at(quantity *q, const table *t, size_t row, double value)
{
    for (size_t i = 0; i < q->expression.name_count; i++) {
        if (q->metrics[i] != NO_METRIC)
            q->expression.values[i] = value;
        if (q->columns[i] == NOT_FOUND)
            continue;
        const char *text = table_text(t, row, q->columns[i]);
        q->expression.values[i] = holds_text(t, row, q->columns[i])
                                      ? word_code(text)
                                      : table_number(t, row, q->columns[i]);
    }

    return expression_evaluate(&q->expression, q->is_condition);
}

/* Words that are only compared give the same result if all their codes are doubled. */
const char *quantity_text_as_number(quantity *q, const table *t, size_t row)
{
    const double plain = quantity_at(q, t, row, NAN);
    const char *name = NULL;
    expression doubled = q->expression;
    for (size_t i = 0; i < doubled.name_count; i++)
        if (q->columns[i] == NOT_FOUND ? q->metrics[i] == NO_METRIC && doubled.values[i] > 1e6
                                       : holds_text(t, row, q->columns[i])) {
            doubled.values[i] *= 2;
            name = name ? name : doubled.names[i];
        }
    return fabs(expression_evaluate(&doubled, false) - plain) > 0 ? name : NULL;
}

bool quantity_holds_for(quantity *q, size_t step_column, double step,
                        const double metrics[METRIC_COUNT])
{
    for (size_t i = 0; i < q->expression.name_count; i++)
        if (q->metrics[i] != NO_METRIC)
            q->expression.values[i] = counted_value(metrics, q->metrics[i]);
        else if (q->columns[i] == step_column)
            q->expression.values[i] = step;
    return fabs(expression_evaluate(&q->expression, false)) > 0;
}

double quantity_metric(const quantity *q, const table *t, size_t row, const char *suffix)
{
    return table_number(t, row, metric_column(t, q->metric, suffix));
}

double quantity_of(quantity *q, const table *t, size_t row, const char *suffix)
{
    return quantity_at(q, t, row, quantity_metric(q, t, row, suffix));
}

bool quantity_names(const quantity *q, size_t column)
{
    for (size_t i = 0; i < q->expression.name_count; i++)
        if (q->columns[i] == column)
            return true;
    return false;
}

void rows_drop(const table *t, quantity *condition, row_list *rows)
{
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++)
        if (!condition->source || quantity_of(condition, t, rows->items[i], "_mean") == 0)
            rows->items[kept++] = rows->items[i];
    rows->count = kept;
}

status rows_where(const table *t, quantity *condition, row_list *rows)
{
    for (size_t row = 0; row < t->row_count; row++)
        if (!condition->source || quantity_of(condition, t, row, "_mean") != 0)
            TRY(APPEND(*rows, row));
    return STATUS_OK;
}
