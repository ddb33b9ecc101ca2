/* Predictions that have a spread too; predict.c chooses between these and a closure.
 * docs/derivations.md derives the formulas. */
#pragma once

#include "config/problem.h"
#include "theory/prediction.h"

/* Sigma = I: exact. */
status predict_isotropic(const config *c, const problem *p, const uint64_t *steps, size_t count,
                         prediction *out);

/* ols on a Gaussian design: exact. */
void predict_least_squares(const config *c, const problem *p, const uint64_t *steps, size_t count,
                           prediction *out);

/* E noise^4 / sigma^4 */
static inline double noise_kurtosis(noise_kind noise)
{
    return noise == NOISE_GAUSSIAN ? 3 : noise == NOISE_UNIFORM ? 1.8 : 1;
}
