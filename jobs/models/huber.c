/* Regression with Huber's loss, which is squared for residuals up to delta, and linear beyond. */
#include <fgdsweep_method.h>
#include <math.h>

static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y, double *g_p,
                   double *g_v)
{
    const double delta = m->parameters[0], r = p[0] - y;
    (void)v, (void)g_v;
    g_p[0] = fabs(r) <= delta ? r : copysign(delta, r);
    return fabs(r) <= delta ? r * r / 2 : delta * (fabs(r) - delta / 2);
}

static double absolute_error(const fgdsweep_shape *m, const double *p, const double *v, double y)
{
    (void)m, (void)v;
    return fabs(p[0] - y);
}

FGDSWEEP_MODELS({.name = "huber",
                 .loss = loss,
                 .parameters = {{"delta", 1}},
                 .metrics = {{"absolute_error", absolute_error}}});
