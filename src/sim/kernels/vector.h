/* Picks the vector layer that this file is being compiled for. */
#pragma once

#include "sim/kernels.h"

#if defined(KERNELS_AVX512)
#include "sim/kernels/vector_avx512.h"
#elif defined(KERNELS_AVX2)
#include "sim/kernels/vector_avx2.h"
#elif defined(KERNELS_NEON)
#include "sim/kernels/vector_neon.h"
#else
#include "sim/kernels/vector_scalar.h"
#endif

/* Where two generators do not fit in the registers, loops are split. The bits are the same. */
#ifdef KERNELS_AVX512
#define FEW_REGISTERS false
#else
#define FEW_REGISTERS true
#endif

enum { DRAW_VECTORS = DRAW / LANES };

/* Unrolled, so that arrays of DRAW_VECTORS vectors live in registers. */
#define EACH_VECTOR(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < DRAW_VECTORS; (i)++)
