/* The updates of one sample, one after another. Whatever the link, they see theta only through the
 * number p = X . theta. */
#pragma once

#include "sim/engine.h"

typedef struct {
    double y, p, norm, rate; /* norm is |X| */
} training_sample;

/* The multiple of xi (for sgd, of X) that the next update adds; it moves p, unless the law holds
 * it. */
double update_once(const simulation *sim, training_sample *s, double x_dot_xi);

/* A sample adds `along` X + `across` g to theta. */
typedef struct {
    double along, across;
} sample_step;

/* Of this many updates, in law. It takes words_for_updates(count) from the stream of repeats. */
sample_step collapse_updates(simulation *sim, training_sample s, uint32_t count, double x_dot_g);

static inline uint64_t words_for_updates(uint32_t count)
{
    return padded(count);
}

/* What takes theta to the length of theta_star, given e . theta_star and e . e. */
double normalizing_factor(const simulation *sim, double with_target, double squared);
