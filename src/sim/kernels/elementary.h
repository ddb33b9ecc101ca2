/* exp, tanh, erf and log by our own series, since libm's last bits differ from CPU to CPU. Each is
 * good to about 3e-14. */
#pragma once

#include "sim/kernels/vector.h"

/* exp x = 2^n exp r, with |r| <= log(2) / 2. It is flat beyond +-700, and NaN stays NaN. */
INLINE vd vd_exp(vd x)
{
    const vd zero = vd_set(0), rounder = vd_set(0x1.8p52 + 1023);
    x = vd_sub(zero, vd_max(vd_set(-700), vd_sub(zero, vd_max(vd_set(-700), x))));
    const vd biased = vd_fma(x, vd_set(M_LOG2E), rounder), n = vd_sub(biased, rounder);
    const vd r = vd_fnma(n, vd_set(M_LN2), x);

    /* Taylor's series by Estrin's scheme: a repeat waits for its latency. */
    const vd r2 = vd_mul(r, r), r4 = vd_mul(r2, r2), r8 = vd_mul(r4, r4);
    static const double terms[] = {
        1,         1,          1 / 2.0,     1 / 6.0,      1 / 24.0,      1 / 120.0,
        1 / 720.0, 1 / 5040.0, 1 / 40320.0, 1 / 362880.0, 1 / 3628800.0, 1 / 39916800.0};
    vd quads[3];
    _Pragma("GCC unroll 3") for (size_t i = 0; i < 3; i++)
    {
        const double *t = terms + 4 * i;
        quads[i] = vd_fma(vd_fma(vd_set(t[3]), r, vd_set(t[2])), r2,
                          vd_fma(vd_set(t[1]), r, vd_set(t[0])));
    }
    return vd_mul(vd_fma(quads[2], r8, vd_fma(quads[1], r4, quads[0])),
                  vd_low_bits_to_exponent(biased));
}

INLINE vd vd_tanh(vd x)
{
    const vd one = vd_set(1);
    return vd_sub(one, vd_div(vd_set(2), vd_add(vd_exp(vd_add(x, x)), one)));
}

/* erf(x / sqrt 2) and its slope. For x > 0 it is 1 - exp(-x^2 / 2) times a polynomial in
 * 1 / (1 + x / 4) - 0.7, which was fitted by least squares. */
INLINE vd vd_erf(vd x, vd *slope)
{
    static const double terms[] = {0.37587541448648687, 1.2532792440613172,    1.9642624121449321,
                                   2.1547040061561558,  1.5161758910394945,    0.45442889648250673,
                                   -0.2247261714727213, -0.21015337564490752,  0.04920582128306154,
                                   0.08437828015232977, -0.026441505950744543, -0.03311856659780575,
                                   0.021853115293139835};
    const vd size = vd_abs(x), bell = vd_exp(vd_mul(vd_mul(x, x), vd_set(-0.5)));
    const vd t = vd_sub(vd_div(vd_set(4), vd_add(size, vd_set(4))), vd_set(0.7));
    vd tail = vd_set(0);
    for (size_t i = sizeof terms / sizeof *terms; i--;)
        tail = vd_fma(tail, t, vd_set(terms[i]));
    *slope = vd_mul(bell, vd_set(M_2_SQRTPI * M_SQRT1_2));
    return vd_if_positive(size, vd_times_sign(vd_fnma(bell, tail, vd_set(1)), x), x);
}

/* For x >= 0: log(1 + x) = n log 2 + 2 atanh s, with s = (m - 1) / (m + 1) and m near 1. */
static double log_one_plus(double x)
{
    int n = 0;
    const double m = x < M_SQRT2 - 1 ? 1 + x : frexp((1 + x) * M_SQRT1_2, &n) * M_SQRT2;
    const double s = (n ? m - 1 : x) / (m + 1), s2 = s * s, s4 = s2 * s2;
    const double low = 1 + s2 / 3 + s4 * (1 / 5.0 + s2 * (1 / 7.0));
    const double high =
        1 / 9.0 + s2 * (1 / 11.0) + s4 * (1 / 13.0 + s2 * (1 / 15.0) + s4 * (1 / 17.0));
    return n * M_LN2 + 2 * s * (low + s4 * s4 * high);
}
