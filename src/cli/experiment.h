/* A job that has been read, checked and expanded, with room for its results: where run, plan and
 * theory all start. */
#pragma once

#include "cli/command.h"
#include "journal/store.h"
#include "sim/kernels.h"
#include "sweep/placement.h"
#include "tables/results.h"

typedef struct {
    job job;
    results results; /* empty until the steps are chosen */
    store store;
    thread_plan plan;
    buffer cautions; /* a line for each warning that those who read the results should see too */
} experiment;

/* Free it even on failure. */
status experiment_open(experiment *s, const options *o, const thread_plan *plan, bool simulates);
void experiment_free(experiment *s);

/* Adds to a store that is open for writing what the expansion has factorised. */
status experiment_keep_spectra(experiment *s, bool *has_kept);

/* For its largest point. */
memory_need experiment_need(const experiment *s);

/* Where its results go. */
status experiment_folder(const experiment *s, const options *o, file_path *folder);
/* Steps and theory on this machine's threads, with what the folder holds and without writing to
 * it. It gives up on what does not fit in `seconds`. */
status experiment_predict(experiment *s, const options *o, double seconds);

/* Points to engine: reduced, if that would save a long job most of its time. */
void experiment_suggest_engine(const experiment *s, const kernel_table *kernels);
