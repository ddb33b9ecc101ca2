/* One row of the grid. */
#pragma once

#include "job/keys.h"
#include "model/config.h"

/* How the job spelled what the configuration knows only by content; NULL if it does not apply. */
typedef struct {
    const char *factor, *data, *data_columns, *theta_star, *theta_0;
} file_names;

typedef struct {
    config config;
    const char *label;
    file_names files;
    bool standardize;
    step_rule_kind step_rule;
    const double *lets;    /* by the job's let_names; NaN where this point's case has none */
    const uint64_t *steps; /* the checkpoints, ascending; the last is n * epochs */
    size_t step_count;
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

/* Names the point in a message: its place in the grid, its label, sizes and step. */
void point_describe(buffer *out, const point *p, size_t position);
