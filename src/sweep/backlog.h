/* Cuts what is missing into tasks: the steps to tune, and once there is a grid, theory, so that its
 * warnings come early, then simulation. A long prediction gives way to the replicates.
 * Simulation goes over the grid in several passes, so that a stopped sweep covers it, and in each
 * pass the costliest replicates go first. Tasks shrink as the end nears, so that all threads finish
 * together. */
#pragma once

#include "sim/cost.h"
#include "sweep/searches.h"

/* A question or an order for pilots, which `replicates` then numbers; a trajectory's theory; or
 * some of its replicates. */
typedef struct {
    work_kind kind;
    const trajectory *trajectory;
    span replicates;
} work;

typedef LIST(work) work_list;

/* Questions, or theory, that is missing. */
typedef struct {
    LIST(struct ranked_finding) all;
    size_t handed;
} finding_queue;

typedef struct {
    const sweep *sweep;
    int threads;

    struct ranked_trajectory *order;
    search_board searches;
    finding_queue findings, long_theory;
    size_t pass, next_in_pass;
    work_list again; /* goes before the rest */
    work current;
    LIST(uint64_t) steps, checkpoints; /* of the slice in hand */
    buffer state;
    double total_cost, unassigned_cost;
} backlog;

/* An empty one, for this many threads in all ranks. */
backlog backlog_for(const sweep *s, int threads);
/* Lists what is missing. Call it again when more is wanted. */
status backlog_prepare(backlog *s);
void backlog_free(backlog *s);

static inline bool backlog_has_long_theory(const backlog *s)
{
    return s->long_theory.handed < s->long_theory.all.count;
}

static inline bool backlog_has_pilots(const backlog *s)
{
    return s->searches.handed < s->searches.orders.count;
}

/* Appends slices to the task, and lists them; none when all is handed out. `speed` is the thread's
 * estimated seconds of work in a real second. Without `prefers_theory`, long predictions come last.
 */
status backlog_next(backlog *s, double speed, bool prefers_theory, buffer *task, work_list *listed,
                    double *cost);
bool work_is_missing(const backlog *s, const work *w);
/* Hands out again whatever of this work is still missing when its turn comes. */
status backlog_again(backlog *s, const work_list *listed, double cost);
