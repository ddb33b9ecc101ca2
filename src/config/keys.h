/* The keys of a grid. One table drives reading, defaults, where a key applies, the id, the tables'
 * columns and the help. */
#pragma once

#include "config/config.h"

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
    KEY_RESPONSE,
    KEY_INTERCEPT,
    KEY_SAMPLING,
    KEY_HEADER,
    KEY_MISSING,
    KEY_AVERAGE_FROM,
    KEY_DIRECTIONS,
    KEY_LINK,
    KEY_DEGREE,
    KEY_NORMALIZE,
    KEY_OVERLAP_0,
    KEY_SELECT,
    KEY_CANDIDATES,
    KEY_PILOTS,
    KEY_CATEGORICAL,
    KEY_DROP_COLUMNS,
    KEY_BATCH,
    KEY_MOMENTUM,
    KEY_SCHEDULE,
    KEY_WARMUP,
    KEY_COOLDOWN_FROM,
    KEY_STAGES,
    KEY_SPECTRUM,
    KEY_THETA_STAR_SCALE,
    KEY_EPOCH_ORDER,
    KEY_MISSING_VALUES,
    KEY_MODEL,
    KEY_LOSS,
    KEY_HIDDEN,
    KEY_ACTIVATION,
    KEY_HOLDOUT,
    KEY_TEST_DATA,
    KEY_CORRELATION,
    KEY_STRATIFY,
    KEY_VALIDATION,
    KEY_DEPTH,
    KEY_TAPER,
    KEY_PERTURB,
    KEY_OPTIMIZER,
    KEY_WEIGHT_DECAY,
    KEY_DIFFERENCE,
    KEY_ARITHMETIC,
    KEY_COOLDOWN_TO,
    KEY_ENCODING,
    KEY_DELIMITER,
    KEY_DECIMAL,
    KEY_GROUPS,
    KEY_FEATURES,
    KEY_TEACHER,
    KEY_OUTPUT_LAYER,
    KEY_PLUGGED, /* and the next few: plug-ins' parameters, unnamed until they are loaded */
    KEY_LABEL = KEY_PLUGGED + MOST_PLUGGED_KEYS,
    KEY_COUNT,
    PARAMETER_COUNT = KEY_LABEL,
    /* Keys from here on get a column only in jobs that use them, and enter an id only where they
     * differ from their fallback. */
    FIRST_OPTIONAL_KEY = KEY_ENGINE + 1,
} key_id;

typedef enum {
    TYPE_WHOLE,
    TYPE_REAL,
    TYPE_POSITIVE,
    TYPE_WORD,
    TYPE_WORD_OR_FILE,
    TYPE_FLAG,
    TYPE_TEXT,
    TYPE_NAMES,  /* a list is one value here */
    TYPE_SERIES, /* an expression in j */
} key_type;

/* Where a configuration keeps a key's value; size 0 if it does not. */
typedef struct {
    size_t offset, size;
    bool real;
} key_field;

typedef enum { FOR_METHOD, FOR_PROBLEM, FOR_STEP, FOR_DATA, FOR_MODEL } key_purpose;

/* Where a key applies, given the keys above it. */
typedef struct {
    bool (*holds)(const config *c);
    const char *needs;
} key_condition;

typedef struct {
    const char *name;
    key_type type;
    double least, most;
    double fallback; /* for numbers with a fixed default; a word's default is the first */
    const char *const *words;
    key_field field;
    const key_condition *applies; /* NULL means always */
    bool outside_id;              /* it acts only through a file's content or other keys */
    key_purpose purpose;
    bool may_be_none; /* the word for its fallback */
    /* Every part handles it, as one that only shapes Sigma, theta_star or the step's constants.
     * Any other key must be claimed: see coverage.h. */
    bool needs_no_claim;
    const char *help;
} key_spec;

extern key_spec keys[KEY_COUNT];

/* Returns the key, or -1 if there is no room. */
int key_add_plugged(const char *name);

/* -1 for a stranger. */
int key_find(const char *name);
suggestion suggest_key(const char *typed);

/* A word is its position, and a file the number of words. */
double key_get(const key_spec *key, const config *c);
void key_set(const key_spec *key, config *c, double value);

bool key_applies(const key_spec *key, const config *c);

static inline bool key_is_plugged(int key)
{
    return key >= KEY_PLUGGED && key < KEY_LABEL;
}

static inline bool key_is_numeric(const key_spec *key)
{
    return key->type <= TYPE_POSITIVE;
}

static inline bool key_is_optional(int key)
{
    return key >= FIRST_OPTIONAL_KEY && key < PARAMETER_COUNT;
}

static inline bool key_sets_step(int key)
{
    return (key >= KEY_STEP_RULE && key <= KEY_STEP_POWER) || key == KEY_PILOTS ||
           key == KEY_VALIDATION;
}
