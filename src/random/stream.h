/* Seekable streams of random 32-bit words.
 *
 * A stream is cut into runs. Philox4x32-10, keyed by the seed, turns (purpose, shape, replicate,
 * run) into the states of eight xoshiro256++ generators, which then step side by side and give
 * sixteen words a step. Philox makes any run reachable at once; xoshiro makes words cheap. */
#pragma once

#include "base/base.h"

enum { STREAM_LANES = 8, STREAM_STEP = 16, STREAM_RUN = 1 << 16, STREAM_JUMP = 64 };

/* Stored results depend on these numbers. */
typedef enum {
    PURPOSE_THETA_STAR = 1,
    PURPOSE_THETA_0 = 2,
    PURPOSE_FACTOR = 3,
    PURPOSE_INPUTS = 4,
    PURPOSE_NOISE = 5,
    PURPOSE_DIRECTIONS = 6,
    PURPOSE_REPEATS = 7,
    PURPOSE_ORDER = 8,
    PURPOSE_RETRIES = 9,
    PURPOSE_EPOCHS = 10,
    PURPOSE_LENGTHS = 11,
    PURPOSE_MODEL_START = 12,
    PURPOSE_HOLDOUT = 13,
    PURPOSE_VALIDATION = 14,
    PURPOSE_SKETCH = 15,
    PURPOSE_TEACHER = 16,
    PURPOSE_LIMIT = 17,
} stream_purpose;

typedef struct {
    uint64_t seed;
    stream_purpose purpose;
    uint32_t shape, replicate;
} stream_name;

typedef struct {
    alignas(64) uint64_t state[4][STREAM_LANES]; /* unset while position is at a run's start */
    uint64_t position;                           /* in words, a multiple of STREAM_STEP */
    stream_name name;
} stream;

void stream_open(stream *s, stream_name name);

/* Sets the state for the run that holds `position`. Whoever draws calls it at each run's start. */
void stream_start_run(stream *s);

/* 256 bits that say which of the next 256 states add up to the state this many steps ahead, rounded
 * down to a multiple of STREAM_JUMP. The kernels seek with it. */
const uint64_t *stream_jump(uint64_t steps);

/* Philox's constants, which sim/kernels/picks.h needs too. */
#define PHILOX_ROUNDS 10
#define PHILOX_MULTIPLIER_0 0xD2511F53U
#define PHILOX_MULTIPLIER_1 0xCD9E8D57U
#define PHILOX_KEY_STEP_0 0x9E3779B9U
#define PHILOX_KEY_STEP_1 0xBB67AE85U

/* Single doubles with 52 random bits, straight from Philox, for what is drawn once per problem. */
double random_uniform(stream_name name, uint64_t index); /* on (-1, 1) */
double random_normal(stream_name name, uint64_t index);

size_t random_below(stream_name name, uint64_t index, size_t end);

static inline double open_unit_interval(uint64_t bits)
{
    return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

/* The casts through signed numbers are single instructions. */
static inline size_t pick_below(uint64_t bits, size_t end)
{
    const size_t pick = (size_t)(int64_t)(open_unit_interval(bits) * (double)(int64_t)end);
    return pick < end ? pick : end - 1;
}
