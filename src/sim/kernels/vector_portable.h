/* What vector.h needs, for NEON and for plain C: a part is two doubles. */
#pragma once

#ifdef KERNELS_NEON
#include <arm_neon.h>

#define PART_FMA(a, b, c) vfmaq_f64(c, a, b)
#define PART_FMAF(a, b, c) vfmaq_f32(c, a, b)
#define PART_SQRT vsqrtq_f64
#define PART_SQRTF vsqrtq_f32
#define PART_MULTIPLY_LOW_WORDS(a, b) vmull_u32(vmovn_u64(a), vmovn_u64(b))
#else
#include "base/base.h"

#define PART_FMA(a, b, c) ((doubles){fma((a)[0], (b)[0], (c)[0]), fma((a)[1], (b)[1], (c)[1])})
#define PART_FMAF(a, b, c)                                                                         \
    ((floats){fmaf((a)[0], (b)[0], (c)[0]), fmaf((a)[1], (b)[1], (c)[1]),                          \
              fmaf((a)[2], (b)[2], (c)[2]), fmaf((a)[3], (b)[3], (c)[3])})
#define PART_SQRT(a) ((doubles){sqrt((a)[0]), sqrt((a)[1])})
#define PART_SQRTF(a) ((floats){sqrtf((a)[0]), sqrtf((a)[1]), sqrtf((a)[2]), sqrtf((a)[3])})
#define PART_MULTIPLY_LOW_WORDS(a, b) (((a)&UINT32_MAX) * ((b)&UINT32_MAX))
#endif

#define PART_MAX(a, b) select_lanes((word_pairs)((a) > (b)), a, b)
#define PART_IF_POSITIVE(test, a, b) select_lanes((word_pairs)((test) > 0), a, b)
#define PART_ROTATE(a, bits) ((a) << (bits) | (a) >> (64 - (bits)))

INLINE doubles select_lanes(word_pairs mask, doubles a, doubles b)
{
    return (doubles)((mask & (word_pairs)a) | (~mask & (word_pairs)b));
}

INLINE void vd_transpose(const double *const rows[8], size_t at, double *out)
{
    for (size_t i = 0; i < 64; i++)
        out[i] = rows[i % 8][at + i / 8];
}

INLINE double sum_of_lanes(vd a)
{
    const doubles pair = (a.part[0] + a.part[2]) + (a.part[1] + a.part[3]);
    return pair[0] + pair[1];
}
INLINE vd vd_total(vd a)
{
    return vd_set(sum_of_lanes(a));
}
INLINE vd vd_totals(const double *p)
{
    RETURN_PARTS(
        vd, ((doubles){sum_of_lanes(vd_load(p + 16 * i)), sum_of_lanes(vd_load(p + 16 * i + 8))}));
}

#define TWO_OF(four, which) ((doubles){(four)[2 * (which)], (four)[2 * (which) + 1]})
INLINE vd vd_from_floats(vf a, size_t half)
{
    RETURN_PARTS(vd, TWO_OF(a.part[2 * half + i / 2], i % 2));
}
INLINE vd vd_from_words(vi a, size_t half)
{
    RETURN_PARTS(vd, TWO_OF((signed_words)a.part[2 * half + (i >> 1)], i % 2));
}
