/* The sequential part of both engines. Here a vector's lanes are coordinates, so one replicate
 * alone fills them; a scalar such as rho is held in every lane. */
#pragma once

#include "sim/kernels/prepare.h"

typedef struct {
    vd along, across;
} step;

INLINE step collapsed_step(const batch *b, method_kind method, size_t i, vd rho)
{
    vd along = vd_mul(rho, vd_set(b->along[i])), length = rho;
    if (method == METHOD_ZO) {
        const vd inner = vd_fma(vd_set(b->spread[2][i]), rho, vd_set(b->spread[1][i]));
        length = vd_sqrt(vd_max(vd_set(0), vd_fma(inner, rho, vd_set(b->spread[0][i]))));
        along = vd_fnma(length, vd_set(b->x_dot_g[i]), vd_add(along, vd_set(b->along_offset[i])));
    }
    return (step){along, vd_mul(length, vd_set(b->across[i]))};
}

/* One pass per sample: take the step, dot the new error with the next x, and renew the row. */
INLINE void update_collapsed(batch *b, method_kind method, bool plain_inputs, size_t stride,
                             double *error, size_t from, size_t to)
{
    const bool with_g = method != METHOD_SGD;
    const variate_law law = b->input_law;
    double *const all_x = b->x, *const all_g = with_g ? b->g : b->x;
    generator inputs = generator_open(&b->inputs), directions = generator_open(&b->directions);
    vd x_dot_error = dot(all_x + from * stride, error, stride);
    for (size_t i = from; i < to; i++) {
        const step s = collapsed_step(b, method, i, vd_sub(vd_set(b->noise[i]), x_dot_error));
        double *x = all_x + i * stride, *g = all_g + i * stride;
        const double *next_x = i + 1 < BATCH ? x + stride : x;
        dot_sum next_dot = dot_start(), q = dot_start(), x_dot_g = dot_start();
        size_t j = 0;
        do {
            vd e[DRAW_VECTORS], fresh_x[DRAW_VECTORS], fresh_g[DRAW_VECTORS];
            load_vectors(e, error + j);
            if (with_g)
                add_multiple(e, s.across, g + j);
            add_multiple(e, s.along, x + j);
            store_vectors(error + j, e);
            load_vectors(fresh_x, next_x + j);
            dot_add(&next_dot, fresh_x, e);
            if (with_g)
                draw_into(&directions, LAW_NORMAL, g + j, fresh_g);
            if (!plain_inputs)
                continue;
            next_variates(&inputs, law, fresh_x);
            if (j + DRAW == stride)
                mask_padding(b, fresh_x);
            store_vectors(x + j, fresh_x);
            dot_add(&q, fresh_x, fresh_x);
            if (with_g)
                dot_add(&x_dot_g, fresh_x, fresh_g);
        } while ((j += DRAW) < stride);
        x_dot_error = vd_total(dot_parts(next_dot));
        vd_store(b->q_parts[i], dot_parts(q));
        vd_store(b->x_dot_g_parts[i], dot_parts(x_dot_g));
    }
    generator_close(&inputs);
    generator_close(&directions);
    b->renewed = to;
}

/* The multiple of xi (for sgd, of x) that one literal update adds. */
INLINE vd literal_step(const batch *b, size_t i, vd rho, vd x_dot_xi)
{
    const vd rate = vd_set(b->rate[i]);
    if (b->method == METHOD_SGD)
        return vd_mul(rate, rho);
    if (b->method == METHOD_AFGD)
        x_dot_xi = vd_times_sign(vd_sqrt(vd_set(b->q[i])), x_dot_xi);
    /* (L(theta + h xi) - L(theta)) / h, expanded: the difference itself would cancel. */
    if (b->method == METHOD_ZO)
        rho = vd_fnma(vd_set(b->smoothing / 2), x_dot_xi, rho);
    return vd_mul(vd_mul(rate, x_dot_xi), rho);
}

/* One pass per update: take the step, recompute x . error, and draw the next xi. */
INLINE void update_direct(batch *b, bool with_xi, size_t stride, double *error, size_t from,
                          size_t to)
{
    double *xi = b->g;
    generator directions = generator_open(&b->directions);
    for (size_t i = from; i < to; i++) {
        const double *x = b->x + i * stride;
        vd x_dot_error = dot(x, error, stride), x_dot_xi = with_xi ? dot(x, xi, stride) : vd_set(0);
        for (uint32_t r = b->repeat_count; r; r--) {
            const vd size = literal_step(b, i, vd_sub(vd_set(b->noise[i]), x_dot_error), x_dot_xi);
            dot_sum next_dot = dot_start(), next_slope = dot_start();
            size_t j = 0;
            do {
                vd e[DRAW_VECTORS], row[DRAW_VECTORS], fresh_xi[DRAW_VECTORS];
                load_vectors(e, error + j);
                add_multiple(e, size, (with_xi ? xi : x) + j);
                store_vectors(error + j, e);
                load_vectors(row, x + j);
                dot_add(&next_dot, row, e);
                if (with_xi) {
                    draw_into(&directions, LAW_NORMAL, xi + j, fresh_xi);
                    dot_add(&next_slope, row, fresh_xi);
                }
            } while ((j += DRAW) < stride);
            x_dot_error = vd_total(dot_parts(next_dot));
            x_dot_xi = vd_total(dot_parts(next_slope));
        }
    }
    generator_close(&directions);
}

/* Each call below passes constants, and so is compiled as a loop of its own. */
INLINE void update_rows(batch *b, size_t stride, double *error, size_t from, size_t to)
{
    if (b->engine == ENGINE_DIRECT && b->method == METHOD_SGD)
        update_direct(b, false, stride, error, from, to);
    else if (b->engine == ENGINE_DIRECT)
        update_direct(b, true, stride, error, from, to);
    else if (b->method == METHOD_ZO)
        update_collapsed(b, METHOD_ZO, b->plain_inputs, stride, error, from, to);
    else if (b->method == METHOD_SGD)
        update_collapsed(b, METHOD_SGD, b->plain_inputs, stride, error, from, to);
    else if (b->plain_inputs) /* afgd differs from fgd only in its coefficients */
        update_collapsed(b, METHOD_FGD, true, stride, error, from, to);
    else
        update_collapsed(b, METHOD_FGD, false, stride, error, from, to);
}

static void update(batch *b, double *error, size_t from, size_t to)
{
    if (b->engine == ENGINE_COLLAPSED)
        renew_rows(b, from); /* after resuming inside a batch */
#ifdef KERNELS_AVX2          /* short of registers, it gains a tenth here; AVX-512 loses a little */
    if (b->stride == DRAW) {
        update_rows(b, DRAW, error, from, to);
        return;
    }
#endif
    update_rows(b, b->stride, error, from, to);
}
