/* What a part of the program declares that it can do. Engines, theories, theorems, the tuner and
 * the sharing of trajectories each list the values of keys that they handle, and are never given
 * others. So a key, a word or a method that somebody forgets is not ignored: it goes to the
 * reference engine, gets no theory, or is refused by name. */
#pragma once

#include "config/keys.h"

/* By key, a bit for each word that is handled; for KEY_METHOD, for each repeat_law. A number or a
 * flag takes ANY_VALUE. A key that is left out is handled only at its default. */
typedef uint32_t coverage[PARAMETER_COUNT];

#define ANY_VALUE (~0U)

/* For engines that take their samples from sim/sources/source.h. */
#define WHAT_SOURCES_MAKE                                                                          \
    [KEY_DESIGN] = ANY_VALUE, [KEY_NOISE] = ANY_VALUE, [KEY_SAMPLING] = ANY_VALUE,                 \
    [KEY_EPOCHS] = ANY_VALUE, [KEY_EPOCH_ORDER] = ANY_VALUE
/* For whoever takes step sizes from config/step_sizes/schedule.h. */
#define EVERY_SCHEDULE [KEY_SCHEDULE] = ANY_VALUE, [KEY_WARMUP] = ANY_VALUE

#define BOUNDED_DESIGNS                                                                            \
    (BIT(DESIGN_UNIFORM) | BIT(DESIGN_RADEMACHER) | BIT(DESIGN_SPHERE) | BIT(DESIGN_DATA))
#define SYMMETRIC_NOISES (BIT(NOISE_GAUSSIAN) | BIT(NOISE_UNIFORM) | BIT(NOISE_RADEMACHER))
#define EVERY_CHOICE_OF_SAMPLE                                                                     \
    (BIT(SELECT_NEXT) | BIT(SELECT_HARDEST) | BIT(SELECT_EASIEST) | BIT(SELECT_ALIGNED))

/* A bit for each key. It is never stored or sent. */
typedef unsigned __int128 key_mask;
_Static_assert(KEY_COUNT <= 8 * sizeof(key_mask), "key_mask needs a bit for each key");
#define KEY_BIT(key) ((key_mask)1 << (key))

static inline int keys_in(key_mask mask)
{
    return __builtin_popcountll((uint64_t)mask) + __builtin_popcountll((uint64_t)(mask >> 64));
}

/* Of a mask that is not empty. */
static inline key_id first_key(key_mask mask)
{
    return (key_id)keys_in((mask & -mask) - 1);
}

/* A job that uses one of these has the losses among its metrics. */
#define MODEL_KEYS                                                                                 \
    (KEY_BIT(KEY_MODEL) | KEY_BIT(KEY_LOSS) | KEY_BIT(KEY_HIDDEN) | KEY_BIT(KEY_ACTIVATION) |      \
     KEY_BIT(KEY_HOLDOUT) | KEY_BIT(KEY_TEST_DATA) | KEY_BIT(KEY_VALIDATION) |                     \
     KEY_BIT(KEY_PERTURB) | KEY_BIT(KEY_OPTIMIZER) | KEY_BIT(KEY_WEIGHT_DECAY) |                   \
     KEY_BIT(KEY_DIFFERENCE) | KEY_BIT(KEY_ARITHMETIC))

/* For engines that go through sim/models. */
#define EVERY_MODEL                                                                                \
    [KEY_MODEL] = ANY_VALUE, [KEY_LOSS] = ANY_VALUE, [KEY_HIDDEN] = ANY_VALUE,                     \
    [KEY_DEPTH] = ANY_VALUE, [KEY_TAPER] = ANY_VALUE, [KEY_OPTIMIZER] = ANY_VALUE,                 \
    [KEY_WEIGHT_DECAY] = ANY_VALUE, [KEY_ARITHMETIC] = ANY_VALUE, [KEY_TEACHER] = ANY_VALUE,       \
    [KEY_OUTPUT_LAYER] = ANY_VALUE

/* The keys whose values are not handled. */
key_mask unclaimed_keys(const coverage claims, const config *c);

/* Why some keys are not handled. A list of them ends with an empty mask. */
typedef struct {
    key_mask keys;
    const char *text;
} reason;

typedef struct {
    key_id key;
    char text[200]; /* empty if there is no obstacle */
} obstacle;

/* The first reason that meets the gaps; if none does, `before` and the key with its value. */
obstacle explain_gaps(key_mask gaps, const config *c, const reason *reasons, const char *before);
