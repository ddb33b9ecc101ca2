/* Which baseline a row is set against. */
#pragma once

#include "report/quantity.h"
#include "tables/axes.h"

/* For each of the rows, the nearest that meets the condition and has the same problem. Only where
 * there is none may the problem differ, in what the condition names. NOT_FOUND if that fails too.
 * `by_value` becomes the copy of the table in which problems were compared; free it even on
 * failure. */
status pair_with_baselines(const table *t, const row_list *rows, quantity *condition,
                           size_t *baselines, table *by_value);

/* The columns that make the data and the start. */
column_set problem_columns(const table *t);
