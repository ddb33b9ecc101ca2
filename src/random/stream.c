#include "random/stream.h"

#include <Random123/philox.h>
#include <math.h>

typedef struct {
    uint64_t word[2];
} philox_bits;

/* `index` has 48 bits and `piece` 8. */
static philox_bits philox(stream_name name, uint64_t index, uint32_t piece)
{
    const uint32_t high = (uint32_t)(index >> 32) | piece << 16 | (uint32_t)name.purpose << 24;
    const philox4x32_ctr_t counter = {{(uint32_t)index, high, name.replicate, name.shape}};
    const philox4x32_key_t key = {{(uint32_t)name.seed, (uint32_t)(name.seed >> 32)}};
    const philox4x32_ctr_t r = philox4x32_R(10, counter, key);
    return (philox_bits){{r.v[0] | (uint64_t)r.v[1] << 32, r.v[2] | (uint64_t)r.v[3] << 32}};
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

static void skip_step(uint64_t state[4][STREAM_LANES])
{
    for (int lane = 0; lane < STREAM_LANES; lane++) {
        const uint64_t a = state[0][lane], b = state[1][lane];
        const uint64_t c = state[2][lane] ^ a, d = state[3][lane] ^ b;
        state[0][lane] = a ^ d;
        state[1][lane] = b ^ c;
        state[2][lane] = c ^ b << 17;
        state[3][lane] = d << 45 | d >> 19;
    }
}

void stream_seek(stream *s, uint64_t position)
{
    if (position == s->position)
        return;
    s->position = position;
    if (position % STREAM_RUN)
        stream_start_run(s);
    for (uint64_t steps = position % STREAM_RUN / STREAM_STEP; steps; steps--)
        skip_step(s->state);
}

static double open_unit_interval(uint64_t bits)
{
    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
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
