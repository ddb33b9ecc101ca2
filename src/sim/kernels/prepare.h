/* All of a batch that does not depend on theta. */
#pragma once

#include "sim/kernels/collapse.h"

INLINE void mask_padding(const batch *b, vd x[DRAW_VECTORS])
{
    EACH_VECTOR (i)
        x[i] = vd_mul(x[i], vd_load(b->padding_mask + i * LANES));
}

INLINE void mask_row(const batch *b, double *x)
{
    vd last[DRAW_VECTORS];
    load_vectors(last, x + b->stride - DRAW);
    mask_padding(b, last);
    store_vectors(x + b->stride - DRAW, last);
}

static void draw_rows(batch *b, size_t from, size_t to)
{
    draw(&b->inputs, b->law, 1, b->x + from * b->stride, (to - from) * b->stride);
    for (size_t row = from; row < to; row++)
        mask_row(b, b->x + row * b->stride);
}

static void draw_batch(batch *b)
{
    draw_rows(b, 0, BATCH);
}

static void measure_row(const batch *b, workspace *w, size_t row)
{
    const double *x = b->x + row * b->stride;
    vd_store(w->q_parts[row], row_dot_parts(x, x, b->stride));
    if (w->g)
        vd_store(w->x_dot_g_parts[row], row_dot_parts(x, w->g + row * b->stride, b->stride));
}

/* Renews the rows before `end` that no update has passed over. */
static void renew_rows(batch *b, workspace *w, size_t end)
{
    for (; w->renewed < end; w->renewed++) {
        if (w->g)
            draw(&w->directions, LAW_NORMAL, 1, w->g + w->renewed * b->stride, b->stride);
        if (b->left_to_kernels) {
            draw_rows(b, w->renewed, w->renewed + 1);
            measure_row(b, w, w->renewed);
        }
    }
}

static void prepare(const update_rule *rule, batch *b, workspace *w)
{
    renew_rows(b, w, BATCH);
    w->renewed = 0;
    for (size_t row = 0; !b->left_to_kernels && row < BATCH; row++)
        measure_row(b, w, row);
    for (size_t at = 0; at < BATCH; at += LANES) {
        vd_store(w->q + at, vd_totals(w->q_parts[at]));
        if (w->g)
            vd_store(w->x_dot_g + at, vd_totals(w->x_dot_g_parts[at]));
    }
    collapse(rule, w);
}

static void harmonic_rates(double rate[BATCH], double numerator, double offset, double k)
{
    alignas(64) static const double ramp[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (size_t at = 0; at < BATCH; at += LANES) {
        const vd index = vd_add(vd_set(k + (double)at), vd_load(ramp));
        vd_store(rate + at, vd_div(vd_set(numerator), vd_add(vd_set(offset), index)));
    }
}
