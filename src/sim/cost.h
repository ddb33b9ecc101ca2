/* Rough needs of a configuration, for `plan` and for ordering and sizing tasks. */
#pragma once

#include "sim/kernels.h"

typedef struct {
    double per_sample, per_checkpoint, per_replicate; /* seconds */
} cost;

cost cost_of(const config *c, const kernel_table *kernels);

static inline double cost_of_replicate(cost c, uint64_t samples, size_t checkpoints)
{
    return c.per_replicate + c.per_sample * (double)samples +
           c.per_checkpoint * (double)checkpoints;
}

/* What one thread holds while it simulates. */
double simulation_bytes(const config *c);
