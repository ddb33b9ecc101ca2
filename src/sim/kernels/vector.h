/* The vector layer, written once. Every ISA gives the same bits.
 *
 *   vd  8 doubles      vf  16 floats      vi  512 bits, as 16 words or 8 pairs (low word first)
 *
 * A vector is a few registers, its parts, on which the compiler's own operators work. The header of
 * an ISA adds what those lack. For one part, as macros:
 *
 *   PART_FMA, PART_FMAF      a b + c, rounded once, for doubles and for floats
 *   PART_SQRT, PART_SQRTF
 *   PART_MAX(a, b)           b if either is NaN
 *   PART_IF_POSITIVE(t, a, b)
 *   PART_ROTATE(a, bits)     each pair, to the left
 *   PART_MULTIPLY_LOW_WORDS  of each pair, the whole product of the low words
 *
 * And what moves numbers between lanes, as functions:
 *
 *   vd_transpose(rows, at, out)  entries [at, at + 8) of eight rows become an 8 x 8 matrix's
 * columns vd_total(a)                  ((a0 + a4) + (a2 + a6)) + ((a1 + a5) + (a3 + a7)), in every
 * lane vd_totals(p)                 those sums of eight stored vectors, one in each lane
 *   vd_from_floats(a, half)      the first or the last eight lanes
 *   vd_from_words(a, half)       likewise, as signed integers */
#pragma once

#include "sim/kernels.h"

#if defined(KERNELS_AVX512)
enum { PARTS = 1 };
#elif defined(KERNELS_AVX2)
enum { PARTS = 2 };
#else
enum { PARTS = 4 };
#endif

#if defined(KERNELS_AVX512) || defined(KERNELS_AVX2) || defined(KERNELS_NEON)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline /* not forced: lane by lane, flattened kernels compile for minutes */
#endif

#define REGISTER_OF(type) type __attribute__((vector_size(64 / PARTS)))
typedef REGISTER_OF(double) doubles;
typedef REGISTER_OF(float) floats;
typedef REGISTER_OF(int32_t) signed_words;
typedef REGISTER_OF(uint32_t) unsigned_words;
typedef REGISTER_OF(uint64_t) word_pairs;
/* In memory, with the alignment of one number. */
typedef doubles stored_doubles __attribute__((aligned(8), may_alias));
typedef floats stored_floats __attribute__((aligned(4), may_alias));
typedef word_pairs stored_pairs __attribute__((aligned(8), may_alias));

typedef struct {
    doubles part[PARTS];
} vd;
typedef struct {
    floats part[PARTS];
} vf;
typedef struct {
    word_pairs part[PARTS];
} vi;

#define EACH_PART(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < PARTS; (i)++)
/* Returns a vector whose part i is the expression. */
#define RETURN_PARTS(type, expression)                                                             \
    type result;                                                                                   \
    EACH_PART (i)                                                                                  \
        result.part[i] = (expression);                                                             \
    return result

#define SIGN_BIT (UINT64_C(1) << 63)

INLINE vd vd_set(double x)
{
    RETURN_PARTS(vd, x - (doubles){0});
}
INLINE vd vd_load(const double *p)
{
    RETURN_PARTS(vd, ((const stored_doubles *)p)[i]);
}
INLINE void vd_store(double *p, vd a)
{
    EACH_PART (i)
        ((stored_doubles *)p)[i] = a.part[i];
}
INLINE vd vd_add(vd a, vd b)
{
    RETURN_PARTS(vd, a.part[i] + b.part[i]);
}

#if defined(KERNELS_AVX512)
#include "sim/kernels/vector_avx512.h"
#elif defined(KERNELS_AVX2)
#include "sim/kernels/vector_avx2.h"
#else
#include "sim/kernels/vector_portable.h"
#endif

