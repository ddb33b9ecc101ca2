/* What the tables take from a point's raw values, and not from the ranks' tallies. */
#pragma once

#include "journal/values.h"
#include "stats/quantiles.h"
#include "stats/tally.h"

typedef struct {
    quantiles of[METRIC_BIAS]; /* mse and mspe */
} spread;

/* Each fills one element of `out` for each step, from the replicates `first` and later. Threads
 * may call them at the same time. */
status spread_find(const value_index *values, value_request point, uint64_t first, spread *out);
status spread_tally(const value_index *values, value_request point, tally *out);
