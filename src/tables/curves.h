/* curves.csv or summary.csv, read back as the predictions and statistics behind it. */
#pragma once

#include "tables/columns.h"

/* The tables of a job with several seeds that have a row for each. */
#define SEEDS_TABLE "seeds.csv"
#define SEED_CURVES_TABLE "seed_curves.csv"

typedef struct {
    table table;
    size_t columns[RESULT_CELLS];
    size_t seeds; /* the column, if it is pooled */
} curves;

/* Free the table even on failure. */
status curves_load(curves *c, const char *folder, const char *name);
/* Every checkpoint, and never pooled. */
status curves_load_each_seed(curves *c, const char *folder);
/* For a table that is there already. */
void curves_find_columns(curves *c);

prediction curves_prediction(const curves *c, size_t row);
sample curves_sample(const curves *c, size_t row, metric m);
observation curves_observation(const curves *c, size_t row);

/* Afresh from the numbers, so a table is judged by today's rule and as it stands. */
double curves_threshold(const curves *c);
judgement curves_judge(const curves *c, size_t row, double threshold);

/* Of any table of results; NOT_FOUND if it has none. */
size_t queries_column(const table *t);

/* Of a pooled table; otherwise NOT_FOUND. */
static inline size_t table_seeds_column(const table *t)
{
    return table_result_column(t, "seeds");
}

#define ONLY_PREDICTIONS "these are predictions, without intervals: nothing has been simulated yet"

/* In a table without a replicate, the predictions take the place of the means. */
status table_use_predictions(table *t);
