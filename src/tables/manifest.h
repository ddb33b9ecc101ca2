/* grid.csv: the expanded grid, with each point's key into the journal. With it a folder can be
 * read without the job's data files, and without expanding the job again. */
#pragma once

#include "config/metrics.h"
#include "journal/values.h"
#include "tables/columns.h"

status manifest_write(const job *j, const char *folder);

typedef struct {
    table table;
    value_request *entries; /* by row */
    metric_set metrics;
} manifest;

/* Free it even on failure. */
status manifest_load(manifest *m, const char *folder);
void manifest_free(manifest *m);

/* Over all rows. */
uint64_t manifest_replicates(const manifest *m);

/* The cells of a row up to its seed, or with NOT_FOUND their names, as in every table. */
void manifest_put_point(buffer *out, const manifest *m, size_t row);

point_facts manifest_facts(const manifest *m, size_t row);

/* What expressions may name although no stored table has it. */
extern const char *const size_names[];
/* For another table of the folder: sets `varied` and adds those columns, if grid.csv tells them. */
status manifest_complete_table(table *t, const char *folder);
/* Likewise gives it a column for a key that the job left at its default. */
status manifest_add_default(table *t, const char *folder, key_id key);
