/* The values that a grid offers for one name: numbers, expressions, words and ranges of them. */
#pragma once

#include "job/job.h"
#include "yaml/expression.h"

/* A slot is the number of something that an expression can name: the keys, then these. */
enum {
    SLOT_TRACE = KEY_COUNT,
    SLOT_LAMBDA_MIN,
    SLOT_LAMBDA_MAX,
    SLOT_EFFECTIVE_RANK,
    SLOT_ROWS,
    SLOT_PARAMETERS,
    SLOT_FIRST_LET,
    SLOT_COUNT = SLOT_FIRST_LET + LIMIT_LET_NAMES,
    SLOT_WORD = -1,  /* a word such as fgd, which stands for a constant */
    SLOT_INDEX = -2, /* the j of a series */
};

extern word_list derived_names; /* of the slots between the keys and the lets */

typedef struct {
    expression expression;
    int slots[MOST_NAMES];
    bool names_none;
} formula;

typedef struct {
    const node *place;
    formula *formula; /* NULL for a constant */
    double number;    /* for a word its position, and for a file the number of words */
    const char *text; /* of a file, a label or a choice of columns */
    bool is_condition;
} term;

typedef struct {
    term first; /* the value, or where the range starts */
    term last, by, count;
    const node *range; /* NULL for a single value */
    bool logarithmic, rounded;
} entry;

typedef struct {
    const node *place;
    key_spec key;
    entry *entries;
    size_t count;
    bool names_step; /* in some expression */
} axis;

/* Compiles each expression once, however many cases repeat it. */
typedef struct {
    job *job;
    LIST(formula *) formulas;
    hash_index by_text;
} axis_parser;

status parse_axis(axis_parser *p, const node *values, key_spec key, const axis **parsed);
status parse_number_term(axis_parser *p, const node *n, const char *what, term *t);
void axis_parser_free(axis_parser *p);

const char *slot_name(const job *j, int slot);
/* -1 for a stranger. */
int slot_find(const job *j, const char *name);
/* The number that a word or other text stands for in expressions such as method == fgd. */
double word_code(const char *text);
bool is_key_word(const char *word);
