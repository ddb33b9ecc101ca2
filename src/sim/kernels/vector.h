/* Picks the vector layer that this file is being compiled for. */
#pragma once

#include "sim/kernels.h"

#if defined(KERNELS_AVX512)
#include "sim/kernels/vector_avx512.h"
#elif defined(KERNELS_AVX2)
#include "sim/kernels/vector_avx2.h"
#else
#include "sim/kernels/vector_scalar.h"
#endif

enum { DRAW_VECTORS = DRAW / LANES };

/* Unrolled, so that arrays of DRAW_VECTORS vectors live in registers. */
#define EACH_VECTOR(i) _Pragma("GCC unroll 4") for (size_t i = 0; (i) < DRAW_VECTORS; (i)++)
