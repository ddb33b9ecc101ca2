/* The first of %.15g, %.16g and %.17g that reads back as the same double. printf takes a
 * microsecond for that, and tables have millions of numbers. So the digits are worked out in twice
 * the precision of a double, and printf is left the cases that are too close to call. */
#include "base/base.h"

enum { WIDEST = 290, DIGITS = 17 };
#define TOO_CLOSE 1e-6 /* in units of the 17th digit */

typedef struct {
    double high, low;
} double_double;

static double_double powers_of_ten[2 * WIDEST + 1];
static char digit_pairs[100][2];

static double_double normalised(double high, double low)
{
    const double sum = high + low;
    return (double_double){sum, low - (sum - high)};
}

static double_double times(double_double a, double b)
{
    const double product = a.high * b;
    return normalised(product, fma(a.high, b, -product) + a.low * b);
}

__attribute__((constructor)) static void fill_tables(void)
{
    for (int i = 0; i < 100; i++) {
        digit_pairs[i][0] = (char)('0' + i / 10);
        digit_pairs[i][1] = (char)('0' + i % 10);
    }
    double_double *one = powers_of_ten + WIDEST;
    *one = (double_double){1, 0};
    for (int k = 1; k <= WIDEST; k++) {
        const double_double above = one[1 - k];
        const double tenth = above.high / 10;
        one[k] = times(one[k - 1], 10);
        one[-k] = normalised(tenth, (fma(-tenth, 10, above.high) + above.low) / 10);
    }
}

static void put_eight(char *out, uint32_t value)
{
    const uint32_t fours[] = {value / 10000, value % 10000};
    for (size_t i = 0; i < 2; i++) {
        memcpy(out + 4 * i, digit_pairs[fours[i] / 100], 2);
        memcpy(out + 4 * i + 2, digit_pairs[fours[i] % 100], 2);
    }
}

static char *put_whole(char *out, uint64_t value)
{
    size_t count = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10)
        count++;
    for (size_t i = count; i--; value /= 10)
        out[i] = (char)('0' + value % 10);
    return out + count;
}

/* As %g does, for 17 digits whose first stands for 10^exponent. Copies of a fixed size are cheap,
 * and the caller has room for them. */
static char *lay_out(char *out, uint64_t value, int exponent, int precision)
{
    const uint64_t eight = 100000000;
    char digits[2 * DIGITS] = "";
    if (value == 10 * eight * eight) {
        value /= 10;
        exponent++;
    }
    digits[0] = (char)('0' + value / (eight * eight));
    put_eight(digits + 1, (uint32_t)(value / eight % eight));
    put_eight(digits + 9, (uint32_t)(value % eight));
    size_t count = DIGITS;
    while (digits[count - 1] == '0')
        count--;
    const bool scientific = exponent < -4 || exponent >= precision;
    if (!scientific && exponent < 0) {
        memcpy(out, "0.000", sizeof "0.000");
        return (char *)memcpy(out + 1 - exponent, digits, DIGITS) + count;
    }
    const size_t whole = scientific ? 1 : (size_t)exponent + 1;
    memcpy(out, digits, DIGITS);
    out[whole] = '.';
    memcpy(out + whole + 1, digits + whole, DIGITS);
    out += count > whole ? count + 1 : whole;
    if (!scientific)
        return out;
    const unsigned size = (unsigned)(exponent < 0 ? -exponent : exponent);
    memcpy(out, exponent < 0 ? "e-0" : "e+0", sizeof "e+0");
    return put_whole(out + (size < 10 ? 3 : 2), size);
}

/* Returns the end of the text, or NULL. */
static char *format_quickly(double value, char *out)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int exponent = ((int)(bits >> 52) - 1023) * 78913 >> 18; /* log10(2) is 78913 / 2^18 */
    if (exponent < 18 - WIDEST || exponent > WIDEST - 18 ||
        !(bits << 12)) /* a power of two has unequal gaps */
        return NULL;
    exponent += value * powers_of_ten[WIDEST + 16 - exponent].high >= 1e17;
    const double_double scale = powers_of_ten[WIDEST + 16 - exponent], scaled = times(scale, value);
    const double below = (double)(int64_t)(scaled.low + 64) - 64;
    const uint64_t whole = (uint64_t)((int64_t)scaled.high + (int64_t)below);
    const double half_gap = scaled.high / (double)(bits << 11 >> 11 | UINT64_C(1) << 52) / 2;
    if (whole < UINT64_C(10000000000000000) || whole >= UINT64_C(100000000000000000))
        return NULL;
    for (unsigned unit = 100, precision = DBL_DIG; unit; unit /= 10, precision++) {
        const unsigned cut = (unsigned)(unit == 100 ? whole % 100 : unit == 10 ? whole % 10 : 0);
        const double down = cut + (scaled.low - below), up = unit - down,
                     miss = down < up ? down : up;
        if (fabs(down - up) < TOO_CLOSE || fabs(miss - half_gap) < TOO_CLOSE)
            return NULL;
        if (miss < half_gap)
            return lay_out(out, whole - cut + (down < up ? 0 : unit), exponent, (int)precision);
    }
    return NULL;
}

number_text number_shortest_slowly(double value)
{
    number_text out;
    /* %g drops trailing zeros, so 15 digits cover every shorter form of a normal number. */
    for (int digits = fabs(value) < DBL_MIN ? 1 : DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        const int length = snprintf(out.text, sizeof out.text, "%.*g", digits, value);
        double back;
        if (number_parse(out.text, (size_t)length, '.', &back) && back == value)
            break;
    }
    return out;
}

char *number_write(char out[NUMBER_ROOM], double value)
{
    const double size = fabs(value);
    char *text = out + (value < 0);
    *out = '-';
    if (isnan(value))
        return out;
    if (isinf(value))
        return stpcpy(text, "Inf");
    if (size < 1e16 && size == (double)(int64_t)size)
        return put_whole(text, (uint64_t)size);
    char *end = format_quickly(size, text);
    return end ? end : stpcpy(out, number_shortest_slowly(value).text);
}

number_text number_shortest(double value)
{
    number_text out;
    *number_write(out.text, value) = '\0';
    return out;
}

number_text number_brief(double value, int digits)
{
    if (!isfinite(value) || (fabs(value) < 1e10 && value == rint(value)))
        return number_shortest(value);
    number_text out;
    snprintf(out.text, sizeof out.text, "%.*g", digits, value);
    return out;
}
