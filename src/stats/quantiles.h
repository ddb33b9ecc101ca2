/* Exact quantiles, by R's type 7. */
#pragma once

#include "base/base.h"

enum { QUANTILE_COUNT = 3 }; /* the median, 10% and 90% */

typedef struct {
    double at[QUANTILE_COUNT]; /* NaN if there are no values */
} quantiles;

/* Reorders the values. */
quantiles quantiles_of(double *values, size_t count);

/* The same in fixed memory: offer it all the values, in any order, in each of SIEVE_PASSES passes.
 * Each pass finds some more leading bits of the order statistics. Zeroed means ready. */
enum { SIEVE_BITS = 11, SIEVE_PASSES = 6, SIEVE_TARGETS = 2 * QUANTILE_COUNT };

typedef struct {
    int pass;
    uint64_t count, prefix[SIEVE_TARGETS], rank[SIEVE_TARGETS]; /* among those with the prefix */
    uint32_t histogram[SIEVE_TARGETS][1 << SIEVE_BITS];
} sieve;

void sieve_offer(sieve *s, double value);
void sieve_end_pass(sieve *s);
quantiles sieve_quantiles(const sieve *s);
