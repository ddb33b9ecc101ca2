#include "theory/linear/moments/repeats.h"

static repeat_moments one_repeat(repeat_law law, double t)
{
    const double t2 = t * t, t3 = t2 * t, t4 = t2 * t2, mean_abs = sqrt(2 / M_PI);
    if (law == REPEAT_PROJECTED || law == REPEAT_SMOOTHED) /* v = w = z^2 */
        return (repeat_moments){{1, t, 3 * t2, 15 * t3, 105 * t4}, {1, 3 * t, 15 * t2}, 3};
    if (law == REPEAT_SIGNED) /* v = |z|, w = 1 */
        return (repeat_moments){
            {1, mean_abs * t, t2, 2 * mean_abs * t3, 3 * t4}, {1, mean_abs * t, t2}, 1};
    return (repeat_moments){.d = {1, t, t2, t3, t4}};
}

/* Independent runs of repeats, a then b: D = Da + Pa Db and T = Ta + Pa^2 Tb. */
static inline __attribute__((always_inline)) repeat_moments compose(repeat_moments a,
                                                                    repeat_moments b)
{
    /* dJ_pK = E Da^J Pa^K, each from two with a factor of Pa less; likewise with Ta. */
    const double *d = a.d, *t = a.d_t;
    const double p1 = 1 - d[1], d1_p1 = d[1] - d[2], d2_p1 = d[2] - d[3], d3_p1 = d[3] - d[4];
    const double p2 = p1 - d1_p1, d1_p2 = d1_p1 - d2_p1, d2_p2 = d2_p1 - d3_p1;
    const double p3 = p2 - d1_p2, d1_p3 = d1_p2 - d2_p2, p4 = p3 - d1_p3;
    const double t_p1 = t[0] - t[1], t_d1_p1 = t[1] - t[2], t_p2 = t_p1 - t_d1_p1;
    const double *e = b.d, *u = b.d_t;
    return (repeat_moments){
        .d = {1, d[1] + p1 * e[1], d[2] + 2 * d1_p1 * e[1] + p2 * e[2],
              d[3] + 3 * d2_p1 * e[1] + 3 * d1_p2 * e[2] + p3 * e[3],
              d[4] + 4 * d3_p1 * e[1] + 6 * d2_p2 * e[2] + 4 * d1_p3 * e[3] + p4 * e[4]},
        .d_t = {t[0] + p2 * u[0], t[1] + t_p1 * e[1] + d1_p2 * u[0] + p3 * u[1],
                t[2] + 2 * t_d1_p1 * e[1] + t_p2 * e[2] + d2_p2 * u[0] + 2 * d1_p3 * u[1] +
                    p4 * u[2]},
        .t_t = a.t_t + 2 * t_p2 * u[0] + p4 * b.t_t,
    };
}

/* T is chi-square, and D = t T. */
static repeat_moments averaged_repeats(double repeats, double t)
{
    const double m1 = repeats, m2 = m1 * (repeats + 2), m3 = m2 * (repeats + 4),
                 m4 = m3 * (repeats + 6), t2 = t * t;
    return (repeat_moments){
        {1, t * m1, t2 * m2, t2 * t * m3, t2 * t2 * m4}, {m1, t * m2, t2 * m3}, m2};
}

/* By repeated squaring. It is inlined, so a caller pays only for the moments that it reads. */
static inline __attribute__((always_inline)) repeat_moments all_repeats(repeat_law law,
                                                                        uint32_t repeats, double t)
{
    if (law == REPEAT_AVERAGED)
        return averaged_repeats(repeats, t);
    const repeat_moments one = one_repeat(law, t);
    repeat_moments all = one;
    for (int bit = 30 - __builtin_clz(repeats); bit >= 0; bit--) {
        all = compose(all, all);
        if (repeats >> bit & 1)
            all = compose(all, one);
    }
    return all;
}

repeat_moments repeat_moments_at(repeat_law law, uint32_t repeats, double t)
{
    return all_repeats(law, repeats, t);
}

