/* What the tables take from a point's raw values, and not from the ranks' tallies. */
#pragma once

#include "journal/values.h"
#include "stats/quantiles.h"
#include "stats/tally.h"

typedef struct {
    quantiles of[METRIC_COUNT]; /* set for those that were asked for, and have quantiles */
} spread;

/* Fills one element of `out` for each step, from the replicates `first` and later. Threads may call
 * both functions at the same time. */
status spread_find(const value_index *values, value_request point, uint64_t first,
                   metric_set metrics, spread *out);
/* Counts them afresh, into the tallies from position `at` on. */
status spread_tally(const value_index *values, value_request point, const tally_list *out,
                    size_t at);
