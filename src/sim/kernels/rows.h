/* Level-1 operations on padded rows. A dot product sums its even and its odd vectors apart, and
 * does so in every function here, so a run that pauses between two samples keeps its bits. */
#pragma once

#include "sim/kernels/vector.h"

typedef struct {
    vd even, odd;
} dot_sum;

INLINE dot_sum dot_start(void)
{
    return (dot_sum){vd_set(0), vd_set(0)};
}

INLINE void dot_add(dot_sum *sum, const vd a[DRAW_VECTORS], const vd b[DRAW_VECTORS])
{
    sum->even = vd_fma(a[2], b[2], vd_fma(a[0], b[0], sum->even));
    sum->odd = vd_fma(a[3], b[3], vd_fma(a[1], b[1], sum->odd));
}

/* Eight partial sums. */
INLINE vd dot_parts(dot_sum sum)
{
    return vd_add(sum.even, sum.odd);
}

INLINE void load_vectors(vd out[DRAW_VECTORS], const double *p)
{
    EACH_VECTOR (i)
        out[i] = vd_load(p + i * LANES);
}

INLINE void store_vectors(double *p, const vd values[DRAW_VECTORS])
{
    EACH_VECTOR (i)
        vd_store(p + i * LANES, values[i]);
}

/* sum += factor * p[0 .. DRAW) */
INLINE void add_multiple(vd sum[DRAW_VECTORS], vd factor, const double *p)
{
    EACH_VECTOR (i)
        sum[i] = vd_fma(factor, vd_load(p + i * LANES), sum[i]);
}

INLINE vd row_dot_parts(const double *a, const double *b, size_t stride)
{
    dot_sum sum = dot_start();
    for (size_t j = 0; j < stride; j += DRAW) {
        vd left[DRAW_VECTORS], right[DRAW_VECTORS];
        load_vectors(left, a + j);
        load_vectors(right, b + j);
        dot_add(&sum, left, right);
    }
    return dot_parts(sum);
}

INLINE vd dot(const double *a, const double *b, size_t stride)
{
    return vd_total(row_dot_parts(a, b, stride));
}

INLINE double first_lane(vd a)
{
    alignas(64) double lanes[LANES];
    vd_store(lanes, a);
    return lanes[0];
}

static double row_dot(const double *a, const double *b, size_t stride)
{
    return first_lane(dot(a, b, stride));
}

static void combine(double a, double *y, double b, const double *x, size_t stride)
{
    for (size_t j = 0; j < stride; j += LANES)
        vd_store(y + j, vd_fma(vd_set(b), vd_load(x + j), vd_mul(vd_set(a), vd_load(y + j))));
}

/* One pass, in which the updates fill the time that the dot product's sums take. */
static double add_then_dot(double *y, double b, const double *x, const double *next, size_t stride)
{
    dot_sum sum = dot_start();
    for (size_t j = 0; j < stride; j += DRAW) {
        vd updated[DRAW_VECTORS], other[DRAW_VECTORS];
        load_vectors(updated, y + j);
        add_multiple(updated, vd_set(b), x + j);
        store_vectors(y + j, updated);
        load_vectors(other, next + j);
        dot_add(&sum, updated, other);
    }
    return first_lane(vd_total(dot_parts(sum)));
}

static void add_rows(double *out, const double *x, double b, const double *y, size_t stride)
{
    for (size_t j = 0; j < stride; j += LANES)
        vd_store(out + j, vd_fma(vd_set(b), vd_load(y + j), vd_load(x + j)));
}

INLINE void accumulate(double *sum, const vd values[DRAW_VECTORS])
{
    EACH_VECTOR (i)
        vd_store(sum + i * LANES, vd_add(vd_load(sum + i * LANES), values[i]));
}

/* For dividing by a norm whose vector may be zero. */
INLINE vd at_least_tiny(vd a)
{
    return vd_max(vd_set(DBL_MIN), a);
}

static void scale_rows(double *rows, size_t count, size_t stride, const double *weights)
{
    for (double *row = rows; row < rows + count * stride; row += stride)
        for (size_t j = 0; j < stride; j += LANES)
            vd_store(row + j, vd_mul(vd_load(row + j), vd_load(weights + j)));
}

static void normalise_rows(double *rows, size_t count, size_t stride, double length)
{
    for (double *row = rows; row < rows + count * stride; row += stride) {
        const vd factor = vd_div(vd_set(length), at_least_tiny(vd_sqrt(dot(row, row, stride))));
        for (size_t j = 0; j < stride; j += LANES)
            vd_store(row + j, vd_mul(vd_load(row + j), factor));
    }
}
