/* What an expression is compiled to: operations on a stack of numbers. */
#pragma once

#include "base/base.h"

enum { LONGEST_EXPRESSION = 1000 };

typedef enum {
    OP_NUMBER,
    OP_NAME,
    OP_CALL,
    OP_CHOOSE,
    OP_OR,
    OP_AND,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_AT_MOST,
    OP_AT_LEAST,
    OP_LESS,
    OP_MORE,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_POWER,
    OP_MIN,
    OP_MAX,
    OP_MOD,
} opcode;

typedef struct operation {
    opcode code;
    double number;
    size_t name; /* a position among the expression's names */
    double (*function)(double);
} operation;
