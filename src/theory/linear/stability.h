/* A proof that steps cannot blow up the mean error on a data file, however large the file.
 *
 * One sample adds e' M e to the mean of |e|^2, beside the noise, where with the gains of repeats.h
 *
 *     M(alpha) = the mean over rows of (along q + rank spread - 2 gamma) X X'.
 *
 * So the error grows by at most exp(sum_k of the largest eigenvalue of M(alpha_k)). That sees what
 * one outlying row does, or several that resemble one another, which the diagonal of V misses. A
 * step that fails the proof may still be stable. Momentum counts as a step 1 / (1 - beta) times
 * as long, which is a rule of thumb and no proof. */
#pragma once

#include "config/covariance.h"

/* `known` keeps the eigenvalues that were found, for one method and its repeats. */
status prove_stable(memo *known, const config *c, const covariance *sigma, bool *proved);
