/* Replicates of one configuration that advance in step, where an engine gains by that. The bits of
 * each are those that it has alone. */
#pragma once

#include "sim/simulation.h"

typedef struct {
    simulation *members[LANES];
    size_t size, count; /* that there are, and that are under way */
} cohort;

/* For this many replicates in all. Destroy it even if creation fails. */
status cohort_create(cohort *group, problem_cache *shared, const config *c,
                     const kernel_table *kernels, uint64_t replicates);
void cohort_destroy(cohort *group);

/* Starts the first few of the replicates, or of the pilots, that are left. */
status cohort_start(cohort *group, uint64_t first, uint64_t left);

static inline status cohort_advance(cohort *group, uint64_t step)
{
    return simulation_advance_cohort(group->members, group->count, step);
}
