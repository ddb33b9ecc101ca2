#include "base/steps.h"

#include "base/memory.h"

static int compare_steps(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

size_t sort_steps(uint64_t *steps, size_t count)
{
    sort(steps, count, sizeof *steps, compare_steps);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || steps[i] != steps[kept - 1])
            steps[kept++] = steps[i];
    return kept;
}

size_t find_step(const uint64_t *steps, size_t count, uint64_t step)
{
    const uint64_t *found = bsearch(&step, steps, count, sizeof step, compare_steps);
    return found ? (size_t)(found - steps) : NOT_FOUND;
}
