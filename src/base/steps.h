/* Sorted sets of step numbers. */
#pragma once

#include "base/hash.h"

/* Sorts steps and drops repeats; returns how many are left. */
size_t sort_steps(uint64_t *steps, size_t count);
/* A position, or NOT_FOUND. */
size_t find_step(const uint64_t *steps, size_t count, uint64_t step);
