/* With n degrees of freedom, x = n / (n + t^2) and a = n / 2, the two tails beyond t have the mass
 *
 *     I_x(a, 1/2) = x^a sqrt(1 - x) / (a B(a, 1/2)) sum_k (a + 1/2)_k / (a + 1)_k x^k,
 *
 * a series of positive terms, which stays accurate however far out t is. */
#include "stats/student.h"
#include "base/base.h"

#define MANY 1000 /* degrees of freedom, from which Fisher's expansion has six digits */

static double tail_mass(double t, double freedom)
{
    const double a = freedom / 2, x = freedom / (freedom + t * t);
    double sum = 0, term = 1;
    int sign;
    for (int k = 0; term > 1e-13 * sum; k++) {
        sum += term;
        term *= x * (a + 0.5 + k) / (a + 1 + k);
    }
    const double gammas = lgamma_r(a + 0.5, &sign) - lgamma_r(a + 1, &sign);
    return sum * exp(a * log(x) + gammas) * sqrt((1 - x) / M_PI);
}

static double solve(double z, double freedom)
{
    const double square = z * z, mass = erfc(z * M_SQRT1_2);
    if (freedom >= MANY)
        return z *
               (1 + ((square + 1) / 4 + (5 * square * square + 16 * square + 3) / (96 * freedom)) /
                        freedom);
    double low = z, high = 1 / mass; /* the normal's, and above Cauchy's */
    while (high > low * (1 + 1e-11)) {
        const double middle = sqrt(low * high);
        *(tail_mass(middle, freedom) > mass ? &low : &high) = middle;
    }
    return low;
}

/* A table asks the same of a million rows. */
double student_quantile(double z, double freedom)
{
    enum { REMEMBERED = 13 };
    static _Thread_local struct answer {
        double z, freedom, quantile;
    } remembered[REMEMBERED];
    if (!(freedom >= 1))
        return NAN;
    struct answer *last = &remembered[(unsigned long)freedom % REMEMBERED];
    if (last->z != z || last->freedom != freedom)
        *last = (struct answer){z, freedom, solve(z, freedom)};
    return last->quantile;
}
