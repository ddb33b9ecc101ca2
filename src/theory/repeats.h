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
