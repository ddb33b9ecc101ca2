/* Step sizes that a job leaves out. */
#pragma once

#include "base/buffer.h"
#include "base/hash.h"
#include "base/memory.h"
#include "model/method.h"

/* Tuning is costly, and many points share a configuration. Zeroed means empty. */
typedef struct {
    LIST(step_constants) found;
    hash_index by_id;
    size_t points_changed; /* from auto to best, unasked */
} step_memory;

struct scope;

/* For step_rule, step_scale, step_offset or step_power. */
status step_default(struct scope *s, int key, double *value);
/* Says so if any default was changed, and frees the memory. */
void step_conclude(step_memory *memory, buffer *notes);
