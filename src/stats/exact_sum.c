#include "stats/exact_sum.h"

/* The bias keeps the position of the smallest square positive. */
enum { DIGIT_BITS = 32, EXPONENT_BIAS = 2304 };

static void raise_top(exact_sum *sum, int64_t top)
{
    const int64_t shift = top - sum->top;
    if (shift <= 0)
        return;
    for (int64_t i = SUM_BINS; i--;)
        sum->bins[i] = i >= shift ? sum->bins[i - shift] : 0;
    sum->top = top;
}

static void add_digit(exact_sum *sum, int64_t position, int64_t digit)
{
    if (sum->top - position < SUM_BINS)
        sum->bins[sum->top - position] += digit;
}

/* Adds sign * magnitude * 2^exponent. */
static inline void add_scaled(exact_sum *sum, int64_t sign, uint64_t magnitude, int exponent)
{
    if (!magnitude)
        return;
    const unsigned biased = (unsigned)(exponent + EXPONENT_BIAS), shift = biased % DIGIT_BITS;
    const int64_t position = biased / DIGIT_BITS;
    const uint64_t upper = magnitude >> (DIGIT_BITS - shift);
    if (position + 2 > sum->top)
        raise_top(sum, position + 2);
    add_digit(sum, position, sign * (uint32_t)(magnitude << shift));
    add_digit(sum, position + 1, sign * (uint32_t)upper);
    add_digit(sum, position + 2, sign * (int64_t)(upper >> DIGIT_BITS));
}

static uint64_t significand_of(double value, int *exponent)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    *exponent = (int)(bits >> 52 & 0x7ff) - 1075;
    if (*exponent > -1075)
        return bits << 12 >> 12 | UINT64_C(1) << 52;
    const double fraction = frexp(fabs(value), exponent); /* zero, or subnormal */
    *exponent -= 53;
    return (uint64_t)(fraction * 0x1p53);
}

void sum_add(exact_sum *sum, double finite_value)
{
    int exponent;
    const uint64_t significand = significand_of(finite_value, &exponent);
    add_scaled(sum, finite_value < 0 ? -1 : 1, significand, exponent);
}

void sum_add_square(exact_sum *sum, double finite_value)
{
    int exponent;
    const uint64_t significand = significand_of(finite_value, &exponent);
    const uint64_t high = significand >> 27, low = significand & ((1U << 27) - 1);
    /* The 106-bit square, as two parts that do not overlap. */
    const uint64_t cross = 2 * high * low, tail = low * low + ((cross & ((1U << 27) - 1)) << 27);
    add_scaled(sum, 1, high * high + (cross >> 27) + (tail >> 54), 2 * exponent + 54);
    add_scaled(sum, 1, tail & ((UINT64_C(1) << 54) - 1), 2 * exponent);
}

void sum_merge(exact_sum *sum, const exact_sum *other)
{
    raise_top(sum, other->top);
    for (int i = 0; i < SUM_BINS; i++)
        add_digit(sum, other->top - i, other->bins[i]);
}

/* high + low, to twice the precision of a double: a variance is a small difference of sums. */
typedef struct {
    double high, low;
} double_double;

static double_double two_sum(double a, double b)
{
    const double sum = a + b, b_part = sum - a;
    return (double_double){sum, (a - (sum - b_part)) + (b - b_part)};
}

static double_double double_double_add(double_double a, double b)
{
    const double_double sum = two_sum(a.high, b);
    return two_sum(sum.high, sum.low + a.low);
}

static double_double double_double_divide(double_double a, double b)
{
    const double quotient = a.high / b;
    return two_sum(quotient, (fma(-quotient, b, a.high) + a.low) / b);
}

static int exponent_of(const exact_sum *sum)
{
    return (int)sum->top * DIGIT_BITS - EXPONENT_BIAS;
}

/* The sum, in units of 2^unit. */
static double_double value_of(const exact_sum *sum, int unit)
{
    double_double total = {0};
    double scale = ldexp(1, exponent_of(sum) - unit);
    for (int i = 0; i < SUM_BINS; i++, scale *= 0x1p-32) {
        if (!sum->bins[i])
            continue;
        const int64_t low = sum->bins[i] % (INT64_C(1) << DIGIT_BITS);

        total = double_double_add(double_double_add(total, scale * (double)(sum->bins[i] - low)),
                                  scale * (double)low);
    }
    return total;
}

double sum_mean(const exact_sum *sum, uint64_t count)
{
    const int unit = exponent_of(sum);
    return ldexp(double_double_divide(value_of(sum, unit), (double)count).high, unit);
}

double sum_deviation(const exact_sum *sum, const exact_sum *squares, uint64_t count)
{
    if (!squares->top)
        return 0;
    const int unit = exponent_of(squares) / 2;
    const double_double total = value_of(sum, unit),
                        mean = double_double_divide(total, (double)count);
    const double product = total.high * mean.high;
    const double rest =
        fma(total.high, mean.high, -product) + total.high * mean.low + total.low * mean.high;
    const double_double excess =
        double_double_add(double_double_add(value_of(squares, 2 * unit), -product), -rest);
    return ldexp(sqrt(fmax(excess.high, 0) / (double)(count - 1)), unit);
}
