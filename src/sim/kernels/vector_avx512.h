/* What vector.h needs, for AVX-512F: a vector is one register. */
#pragma once

#include <immintrin.h>

#define PART_FMA _mm512_fmadd_pd
#define PART_FMAF _mm512_fmadd_ps
#define PART_SQRT _mm512_sqrt_pd
#define PART_SQRTF _mm512_sqrt_ps
#define PART_MAX _mm512_max_pd
#define PART_IF_POSITIVE(test, a, b)                                                               \
    _mm512_mask_blend_pd(_mm512_cmp_pd_mask(test, _mm512_setzero_pd(), _CMP_GT_OQ), b, a)
#define PART_ROTATE(a, bits) (word_pairs) _mm512_rolv_epi64((__m512i)(a), _mm512_set1_epi64(bits))
#define PART_MULTIPLY_LOW_WORDS(a, b) (word_pairs) _mm512_mul_epu32((__m512i)(a), (__m512i)(b))

INLINE void vd_transpose(const double *const rows[8], size_t at, double *out)
{
    __m512d pairs[2][4];
    _Pragma("GCC unroll 4") for (size_t i = 0; i < 4; i++)
    {
        const __m512d a = _mm512_loadu_pd(rows[2 * i] + at),
                      b = _mm512_loadu_pd(rows[2 * i + 1] + at);
        pairs[0][i] = _mm512_unpacklo_pd(a, b);
        pairs[1][i] = _mm512_unpackhi_pd(a, b);
    }
    _Pragma("GCC unroll 2") for (size_t odd = 0; odd < 2; odd++)
    {
        const __m512d *p = pairs[odd];
        const __m512d a = _mm512_shuffle_f64x2(p[0], p[1], 0x88),
                      b = _mm512_shuffle_f64x2(p[2], p[3], 0x88);
        const __m512d c = _mm512_shuffle_f64x2(p[0], p[1], 0xdd),
                      d = _mm512_shuffle_f64x2(p[2], p[3], 0xdd);
        _mm512_storeu_pd(out + 8 * odd, _mm512_shuffle_f64x2(a, b, 0x88));
        _mm512_storeu_pd(out + 8 * (odd + 2), _mm512_shuffle_f64x2(c, d, 0x88));
        _mm512_storeu_pd(out + 8 * (odd + 4), _mm512_shuffle_f64x2(a, b, 0xdd));
        _mm512_storeu_pd(out + 8 * (odd + 6), _mm512_shuffle_f64x2(c, d, 0xdd));
    }
}

INLINE vd vd_total(vd a)
{
    __m512d sum = a.part[0] + _mm512_shuffle_f64x2(a.part[0], a.part[0], 0x4e);
    sum += _mm512_permutex_pd(sum, 0x4e);
    return (vd){{sum + _mm512_permute_pd(sum, 0x55)}};
}

/* Two steps of the sum for the vectors at p, p + 16, p + 32 and p + 48: a pair is left of each. */
INLINE __m512d partial_totals(const double *p)
{
    const __m512d a = _mm512_loadu_pd(p), b = _mm512_loadu_pd(p + 16), c = _mm512_loadu_pd(p + 32),
                  d = _mm512_loadu_pd(p + 48);
    const __m512d ab = _mm512_shuffle_f64x2(a, b, 0x44) + _mm512_shuffle_f64x2(a, b, 0xee);
    const __m512d cd = _mm512_shuffle_f64x2(c, d, 0x44) + _mm512_shuffle_f64x2(c, d, 0xee);
    return _mm512_shuffle_f64x2(ab, cd, 0x88) + _mm512_shuffle_f64x2(ab, cd, 0xdd);
}
INLINE vd vd_totals(const double *p)
{
    const __m512d even = partial_totals(p), odd = partial_totals(p + 8);
    return (vd){{_mm512_unpacklo_pd(even, odd) + _mm512_unpackhi_pd(even, odd)}};
}

INLINE __m256i half_of(__m512i a, size_t half)
{
    return half ? _mm512_extracti64x4_epi64(a, 1) : _mm512_castsi512_si256(a);
}
INLINE vd vd_from_floats(vf a, size_t half)
{
    return (vd){{_mm512_cvtps_pd((__m256)half_of((__m512i)a.part[0], half))}};
}
INLINE vd vd_from_words(vi a, size_t half)
{
    return (vd){{_mm512_cvtepi32_pd(half_of((__m512i)a.part[0], half))}};
}
