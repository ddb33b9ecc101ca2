/* grid.csv: the expanded grid, with each point's key into the journal. With it a folder can be
 * read without the job's data files, and without expanding the job again. */
#pragma once

#include "job/job.h"
#include "tables/table.h"

status manifest_write(const job *j, const char *folder);

typedef struct {
    uint64_t trajectory;
    const uint64_t *steps;
    size_t step_count;
} manifest_entry;

typedef struct {
    table table;
    manifest_entry *entries; /* by row */
    uint64_t replicates;
} manifest;

/* Free it even on failure. */
status manifest_load(manifest *m, const char *folder);
void manifest_free(manifest *m);
