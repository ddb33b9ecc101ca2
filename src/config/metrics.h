/* What is measured on a replicate. One table drives the journal's records, the tallies, the tables'
 * columns, and the names that commands and plots accept. */
#pragma once

#include "config/coverage.h"

enum { MOST_ADDED_METRICS = 8, LONGEST_METRIC_NAME = 40 };

typedef enum {
    METRIC_MSE,
    METRIC_MSPE,
    METRIC_BIAS,
    METRIC_OVERLAP,
    METRIC_TRAIN_LOSS,
    METRIC_TEST_LOSS,
    METRIC_TEST_ERROR,
    METRIC_ADDED, /* and the next few: named by a plug-in, or by a results folder */
    METRIC_COUNT = METRIC_ADDED + MOST_ADDED_METRICS,
    NO_METRIC = METRIC_COUNT,
} metric;

/* A bit for each metric. */
typedef uint32_t metric_set;
_Static_assert(METRIC_COUNT < 8 * sizeof(metric_set), "metric_set needs a bit for each metric");

/* Every table has columns for these, though they may be empty. */
#define FIRST_METRICS (BIT(METRIC_MSE) | BIT(METRIC_MSPE) | BIT(METRIC_BIAS))

#define LOSS_METRICS (BIT(METRIC_TRAIN_LOSS) | BIT(METRIC_TEST_LOSS) | BIT(METRIC_TEST_ERROR))

/* In the order of their columns. */
typedef enum {
    STAT_MEAN,
    STAT_SD,
    STAT_SE,
    STAT_GEOMEAN,
    STAT_MIN,
    STAT_MAX,
    STAT_MEDIAN,
    STAT_Q10,
    STAT_Q90,
    STAT_ABS_MEAN, /* these two cannot go with the geometric mean */
    STAT_ABS_SE,
    STAT_COUNT
} statistic;

extern const char *const statistic_suffixes[STAT_COUNT];

typedef struct {
    const char *name;
    const char *title;   /* for axes and printed tables */
    unsigned statistics; /* a bit for each */
    bool (*applies)(const config *c);
    key_mask brought_by; /* a job that uses one of these keys has its columns at every point */
    const char *needs;   /* as in "only a job with ... has it" */
} metric_spec;

extern metric_spec metric_specs[METRIC_COUNT];

static inline const char *metric_name(metric m)
{
    return metric_specs[m].name;
}

static inline bool metric_has(metric m, statistic s)
{
    return metric_specs[m].statistics & BIT(s);
}

/* NO_METRIC for a stranger. */
metric metric_find(const char *name);
/* The same, but a stranger gets a row if there is room. Call it before threads start. */
metric metric_add(const char *name);

/* Those that a replicate of this configuration has. */
metric_set metrics_of(const config *c);
/* What tuning minimises, and precision watches. Pilots have test samples of their own. */
metric objective_of(const config *c);
/* Those that the tables have for the sake of these keys. */
metric_set metrics_brought_by(key_mask used);

static inline size_t metrics_in(metric_set set)
{
    return (size_t)__builtin_popcount(set);
}

static inline metric first_metric(metric_set set)
{
    return set ? (metric)__builtin_ctz(set) : NO_METRIC;
}

#define EACH_METRIC(m, set)                                                                        \
    for (metric m = first_metric(set); (m) != NO_METRIC;                                           \
         (m) = first_metric((set) & ~(BIT((m) + 1) - 1)))

/* A replicate's values are indexed by metric. One that does not apply is NaN, and so are all of a
 * replicate that has diverged. */
void metrics_clear(double values[METRIC_COUNT]);
bool has_diverged(const double values[METRIC_COUNT]);
/* As statistics count it. A replicate that has diverged has every error and loss infinite, and errs
 * on every test row. */
double counted_value(const double values[METRIC_COUNT], metric m);
