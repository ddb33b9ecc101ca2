/* job.yaml and run.yaml: what was asked, and how and where the latest run went. */
#pragma once

#include "job/job.h"

#include <time.h>

typedef struct {
    const char *state; /* running, finished or stopped */
    const char *job_path, *mpi, *isa;
    const char *hosts; /* a name on each line */
    int ranks, threads;
    time_t started;
    double seconds, sweep_seconds;
    uint64_t tasks, reused;
} run_facts;

status provenance_write_job(const job *j, const char *folder);
status provenance_write_run(const job *j, const run_facts *facts, const char *folder);

status provenance_read_run(arena *pool, const char *folder, buffer *text, node **run);
/* Opens the folder's job with the name and the --set of its latest run, and does not expand it.
 * Free the job even on failure. */
status provenance_open_job(job *j, const char *folder, buffer *run_text);
