/* The reduced engine: a sample in a few coordinates, whatever d. With N a standard normal and the
 * axes turned to suit the error e,
 *
 *     e = (e1, e2, 0, 0),      X = (N, N, chi_(d-2), 0),      g = (N, N, N, chi_(d-3)).
 *
 * The step of collapse.h is taken there, and the last three coordinates of e become one length
 * again. A vector's lanes are samples, until the last loop. There they are replicates,
 * and a lone one takes a scalar chain with the same roundings. */
#pragma once

#include "sim/kernels/chi_square.h"
#include "sim/kernels/collapse.h"
#include "sim/kernels/lanes.h"

/* Which chi-square of a tile. */
enum { REST_OF_X, REST_OF_G, REST_OUTSIDE, SUM_OF_REPEATS, CHI_SQUARES };

/* A standard normal vector of this dimension. Axes beyond the dimension get zeros. */
static void draw_folded(stream *source, reduced_tile *r, unsigned which, uint32_t axes,
                        uint32_t dimension, folded_vectors *out)
{
    generator g = generator_open(source);
    for (uint32_t k = 0; k < axes; k++) {
        vd z[DRAW_VECTORS];
        next_variates(&g, LAW_NORMAL, z);
        EACH_VECTOR (i)
            vd_store(out->axis[k] + i * LANES, k < dimension ? z[i] : vd_set(0));
    }
    next_chi_squares(&g, &r->retries, r->tile_number * CHI_SQUARES + which,
                     dimension > axes ? dimension - axes : 0, out->rest);
    generator_close(&g);
}

static void draw_reduced(const update_rule *rule, stream *inputs, reduced_tile *r, workspace *w)
{
    const uint32_t axes = r->axes;
    draw_folded(inputs, r, REST_OF_X, axes, r->rank, &r->x);
    if (rule->law != REPEAT_GRADIENT)
        draw_folded(&w->directions, r, REST_OF_G, axes + 1, r->rank, &r->g);
    if (rule->law != REPEAT_GRADIENT && r->unseen)
        draw_folded(&w->directions, r, REST_OUTSIDE, axes, r->unseen, &r->outside);
    for (size_t at = 0; at < TILE; at += LANES) {
        vd q = vd_load(r->x.rest + at), x_dot_g = vd_set(0);
        vd_store(r->x.axis[axes] + at, vd_sqrt(q));
        for (uint32_t k = 0; k < axes; k++)
            q = vd_fma(vd_load(r->x.axis[k] + at), vd_load(r->x.axis[k] + at), q);
        const vd factor =
            r->on_sphere ? vd_div(vd_set(sqrt(r->rank)), at_least_tiny(vd_sqrt(q))) : vd_set(1);
        for (uint32_t k = 0; k <= axes; k++) {
            const vd x = vd_mul(vd_load(r->x.axis[k] + at), factor);
            vd_store(r->x.axis[k] + at, x);
            x_dot_g = vd_fma(x, vd_load(r->g.axis[k] + at), x_dot_g);
        }
        vd_store(w->q + at, vd_mul(vd_mul(q, factor), factor));
        vd_store(w->x_dot_g + at, x_dot_g);
    }
}

/* c = (1 - (1 - t)^repeats) / t, by doubling. */
static void collapse_gradient_quickly(uint32_t repeats, workspace *w)
{
    vd t[DRAW_VECTORS], c[DRAW_VECTORS];
    EACH_VECTOR (i) {
        t[i] = vd_mul(vd_load(w->rate + i * LANES), vd_load(w->q + i * LANES));
        c[i] = vd_set(1);
    }
    for (int bit = 30 - __builtin_clz(repeats); bit >= 0; bit--)
        EACH_VECTOR (i) {
            c[i] = vd_mul(c[i], vd_fnma(t[i], c[i], vd_set(2)));
            if (repeats >> bit & 1)
                c[i] = vd_add(vd_fnma(t[i], c[i], c[i]), vd_set(1));
        }
    EACH_VECTOR (i)
        vd_store(w->along + i * LANES, vd_mul(vd_load(w->rate + i * LANES), c[i]));
}

