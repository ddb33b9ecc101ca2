#include "sim/cohort.h"

#include "sim/cost.h"

status cohort_create(cohort *group, problem_cache *shared, const config *c,
                     const kernel_table *kernels, uint64_t replicates)
{
    *group = (cohort){.size = (size_t)MAX(1, MIN(replicates, useful_cohort_size(c))), .count = 1};
    TRY(simulation_create(group->members, shared, c, kernels));
    for (size_t i = 1; i < group->size; i++)
        TRY(simulation_create_member(&group->members[i], group->members[0]));
    return STATUS_OK;
}

void cohort_destroy(cohort *group)
{
    while (group->size)
        simulation_destroy(group->members[--group->size]);
}

/* The last two rounds are made even, since a lone replicate is the slowest. */
status cohort_start(cohort *group, uint64_t first, uint64_t left)
{
    group->count = (size_t)(left <= group->size      ? left
                            : left < 2 * group->size ? (left + 1) / 2
                                                     : group->size);
    for (size_t i = 0; i < group->count; i++)
        TRY(simulation_start_among(group->members[i], (uint32_t)(first + i), group->count));
    return STATUS_OK;
}
