/* What vector.h needs, for AVX2 and FMA: a vector is two registers. */
#pragma once

#include <immintrin.h>

#define PART_FMA _mm256_fmadd_pd
#define PART_FMAF _mm256_fmadd_ps
#define PART_SQRT _mm256_sqrt_pd
#define PART_SQRTF _mm256_sqrt_ps
#define PART_MAX _mm256_max_pd
#define PART_IF_POSITIVE(test, a, b)                                                               \
    _mm256_blendv_pd(b, a, _mm256_cmp_pd(test, _mm256_setzero_pd(), _CMP_GT_OQ))
#define PART_ROTATE(a, bits) ((a) << (bits) | (a) >> (64 - (bits)))
#define PART_MULTIPLY_LOW_WORDS(a, b) (word_pairs) _mm256_mul_epu32((__m256i)(a), (__m256i)(b))

INLINE void vd_transpose(const double *const rows[8], size_t at, double *out)
{
    _Pragma("GCC unroll 8") for (size_t block = 0; block < 8; block++)
    {
        const double *const *r = rows + block % 2 * 4;
        const size_t i = block / 2 * 2;
        const __m256d a = _mm256_loadu2_m128d(r[2] + at + i, r[0] + at + i),
                      b = _mm256_loadu2_m128d(r[3] + at + i, r[1] + at + i);
        _mm256_storeu_pd(out + 8 * i + block % 2 * 4, _mm256_unpacklo_pd(a, b));
        _mm256_storeu_pd(out + 8 * (i + 1) + block % 2 * 4, _mm256_unpackhi_pd(a, b));
    }
}

INLINE vd vd_total(vd a)
{
    __m256d sum = a.part[0] + a.part[1];
    sum += _mm256_permute2f128_pd(sum, sum, 1);
    sum += _mm256_permute_pd(sum, 5);
    return (vd){{sum, sum}};
}

/* Two steps of the sum for the vectors at p and p + 16: a pair is left of each. */
INLINE __m256d partial_totals(const double *p)
{
    const vd a = vd_load(p), b = vd_load(p + 16);
    const __m256d u = a.part[0] + a.part[1], v = b.part[0] + b.part[1];
    return _mm256_permute2f128_pd(u, v, 0x20) + _mm256_permute2f128_pd(u, v, 0x31);
}
INLINE vd vd_totals(const double *p)
{
    RETURN_PARTS(vd, _mm256_hadd_pd(partial_totals(p + 32 * i), partial_totals(p + 32 * i + 8)));
}

INLINE vd vd_from_floats(vf a, size_t half)
{
    return (vd){{_mm256_cvtps_pd(_mm256_castps256_ps128(a.part[half])),
                 _mm256_cvtps_pd(_mm256_extractf128_ps(a.part[half], 1))}};
}
INLINE vd vd_from_words(vi a, size_t half)
{
    const __m256i part = (__m256i)a.part[half];
    return (vd){{_mm256_cvtepi32_pd(_mm256_castsi256_si128(part)),
                 _mm256_cvtepi32_pd(_mm256_extracti128_si256(part, 1))}};
}