/* Term j of either series is below (2 t s)^j / j!. */
INLINE size_t terms_needed(double ts)
{
    size_t terms = 1;
    for (double power = 2 * ts, limit = 1e-11; power > limit && terms < SERIES_TERMS;
         power *= 2 * ts)
        limit *= (double)++terms;
    return terms;
}

static void collapse_given_sum(const reduced_tile *r, workspace *w, const double *sums)
{
    vd ts[DRAW_VECTORS], c[DRAW_VECTORS], spread[DRAW_VECTORS], largest = vd_set(0);
    EACH_VECTOR (i) {
        ts[i] = vd_mul(vd_mul(vd_load(w->rate + i * LANES), vd_load(w->q + i * LANES)),
                       vd_load(sums + i * LANES));
        largest = vd_max(largest, ts[i]);
        c[i] = spread[i] = vd_set(0);
    }
    for (size_t j = terms_needed(largest_lane(largest)); j--;)
        EACH_VECTOR (i) {
            c[i] = vd_fma(c[i], ts[i], vd_set(r->d_series[j]));
            spread[i] = vd_fma(spread[i], ts[i], vd_set(r->t_series[j]));
        }
    EACH_VECTOR (i) {
        const size_t at = i * LANES;
        const vd s = vd_load(sums + at), q = vd_load(w->q + at), rate = vd_load(w->rate + at);
        const vd across = vd_mul(rate, vd_sqrt(vd_mul(vd_mul(q, s), spread[i])));
        const vd g_along_x = vd_div(vd_load(w->x_dot_g + at), at_least_tiny(q));
        vd_store(w->across + at, across);
        vd_store(w->along + at, vd_fnma(across, g_along_x, vd_mul(vd_mul(rate, s), c[i])));
    }
}

/* The sum of the z^2 is drawn for every tile, so that the stream's position is known. */
static void collapse_reduced(const update_rule *rule, reduced_tile *r, workspace *w)
{
    if (rule->law == REPEAT_GRADIENT) {
        collapse_gradient_quickly(rule->repeats, w);
        return;
    }
    if (draws_sum_of_repeats(rule)) {
        alignas(64) double sums[TILE];
        draw_chi_squares(&w->directions, &r->retries, r->tile_number * CHI_SQUARES + SUM_OF_REPEATS,
                         rule->repeats, sums);
        vd t = vd_set(0);
        EACH_VECTOR (i)
            t = vd_max(t, vd_mul(vd_load(w->rate + i * LANES), vd_load(w->q + i * LANES)));
        if (rule->law == REPEAT_AVERAGED || short_cut_holds(largest_lane(t), rule->repeats)) {
            collapse_given_sum(r, w, sums);
            return;
        }
    }
    seek(&w->repeats, r->tile_number * TILE * (rule->repeats - 1));
    collapse(rule, w);
}

/* With e = (e1, e2, 0, 0), w = noise - x1 e1 and rho = w - x2 e2, a sample adds rho (a1, a2, a3,
 * a4). The new squared rest is a quadratic in e2. Written so, only one operation stands between one
 * square root and the next, and those set the pace. */
typedef struct {
    alignas(64) double first[TILE], square[TILE], linear[TILE], constant[TILE];
} chain_terms;

INLINE void expand_chain(const reduced_tile *r, const workspace *w, chain_terms *out)
{
    for (size_t at = 0; at < TILE; at += LANES) {
        const vd along = vd_load(w->along + at), across = vd_load(w->across + at),
                 x2 = vd_load(r->x.axis[1] + at);
        vd a[3];
        _Pragma("GCC unroll 3") for (size_t k = 0; k < 3; k++) a[k] =
            vd_fma(along, vd_load(r->x.axis[k] + at), vd_mul(across, vd_load(r->g.axis[k] + at)));
        const vd rest = vd_fma(a[2], a[2], vd_mul(vd_mul(across, across), vd_load(r->g.rest + at)));
        const vd kept = vd_fnma(a[1], x2, vd_set(1)), rest_x2 = vd_mul(rest, x2);
        vd_store(out->first + at, a[0]);
        vd_store(out->square + at, vd_fma(kept, kept, vd_mul(rest_x2, x2)));
        vd_store(out->linear + at, vd_mul(vd_set(2), vd_sub(vd_mul(kept, a[1]), rest_x2)));
        vd_store(out->constant + at, vd_fma(a[1], a[1], rest));
    }
}

