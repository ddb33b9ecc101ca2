/* The single observations behind a table's rows, read from the journal when first asked for. An
 * observation is a replicate; with several seeds, it is the mean of one seed's replicates. */
#pragma once

#include "config/metrics.h"
#include "tables/stored.h"

enum { MOST_DRAWN_REPLICATES = 100 };

/* Some steps of a grid point. Its `replicates` counts observations. */
typedef struct {
    value_request values;
    size_t place;
} raw_request;

/* Zeroed, with `folder` set, means ready. */
typedef struct {
    const char *folder;
    bool opened;
    stored_results stored;
    size_t seeds, places;
    size_t *place_by_checkpoint; /* with several seeds: by row of curves.csv */
    size_t checkpoints;
    table predictions; /* curves.csv, if the folder has only those. Each is one observation */
    size_t *first_checkpoint; /* by place */
    bool skips_even;          /* observations, in a contrast */
    raw_request request;      /* being read */
    hash_index row_by_id, loaded, by_observation;
    LIST(double) values;
} raw_values;

/* All the steps of the row's grid point. */
status raw_point(raw_values *r, const table *t, size_t row, raw_request *point);
/* Visits its observations, in order. The steps may be some of the point's. */
status raw_visit(const raw_values *r, raw_request request, value_visitor visit, void *context);
/* NaN if the observation is not there. */
status raw_value(raw_values *r, const table *t, size_t row, uint64_t observation, metric which,
                 double *value);
/* The replicates of all the row's seeds, as one sample. */
status raw_pool(raw_values *r, const table *t, size_t row, metric which, sample *pooled);

typedef struct {
    double count, mean, se;
} half_mean;

/* Of the row's even observations, or with a `parity` of 1 of its odd ones. */
status raw_half(raw_values *r, const table *t, size_t row, metric which, int parity,
                half_mean *found);
void raw_values_free(raw_values *r);
