/* A job's tallies and predictions, and the tables made of them. */
#pragma once

#include "journal/progress.h"
#include "tables/manifest.h"
#include "tables/table.h"

typedef struct {
    const job *job; /* or NULL, and the points are those of: */
    const manifest *manifest;
    size_t point_count;
    progress progress;
    tally_list tallies; /* by checkpoint */
    /* Where points differ in their replicates, a shared tally will not do: each has its own for its
     * last step, and the tables recount the rest. Otherwise empty. */
    tally_list last_tallies;
    prediction *predictions; /* by checkpoint */
    size_t predicted;        /* trajectories */
    int threads;             /* for writing tables; 0 is one */
    size_t failed_rows;      /* in the tables last written */
} results;

/* Free it even on failure. */
status results_create(results *r, const job *j);
status results_from_manifest(results *r, const manifest *m);
void results_free(results *r);
/* What rank 0 holds for the job. */
double results_bytes(const job *j);

value_request results_point(const results *r, size_t position);
size_t results_point_checkpoint(const results *r, value_request point, size_t step_index);
prediction *results_last_prediction(const results *r, const point *p);
const config *results_config(const results *r, const trajectory *t);
/* Replicates, summed over the grid points. */
uint64_t results_count_finished(const results *r);
uint64_t results_count_wanted(const results *r);
/* Makes the tallies anew from the journal. */
status results_recount(results *r, journal *j);
/* For the number of rows of curves.csv that are judged. */
double results_threshold(const results *r);
const tally *results_last_tally(const results *r, size_t position);
/* Wants at each checkpoint as many replicates as any of its points has. */
void results_update_wanted(results *r);

/* write.c: summary.csv and curves.csv. */
status results_write_tables(results *r, journal *j, const char *folder);
/* The columns of curves.csv that need no simulation. */
status results_write_theory(const results *r, output *out);
/* The first rows of summary.csv, in memory. Free the table even on failure. */
status results_preview(const results *r, size_t most_rows, table *t);
