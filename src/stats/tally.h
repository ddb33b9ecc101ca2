/* All that the tables need from the replicates of one configuration at one step. Merging is exact,
 * so it does not matter who computed which. */
#pragma once

#include "config/metrics.h"
#include "stats/exact_sum.h"

typedef struct {
    uint64_t count; /* of the values that are not NaN; the sums leave out the infinite ones */
    double least, most;
    exact_sum sum, squares;
    exact_sum transformed; /* the logarithms of an error, or the sizes of what has a sign */
} metric_tally;

/* Zeroed means empty. */
typedef struct {
    uint64_t replicates, diverged; /* the first counts the second too */
    metric_set metrics;            /* those of its list, from the first replicate on */
    metric_tally of[];             /* one for each of them */
} tally;

/* Tallies with room for just one job's metrics; zeroed means none. */
typedef struct {
    metric_set metrics;
    size_t count;
    char *bytes;
} tally_list;

static inline size_t tally_bytes(metric_set metrics)
{
    return sizeof(tally) + metrics_in(metrics) * sizeof(metric_tally);
}

/* Empty ones. Pages that are never touched cost nothing. */
status tallies_create(tally_list *list, metric_set metrics, size_t count);
void tallies_clear(const tally_list *list);
void tallies_free(tally_list *list);

static inline tally *tally_at(const tally_list *list, size_t position)
{
    return (tally *)(list->bytes + position * tally_bytes(list->metrics));
}

void tallies_add(const tally_list *list, size_t position, const double values[METRIC_COUNT]);
/* Both have room for the same metrics. */
void tally_merge(tally *t, const tally *other);

/* Of all the replicates, or of none: NaN if one lacks the metric. Also NaN where there are too few
 * values, and for the quantiles, which need the values themselves. */
typedef struct {
    double of[STAT_COUNT];
} statistics;

statistics tally_statistics(const tally *t, metric which);
