/* All of a batch that does not depend on theta. */
#pragma once

#include "sim/kernels/collapse.h"

INLINE void mask_padding(const batch *b, vd x[DRAW_VECTORS])
{
    EACH_VECTOR (i)
        x[i] = vd_mul(x[i], vd_load(b->padding_mask + i * LANES));
}

static void measure_row(batch *b, size_t row, bool with_g)
{
    const size_t stride = b->stride;
    double *x = b->x + row * stride;
    vd last[DRAW_VECTORS];
    load_vectors(last, x + stride - DRAW);
    mask_padding(b, last);
    store_vectors(x + stride - DRAW, last);
    vd_store(b->q_parts[row], row_dot_parts(x, x, stride));
    if (with_g)
        vd_store(b->x_dot_g_parts[row], row_dot_parts(x, b->g + row * stride, stride));
}

INLINE bool has_row_directions(const batch *b)
{
    return b->g && b->engine == ENGINE_COLLAPSED;
}

/* Renews the rows before `end` that no update has passed over. */
static void renew_rows(batch *b, size_t end)
{
    if (b->renewed >= end)
        return;
    const size_t at = b->renewed * b->stride, count = end * b->stride - at;
    if (has_row_directions(b))
        draw(&b->directions, LAW_NORMAL, 1, b->g + at, count);
    if (b->plain_inputs) {
        draw(&b->inputs, b->input_law, 1, b->x + at, count);
        for (size_t row = b->renewed; row < end; row++)
            measure_row(b, row, has_row_directions(b));
    }
    b->renewed = end;
}

static void prepare(batch *b)
{
    renew_rows(b, BATCH);
    b->renewed = 0;
    for (size_t row = 0; !b->plain_inputs && row < BATCH; row++)
        measure_row(b, row, has_row_directions(b));
    for (size_t at = 0; at < BATCH; at += LANES) {
        vd_store(b->q + at, vd_totals(b->q_parts[at]));
        if (has_row_directions(b))
            vd_store(b->x_dot_g + at, vd_totals(b->x_dot_g_parts[at]));
    }
    if (b->engine == ENGINE_COLLAPSED && method_is_online(b->method))
        collapse(b);
}

static void harmonic_rates(batch *b, double numerator, double offset, double k)
{
    alignas(64) static const double ramp[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (size_t at = 0; at < BATCH; at += LANES) {
        const vd index = vd_add(vd_set(k + (double)at), vd_load(ramp));
        vd_store(b->rate + at, vd_div(vd_set(numerator), vd_add(vd_set(offset), index)));
    }
}
