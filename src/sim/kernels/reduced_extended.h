/* The step of reduced_extended.c. Each sample waits for the last one's square roots, so a vector's
 * lanes are replicates. Every lane has the operations of a lone replicate, in their order. */
#pragma once

#include "sim/kernels/lanes.h"

#define EACH_AXIS(k, first, end)                                                                   \
    _Pragma("GCC unroll 6") for (size_t k = (first); (k) < (end); (k)++)

typedef struct {
    vd in[SUBSPACES][FOLDED_ROOM];
} folded_lanes;

typedef struct {
    alignas(64) by_lane x[MOST_AXES_KEPT + 1];
    by_lane g[SUBSPACES][MOST_AXES_KEPT + 2]; /* after the axes, the root of the rest */
    by_lane noise, along, across, q, x_dot_g;
} crossed_tiles;

/* Constants, so that each shape is a loop of its own. */
typedef struct {
    size_t fixed, axes;
    bool lone;
} extended_shape;

/* A lone replicate has no crossed tile. */
#define LANES_AT(shape, crossed, own, i) ((shape).lone ? vd_set((own)[i]) : vd_load((crossed)[i]))

static void cross_tiles(const reduced_group *group, crossed_tiles *out)
{
    const reduced_tile *r = group->tiles[0];
    const workspace *w = group->works[0];
    const size_t count = group->count;
    for (size_t k = 0; k <= r->axes; k++)
        cross((members)group->tiles, count, r->x.axis[k], out->x[k]);
    for (size_t s = 0; group->has_directions && s < (r->unseen ? SUBSPACES : 1); s++) {
        const folded_vectors *g = s == SPAN ? &r->g : &r->outside;
        for (size_t k = 0; k <= r->axes + 1; k++)
            cross((members)group->tiles, count, k <= r->axes ? g->axis[k] : g->rest, out->g[s][k]);
    }
    if (group->step)
        return;
    cross((members)group->noises, count, group->noises[0], out->noise);
    if (group->link.kind) {
        cross((members)group->works, count, w->q, out->q);
        if (group->has_directions)
            cross((members)group->works, count, w->x_dot_g, out->x_dot_g);
        return;
    }
    cross((members)group->works, count, w->along, out->along);
    cross((members)group->works, count, w->across, out->across);
}

INLINE void load_lanes(folded_lanes *out, double *const *states, size_t count)
{
    alignas(64) double lanes[LANES];
    for (size_t s = 0; s < SUBSPACES; s++)
        for (size_t k = 0; k < FOLDED_ROOM; k++) {
            for (size_t l = 0; l < LANES; l++)
                lanes[l] = states[0] && k < MOST_AXES_KEPT
                               ? states[l < count ? l : 0][s * FOLDED_ROOM + k]
                               : 0;
            out->in[s][k] = vd_load(lanes);
        }
}

INLINE void store_lanes(const folded_lanes *v, double *const *states, size_t count)
{
    alignas(64) double lanes[LANES];
    for (size_t s = 0; states[0] && s < SUBSPACES; s++)
        for (size_t k = 0; k < MOST_AXES_KEPT; k++) {
            vd_store(lanes, v->in[s][k]);
            for (size_t l = 0; l < count; l++)
                states[l][s * FOLDED_ROOM + k] = lanes[l];
        }
}

INLINE vd sum_of_squares(const vd *e, size_t first, size_t end)
{
    vd sum = vd_mul(e[first], e[first]);
    EACH_AXIS (k, first + 1, end)
        sum = vd_add(sum, vd_mul(e[k], e[k]));
    return sum;
}

/* Turns the axes from `first` on, so that e lies along that one, and the sum in it and the next. */
INLINE void fold_lanes(vd *e, vd *sum, bool averages, size_t first, size_t end)
{
    const vd length = vd_sqrt(sum_of_squares(e, first, end));
    if (averages) {
        const vd a = sum[first], b = sum[first + 1], further = sum_of_squares(e, first + 2, end);
        const vd twist = vd_sub(vd_mul(a, e[first + 1]), vd_mul(b, e[first]));
        const vd along = vd_add(vd_mul(a, e[first]), vd_mul(b, e[first + 1]));
        const vd across = vd_sqrt(
            vd_add(vd_mul(twist, twist), vd_mul(vd_add(vd_mul(a, a), vd_mul(b, b)), further)));
        sum[first] = vd_if_positive(length, vd_div(along, length), a);
        sum[first + 1] = vd_if_positive(length, vd_div(across, length), b);
    }
    EACH_AXIS (k, first, end)
        e[k] = k == first ? length : vd_set(0);
}

