/* How many samples to take between two looks at the clock and the stop request. It is learnt from
 * the clock, since nothing tells how long a user's method takes. */
#pragma once

#include "base/clock.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define POLL_SECONDS 0.002

typedef struct {
    uint64_t stride;
    uint64_t opening; /* for a replicate's first stretch: its large steps may cost more */
    double began;     /* the stretch under way */
} polling;

static inline polling polling_create(void)
{
    return (polling){.stride = 1, .opening = 1};
}

/* Returns the length of a stretch that begins now. */
static inline uint64_t polling_begin(polling *p, double now, bool opens_replicate)
{
    p->began = now;
    p->stride = opens_replicate ? p->opening : p->stride;
    return p->stride;
}

static inline void polling_end(polling *p, uint64_t samples, bool opened_replicate)
{
    const double fitting = (double)samples * POLL_SECONDS / (clock_seconds() - p->began + 1e-9);
    if (samples >= p->stride || fitting < (double)samples)
        p->stride = (uint64_t)fmax(1, fmin(fitting, 4 * (double)p->stride));
    p->opening = opened_replicate ? p->stride : p->opening;
}
