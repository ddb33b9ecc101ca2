/* Cuts what is missing into tasks: theory first, so that its warnings come early, then simulation.
 * That goes over the grid in several passes, so that a stopped sweep covers it, and in each pass
 * the costliest replicates go first. Tasks shrink as the end nears, so that all threads finish
 * together. */
#pragma once

#include "sim/cost.h"
#include "sweep/task.h"
#include "tables/results.h"

/* A trajectory's theory, or some of its replicates. */
typedef struct {
    work_kind kind;
    const trajectory *trajectory;
    span replicates;
} work;

typedef LIST(work) work_list;

typedef struct {
    const results *results;
    journal *journal; /* NULL to schedule theory alone */
    const char *folder;
    const kernel_table *kernels;
    int threads;
    double longest_task; /* seconds */
    struct ranked_trajectory *order;
    size_t next_theory, pass, next_in_pass;
    work_list again; /* goes before the rest */
    work current;
    LIST(uint64_t) steps, checkpoints; /* of the slice in hand */
    buffer state;
    double total_cost, unassigned_cost;
} schedule;

/* Set the first six fields, and zero the rest. Call it again when more replicates are wanted. Free
 * it even on failure. */
status schedule_prepare(schedule *s);
void schedule_free(schedule *s);

/* Appends slices to the task, and lists them; none when all is handed out. `speed` is the thread's
 * estimated seconds of work in a real second. */
status schedule_next(schedule *s, double speed, buffer *task, work_list *listed, double *cost);
/* Hands out again whatever of this work is still missing when its turn comes. */
status schedule_again(schedule *s, const work_list *listed, double cost);
