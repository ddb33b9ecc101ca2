#include "random/stream.h"

typedef struct {
    uint64_t word[2];
} philox_bits;

/* Philox4x32-10, of Salmon, Moraes, Dror and Shaw, "Parallel Random Numbers: As Easy as 1, 2, 3"
 * (2011). The seed is its key. `index` has 48 bits and `piece` 8. */
static philox_bits philox(stream_name name, uint64_t index, uint32_t piece)
{
    const uint32_t high = (uint32_t)(index >> 32) | piece << 16 | (uint32_t)name.purpose << 24;
    uint32_t c[4] = {(uint32_t)index, high, name.replicate, name.shape};
    uint32_t key[2] = {(uint32_t)name.seed, (uint32_t)(name.seed >> 32)};
#pragma GCC unroll 10
    for (int round = 0; round < PHILOX_ROUNDS; round++) {
        const uint64_t first = (uint64_t)PHILOX_MULTIPLIER_0 * c[0];
        const uint64_t second = (uint64_t)PHILOX_MULTIPLIER_1 * c[2];
        c[0] = (uint32_t)(second >> 32) ^ c[1] ^ key[0];
        c[1] = (uint32_t)second;
        c[2] = (uint32_t)(first >> 32) ^ c[3] ^ key[1];
        c[3] = (uint32_t)first;
        key[0] += PHILOX_KEY_STEP_0;
        key[1] += PHILOX_KEY_STEP_1;
    }
    return (philox_bits){{c[0] | (uint64_t)c[1] << 32, c[2] | (uint64_t)c[3] << 32}};
}

void stream_open(stream *s, stream_name name)
{
    s->name = name;
    s->position = 0;
}

void stream_start_run(stream *s)
{
    for (uint32_t lane = 0; lane < STREAM_LANES; lane++)
        for (uint32_t half = 0; half < 2; half++) {
            const philox_bits bits = philox(s->name, s->position / STREAM_RUN, 2 * lane + half);
            s->state[half ? 2 : 0][lane] = bits.word[0];
            s->state[half ? 3 : 1][lane] = bits.word[1];
        }
}

static uint64_t jumps[STREAM_RUN / STREAM_STEP / STREAM_JUMP][4];

/* Powers of x modulo the characteristic polynomial of xoshiro256's step. */
__attribute__((constructor)) static void list_jumps(void)
{
    static const uint64_t polynomial[4] = {0x9d116f2bb0f0f001, 0x0280002bcefd1a5e,
                                           0x04b4edcf26259f85, 0x0003c03c3f3ecb19};
    uint64_t power[4] = {1};
    for (int steps = 0; steps < STREAM_RUN / STREAM_STEP; steps++) {
        if (steps % STREAM_JUMP == 0)
            memcpy(jumps[steps / STREAM_JUMP], power, sizeof power);
        const uint64_t overflow = -(power[3] >> 63);
        for (int i = 4; i--;)
            power[i] = (power[i] << 1 | (i ? power[i - 1] >> 63 : 0)) ^ (polynomial[i] & overflow);
    }
}

const uint64_t *stream_jump(uint64_t steps)
{
    return jumps[steps / STREAM_JUMP];
}

size_t random_below(stream_name name, uint64_t index, size_t end)
{
    return pick_below(philox(name, index, 0).word[0], end);
}

double random_uniform(stream_name name, uint64_t index)
{
    return 2 * open_unit_interval(philox(name, index, 0).word[0]) - 1;
}

double random_normal(stream_name name, uint64_t index)
{
    const philox_bits bits = philox(name, index, 1);
    return sqrt(-2 * log(open_unit_interval(bits.word[0]))) *
           cos(2 * M_PI * open_unit_interval(bits.word[1]));
}
