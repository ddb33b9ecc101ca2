/* How many threads a rank should run. */
#pragma once

typedef struct {
    int threads;
    int idle_cores; /* on this node, that the launcher's binding keeps from every rank */
} thread_plan;

/* Collective. `requested` wins if it is positive, then OMP_NUM_THREADS; otherwise the node's ranks
 * divide the cores that they may run on. */
thread_plan plan_threads(int requested);
