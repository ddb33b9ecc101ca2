/* An expression in a table's columns, such as mse / d. */
#pragma once

#include "config/config.h"
#include "config/metrics.h"
#include "tables/axes.h"
#include "yaml/expression.h"

typedef struct {
    const node *source; /* NULL if the plot leaves it out */
    expression expression;
    size_t columns[MOST_NAMES]; /* by name; NOT_FOUND for a metric or a word */
    metric metric;              /* the one that it names, or NO_METRIC */
    metric metrics[MOST_NAMES]; /* by name, likewise */
    bool is_condition;
} quantity;

/* `k` is another name for the step. Only "when" may name several metrics. */
status quantity_parse(quantity *q, arena *pool, const node *source, const char *what,
                      const table *t);

/* With `value` standing for its metric. */
double quantity_at(quantity *q, const table *t, size_t row, double value);
/* With the metric's column of this suffix, such as "_mean", standing for it. */
double quantity_of(quantity *q, const table *t, size_t row, const char *suffix);
/* The name of a word, or of a column of text, with which it calculates in this row; or NULL. */
const char *quantity_text_as_number(quantity *q, const table *t, size_t row);
/* For one replicate at one step, of the row that quantity_at was last given. */
bool quantity_holds_for(quantity *q, size_t step_column, double step,
                        const double metrics[METRIC_COUNT]);
double quantity_metric(const quantity *q, const table *t, size_t row, const char *suffix);
bool quantity_names(const quantity *q, size_t column);

/* Appends those that meet the condition; all, if it has no source. */
status rows_where(const table *t, quantity *condition, row_list *rows);
/* Takes out those that meet it; none, if it has no source. */
void rows_drop(const table *t, quantity *condition, row_list *rows);

/* Rejects a name that is no column, with the nearest that is. */
status find_column(const table *t, const node *place, const char *name, size_t *column);

/* The same for a metric that the table lacks. */
status find_metric(const table *t, const node *place, const char *name, metric *found);
