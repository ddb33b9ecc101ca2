/* On the sphere with Sigma = I, a choice among m candidates may depend only on the angle between X
 * and one vector. It then multiplies all that a sample does to the moments by
 *
 *     w = d E[the largest, or the smallest, of m variables Beta(1/2, (d - 1)/2)],
 *
 * since each of those is a squared cosine, whose plain mean is 1 / d. */
#pragma once

#include "config/config.h"

bool selection_is_solved(const config *c);
/* 1 without selection. */
double selection_weight(const config *c);
