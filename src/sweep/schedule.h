/* Cuts what is missing into tasks: theory first, so that its warnings come early, then
 * simulation, the costliest replicates first. Tasks shrink as the end nears, so that all threads
 * finish together. */
#pragma once

#include "sim/cost.h"
#include "sweep/task.h"
#include "tables/results.h"

typedef struct {
    const results *results;
    journal *journal; /* for saved states; NULL to schedule theory alone */
    const kernel_table *kernels;
    int threads;
    double longest_task; /* seconds */

    struct ranked_trajectory *order;
    size_t next_theory, next_trajectory;
    uint64_t next_replicate;
    LIST(uint64_t) steps, checkpoints; /* of the slice in hand */

    double total_cost, unassigned_cost;
    double estimated, measured; /* seconds of simulation so far */
} schedule;

/* Set the first five fields, and zero the rest. Free it even on failure. */
status schedule_prepare(schedule *s);
void schedule_free(schedule *s);

/* Leaves the task empty when all is handed out. */
status schedule_next(schedule *s, buffer *task, work_kind *kind);
bool schedule_has_theory(schedule *s);