/* rho is by sample and replicate. */
static void run_chain(const reduced_group *group, by_lane rho, size_t from, size_t to)
{
    const reduced_tile *r = group->tiles[0];
    const double *noise = group->noises[0];
    folded_error *span = (folded_error *)group->errors[0];
    chain_terms t;
    expand_chain(r, group->works[0], &t);
    double e1 = span->along_start, s = span->rest_squared;
    for (size_t i = from; i < to; i++) {
        const double e2 = sqrt(s), known = fma(-r->x.axis[0][i], e1, noise[i]);
        rho[i][0] = fma(-r->x.axis[1][i], e2, known);
        e1 = fma(rho[i][0], t.first[i], e1);
        s = fabs(fma(t.linear[i] * known, e2, fma(t.square[i], s, t.constant[i] * known * known)));
    }
    *span = (folded_error){e1, s};
}

static void run_chains(const reduced_group *group, by_lane rho, size_t from, size_t to)
{
    const size_t count = group->count;
    alignas(64) by_lane first, square, linear, constant, x1, x2, noise;
    alignas(64) double starts[LANES] = {0}, rests[LANES] = {0};
    chain_terms terms[LANES];
    const void *all[LANES] = {terms};
    for (size_t m = 0; m < count; m++) {
        expand_chain(group->tiles[m], group->works[m], &terms[m]);
        all[m] = &terms[m];
        starts[m] = ((const folded_error *)group->errors[m])->along_start;
        rests[m] = ((const folded_error *)group->errors[m])->rest_squared;
    }
    cross(all, count, terms->first, first);
    cross(all, count, terms->square, square);
    cross(all, count, terms->linear, linear);
    cross(all, count, terms->constant, constant);
    cross((members)group->tiles, count, group->tiles[0]->x.axis[0], x1);
    cross((members)group->tiles, count, group->tiles[0]->x.axis[1], x2);
    cross((members)group->noises, count, group->noises[0], noise);
    vd e1 = vd_load(starts), s = vd_load(rests);
    for (size_t i = from; i < to; i++) {
        const vd e2 = vd_sqrt(s), known = vd_fnma(vd_load(x1[i]), e1, vd_load(noise[i]));
        const vd residual = vd_fnma(vd_load(x2[i]), e2, known),
                 of_known = vd_mul(vd_mul(vd_load(constant[i]), known), known);
        vd_store(rho[i], residual);
        e1 = vd_fma(residual, vd_load(first[i]), e1);
        s = vd_abs(
            vd_fma(vd_mul(vd_load(linear[i]), known), e2, vd_fma(vd_load(square[i]), s, of_known)));
    }
    vd_store(starts, e1);
    vd_store(rests, s);
    for (size_t m = 0; m < count; m++)
        *(folded_error *)group->errors[m] = (folded_error){starts[m], rests[m]};
}

static void update_reduced(const reduced_group *group, size_t from, size_t to)
{
    alignas(64) by_lane rho;
    (group->count == 1 ? run_chain : run_chains)(group, rho, from, to);
    for (size_t i = from; group->tiles[0]->unseen && i < to; i++)
        for (size_t m = 0; m < group->count; m++) {
            const folded_vectors *g = &group->tiles[m]->outside;
            folded_error *e = (folded_error *)group->errors[m] + OUTSIDE;
            const double length = rho[i][m] * group->works[m]->across[i],
                         e2 = sqrt(e->rest_squared) + length * g->axis[1][i];
            e->along_start += length * g->axis[0][i];
            e->rest_squared = e2 * e2 + length * length * g->rest[i];
        }
}
