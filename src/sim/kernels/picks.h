/* Picking rows at random, and copying them into a tile. */
#pragma once

#include "sim/kernels/prepare.h"

/* Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), as random/stream.c calls it for a uniform
 * variate, with one counter in each lane. Only the low word of a lane counts. */
static void pick_bits(stream_name name, uint64_t first, uint64_t bits[TILE])
{
    alignas(64) static const uint64_t ramp[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    alignas(64) uint64_t lanes[LANES];
    vi c[DRAW_VECTORS][4];
    EACH_VECTOR (i) {
        for (size_t l = 0; l < LANES; l++)
            lanes[l] = first + i * LANES;
        c[i][0] = vi_add64(vi_load(lanes), vi_load(ramp));
        c[i][1] = vi_or(vi_high_words(c[i][0]), vi_set((int32_t)name.purpose << 24));
        c[i][2] = vi_set((int32_t)name.replicate);
        c[i][3] = vi_set((int32_t)name.shape);
    }
    uint32_t key[2] = {(uint32_t)name.seed, (uint32_t)(name.seed >> 32)};
    for (int round = 0; round < PHILOX_ROUNDS;
         round++, key[0] += PHILOX_KEY_STEP_0, key[1] += PHILOX_KEY_STEP_1)
        EACH_VECTOR (i) {
            const vi a = vi_multiply_low_words(c[i][0], vi_set((int32_t)PHILOX_MULTIPLIER_0));
            const vi b = vi_multiply_low_words(c[i][2], vi_set((int32_t)PHILOX_MULTIPLIER_1));
            c[i][0] = vi_xor(vi_high_words(b), vi_xor(c[i][1], vi_set((int32_t)key[0])));
            c[i][2] = vi_xor(vi_high_words(a), vi_xor(c[i][3], vi_set((int32_t)key[1])));
            c[i][1] = b;
            c[i][3] = a;
        }
    EACH_VECTOR (i) {
        vi_store(lanes, vi_or(vi_high_words(vi_shift64(c[i][0], 32)), vi_shift64(c[i][1], 32)));
        memcpy(bits + i * LANES, lanes, sizeof lanes);
    }
}

/* Whole vectors are read, so the last rows of the table are left to memcpy. */
static void gather_rows(const tile *b, const matrix *table, const size_t rows[TILE])
{
    const size_t d = b->width, last = in_lanes(d) - LANES, columns = table->columns;
    const size_t last_start = table->rows * columns - MIN(in_lanes(d), table->rows * columns);
    const vd mask = vd_load(b->padding_mask + last % DRAW);
    const double *const values = table->values;
    double *to = b->x;
    for (size_t i = 0, stride = b->stride; i < TILE; i++, to += stride) {
        const double *from = values + rows[i] * columns;
        if (rows[i] * columns >= last_start) {
            memcpy(to, from, d * sizeof *to);
            continue;
        }
        const double *next = values + rows[(i + 1) % TILE] * columns;
        for (size_t j = 0; j < last; j += LANES) {
            __builtin_prefetch(next + j);
            vd_store(to + j, vd_load(from + j));
        }
        vd_store(to + last, vd_if_positive(mask, vd_load(from + last), vd_set(0)));
    }
}
