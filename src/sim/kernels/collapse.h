/* All the repeats of a sample, reduced to two coefficients (docs/proofs.md has the proof).
 *
 * With q = |X|^2, t = alpha q and a normal z for each repeat, start from p = 1 and take
 *
 *     c += p v,   spread += p^2 w,   p -= t p v,      (v, w) = (z^2, z^2) for fgd, (|z|, 1) for
 * afgd.
 *
 * The sample then adds rho (along X + across g) to the error, for one normal vector g, with
 *
 *     across = alpha sqrt(q spread),        along = alpha c - across (X . g) / q.
 *
 * None of this depends on theta, so here a vector's lanes are samples. */
#pragma once

#include "sim/kernels/rows.h"
#include "sim/kernels/variates.h"

_Static_assert(TILE == DRAW, "one draw serves one repeat of every sample");

/* The residual after r repeats is p rho. c sums p v, so that 1 - p = t c without cancellation or
 * a division by q, and `spread` sums p^2 w. zo adds a term m, free of rho, to the residual. */
typedef struct {
    vd t, p, c, spread;
    vd half_smoothing, m, c_m, spread_pm, spread_mm;
} repeat_sums;

/* With y = p rho + m, repeat r moves by alpha sqrt(q) z y along xi. */
INLINE void collapse_smoothed(repeat_sums *s, vd z)
{
    const vd v = vd_mul(z, z), m = vd_fnma(s->half_smoothing, z, s->m), mv = vd_mul(m, v);
    s->c_m = vd_add(s->c_m, mv);
    s->spread_pm = vd_fma(s->p, mv, s->spread_pm);
    s->spread_mm = vd_fma(m, mv, s->spread_mm);
    s->m = vd_fnma(s->t, mv, s->m);
}

INLINE void add_repeat(repeat_sums *s, repeat_law law, vd z)
{
    if (law == REPEAT_SMOOTHED)
        collapse_smoothed(s, z);
    const vd v = law == REPEAT_SIGNED ? vd_abs(z) : vd_mul(z, z), pv = vd_mul(s->p, v);
    s->c = vd_add(s->c, pv);
    s->spread = vd_fma(s->p, law == REPEAT_SIGNED ? s->p : pv, s->spread);
    if (law != REPEAT_AVERAGED)
        s->p = vd_fnma(s->t, pv, s->p);
}

/* Draws the z of some repeats first, and then takes half of the samples at a time through them. */
INLINE void add_repeats_in_halves(const update_rule *rule, workspace *w, repeat_law law,
                                  repeat_sums sums[DRAW_VECTORS])
{
    enum { ROUND = 24 };
    alignas(64) double z[ROUND][DRAW];
    for (uint32_t done = 1; done < rule->repeats; done += ROUND) {
        const size_t count = rule->repeats - done < ROUND ? rule->repeats - done : ROUND;
        draw(&w->repeats, LAW_NORMAL, 1, z[0], count * DRAW);
        for (size_t i = 0; i < DRAW_VECTORS; i += 2) {
            repeat_sums first = sums[i], second = sums[i + 1];
            for (size_t r = 0; r < count; r++) {
                add_repeat(&first, law, vd_load(z[r] + i * LANES));
                add_repeat(&second, law, vd_load(z[r] + (i + 1) * LANES));
            }
            sums[i] = first;
            sums[i + 1] = second;
        }
    }
}

INLINE void add_later_repeats(const update_rule *rule, workspace *w, repeat_law law,
                              repeat_sums sums[DRAW_VECTORS])
{
    if (FEW_REGISTERS) {
        add_repeats_in_halves(rule, w, law, sums);
        return;
    }
    generator g = generator_open(&w->repeats);
    for (uint32_t r = 1; r < rule->repeats; r++) {
        vd z[DRAW_VECTORS];
        next_variates(&g, LAW_NORMAL, z);
        EACH_VECTOR (i)
            add_repeat(&sums[i], law, z[i]);
    }
    generator_close(&g);
}

INLINE void store_coefficients(workspace *w, repeat_law law, size_t at, const repeat_sums *s,
                               vd norm, vd first_z)
{
    const vd rate = vd_load(w->rate + at);
    if (law == REPEAT_SMOOTHED) {
        vd_store(w->along + at, vd_mul(rate, s->c));
        vd_store(w->along_offset + at, vd_mul(rate, s->c_m));
        vd_store(w->across + at, vd_mul(rate, norm));
        vd_store(w->spread[0] + at, s->spread_mm);
        vd_store(w->spread[1] + at, vd_add(s->spread_pm, s->spread_pm));
        vd_store(w->spread[2] + at, s->spread);
        vd_store(w->x_dot_g + at, vd_mul(rate, first_z));
        return;
    }
    /* g's own part along x is taken back out. The rest of g is symmetric, so it may take the sign
     * of the first z; with one repeat the engines then coincide. */
    const vd root = vd_sqrt(s->spread);
    vd_store(w->along + at, vd_mul(rate, vd_fnma(root, vd_abs(first_z), s->c)));
    vd_store(w->across + at, vd_times_sign(vd_mul(vd_mul(rate, norm), root), first_z));
}

INLINE void collapse_random(const update_rule *rule, workspace *w, repeat_law law)
{
    repeat_sums sums[DRAW_VECTORS];
    vd norm[DRAW_VECTORS], first_z[DRAW_VECTORS];
    EACH_VECTOR (i) {
        const vd q = vd_load(w->q + i * LANES);
        norm[i] = vd_sqrt(q);
        first_z[i] = vd_div(vd_load(w->x_dot_g + i * LANES), at_least_tiny(norm[i]));
        sums[i] = (repeat_sums){.t = vd_mul(vd_load(w->rate + i * LANES), q),
                                .p = vd_set(1),
                                .half_smoothing = vd_mul(vd_set(rule->smoothing / 2), norm[i])};
        add_repeat(&sums[i], law, first_z[i]);
    }
    add_later_repeats(rule, w, law, sums);
    EACH_VECTOR (i)
        store_coefficients(w, law, i * LANES, &sums[i], norm[i], first_z[i]);
}

INLINE void collapse_gradient(const update_rule *rule, workspace *w)
{
    for (size_t at = 0; at < TILE; at += LANES) {
        const vd rate = vd_load(w->rate + at);
        const vd keep = vd_fnma(rate, vd_load(w->q + at), vd_set(1));
        vd c = vd_set(1);
        for (uint32_t r = 1; r < rule->repeats; r++)
            c = vd_fma(c, keep, vd_set(1));
        vd_store(w->along + at, vd_mul(rate, c));
    }
}

static void collapse(const update_rule *rule, workspace *w)
{
    if (rule->law == REPEAT_GRADIENT)
        collapse_gradient(rule, w);
    else if (rule->law == REPEAT_PROJECTED)
        collapse_random(rule, w, REPEAT_PROJECTED);
    else if (rule->law == REPEAT_SIGNED)
        collapse_random(rule, w, REPEAT_SIGNED);
    else if (rule->law == REPEAT_AVERAGED)
        collapse_random(rule, w, REPEAT_AVERAGED);
    else
        collapse_random(rule, w, REPEAT_SMOOTHED);
}
