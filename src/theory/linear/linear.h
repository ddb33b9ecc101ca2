/* The exact theories of linear regression: the moments of the online methods, and least squares.
 * docs/derivations.md derives the formulas. */
#pragma once

#include "theory/predict.h"

#define INDEPENDENT_SAMPLES                                                                        \
    [KEY_DESIGN] = BOUNDED_DESIGNS | BIT(DESIGN_GAUSSIAN), [KEY_NOISE] = SYMMETRIC_NOISES

extern const theory moment_theory, least_squares_theory;

/* With Sigma = I, the moments have a spread too, and always give a number. */
bool has_isotropic_theory(const config *c, const spectrum *s);
status predict_isotropic(const config *c, const problem *p, const uint64_t *steps, size_t count,
                         prediction *out);

/* E noise^4 / sigma^4 */
static inline double noise_kurtosis(noise_kind noise)
{
    return noise == NOISE_GAUSSIAN ? 3 : noise == NOISE_UNIFORM ? 1.8 : 1;
}
