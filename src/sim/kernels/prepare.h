/* All of a tile that does not depend on theta: the rows X and g, the products q = X . X and X . g,
 * the step sizes alpha_k = numerator / (offset + k)^power, and the coefficients of collapse.h. */
#pragma once

#include "sim/kernels/collapse.h"

INLINE void mask_padding(const tile *b, vd x[DRAW_VECTORS])
{
    EACH_VECTOR (i)
        x[i] = vd_mul(x[i], vd_load(b->padding_mask + i * LANES));
}

INLINE void mask_row(const tile *b, double *x)
{
    vd last[DRAW_VECTORS];
    load_vectors(last, x + b->stride - DRAW);
    mask_padding(b, last);
    store_vectors(x + b->stride - DRAW, last);
}

static void draw_tile(tile *b)
{
    draw(&b->inputs, b->law, 1, b->x, TILE * b->stride);
    for (size_t row = 0; row < TILE; row++)
        mask_row(b, b->x + row * b->stride);
}

static void measure_row(const tile *b, workspace *w, collapsed_tile *own, size_t row)
{
    const double *x = b->x + row * b->stride;
    vd_store(own->q_parts[row], row_dot_parts(x, x, b->stride));
    if (w->g)
        vd_store(own->x_dot_g_parts[row], row_dot_parts(x, w->g + row * b->stride, b->stride));
}

/* Draws a row of X, and of g if `directions` is given, and measures them while they are at hand. */
INLINE void draw_row(const tile *b, workspace *w, collapsed_tile *own, generator *inputs,
                     generator *directions, variate_law law, bool with_g, size_t row)
{
    const size_t stride = b->stride;
    double *x = b->x + (row - own->first_row) * stride;
    double *g = with_g ? w->g + (row - own->first_row) * stride : x;
    dot_sum q = dot_start(), x_dot_g = dot_start();
    for (size_t j = 0; j < stride; j += DRAW) {
        vd fresh[DRAW_VECTORS], direction[DRAW_VECTORS];
        next_variates(inputs, law, fresh);
        if (j + DRAW == stride)
            mask_padding(b, fresh);
        store_vectors(x + j, fresh);
        dot_add(&q, fresh, fresh);
        if (!with_g)
            continue;
        if (directions)
            draw_into(directions, LAW_NORMAL, g + j, direction);
        else
            load_vectors(direction, g + j);
        dot_add(&x_dot_g, fresh, direction);
    }
    vd_store(own->q_parts[row], dot_parts(q));
    vd_store(own->x_dot_g_parts[row], dot_parts(x_dot_g));
}

/* A function of its own, so that it has all the registers. */
static __attribute__((noinline)) void draw_input_row(tile *b, workspace *w, collapsed_tile *own,
                                                     size_t row)
{
    generator inputs = generator_open(&b->inputs);
    if (b->law == LAW_UNIFORM && w->g)
        draw_row(b, w, own, &inputs, NULL, LAW_UNIFORM, true, row);
    else
        draw_row(b, w, own, &inputs, NULL, b->law, w->g, row);
    generator_close(&inputs);
}

/* Draws the rows before `end` that no update has passed over. */
static void draw_rows_until(tile *b, workspace *w, collapsed_tile *own, size_t end)
{
    if (!FEW_REGISTERS && w->g && b->left_to_kernels && own->rows_drawn < end) {
        generator inputs = generator_open(&b->inputs), directions = generator_open(&w->directions);
        for (; own->rows_drawn < end; own->rows_drawn++)
            draw_row(b, w, own, &inputs, &directions, b->law, true, own->rows_drawn);
        generator_close(&inputs);
        generator_close(&directions);
    }
    for (; own->rows_drawn < end; own->rows_drawn++) {
        if (w->g)
            draw(&w->directions, LAW_NORMAL, 1,
                 w->g + (own->rows_drawn - own->first_row) * b->stride, b->stride);
        if (b->left_to_kernels)
            draw_input_row(b, w, own, own->rows_drawn);
    }
}

static void collapse_measured(const update_rule *rule, workspace *w, const collapsed_tile *own)
{
    for (size_t at = 0; (w->g || rule->repeats > 1) && at < TILE; at += LANES) {
        vd_store(w->q + at, vd_totals(own->q_parts[at]));
        if (w->g)
            vd_store(w->x_dot_g + at, vd_totals(own->x_dot_g_parts[at]));
    }
    collapse(rule, w);
}

static void prepare(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own)
{
    draw_rows_until(b, w, own, own->end_row);
    own->rows_drawn = 0;
    for (size_t row = 0; !b->left_to_kernels && (w->g || rule->repeats > 1) && row < TILE; row++)
        measure_row(b, w, own, row);
    collapse_measured(rule, w, own);
}

INLINE vd tile_indices(double offset, double k, size_t at)
{
    alignas(64) static const double ramp[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return vd_add(vd_set(offset), vd_add(vd_set(k + (double)at), vd_load(ramp)));
}

static void harmonic_rates(double rate[TILE], double numerator, double offset, double k)
{
    for (size_t at = 0; at < TILE; at += LANES)
        vd_store(rate + at, vd_div(vd_set(numerator), tile_indices(offset, k, at)));
}

/* pow errs by under 0.52 ulp. So it gives the correctly rounded root too, unless the true root is
 * that near to a midpoint; only then is it called. */
static void root_rates(double rate[TILE], double numerator, double offset, double k)
{
    alignas(64) double root[TILE], doubt[TILE];
    for (size_t at = 0; at < TILE; at += LANES) {
        const vd base = tile_indices(offset, k, at), s = vd_sqrt(base);
        /* This moves s by 1.06 times its distance from the true root. */
        const vd moved = vd_fma(vd_div(vd_fnma(s, s, base), s), vd_set(0.53), s);
        vd_store(root + at, s);
        vd_store(doubt + at, moved);
        vd_store(rate + at, vd_div(vd_set(numerator), s));
    }
    for (size_t i = 0; i < TILE; i++)
        if (root[i] != doubt[i])
            rate[i] = numerator / pow(offset + (k + (double)i), 0.5);
}

/* sin(pi v / 2) on [0, 1], by Taylor's series to rounding. */
INLINE vd quarter_sine(vd v)
{
    static const double terms[] = {1,
                                   -1 / 6.0,
                                   1 / 120.0,
                                   -1 / 5040.0,
                                   1 / 362880.0,
                                   -1 / 39916800.0,
                                   1 / 6227020800.0,
                                   -1 / 1307674368000.0,
                                   1 / 355687428096000.0,
                                   -1 / 121645100408832000.0};
    const vd x = vd_mul(v, vd_set(M_PI / 2)), square = vd_mul(x, x);
    vd sum = vd_set(terms[9]);
    _Pragma("GCC unroll 9") for (size_t i = 9; i; i--) sum =
        vd_fma(sum, square, vd_set(terms[i - 1]));
    return vd_mul(sum, x);
}

static void ramp_rates(double rate[TILE], double first, double slope, double length, bool eased)
{
    const double unit = 1 / length;
    EACH_VECTOR (i) {
        const vd place = vd_fma(tile_indices(0, 0, i * LANES), vd_set(slope), vd_set(first));
        vd v =
            vd_if_positive(vd_sub(vd_set(length), place), vd_mul(place, vd_set(unit)), vd_set(1));
        if (eased) {
            v = quarter_sine(v);
            v = vd_mul(v, v);
        }
        vd_store(rate + i * LANES, vd_mul(vd_load(rate + i * LANES), v));
    }
}
