#include "base/number.h"

#include "base/base.h"

number_text number_duration(double seconds)
{
    number_text out;
    if (seconds < 100)
        snprintf(out.text, sizeof out.text, "%.*f s", seconds < 1 ? 2 : 1, seconds);
    else if (seconds < 6000)
        snprintf(out.text, sizeof out.text, "%.1f min", seconds / 60);
    else if (seconds < 3.6e5)
        snprintf(out.text, sizeof out.text, "%.1f h", seconds / 3600);
    else
        snprintf(out.text, sizeof out.text, "%.3g days", seconds / 86400);
    return out;
}

number_text number_bytes(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < 4; unit++)
        bytes /= 1000;
    number_text out;
    snprintf(out.text, sizeof out.text, "%.3g %s", bytes, units[unit]);
    return out;
}

typedef struct {
    uint64_t digits;
    int significant;
    long exponent;
} decimal;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static size_t take_digits(const char **at, const char *end, decimal *number)
{
    const char *start = *at, *p = start;
    for (; p < end && is_digit(*p); p++) {
        number->digits = 10 * number->digits + (uint64_t)(*p - '0');
        number->significant += number->significant || *p != '0';
    }
    *at = p;
    return (size_t)(p - start);
}

static bool take_sign(const char **at, const char *end)
{
    return *at < end && (**at == '-' || **at == '+') && *(*at)++ == '-';
}

/* Nineteen digits and 10^27 are exact in a 64-bit significand, so one operation rounds once. The
 * second rounding, to double, is then right unless the first landed on a tie. Several times
 * faster than strtod, which matters for data files of 10^8 cells. */
static bool convert_quickly(UNUSED decimal number, UNUSED double *value)
{
#if LDBL_MANT_DIG == 64 && defined(__x86_64__)
    static const long double tens[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                       1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                       1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                       1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    if (number.significant > 19 || labs(number.exponent) > 27)
        return false;
    const long double digits = (long double)number.digits, ten = tens[labs(number.exponent)];
    const long double wide = number.exponent < 0 ? digits / ten : digits * ten;
    uint64_t significand;
    memcpy(&significand, &wide, sizeof significand);
    *value = (double)wide;
    return (significand & 0x7ff) != 0x400;
#else
    return false;
#endif
}

bool number_parse(const char *text, size_t length, char decimal_mark, double *value)
{
    char copy[400];
    if (length >= sizeof copy)
        return false;
    const char *p = text, *end = text + length, *mark = NULL;
    const bool negative = take_sign(&p, end);
    decimal number = {0}, power = {0};
    size_t digits = take_digits(&p, end, &number);
    if (p < end && *p == decimal_mark) {
        mark = p++;
        const size_t fraction = take_digits(&p, end, &number);
        number.exponent = -(long)fraction;
        digits += fraction;
    }
    if (p < end && (*p == 'e' || *p == 'E')) {
        p++;
        const long sign = take_sign(&p, end) ? -1 : 1;
        if (!take_digits(&p, end, &power))
            return false;
        number.exponent += sign * (power.significant > 4 ? 9999 : (long)power.digits);
    }
    if (!digits || p != end)
        return false;
    if (convert_quickly(number, value)) {
        *value = negative ? -*value : *value;
        return true;
    }
    memcpy(copy, text, length);
    copy[length] = '\0';
    if (mark)
        copy[mark - text] = '.';
    *value = strtod(copy, NULL);
    return true;
}

double round_to_digits(double value, int digits)
{
    char text[40];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    return strtod(text, NULL);
}
