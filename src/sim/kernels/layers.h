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

/* 1 for each of `count` numbers, and 0 in the padding: the vector from `first` on. */
INLINE vd mask_from(size_t first, size_t count)
{
    static const double edge[2 * LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
    return vd_load(edge + LANES - MIN(count - first, (size_t)LANES));
}

static void clear_padding(double *rows, size_t count, size_t width)
{
    const size_t lanes = in_lanes(width);
    for (size_t i = 1; width < lanes && i <= count; i++) {
        double *last = rows + i * lanes - LANES;
        vd_store(last, vd_mul(vd_load(last), mask_from(lanes - LANES, width)));
    }
}

/* Kingma and Ba's update, with PyTorch's constants. The moments of a dead unit would end as
 * subnormal numbers, which are slow. Adding and subtracting a tiny one takes them to zero. */
static void adam_update(const adam_step *step, double *theta, double *mean, double *square,
                        const double *estimate, size_t stride)
{
    const vd tiny = vd_set(1e-250), size = vd_set(step->estimate_size);
    const vd rate = vd_set(-step->rate / (1 - pow(0.9, step->number)));
    const vd unbias = vd_set(1 / sqrt(1 - pow(0.999, step->number)));
    for (size_t j = 0; j < stride; j += LANES) {
        const vd g = vd_mul(size, vd_load(estimate + j));
        const vd m = vd_fma(vd_set(0.9), vd_load(mean + j), vd_mul(vd_set(0.1), g));
        const vd v =
            vd_fma(vd_set(0.999), vd_load(square + j), vd_mul(vd_mul(vd_set(0.001), g), g));
        const vd spread = vd_fma(vd_sqrt(v), unbias, vd_set(1e-8));
        vd_store(theta + j, vd_fma(rate, vd_div(m, spread), vd_load(theta + j)));
        vd_store(mean + j, vd_sub(vd_add(m, tiny), tiny));
        vd_store(square + j, vd_sub(vd_add(v, tiny), tiny));
    }
}
