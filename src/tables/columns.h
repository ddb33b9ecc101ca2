/* The columns of the tables, and a row's cells as CSV. */
#pragma once

#include "job/job.h"
#include "stats/verdict.h"
#include "tables/spread.h"
#include "tables/table.h"

/* The results that are no statistic of a metric. */
typedef enum {
    COLUMN_STEP,
    COLUMN_REPLICATES,
    COLUMN_DIVERGED,
    COLUMN_THEORY,
    COLUMN_MSE_THEORY,
    COLUMN_MSE_THEORY_SD,
    COLUMN_MSPE_THEORY,
    COLUMN_BIAS_THEORY,
    COLUMN_MSE_BOUND,
    COLUMN_MSPE_BOUND,
    COLUMN_Z,
    COLUMN_VERDICT,
    COLUMN_BIAS_THEORY_SD,
    COLUMN_BIAS_Z,
    COLUMN_THEORY_NOTE,
    COLUMN_MSPE_Z,
    COLUMN_RESOLUTION,
    COLUMN_Z_SE,
    COLUMN_ERROR_GUESS,
    COLUMN_LOSS_GUESS,
    COLUMN_QUERIES,
    COLUMN_FLOOR,
    COLUMN_OVERLAP_THEORY,
    COLUMN_LOSS_THEORY,
    COLUMN_ERROR_THEORY,
    FIXED_COLUMNS,
    RESULT_CELLS = FIXED_COLUMNS + METRIC_COUNT * STAT_COUNT,
} result_column;

/* A table that is read may gain a column for each key. */
_Static_assert(3 + LIMIT_LET_NAMES + 2 * KEY_COUNT + RESULT_CELLS <= MOST_TABLE_COLUMNS,
               "a table needs room for every column");

static inline result_column statistic_column(metric m, statistic s)
{
    return (result_column)(FIXED_COLUMNS + m * STAT_COUNT + s);
}

typedef struct {
    char text[2 * LONGEST_METRIC_NAME];
} column_title;

/* By metric, where its predicted mean stands; 0 if nowhere. */
extern const result_column theory_columns[METRIC_ADDED];

column_title result_name(result_column column);

/* What follows a point's parameters, in order. */
typedef struct {
    metric_set metrics;
    size_t count;
    result_column columns[RESULT_CELLS];
} result_layout;

/* With `theory_only`, just the step and the predictions, which need no simulation. */
result_layout layout_for(metric_set metrics, bool theory_only);

/* By column; only those of the layout's metrics are set. */
typedef struct {
    cell cells[RESULT_CELLS];
} result_row;

/* What a row's point tells by itself. */
typedef struct {
    metric_set metrics; /* that apply to it; 0 if a stored folder does not tell */
    test_guess guess;
    double sample_queries;
    double floor; /* NaN without features */
} point_facts;

point_facts facts_of_point(const point *p);

/* `s` may be NULL. */
void result_row_fill(result_row *row, point_facts facts, metric_set metrics, uint64_t step,
                     const tally *t, const spread *s, const prediction *p, double threshold);

/* The cell of a metric that applies, and is no number. */
#define NOT_A_NUMBER "NaN"

/* In a stored folder, a let or a plug-in may have a column's name. The column then has this other
 * one. NULL if that cannot be. */
const char *other_result_name(result_column column);

/* The statistics of a metric, from cells that are indexed by statistic. */
sample sample_from(const double of[STAT_COUNT], double count, double step);

/* id, label, the let names, the parameters and the seed. */
void put_point_names(buffer *out, const job *j);
void put_point_cells(buffer *out, const job *j, const point *p);
void put_cell(buffer *out, cell c);

/* The column of a key, and never that of a let with its name. */
size_t key_column(const table *t, key_id key);
/* Likewise that of a metric with a suffix such as "_mean". */
size_t metric_column(const table *t, metric m, const char *suffix);
/* Those that summary.csv or curves.csv has columns for. */
metric_set table_metrics(const table *t);

bool table_has_values(const table *t, metric m);
/* What the steps are tuned for: the mspe or the test loss. Of rows that differ, what most have. */
metric leading_metric(const table *t);
