/* What all the repeats of one sample do, given q = |X|^2 and t = alpha q.
 *
 * Repeat r draws z ~ N(0, 1). From P = 1 and T = 0 it takes
 *
 *     T += P^2 w,   P *= 1 - t v,     (v, w) = (z^2, z^2) for fgd, (|z|, 1) for afgd, (1, 0) for
 * sgd,
 *
 * and the sample then adds rho (D X / q + alpha sqrt(q T) g) to the error. Here rho is the first
 * residual, D = 1 - P the share of it that is removed, and g a standard normal vector across X.
 *
 * This file gives the joint moments of D and T. Those of D, unlike powers of P, do not cancel when
 * the step is tiny. */
#pragma once

#include "config/method.h"

typedef struct {
    double d[5];   /* E D^j */
    double d_t[3]; /* E D^j T */
    double t_t;    /* E T^2 */
} repeat_moments;

/* For the part of a law that is linear in the residual, at t = alpha q, in O(log repeats). */
repeat_moments repeat_moments_at(repeat_law law, uint32_t repeats, double t);

/* A sample with |X|^2 = q moves the error by rho gamma X on average. The second moment of that
 * move is rho^2 (along X X' + spread I). */
typedef struct {
    double gamma, along, spread;
    double own_along, own_spread; /* the same for what zo adds whatever rho */
} sample_gain;

sample_gain sample_gain_at(const config *c, double alpha, double q);

/* The samples of a batch share the gains, and their mean gradient adds along M + spread tr(M) I to
 * the second moment, with M = Sigma V Sigma. */
typedef struct {
    double along, spread;
} batch_gain;

batch_gain batch_gain_at(const config *c, double alpha);

/* The gains are polynomials in q, of a degree below this. */
static inline size_t gain_order(const config *c)
{
    return 2 * (size_t)compounding_repeats(c) + (method_of(c)->law == REPEAT_SMOOTHED);
}

/* The mean fourth power of that move, over the error's part along X, among about `modes`
 * directions that matter. Above HEAVY_JUMP, single samples make the error heavy-tailed. */
double squared_jump(const config *c, double alpha, double q, double modes);
#define HEAVY_JUMP 8