INLINE vd vd_sub(vd a, vd b)
{
    RETURN_PARTS(vd, a.part[i] - b.part[i]);
}
INLINE vd vd_mul(vd a, vd b)
{
    RETURN_PARTS(vd, a.part[i] * b.part[i]);
}
INLINE vd vd_div(vd a, vd b)
{
    RETURN_PARTS(vd, a.part[i] / b.part[i]);
}
INLINE vd vd_sqrt(vd a)
{
    RETURN_PARTS(vd, PART_SQRT(a.part[i]));
}
INLINE vd vd_abs(vd a)
{
    RETURN_PARTS(vd, (doubles)((word_pairs)a.part[i] & ~SIGN_BIT));
}
INLINE vd vd_max(vd a, vd b)
{
    RETURN_PARTS(vd, PART_MAX(a.part[i], b.part[i]));
}
/* a b + c, and c - a b. */
INLINE vd vd_fma(vd a, vd b, vd c)
{
    RETURN_PARTS(vd, PART_FMA(a.part[i], b.part[i], c.part[i]));
}
INLINE vd vd_fnma(vd a, vd b, vd c)
{
    RETURN_PARTS(vd, PART_FMA(-a.part[i], b.part[i], c.part[i]));
}
INLINE vd vd_times_sign(vd a, vd b)
{
    RETURN_PARTS(vd, (doubles)((word_pairs)a.part[i] ^ ((word_pairs)b.part[i] & SIGN_BIT)));
}
/* The lowest twelve bits become the sign and the exponent, of a power of two. */
INLINE vd vd_low_bits_to_exponent(vd a)
{
    RETURN_PARTS(vd, (doubles)((word_pairs)a.part[i] << 52));
}
/* a where the test is above 0, else b. */
INLINE vd vd_if_positive(vd test, vd a, vd b)
{
    RETURN_PARTS(vd, PART_IF_POSITIVE(test.part[i], a.part[i], b.part[i]));
}

INLINE vf vf_set(float x)
{
    RETURN_PARTS(vf, x - (floats){0});
}
INLINE vf vf_load(const float *p)
{
    RETURN_PARTS(vf, ((const stored_floats *)p)[i]);
}
INLINE vf vf_mul(vf a, vf b)
{
    RETURN_PARTS(vf, a.part[i] * b.part[i]);
}
INLINE vf vf_fma(vf a, vf b, vf c)
{
    RETURN_PARTS(vf, PART_FMAF(a.part[i], b.part[i], c.part[i]));
}
INLINE vf vf_sqrt(vf a)
{
    RETURN_PARTS(vf, PART_SQRTF(a.part[i]));
}
INLINE vf vf_from_words(vi a)
{
    RETURN_PARTS(vf, __builtin_convertvector((signed_words)a.part[i], floats));
}
INLINE vf vf_from_bits(vi a)
{
    RETURN_PARTS(vf, (floats)a.part[i]);
}
INLINE vi vi_from_bits(vf a)
{
    RETURN_PARTS(vi, (word_pairs)a.part[i]);
}

INLINE vi vi_set(int32_t x)
{
    RETURN_PARTS(vi, (word_pairs)(x + (signed_words){0}));
}
INLINE vi vi_load(const uint64_t *p)
{
    RETURN_PARTS(vi, ((const stored_pairs *)p)[i]);
}
INLINE void vi_store(uint64_t *p, vi a)
{
    EACH_PART (i)
        ((stored_pairs *)p)[i] = a.part[i];
}
INLINE vi vi_xor(vi a, vi b)
{
    RETURN_PARTS(vi, a.part[i] ^ b.part[i]);
}
INLINE vi vi_or(vi a, vi b)
{
    RETURN_PARTS(vi, a.part[i] | b.part[i]);
}
INLINE vi vi_and(vi a, vi b)
{
    RETURN_PARTS(vi, a.part[i] & b.part[i]);
}
INLINE vi vi_sub32(vi a, vi b)
{
    RETURN_PARTS(vi, (word_pairs)((unsigned_words)a.part[i] - (unsigned_words)b.part[i]));
}
INLINE vi vi_add64(vi a, vi b)
{
    RETURN_PARTS(vi, a.part[i] + b.part[i]);
}
INLINE vi vi_shift64(vi a, int bits)
{
    RETURN_PARTS(vi, a.part[i] << bits);
}
INLINE vi vi_high_words(vi a)
{
    RETURN_PARTS(vi, a.part[i] >> 32);
}
INLINE vi vi_multiply_low_words(vi a, vi b)
{
    RETURN_PARTS(vi, PART_MULTIPLY_LOW_WORDS(a.part[i], b.part[i]));
}
INLINE vi vi_rotate64(vi a, int bits)
{
    RETURN_PARTS(vi, PART_ROTATE(a.part[i], bits));
}

/* Where two generators do not fit in the registers, loops are split. The bits are the same. */
#define FEW_REGISTERS (PARTS > 1)

enum { DRAW_VECTORS = DRAW / LANES };

/* Unrolled, so that arrays of DRAW_VECTORS vectors live in registers. */
#define EACH_VECTOR(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < DRAW_VECTORS; (i)++)
