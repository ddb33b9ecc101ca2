/* Which rows of a table belong together: a row and its baseline, or the rows of one line. */
#pragma once

#include "report/quantity.h"
#include "tables/axes.h"

/* For each of `rows`, the nearest row of the same problem that meets the condition, or NOT_FOUND. A
 * tie is refused. */
status pair_with_baselines(const table *t, const row_list *rows, quantity *condition,
                           size_t *baselines);

/* For each of `rows`, a key that those on one line along x share. */
status trace_lines(const table *t, const row_list *rows, size_t x, uint64_t *line_keys);
