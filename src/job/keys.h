/* The keys of a grid. One table drives parsing, checks, help and the tables' columns. */
#pragma once

#include "base/text.h"
#include "job/tree.h"

typedef enum {
    KEY_METHOD,
    KEY_D,
    KEY_N,
    KEY_REPEATS,
    KEY_EPOCHS,
    KEY_DESIGN,
    KEY_RANK,
    KEY_FACTOR,
    KEY_DECAY,
    KEY_DATA,
    KEY_DATA_COLUMNS,
    KEY_STANDARDIZE,
    KEY_THETA_STAR,
    KEY_THETA_0,
    KEY_NOISE,
    KEY_NOISE_SD,
    KEY_STEP_RULE,
    KEY_STEP_SCALE,
    KEY_STEP_OFFSET,
    KEY_STEP_POWER,
    KEY_SMOOTHING,
    KEY_ENGINE,
    KEY_LABEL,
    KEY_COUNT,
    PARAMETER_COUNT = KEY_LABEL,
} key_id;

typedef enum {
    TYPE_WHOLE,
    TYPE_REAL,
    TYPE_POSITIVE,
    TYPE_WORD,
    TYPE_WORD_OR_FILE,
    TYPE_FLAG,
    TYPE_TEXT,
    TYPE_COLUMNS, /* a list is one value here */
} key_type;

typedef struct {
    const char *name;
    key_type type;
    double least, most;
    double fallback; /* for numbers with a fixed default; a word's default is the first */
    const char *const *words;
    const char *help;
} key_spec;

extern const key_spec keys[KEY_COUNT];

/* -1 for a stranger. */
int key_find(const char *name);
suggestion suggest_key(const char *typed);

extern const char *const top_level_keys[];
bool is_top_level_key(const char *name);

static inline bool key_is_numeric(const key_spec *key)
{
    return key->type <= TYPE_POSITIVE;
}

/* Checks a value that `place` gave, and snaps it to a whole number where one is needed. */
status key_check_number(const key_spec *key, const node *place, double *value);
