/* The updates of one sample, by the method's own function. They see theta only through the number
 * p = X . theta, so all of them can be taken on numbers alone, whatever the link.
 *
 * Update r adds a_r xi_r, where a_r depends only on z_r = X . xi_r and the earlier z. Given all the
 * z, what the xi add across X is Gaussian, with the variance sum a_r^2 in every direction. So with
 * one more normal vector g, the whole step has the law of
 *
 *     (sum a_r z_r) X / |X|^2  +  sqrt(sum a_r^2) (g - (X . g) X / |X|^2).
 *
 * docs/proofs.md has the proof. */
#pragma once

#include "sim/engine.h"

static inline learner learner_for(const simulation *sim, double rate)
{
    return (learner){.link = sim->problem.link, .rate = rate, .smoothing = sim->config.smoothing};
}

/* Returns the multiple of the direction that it adds; x_dot_xi is |X|^2 where that is X. */
static inline double update_once(const method *m, learner *l, double x_dot_xi)
{
    l->x_dot_xi = x_dot_xi;
    const double size = m->update(l);
    l->p += size * x_dot_xi;
    l->repeat++;
    return size;
}

/* A sample adds `along` X + `across` g to theta. */
typedef struct {
    double along, across;
} sample_step;

/* Of the updates that are left, in law. It takes words_for_updates(those) from the stream of
 * repeats. */
sample_step collapse_updates(simulation *sim, learner *l, double x_dot_g);

static inline uint64_t words_for_updates(uint32_t count)
{
    return padded(count);
}

/* What takes theta to the length of theta_star, given e . theta_star and e . e. */
double normalizing_factor(const simulation *sim, double with_target, double squared);
