/* Runs a compiled expression. */
#include "yaml/expression.h"
#include "yaml/operation.h"

#define ROUNDING 1e-12

/* `size` is that of the terms of a sum, on which its rounding depends. */
typedef struct {
    double value, size;
} operand;

typedef union {
    uint64_t bits;
    double value;
} punned;

static const punned none = {UINT64_C(0x7ff8000000006e6f)};

double expression_none(void)
{
    return none.value;
}

static bool are_equal(double a, double b)
{
    return a == b ||
           (isnan(a) && isnan(b) &&
            ((punned){.value = a}.bits == none.bits || (punned){.value = b}.bits == none.bits));
}

static bool is_rounding_of(operand a, operand b)
{
    const double gap = fabs(a.value - b.value);
    const bool whole = a.value == rint(a.value) && b.value == rint(b.value);
    return !whole && isfinite(gap) && gap <= ROUNDING * fmax(a.size, b.size);
}

static double apply(opcode code, double a, double b)
{
    switch (code) {
    case OP_OR:
        return a != 0 || b != 0;
    case OP_AND:
        return a != 0 && b != 0;
    case OP_EQUAL:
        return are_equal(a, b);
    case OP_UNEQUAL:
        return !are_equal(a, b);
    case OP_AT_MOST:
        return a <= b;
    case OP_AT_LEAST:
        return a >= b;
    case OP_LESS:
        return a < b;
    case OP_MORE:
        return a > b;
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_DIVIDE:
        return a / b;
    case OP_POWER:
        return b == 2 ? a * a : pow(a, b);
    case OP_MIN:
        return b < a ? b : a;
    case OP_MAX:
        return b > a ? b : a;
    default:
        return fmod(a, b);
    }
}

static operand plain(double value)
{
    return (operand){value, fabs(value)};
}

static operand combine(opcode code, operand a, operand b, bool forgiving)
{
    if (forgiving && code >= OP_EQUAL && code <= OP_MORE && is_rounding_of(a, b))
        a = b;
    operand result = plain(apply(code, a.value, b.value));
    if (code == OP_ADD || code == OP_SUBTRACT)
        result.size = fmax(a.size, b.size);
    return result;
}

double expression_evaluate(const expression *e, bool forgiving)
{
    operand stack[LONGEST_EXPRESSION + 3], *top = stack + 2;
    stack[0] = stack[1] = stack[2] = plain(NAN);
    for (const operation *op = e->operations; op < e->operations + e->operation_count; op++) {
        if (op->code == OP_NUMBER || op->code == OP_NAME) {
            *++top = plain(op->code == OP_NUMBER ? op->number : e->values[op->name]);
        } else if (op->code == OP_CALL) {
            *top = plain(op->function(top->value));
        } else if (op->code == OP_CHOOSE && top >= stack + 2) {
            top -= 2;
            *top = top->value != 0 ? top[1] : top[2];
        } else if (top > stack) {
            top--;
            *top = combine(op->code, top[0], top[1], forgiving);
        }
    }
    return top->value;
}
