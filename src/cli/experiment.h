/* A job that has been read, checked and expanded, with room for its results: where run, plan and
 * theory all start. */
#pragma once

#include "cli/command.h"
#include "sim/kernels.h"
#include "sweep/placement.h"
#include "tables/results.h"

typedef struct {
    job job;
    results results;
} experiment;

/*  Free it even on failure. */
status experiment_open(experiment *s, const options *o);
void experiment_free(experiment *s);

/* For its largest point. */
memory_need experiment_need(const experiment *s);

/* Warns of step sizes that the predictions expect to waste the run. */
void experiment_warn(const experiment *s);

/* Points to engine: reduced, if that would save a long job most of its time. */
void experiment_suggest_engine(const experiment *s, const kernel_table *kernels);
