/* Arithmetic in named values, evaluated exactly as written. The caller says what names mean. */
#pragma once

#include "yaml/tree.h"

enum { MOST_NAMES = 32 };

typedef struct {
    const struct operation *operations; /* in postfix order */
    size_t operation_count;
    size_t name_count;
    const char *names[MOST_NAMES]; /* text in quotes is a name that starts with one */
    double values[MOST_NAMES];     /* set these, then evaluate */
} expression;

/* The value of `none`. It is a NaN, but equal to every other. */
double expression_none(void);

status expression_compile(expression *e, arena *pool, const node *source);
/* With `forgiving`, numbers that differ only by rounding compare as equal. */
double expression_evaluate(const expression *e, bool forgiving);

/* A plain number, which may be padded or grouped as in 100_000. */
bool parse_literal(const char *text, double *value);
/* A word that could name a value: an identifier, but not a function or a constant. */
bool is_free_name(const char *word);
