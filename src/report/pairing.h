/* Which baseline a row is set against. */
#pragma once

#include "report/quantity.h"
#include "report/raw_values.h"

/* For each of the rows, the one that meets the condition and agrees with it in the problem and in
 * every axis that the condition does not name. Where those that it names can agree too, they do. A
 * row without one is refused. `by_value` becomes the copy of the table in which problems were
 * compared; free it even on failure. */
status pair_with_baselines(const table *t, raw_values *raw, const row_list *rows,
                           quantity *condition, size_t *baselines, table *by_value);

/* The columns that make the data and the start. */
column_set problem_columns(const table *t);

/* series_values.c: in a copy of the table, replaces each expression in j by a hash of its values.
 * `named` gets the columns of those whose operands the condition names. */
status replace_series_by_values(table *copy, const quantity *condition, column_set *named);
