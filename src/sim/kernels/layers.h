/* A matrix whose rows follow one another without padding, as a model's theta has them.
 *
 * A row's last vector reaches into the next row, where it meets the zeros that pad x. So such a
 * matrix needs LANES numbers of room after its end. */
#pragma once

#include "sim/kernels/rows.h"

/* `count` is a multiple of LANES. */
static double short_dot(const double *a, const double *b, size_t count)
{
    vd sum = vd_set(0);
    const size_t long_part = count / DRAW * DRAW;
    if (long_part)
        sum = row_dot_parts(a, b, long_part);
    for (size_t j = long_part; j < count; j += LANES)
        sum = vd_fma(vd_load(a + j), vd_load(b + j), sum);
    return first_lane(vd_total(sum));
}

/* The partial sums of up to four rows, which share the loads of x. */
INLINE void dot_rows(const double *w, size_t rows, size_t columns, const double *x,
                     double (*parts)[LANES])
{
    vd sum[DRAW_VECTORS];
    EACH_VECTOR (k)
        sum[k] = vd_set(0);
    for (size_t j = 0; j < columns; j += LANES) {
        const vd input = vd_load(x + j);
        EACH_VECTOR (k)
            if (k < rows)
                sum[k] = vd_fma(vd_load(w + k * columns + j), input, sum[k]);
    }
    EACH_VECTOR (k)
        vd_store(parts[k], sum[k]);
}

/* Each call passes a constant, and so is compiled as a loop of its own. */
INLINE void dot_some_rows(const double *w, size_t rows, size_t columns, const double *x,
                          double (*parts)[LANES])
{
    if (rows >= 4)
        dot_rows(w, 4, columns, x, parts);
    else if (rows == 3)
        dot_rows(w, 3, columns, x, parts);
    else if (rows == 2)
        dot_rows(w, 2, columns, x, parts);
    else
        dot_rows(w, rows, rows ? columns : 0, x, parts);
}

/* out = W x, padded with zeros to whole vectors. */
static void apply_layer(const double *w, size_t rows, size_t columns, const double *x, double *out)
{
    for (size_t top = 0; top < rows; top += LANES) {
        alignas(64) double parts[LANES][LANES];
        const size_t left = rows - top;
        dot_some_rows(w + top * columns, left, columns, x, parts);
        dot_some_rows(left > 4 ? w + (top + 4) * columns : w, left > 4 ? left - 4 : 0, columns, x,
                      parts + 4);
        vd_store(out + top, vd_totals(parts[0]));
    }
}

/* W += left x' */
static void add_outer(double *w, size_t rows, size_t columns, const double *left, const double *x)
{
    for (size_t k = 0; k < rows; k++, w += columns) {
        const vd factor = vd_set(left[k]);
        for (size_t j = 0; j < columns; j += LANES)
            vd_store(w + j, vd_fma(factor, vd_load(x + j), vd_load(w + j)));
    }
}

/* out = mask times the weighted sum of some padded rows */
static void blend_rows(double *out, const double *rows, const double *weights, size_t count,
                       const double *mask, size_t stride)
{
    for (size_t j = 0; j < stride; j += LANES) {
        vd sum = vd_mul(vd_set(weights[0]), vd_load(rows + j));
        for (size_t i = 1; i < count; i++)
            sum = vd_fma(vd_set(weights[i]), vd_load(rows + i * stride + j), sum);
        vd_store(out + j, vd_mul(sum, vd_load(mask + j)));
    }
}