INLINE void normalize_lanes(const reduced_group *group, folded_lanes *e)
{
    vd with_target[SUBSPACES], squared[SUBSPACES];
    for (size_t s = 0; s < SUBSPACES; s++) {
        with_target[s] = vd_add(vd_mul(e->in[s][0], vd_set(group->target->in[s][0])),
                                vd_mul(e->in[s][1], vd_set(group->target->in[s][1])));
        squared[s] = sum_of_squares(e->in[s], 0, 3);
    }
    const vd target = vd_set(group->target_squared), one = vd_set(1);
    const vd own =
        vd_add(vd_add(target, vd_mul(vd_set(2), vd_add(with_target[SPAN], with_target[OUTSIDE]))),
               vd_add(squared[SPAN], squared[OUTSIDE]));
    /* An infinite length makes it NaN. */
    const vd factor =
        vd_add(vd_if_positive(own, vd_sqrt(vd_div(target, own)), one), vd_sub(own, own));
    for (size_t s = 0; s < SUBSPACES; s++)
        EACH_AXIS (k, 0, 3)
            e->in[s][k] = vd_add(vd_mul(factor, e->in[s][k]),
                                 vd_mul(vd_sub(factor, one), vd_set(group->target->in[s][k])));
}

/* link_at, with its roundings. */
INLINE vd link_lanes(const link_function *f, vd p, vd *slope)
{
    if (f->kind == LINK_RELU) {
        *slope = vd_if_positive(p, vd_set(1), vd_set(0));
        return vd_max(p, vd_set(0));
    }
    vd lower = vd_set(1), value = p;
    for (uint32_t k = 1; k < f->degree; k++) {
        const vd next = f->kind == LINK_HERMITE ? vd_sub(vd_mul(p, value), vd_mul(vd_set(k), lower))
                                                : vd_mul(p, value);
        lower = value;
        value = next;
    }
    *slope = vd_mul(vd_set(f->scale * f->degree), lower);
    return vd_mul(vd_set(f->scale), value);
}

/* Repeat r's normal in each lane. `z` and `crossed` hold those to come. */
INLINE vd repeat_lanes(const reduced_group *group, extended_shape shape, uint32_t r,
                       const double *z[LANES], double crossed[LANES][LANES])
{
    if (r % DRAW == 0)
        group->next_repeats(group, z);
    if (shape.lone)
        return vd_set(z[0][r % DRAW]);
    if (r % LANES == 0)
        vd_transpose(z, r % DRAW, crossed[0]);
    return vd_load(crossed[r % LANES]);
}

/* collapse_updates for sgd and fgd with a link. */
INLINE void descend_link(const reduced_group *group, const crossed_tiles *t, extended_shape shape,
                         size_t i, vd x_dot_error, vd *along, vd *across)
{
    const folded_vectors *x = &group->tiles[0]->x;
    const workspace *w = group->works[0];
    const double *target = group->target->in[SPAN], *z[LANES];
    alignas(64) double crossed[LANES][LANES];
    const vd signal = vd_add(vd_mul(LANES_AT(shape, t->x[0], x->axis[0], i), vd_set(target[0])),
                             vd_mul(LANES_AT(shape, t->x[1], x->axis[1], i), vd_set(target[1])));
    const vd norm = vd_sqrt(LANES_AT(shape, t->q, w->q, i)), q = vd_mul(norm, norm),
             rate = vd_set(w->rate[i]);
    vd slope, sum = vd_set(0), squares = sum, p = vd_add(signal, x_dot_error);
    const vd y = vd_add(link_lanes(&group->link, signal, &slope),
                        LANES_AT(shape, t->noise, group->noises[0], i));
    for (uint32_t r = 0; r < group->repeats; r++) {
        const vd x_dot_xi =
            group->has_directions ? vd_mul(repeat_lanes(group, shape, r, z, crossed), norm) : q;
        const vd rho = vd_sub(y, link_lanes(&group->link, p, &slope));
        const vd size =
            vd_mul(rho, vd_mul(slope, group->has_directions ? vd_mul(rate, x_dot_xi) : rate));
        p = vd_add(p, vd_mul(size, x_dot_xi));
        sum = vd_add(sum, group->has_directions ? vd_mul(size, x_dot_xi) : size);
        squares = vd_add(squares, vd_mul(size, size));
    }
    *along = sum;
    *across = vd_set(0);
    if (!group->has_directions)
        return;
    *across = vd_sqrt(squares);
    sum = vd_sub(sum, vd_mul(*across, LANES_AT(shape, t->x_dot_g, w->x_dot_g, i)));
    *along = vd_if_positive(norm, vd_div(sum, q), vd_set(0));
}

