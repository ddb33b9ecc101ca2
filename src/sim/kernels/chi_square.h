/* Chi-square variates by Marsaglia and Tsang's method (ACM TOMS 26, 2000). For k degrees of
 * freedom, a = k/2 - 1/3 and y = normal / sqrt(9 a), the proposal 2 a (1 + y)^3 is accepted if
 *
 *     log uniform < 3 a (log(1 + y) - y + y^2/2 - y^3/3).
 *
 * Each takes two words of its stream, whatever happens; the few that are rejected are drawn again
 * from a stream of their own. So they can be sought like any others. */
#pragma once

#include "sim/kernels/rows.h"
#include "sim/kernels/variates.h"

INLINE double largest_lane(vd v)
{
    alignas(64) double lanes[LANES];
    vd_store(lanes, v);
    for (size_t width = LANES / 2; width; width /= 2)
        for (size_t i = 0; i < width; i++)
            lanes[i] = lanes[i] > lanes[i + width] ? lanes[i] : lanes[i + width];
    return lanes[0];
}

#define TO_UNIT 0.28867513459481287 /* takes a uniform variate to [-1/2, 1/2] */

/* The proposal is 2 a (1 + y)^3, with a = freedom / 2 - 1 / 3 and y = normal / sqrt(9 a). */
static bool is_accepted(double a, double y, double u)
{
    return y > -1 && log(u) < 3 * a * (log1p(y) - y * (1 - y * (0.5 - y / 3)));
}

static __attribute__((noinline)) void settle_doubts(stream *retries, double a, const double *doubt,
                                                    double *y, const double *u, double *out)
{
    alignas(64) double normals[DRAW], uniforms[DRAW];
    size_t next = DRAW;
    for (size_t i = 0; i < DRAW; i++) {
        if (doubt[i] < 0)
            continue;
        for (double luck = u[i]; !is_accepted(a, y[i], luck); next++) {
            if (next == DRAW) {
                draw(retries, LAW_NORMAL, 1, normals, DRAW);
                draw(retries, LAW_UNIFORM, 1, uniforms, DRAW);
                next = 0;
            }
            y[i] = normals[next] / sqrt(9 * a);
            luck = 0.5 + TO_UNIT * uniforms[next];
        }
        out[i] = 2 * a * (1 + y[i]) * (1 + y[i]) * (1 + y[i]);
    }
}

/* `retry_run` names these variates among all of the replicate. */
INLINE void next_chi_squares(generator *g, stream *retries, uint64_t retry_run, uint32_t freedom,
                             double out[DRAW])
{
    vd z[DRAW_VECTORS], uniform[DRAW_VECTORS], worst = vd_set(-1);
    next_variates(g, LAW_NORMAL, z);
    next_variates(g, LAW_UNIFORM, uniform);
    if (freedom < 2) {
        EACH_VECTOR (i)
            vd_store(out + i * LANES, vd_mul(vd_mul(z[i], z[i]), vd_set(freedom)));
        return;
    }
    const double a = freedom / 2.0 - 1.0 / 3, scale = 1 / sqrt(9 * a);
    alignas(64) double y[DRAW], u[DRAW], doubt[DRAW];
    EACH_VECTOR (i) {
        /* The chance of acceptance is at least 1 - (3 a / 4) y^4 / min(1, 1 + y). */
        const vd step = vd_mul(z[i], vd_set(scale)), square = vd_mul(step, step),
                 v = vd_add(step, vd_set(1));
        const vd luck = vd_fma(uniform[i], vd_set(TO_UNIT), vd_set(0.5));
        const vd least = vd_sub(v, vd_max(step, vd_set(0)));
        const vd excess = vd_fma(vd_mul(square, vd_set(0.75 * a)), square,
                                 vd_fma(luck, least, vd_sub(vd_set(0), least)));
        worst = vd_max(worst, excess);
        vd_store(y + i * LANES, step);
        vd_store(u + i * LANES, luck);
        vd_store(doubt + i * LANES, excess);
        vd_store(out + i * LANES, vd_mul(vd_mul(v, v), vd_mul(v, vd_set(2 * a))));
    }
    if (largest_lane(worst) < 0)
        return;
    seek(retries, retry_run * STREAM_RUN);
    settle_doubts(retries, a, doubt, y, u, out);
}

static void draw_chi_squares(stream *source, stream *retries, uint64_t run, uint32_t freedom,
                             double out[DRAW])
{
    generator g = generator_open(source);
    next_chi_squares(&g, retries, run, freedom, out);
    generator_close(&g);
}
