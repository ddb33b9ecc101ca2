/* Arithmetic in named values, by muparser. The caller decides what the names mean. */
#pragma once

#include "yaml/tree.h"

enum { MOST_NAMES = 32 };

typedef struct {
    void *parser;
    size_t name_count;
    const char *names[MOST_NAMES];
    double values[MOST_NAMES]; /* set these, then evaluate */
} expression;

/* The expression must not move afterwards. Free it even if compiling fails. */
status expression_compile(expression *e, arena *pool, const node *source);
double expression_evaluate(const expression *e);
void expression_free(expression *e);

/* A plain number, which may be padded or grouped as in 100_000. */
bool parse_literal(const char *text, double *value);
/* A word that could name a value: an identifier, but not a function or a constant. */
bool is_free_name(const char *word);