/* zo's update is fgd's with the residual rho - h sqrt(q) z / 2. The extra term is odd in z, and so
 * uncorrelated with the rest. It leaves in the residual a variance p, and across X a variance B:
 *
 *     B += alpha^2 q (p + 3 h^2 q / 4),      p = c p + 15 t^2 h^2 q / 4,      c = 1 - 2 t + 3 t^2.
 *
 * After r repeats p is a multiple of S_r = 1 + c + ... + c^(r-1), and B needs U, the sum of those.
 */
static void add_smoothing(sample_gain *g, const config *c, double alpha, double q)
{
    const double t = alpha * q, keep = 1 - 2 * t + 3 * t * t;
    double power = keep, s = 1, u = 0, done = 1;
    for (int bit = 30 - __builtin_clz(c->repeats); bit >= 0; bit--) {
        u += done * s + power * u;
        s += power * s;
        power *= power;
        done *= 2;
        if (c->repeats >> bit & 1) {
            u += s;
            s += power;
            power *= keep;
            done++;
        }
    }
    const double unit = alpha * alpha * c->smoothing * c->smoothing * q / 4,
                 across = 15 * t * t * u + 3 * done;
    g->own_along = unit * (15 * s - across);
    g->own_spread = unit * q * across;
}

/* A step on one gradient g has the second moment along g g' + spread |g|^2 I. */
static batch_gain one_gradient(const config *c, double alpha)
{
    const double repeats = c->repeats, d = c->d, unit = alpha * alpha * repeats;
    if (method_of(c)->law == REPEAT_SIGNED)
        return (batch_gain){0, unit};
    if (!draws_directions(c) || (c->directions == DIRECTIONS_ORTHOGONAL && c->d == 1))
        return (batch_gain){unit, 0};
    if (c->directions != DIRECTIONS_ORTHOGONAL)
        return (batch_gain){unit * (repeats + 1), unit};
    const double share = unit * d / ((d - 1) * (d + 2));
    return (batch_gain){share * (repeats * d + d - 2), share * (d - repeats)};
}

batch_gain batch_gain_at(const config *c, double alpha)
{
    const batch_gain g = c->batch > 1 ? one_gradient(c, alpha) : (batch_gain){0, 0};
    const double of_pairs = 1 - 1 / (double)c->batch;
    return (batch_gain){of_pairs * g.along, of_pairs * g.spread};
}

sample_gain sample_gain_at(const config *c, double alpha, double q)
{
    if (c->batch > 1 || c->directions == DIRECTIONS_ORTHOGONAL) {
        const batch_gain g = one_gradient(c, alpha);
        const double pull = mean_pull(c);
        return (sample_gain){pull * alpha * c->repeats, g.along / (double)c->batch,
                             .spread = g.spread * q / (double)c->batch};
    }
    const double t = fmax(alpha * q, 1e-100); /* a row of zeros has the limit's gains */
    const repeat_moments r = all_repeats(method_of(c)->law, c->repeats, t);
    /* Rademacher directions lack 2 diag(X X') in the second moment; only its trace is followed. */
    const double spread = alpha * t * r.d_t[0] * (c->directions ? 1 - 2.0 / c->d : 1);
    sample_gain g = {alpha * r.d[1] / t, alpha * alpha * (r.d[2] / (t * t) - r.d_t[0]),
                     .spread = spread};
    if (method_of(c)->law == REPEAT_SMOOTHED)
        add_smoothing(&g, c, alpha, q);
    return g;
}

double squared_jump(const config *c, double alpha, double q, double modes)
{
    const double t = alpha * q / (double)c->batch, t2 = t * t;
    const repeat_moments r = repeat_moments_at(method_of(c)->law, c->repeats, t);
    return r.d[4] + 2 * (modes - 1) * t2 * r.d_t[2] + (modes * modes - 1) * t2 * t2 * r.t_t;
}
