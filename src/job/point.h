/* One row of the grid. */
#pragma once

#include "config/config.h"
#include "config/coverage.h"
#include "tuning/tune.h"

typedef struct {
    config config;
    const config *before_sketch; /* with features: the problem as the job states it */
    const char *label;
    const char *const *texts; /* by key: files and columns as the job spelled them, else NULL */
    const double *lets;       /* by the job's let_names; NaN where this point's case has none */
    const uint64_t *steps;    /* the checkpoints, ascending; the last is n * epochs */
    size_t step_count;
    test_guess guess; /* NaN where there is none */
    step_doubt doubt;
    uint64_t question; /* the key of that which chose its step, or 0 */
    key_mask written;  /* the keys that its case of the grid gives */
    const char *place; /* its case and its position in each list, as in "cases=2 d=1" */
    bool awaits_step;
    uint64_t replicates; /* the job's, until `precision` raises them */
} point;

/* Text, or else a number; NaN for what does not apply. */
typedef struct {
    const char *text;
    double number;
} cell;

cell point_parameter(const point *p, key_id key);

typedef struct {
    char text[20];
} id_text;

/* Starts with a letter, so that no reader of tables takes it for a number. */
id_text format_id(char letter, uint64_t id);
