/* The sequential part of the collapsed and the direct engine. With rho = noise - X . e,
 *
 *     collapsed:  e += rho (along X + across g), once for each sample, as in collapse.h;
 *                 with momentum, that goes to v = beta v + ..., and e += v
 *     direct:     e += alpha rho (X . xi) xi, or the method's like, once for each repeat.
 *
 * Here a vector's lanes are coordinates, so one replicate alone fills them; a scalar such as rho is
 * held in every lane. */
#pragma once

#include "sim/kernels/prepare.h"

typedef struct {
    vd along, across;
} step;

INLINE step collapsed_step(const workspace *w, repeat_law law, size_t i, vd rho)
{
    vd along = vd_mul(rho, vd_set(w->along[i])), length = rho;
    if (law == REPEAT_SMOOTHED) {
        const vd inner = vd_fma(vd_set(w->spread[2][i]), rho, vd_set(w->spread[1][i]));
        length = vd_sqrt(vd_max(vd_set(0), vd_fma(inner, rho, vd_set(w->spread[0][i]))));
        along = vd_fnma(length, vd_set(w->x_dot_g[i]), vd_add(along, vd_set(w->along_offset[i])));
    }
    return (step){along, vd_mul(length, vd_set(w->across[i]))};
}

/* What the pass over a row replaces with the next tile's. */
typedef enum { REDRAW_NOTHING, REDRAW_G, REDRAW_BOTH } redrawing;

/* One pass per sample: take the step, dot the new error with the next x, and draw the row anew. */
INLINE void collapsed_rows(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own,
                           repeat_law law, redrawing redraws, size_t stride, double *velocity,
                           double *error, size_t from, size_t to)
{
    const bool with_g = law != REPEAT_GRADIENT;
    const variate_law input_law = b->law;
    const size_t first_row = redraws == REDRAW_NOTHING ? own->first_row : 0;
    double *const all_x = b->x, *const all_g = with_g ? w->g : b->x, *const sum = w->sum;
    generator inputs = generator_open(&b->inputs), directions = generator_open(&w->directions);
    vd x_dot_error = dot(all_x + (from - first_row) * stride, error, stride);
    for (size_t i = from; i < to; i++) {
        const step s = collapsed_step(w, law, i, vd_sub(vd_set(b->noise[i]), x_dot_error));
        double *x = all_x + (i - first_row) * stride, *g = all_g + (i - first_row) * stride;
        const double *next_x = i + 1 < to ? x + stride : x;
        dot_sum next_dot = dot_start(), q = dot_start(), x_dot_g = dot_start();
        size_t j = 0;
        do {
            vd e[DRAW_VECTORS], fresh_x[DRAW_VECTORS], fresh_g[DRAW_VECTORS];
            load_vectors(e, (velocity ? velocity : error) + j);
            if (velocity)
                EACH_VECTOR (k)
                    e[k] = vd_mul(e[k], vd_set(rule->momentum));
            if (with_g)
                add_multiple(e, s.across, g + j);
            add_multiple(e, s.along, x + j);
            if (velocity) {
                store_vectors(velocity + j, e);
                EACH_VECTOR (k)
                    e[k] = vd_add(e[k], vd_load(error + j + k * LANES));
            }
            store_vectors(error + j, e);
            if (sum)
                accumulate(sum + j, e);
            load_vectors(fresh_x, next_x + j);
            dot_add(&next_dot, fresh_x, e);
            if (with_g && redraws != REDRAW_NOTHING)
                draw_into(&directions, LAW_NORMAL, g + j, fresh_g);
            if (redraws != REDRAW_BOTH)
                continue;
            next_variates(&inputs, input_law, fresh_x);
            if (j + DRAW == stride)
                mask_padding(b, fresh_x);
            store_vectors(x + j, fresh_x);
            dot_add(&q, fresh_x, fresh_x);
            if (with_g)
                dot_add(&x_dot_g, fresh_x, fresh_g);
        } while ((j += DRAW) < stride);
        x_dot_error = vd_total(dot_parts(next_dot));
        if (redraws == REDRAW_BOTH) {
            vd_store(own->q_parts[i], dot_parts(q));
            vd_store(own->x_dot_g_parts[i], dot_parts(x_dot_g));
        }
    }
    if (redraws == REDRAW_BOTH)
        generator_close(&inputs);
    if (redraws != REDRAW_NOTHING)
        generator_close(&directions);
}

