#include "config/link.h"

static double factorial(uint32_t n)
{
    double product = 1;
    for (; n; n--)
        product *= n;
    return product;
}

link_function link_of(const config *c)
{
    return (link_function){c->link, c->degree,
                           c->link == LINK_HERMITE ? 1 / sqrt(factorial(c->degree)) : 1};
}

double link_coefficient(const link_function *f, uint32_t k, double sd)
{
    const uint32_t rest = f->degree - k;
    double value =
        rest % 2 ? 0 : f->scale * factorial(f->degree) / (factorial(rest) * sqrt(factorial(k)));
    for (uint32_t j = 1; j < rest; j += 2)
        value *= j * (sd * sd - (f->kind == LINK_HERMITE));
    return value * pow(sd, k);
}

/* Written in the angle between b and a = b + delta, so that a small delta does not cancel. */
double link_gaussian_risk(const link_function *f, double b_variance, double covariance,
                          double delta_variance)
{
    const double b = sqrt(b_variance), along = b > 0 ? covariance / b : 0;
    const double across = sqrt(fmax(delta_variance - along * along, 0));
    const double a = hypot(b + along, across), angle = atan2(across, b + along);
    if (f->kind == LINK_RELU)
        return fmax(delta_variance / 2 - a * b * (sin(angle) - angle * cos(angle)) / M_PI, 0);
    const double one_less_cosine = 2 * sin(angle / 2) * sin(angle / 2);
    double risk = 0, unshared = 0; /* 1 - cos^k */
    for (uint32_t k = 0; k <= f->degree; k++) {
        const double in_a = link_coefficient(f, k, a), in_b = link_coefficient(f, k, b);
        risk += (in_a - in_b) * (in_a - in_b) + 2 * in_a * in_b * unshared;
        unshared += (1 - unshared) * one_less_cosine;
    }
    return risk;
}

double link_gaussian_curvature(const link_function *f, double b_variance)
{
    const double sd = fmax(sqrt(b_variance), 1e-10);
    double sum = f->kind == LINK_RELU ? 0.5 : 0;
    for (uint32_t k = 1; k <= f->degree; k++)
        sum += k * pow(link_coefficient(f, k, sd) / sd, 2);
    return sum;
}
