/* job.yaml and run.yaml: what was asked, and how and where the latest run went. */
#pragma once

#include "job/job.h"

typedef struct {
    const char *state;   /* running, finished or stopped */
    const char *release; /* that expanded the grid; a merge keeps that of its parts */
    const char *job_path, *mpi, *isa;
    const char *hosts, *blas_kernels, *merged; /* a name on each line; the last may be NULL */
    const char *merged_plugins;                /* likewise, with `merged` */
    const char *cautions;                      /* a line for each warning that readers repeat */
    uint64_t shard, shards;                    /* 0 shards: the whole sweep */
    int ranks, threads;
    time_t started;
    double seconds, sweep_seconds;
    uint64_t tasks, reused, journal_format;
    char under_way[64]; /* the steps or predictions so far, while some are missing */
    bool saved_nothing; /* before it was stopped */
} run_facts;

status provenance_write_job(const job *j, const char *folder);
status provenance_write_run(const job *j, const run_facts *facts, const char *folder);

status provenance_read_run(arena *pool, const char *folder, buffer *text, node **run);
/* Adds a line for each item of a list in run.yaml, unless it is there already. A folder without
 * that file has none. */
status provenance_read_list(const char *folder, const char *name, buffer *lines);
/* Opens the folder's job with the name and the --set of its latest run, and does not expand it.
 * Its files are where that run found them. Free the job even on failure. */
status provenance_open_job(job *j, const char *folder, buffer *run_text);

typedef struct {
    char release[32]; /* that expanded the folder's grid, or "unknown" */
    bool is_finished; /* or it does not say */
    uint64_t hash;    /* of its run.yaml */
} run_origin;

run_origin provenance_origin(const char *folder);

/* From a run.yaml; 0 shards if it is of a whole sweep. */
void provenance_shard(const node *run, uint64_t *shard, uint64_t *shards);
