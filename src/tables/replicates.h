/* The journal's raw values, point by point and in order, whatever order they were written in. */
#pragma once

#include "journal/journal.h"
#include "tables/manifest.h"

typedef struct {
    manifest manifest;
    journal journal;
    LIST(struct record_place) places; /* sorted by trajectory */
} replicate_reader;

typedef status (*replicate_visitor)(void *context, uint64_t replicate, uint64_t step,
                                    const double metrics[METRIC_COUNT]);

/* Close it even on failure. */
status replicates_open(replicate_reader *r, const char *folder);
/* Visits what is finished of the first `most` replicates of a row of the manifest. */
status replicates_visit(replicate_reader *r, size_t row, uint64_t most, replicate_visitor visit,
                        void *context);
void replicates_close(replicate_reader *r);
