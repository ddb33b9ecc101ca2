/* Stream words to variates. Each takes one word w of 32 bits:
 *
 *     uniform:  sqrt(3) (w + 1/2) / 2^31        sign:  that of w
 *     normal:   two words give r cos(phi) and r sin(phi), with r = sqrt(-2 log u) (Box and Muller,
 * 1958)
 *
 * The logarithm and the sines are our own polynomials, so that every ISA gives the same bits. */
#pragma once

#include "sim/kernels/vector.h"

/* A stream while its state is in registers. */
typedef struct {
    vi a, b, c, d;
    uint64_t position;
    stream *source;
} generator;

INLINE generator generator_open(stream *source)
{
    return (generator){vi_load(source->state[0]), vi_load(source->state[1]),
                       vi_load(source->state[2]), vi_load(source->state[3]),
                       source->position,          source};
}

INLINE void generator_close(const generator *g)
{
    vi_store(g->source->state[0], g->a);
    vi_store(g->source->state[1], g->b);
    vi_store(g->source->state[2], g->c);
    vi_store(g->source->state[3], g->d);
    g->source->position = g->position;
}

/* One step of xoshiro256++ (Blackman and Vigna, 2021) in each of eight lanes. */
INLINE vi next_words(generator *g)
{
    const vi words = vi_add64(vi_rotate64(vi_add64(g->a, g->d), 23), g->a);
    const vi c = vi_xor(g->c, g->a), d = vi_xor(g->d, g->b);
    g->a = vi_xor(g->a, d);
    g->c = vi_xor(c, vi_shift64(g->b, 17));
    g->b = vi_xor(g->b, c);
    g->d = vi_rotate64(d, 45);
    return words;
}

/* c0 + c1 x + c2 x^2 + c3 x^3, by Estrin's scheme: latency limits these loops, and not work. */
INLINE vf cubic(vf x, vf x2, float c0, float c1, float c2, float c3)
{
    return vf_fma(vf_fma(vf_set(c3), x, vf_set(c2)), x2, vf_fma(vf_set(c1), x, vf_set(c0)));
}

/* sqrt(-2 log u), with a random sign. u is an odd multiple of 2^-31, so the radius stops at 6.56.
 * The polynomials here and below are minimax fits, good to about 2e-7. */
INLINE vf signed_radius(vi words)
{
    const int32_t root_half = 0x3f3504f3, exponent_unit = 1 << 23;
    const vf u = vf_from_words(vi_or(vi_and(words, vi_set(INT32_MAX)), vi_set(1)));
    /* u = 2^e (1 + f) with 1 + f in [sqrt(1/2), sqrt(2)); `e` is in the exponent's position. */
    const vi e = vi_and(vi_sub32(vi_from_bits(u), vi_set(root_half + 31 * exponent_unit)),
                        vi_set(-exponent_unit));
    const vf f = vf_fma(vf_from_bits(vi_sub32(vi_from_bits(u), e)), vf_set(0x1p-31F), vf_set(-1));
    const vf f2 = vf_mul(f, f);
    const vf low = cubic(f, f2, -1.99999988F, 1.00000691F, -0.666712165F, 0.499431193F);
    const vf high = cubic(f, f2, -0.397684723F, 0.344248533F, -0.326762885F, 0.207574263F);
    const vf whole = vf_mul(vf_from_words(e), vf_set(-1.38629436F * 0x1p-23F));
    const vf radius = vf_sqrt(vf_fma(vf_fma(high, vf_mul(f2, f2), low), f, whole));
    return vf_from_bits(vi_xor(vi_from_bits(radius), vi_and(words, vi_set(INT32_MIN))));
}

