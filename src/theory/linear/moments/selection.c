#include "theory/linear/moments/selection.h"

#include "config/method.h"

bool selection_is_solved(const config *c)
{
    const repeat_law law = method_of(c)->law;
    if (c->design != DESIGN_SPHERE || !has_plain_inputs(c))
        return false;
    if (c->select == SELECT_ALIGNED)
        return c->repeats == 1 && (law == REPEAT_PROJECTED || law == REPEAT_AVERAGED);
    return c->noise_sd == 0 && law != REPEAT_SMOOTHED;
}

enum { INTERVALS = 2000 };

/* Of the angle between a candidate and a hyperplane, at angle = top u^3, which crowds the points
 * where the smallest of many lies. */
static double density(double d, double top, double u)
{
    return u * u * pow(fmax(cos(top * u * u * u), 0), d - 2);
}

/* By Simpson's rule. */
static double mass(double d, double top, int interval)
{
    const double u = interval / (double)INTERVALS, h = 1.0 / INTERVALS;
    return density(d, top, u) + 4 * density(d, top, u + h / 2) + density(d, top, u + h);
}

/* d times the mean of the extreme sin^2, as the integral of its tail. */
double selection_weight(const config *c)
{
    if (!c->select || c->d == 1)
        return 1;
    const double d = c->d, top = fmin(M_PI / 2, 11 / sqrt(d));
    double total = 0, below = 0, sum = 0;
    for (int i = 0; i < INTERVALS; i++)
        total += mass(d, top, i);
    for (int i = 1; i < INTERVALS; i++) {
        below += mass(d, top, i - 1);
        const double u = i / (double)INTERVALS, share = fmin(below / total, 1);
        const double tail = c->select == SELECT_EASIEST ? pow(1 - share, c->candidates)
                                                        : 1 - pow(share, c->candidates);
        sum += (i % 2 ? 4 : 2) * tail * sin(2 * top * u * u * u) * top * u * u;
    }
    return d * sum / INTERVALS;
}
