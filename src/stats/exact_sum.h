/* A sum whose bits do not depend on the order or the grouping of its terms.
 *
 * Each term is cut into 32-bit digits at fixed binary positions, and digits of one position are
 * added as integers, without carries. Only the SUM_BINS highest positions that any term reaches
 * are kept, which is at least 149 bits; a digit below them is dropped whenever it is met, so the
 * outcome is the same in any order. The exponent is an integer apart, so no square overflows. */
#pragma once

#include "base/base.h"

enum { SUM_BINS = 6 };

/* Zeroed means empty. There is room for 10^9 values. */
typedef struct {
    int64_t top;            /* the position of bins[0] */
    int64_t bins[SUM_BINS]; /* descending */
} exact_sum;

void sum_add(exact_sum *sum, double finite_value);
void sum_add_square(exact_sum *sum, double finite_value);
void sum_merge(exact_sum *sum, const exact_sum *other);

double sum_mean(const exact_sum *sum, uint64_t count);
/* With count - 1 in the denominator. */
double sum_deviation(const exact_sum *sum, const exact_sum *squares, uint64_t count);
