/* How many threads a rank should run. */
#pragma once

#include "base/base.h"
#include <sched.h>

typedef struct {
    int threads;
    bool chosen_by_user;
    bool crowded;    /* more threads than cores, so none may spin */
    cpu_set_t cores; /* dealt to this rank */
    int idle_cores;  /* on this node, that the launcher's binding keeps from every rank */
    int node_threads, granted_cores; /* of all ranks on this node; by SLURM, or 0 without it */
} thread_plan;

/* Collective. `requested` wins if it is positive, then OMP_NUM_THREADS; otherwise the node's ranks
 * divide the cores that they may run on. */
thread_plan plan_threads(int requested);

/* Under OMP_PROC_BIND the runtime binds every rank from the same first core. This moves the calling
 * thread to core `position` of its rank's own, or with -1 lets it use all of them. */
void bind_thread(const cpu_set_t *cores, int position);

/* Call before any thread starts. It gives each a stack of thread_stack_bytes(). */
void size_thread_stacks(void);
/* That of `ulimit -s`; or the usual 8 MiB where that is unlimited, for which glibc gives only 2. */
size_t thread_stack_bytes(void);