/* Box-Muller in single precision. The angle covers half the circle; the radius's sign the rest. */
INLINE void box_muller(const vi words[2], vd out[DRAW_VECTORS])
{
    const vf radius = signed_radius(words[0]);
    const vf x = vf_mul(vf_from_words(words[1]), vf_set(0x1p-31F)); /* in quarter turns */
    const vf x2 = vf_mul(x, x), x4 = vf_mul(x2, x2);
    const vf sine_tail =
        cubic(x2, x4, -0.645963371F, 0.079688482F, -0.00467222789F, 0.000150820561F);
    const vf cosine_tail =
        cubic(x2, x4, -1.23369825F, 0.253650755F, -0.0208106302F, 0.000858191634F);
    const vf first = vf_mul(radius, vf_fma(cosine_tail, x2, vf_set(0.99999994F)));
    const vf second = vf_mul(radius, vf_mul(vf_fma(sine_tail, x2, vf_set(1.57079625F)), x));
    out[0] = vd_from_floats(first, 0);
    out[1] = vd_from_floats(first, 1);
    out[2] = vd_from_floats(second, 0);
    out[3] = vd_from_floats(second, 1);
}

/* The midpoints of 2^32 equal cells of [-sqrt(3), sqrt(3)]. */
INLINE vd uniform_from(vi words, size_t half)
{
    const double cell = 1.7320508075688772 * 0x1p-31;
    return vd_fma(vd_from_words(words, half), vd_set(cell), vd_set(cell / 2));
}

INLINE void next_variates(generator *g, variate_law law, vd out[DRAW_VECTORS])
{
    if (__builtin_expect(g->position % STREAM_RUN == 0, 0)) {
        g->source->position = g->position;
        stream_start_run(g->source);
        *g = generator_open(g->source);
    }
    g->position += DRAW;
    vi words[2];
    words[0] = next_words(g);
    words[1] = next_words(g);
    if (law == LAW_UNIFORM) {
        EACH_VECTOR (i)
            out[i] = uniform_from(words[i / 2], i % 2);
    } else if (law == LAW_NORMAL) {
        box_muller(words, out);
    } else {
        EACH_VECTOR (i)
            out[i] = vd_times_sign(vd_set(1), vd_from_words(words[i / 2], i % 2));
    }
}

INLINE void draw_into(generator *g, variate_law law, double *out, vd variates[DRAW_VECTORS])
{
    next_variates(g, law, variates);
    EACH_VECTOR (i)
        vd_store(out + i * LANES, variates[i]);
}

INLINE void fill(stream *source, variate_law law, double *out, size_t count)
{
    generator g = generator_open(source);
    for (size_t j = 0; j < count; j += DRAW) {
        vd variates[DRAW_VECTORS];
        draw_into(&g, law, out + j, variates);
    }
    generator_close(&g);
}

static void draw(stream *source, variate_law law, double scale, double *out, size_t count)
{
    if (law == LAW_UNIFORM) /* constants, for a loop of its own each */
        fill(source, LAW_UNIFORM, out, count);
    else if (law == LAW_NORMAL)
        fill(source, LAW_NORMAL, out, count);
    else
        fill(source, LAW_SIGN, out, count);
    for (size_t j = 0; scale != 1 && j < count; j += LANES)
        vd_store(out + j, vd_mul(vd_load(out + j), vd_set(scale)));
}

static void seek(stream *source, uint64_t position)
{
    if (position == source->position)
        return;
    source->position = position;
    uint64_t steps = position % STREAM_RUN / STREAM_STEP;
    if (!steps)
        return;
    stream_start_run(source);
    generator g = generator_open(source);
    if (steps > 256) {
        const uint64_t *terms = stream_jump(steps);
        generator sum = {vi_set(0), vi_set(0), vi_set(0), vi_set(0), position, source};
        for (size_t bit = 0; bit < 256; bit++, next_words(&g)) {
            const vi mask = vi_set(-(int32_t)(terms[bit / 64] >> bit % 64 & 1));
            sum.a = vi_xor(sum.a, vi_and(g.a, mask));
            sum.b = vi_xor(sum.b, vi_and(g.b, mask));
            sum.c = vi_xor(sum.c, vi_and(g.c, mask));
            sum.d = vi_xor(sum.d, vi_and(g.d, mask));
        }
        g = sum;
        steps %= STREAM_JUMP;
    }
    for (; steps; steps--)
        next_words(&g);
    generator_close(&g);
}
