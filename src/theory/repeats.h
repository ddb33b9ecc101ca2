/* Joint moments of the collapse's D = 1 - P and T after all the repeats of one sample. Moments of
 * D, unlike powers of P, do not cancel when the step is tiny. */
#pragma once

#include "model/method.h"

typedef struct {
    double d[5];   /* E D^j */
    double d_t[3]; /* E D^j T */
    double t_t;    /* E T^2 */
} repeat_moments;

/* For a law that is linear in the residual, at t = alpha q, in O(log repeats). */
repeat_moments repeat_moments_at(repeat_law law, uint32_t repeats, double t);

/* A sample with |X|^2 = q moves the error by rho gamma X on average. The second moment of that
 * move is rho^2 (along X X' + spread I). */
typedef struct {
    double gamma, along, spread;
} sample_gain;

sample_gain sample_gain_at(const config *c, double alpha, double q);

/* The mean fourth power of that move, over the error's part along X, among about `modes`
 * directions that matter. Above HEAVY_JUMP, single samples make the error heavy-tailed. */
double squared_jump(const config *c, double alpha, double q, double modes);
#define HEAVY_JUMP 8
