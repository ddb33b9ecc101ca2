/* How far the sweep in one folder is. */
#pragma once

#include "journal/progress.h"
#include "tables/manifest.h"

typedef struct {
    manifest manifest;
    journal journal;
    progress progress;
    arena pool;
    buffer run_text;
    node *run;
    uint64_t shard, shards;
    bool has_grid; /* not while the steps are being chosen */
    uint64_t all_finished, all_wanted;
    size_t complete;             /* grid points */
    uint64_t *finished, *wanted; /* by grid point */
} folder_status;

/* Close it even on failure. */
status folder_status_open(folder_status *s, const char *folder);
void folder_status_close(folder_status *s);
/* From run.yaml. */
const char *folder_status_fact(const folder_status *s, const char *name);
/* running, finished, tuned, stopped or interrupted. */
const char *folder_status_state(const folder_status *s, const char *folder);