/* The multiple of xi (for sgd, of x) that one literal update adds. */
INLINE vd literal_step(const update_rule *rule, vd rate, vd norm, vd rho, vd x_dot_xi)
{
    if (rule->law == REPEAT_GRADIENT)
        return vd_mul(rate, rho);
    if (rule->law == REPEAT_SIGNED)
        x_dot_xi = vd_times_sign(norm, x_dot_xi);
    /* (L(theta + h xi) - L(theta)) / h, expanded: the difference itself would cancel. */
    if (rule->law == REPEAT_SMOOTHED)
        rho = vd_fnma(vd_set(rule->smoothing / 2), x_dot_xi, rho);
    return vd_mul(vd_mul(rate, x_dot_xi), rho);
}

/* One pass per update: take the step, recompute x . error, and draw the next xi. */
INLINE void direct_rows(const update_rule *rule, const tile *b, workspace *w, bool with_xi,
                        size_t stride, double *error, size_t from, size_t to)
{
    double *xi = w->g;
    generator directions = generator_open(&w->directions);
    for (size_t i = from; i < to; i++) {
        const double *x = b->x + i * stride;
        vd x_dot_error = dot(x, error, stride), x_dot_xi = with_xi ? dot(x, xi, stride) : vd_set(0);
        const vd rate = vd_set(w->rate[i]);
        const vd norm = rule->law == REPEAT_SIGNED ? vd_sqrt(dot(x, x, stride)) : rate;
        for (uint32_t r = rule->repeats; r; r--) {
            const vd size =
                literal_step(rule, rate, norm, vd_sub(vd_set(b->noise[i]), x_dot_error), x_dot_xi);
            double *const sum = r == 1 ? w->sum : NULL;
            dot_sum next_dot = dot_start(), next_slope = dot_start();
            size_t j = 0;
            do {
                vd e[DRAW_VECTORS], row[DRAW_VECTORS], fresh_xi[DRAW_VECTORS];
                load_vectors(e, error + j);
                add_multiple(e, size, (with_xi ? xi : x) + j);
                store_vectors(error + j, e);
                if (sum)
                    accumulate(sum + j, e);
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

/* With few registers, the shortest rows gain a tenth from loops of their own. */
INLINE bool has_short_rows(const tile *b)
{
    return FEW_REGISTERS && b->stride == DRAW;
}

/* Each call below passes constants, and so is compiled as a loop of its own. */
INLINE void collapsed_by_law(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own,
                             redrawing redraws, size_t stride, double *velocity, double *error,
                             size_t from, size_t to)
{
    if (rule->law == REPEAT_SMOOTHED)
        collapsed_rows(rule, b, w, own, REPEAT_SMOOTHED, redraws, stride, velocity, error, from,
                       to);
    else if (rule->law == REPEAT_GRADIENT)
        collapsed_rows(rule, b, w, own, REPEAT_GRADIENT, redraws, stride, velocity, error, from,
                       to);
    else /* the other laws differ only in their coefficients */
        collapsed_rows(rule, b, w, own, REPEAT_PROJECTED, redraws, stride, velocity, error, from,
                       to);
}

static __attribute__((noinline)) void apply_rows(const update_rule *rule, tile *b, workspace *w,
                                                 collapsed_tile *own, double *error, size_t from,
                                                 size_t to)
{
    collapsed_by_law(rule, b, w, own, REDRAW_NOTHING, b->stride, w->velocity, error, from, to);
}

static __attribute__((noinline)) void apply_redrawing_g(const update_rule *rule, tile *b,
                                                        workspace *w, collapsed_tile *own,
                                                        double *error, size_t from, size_t to)
{
    collapsed_by_law(rule, b, w, own, REDRAW_G, b->stride, w->velocity, error, from, to);
}

static __attribute__((noinline)) void apply_with_momentum(const update_rule *rule, tile *b,
                                                          workspace *w, collapsed_tile *own,
                                                          double *error, size_t from, size_t to)
{
    collapsed_by_law(rule, b, w, own, REDRAW_BOTH, b->stride, w->velocity, error, from, to);
}

static void update_collapsed(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own,
                             double *error, size_t from, size_t to)
{
    if (!own->draws_ahead) {
        apply_rows(rule, b, w, own, error, from, to);
        return;
    }
    draw_rows_until(b, w, own, from); /* after resuming inside a tile */

    if (!b->left_to_kernels || (FEW_REGISTERS && w->g && b->stride > 2 * (size_t)DRAW)) {
        apply_redrawing_g(rule, b, w, own, error, from, to);
        for (size_t row = from; b->left_to_kernels && row < to; row++)
            draw_input_row(b, w, own, row);
    } else if (w->velocity) {
        apply_with_momentum(rule, b, w, own, error, from, to);
    } else if (has_short_rows(b)) {
        collapsed_by_law(rule, b, w, own, REDRAW_BOTH, DRAW, NULL, error, from, to);
    } else {
        collapsed_by_law(rule, b, w, own, REDRAW_BOTH, b->stride, NULL, error, from, to);
    }
    own->rows_drawn = to;
}

static void update_direct(const update_rule *rule, const tile *b, workspace *w, double *error,
                          size_t from, size_t to)
{
    if (rule->law == REPEAT_GRADIENT)
        direct_rows(rule, b, w, false, b->stride, error, from, to);
    else if (has_short_rows(b))
        direct_rows(rule, b, w, true, DRAW, error, from, to);
    else
        direct_rows(rule, b, w, true, b->stride, error, from, to);
}

/* One pass per sample adds the last row to the sum, and draws the next in its place. */
INLINE void add_drawn_gradient(tile *b, variate_law law, const double *error, double *sum,
                               size_t from, size_t to)
{
    const size_t stride = b->stride;
    double *const row = b->x;
    generator inputs = generator_open(&b->inputs);
    vd rho = vd_set(0);
    for (size_t i = from; i < to; i++) {
        dot_sum x_dot_error = dot_start();
        for (size_t j = 0; j < stride; j += DRAW) {
            vd x[DRAW_VECTORS], other[DRAW_VECTORS];
            next_variates(&inputs, law, x);
            if (j + DRAW == stride)
                mask_padding(b, x);
            load_vectors(other, error + j);
            dot_add(&x_dot_error, x, other);
            load_vectors(other, sum + j);
            add_multiple(other, rho, row + j);
            store_vectors(sum + j, other);
            store_vectors(row + j, x);
        }
        rho = vd_sub(vd_set(b->noise[i]), vd_total(dot_parts(x_dot_error)));
    }
    for (size_t j = 0; j < stride; j += LANES)
        vd_store(sum + j, vd_fma(rho, vd_load(row + j), vd_load(sum + j)));
    generator_close(&inputs);
}

static void add_gradient(tile *b, const double *error, double *sum, size_t from, size_t to)
{
    if (b->left_to_kernels && b->law == LAW_UNIFORM)
        add_drawn_gradient(b, LAW_UNIFORM, error, sum, from, to);
    else if (b->left_to_kernels)
        add_drawn_gradient(b, b->law, error, sum, from, to);
    for (size_t i = from; !b->left_to_kernels && i < to; i++) {
        const double *x = b->x + i * b->stride;
        const vd rho = vd_sub(vd_set(b->noise[i]), dot(x, error, b->stride));
        for (size_t j = 0; j < b->stride; j += LANES)
            vd_store(sum + j, vd_fma(rho, vd_load(x + j), vd_load(sum + j)));
    }
}
