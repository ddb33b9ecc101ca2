/* Random features: the model sees only S'X, for a d x m matrix S of normals with variance 1 / m.
 * Given S, that is the Gaussian linear model in m dimensions, with
 *
 *     Sigma~ = S' Sigma S,    theta~ = Sigma~^+ S' Sigma theta_star,
 *
 * and with more noise, whose variance is the floor F = E (X . theta_star - S'X . theta~)^2. */
#pragma once

#include "config/cache.h"

/* Makes `c` that problem. The seed draws S; a smaller one is its first columns, rescaled. */
status sketch_reduce(problem_cache *shared, config *c);