INLINE void find_steps(const reduced_group *group, const crossed_tiles *t, extended_shape shape,
                       size_t i, vd p, vd *along, vd *across)
{
    if (shape.fixed == 2 && !group->step && group->link.kind) {
        descend_link(group, t, shape, i, p, along, across);
        return;
    }
    if (!group->step) {
        const vd rho = vd_sub(LANES_AT(shape, t->noise, group->noises[0], i), p);
        *along = vd_mul(rho, LANES_AT(shape, t->along, group->works[0]->along, i));
        *across = vd_mul(rho, LANES_AT(shape, t->across, group->works[0]->across, i));
        return;
    }
    alignas(64) double given[LANES], found[2][LANES];
    for (size_t l = group->count; !shape.lone && l < LANES; l++)
        found[0][l] = found[1][l] = 0;
    vd_store(given, p);
    group->step(group, i, given, found[0], found[1]);
    *along = shape.lone ? vd_set(found[0][0]) : vd_load(found[0]);
    *across = shape.lone ? vd_set(found[1][0]) : vd_load(found[1]);
}

INLINE void move_lanes(const reduced_group *group, const crossed_tiles *t, extended_shape shape,
                       size_t s, size_t i, vd along, vd across, vd *e)
{
    const reduced_tile *r = group->tiles[0];
    const folded_vectors *g = s == SPAN ? &r->g : &r->outside;
    EACH_AXIS (k, 0, shape.axes + 1) {
        vd move = s == SPAN ? vd_mul(along, LANES_AT(shape, t->x[k], r->x.axis[k], i)) : vd_set(0);
        if (group->has_directions)
            move = vd_add(move, vd_mul(across, LANES_AT(shape, t->g[s][k], g->axis[k], i)));
        e[k] = vd_add(e[k], move);
    }
    if (group->has_directions)
        e[shape.axes + 1] =
            vd_mul(across, vd_sqrt(LANES_AT(shape, t->g[s][shape.axes + 1], g->rest, i)));
}

INLINE void extended_steps(const reduced_group *group, const crossed_tiles *t, extended_shape shape,
                           size_t from, size_t to)
{
    const reduced_tile *r = group->tiles[0];
    const bool averages = shape.axes > shape.fixed + 1 && group->sums[0];
    folded_lanes e, sum;
    load_lanes(&e, group->errors, group->count);
    load_lanes(&sum, group->sums, group->count);
    for (size_t i = from; i < to; i++) {
        vd p = vd_mul(LANES_AT(shape, t->x[0], r->x.axis[0], i), e.in[SPAN][0]), along, across;
        for (size_t k = 1; k <= shape.fixed; k++)
            p = vd_add(p, vd_mul(LANES_AT(shape, t->x[k], r->x.axis[k], i), e.in[SPAN][k]));
        find_steps(group, t, shape, i, p, &along, &across);
        EACH_AXIS (s, 0, SUBSPACES) {
            if (s == OUTSIDE && !r->unseen)
                break;
            move_lanes(group, t, shape, s, i, along, across, e.in[s]);
            fold_lanes(e.in[s], sum.in[s], averages, shape.fixed, shape.axes + 2);
        }
        if (shape.fixed == 2 && group->normalizes)
            normalize_lanes(group, &e);
        for (size_t s = 0; averages && s < SUBSPACES; s++)
            EACH_AXIS (k, 0, shape.fixed + 1)
                sum.in[s][k] = vd_add(sum.in[s][k], e.in[s][k]);
    }
    store_lanes(&e, group->errors, group->count);
    store_lanes(&sum, group->sums, group->count);
}

INLINE void extended_by_shape(const reduced_group *group, const crossed_tiles *t, bool lone,
                              size_t from, size_t to)
{
    const size_t axes = group->tiles[0]->axes;
    if (group->fixed_axes == 1 && axes == 2)
        extended_steps(group, t, (extended_shape){1, 2, lone}, from, to);
    else if (group->fixed_axes == 1)
        extended_steps(group, t, (extended_shape){1, 3, lone}, from, to);
    else if (axes == 3)
        extended_steps(group, t, (extended_shape){2, 3, lone}, from, to);
    else
        extended_steps(group, t, (extended_shape){2, 4, lone}, from, to);
}

static void update_extended(const reduced_group *group, size_t from, size_t to)
{
    if (group->count == 1) {
        extended_by_shape(group, NULL, true, from, to);
        return;
    }
    crossed_tiles t;
    cross_tiles(group, &t);
    extended_by_shape(group, &t, false, from, to);
}
