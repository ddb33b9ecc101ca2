/* Which rows lie on one line, as a column varies. */
#pragma once

#include "tables/axes.h"

/* Whether the label says more than the method and its repeats. */
bool has_own_label(const table *t, size_t row);
/* Gives each of the rows a key, which is equal for those of one line. */
status trace_lines(const table *t, const row_list *rows, size_t x, uint64_t *line_keys);

/* In a copy of the table, gives the parameters that change along a line by their ends, as in "50 to
 * 3200". So a key that only follows from x is the same throughout its line. `kept` ones stay. */
status describe_by_lines(table *copy, const row_list *rows, size_t x, const column_set *kept);
