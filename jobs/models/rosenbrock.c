/* Rosenbrock's function of `size` variables, as a model that ignores the data: W has no rows, and v
 * is all there is. Its minimum is 0, at v = 1. */
#include <fgdsweep_method.h>

static void shape(fgdsweep_shape *m)
{
    m->width = 0;
    m->extra = m->parameters[0] >= 2 && m->parameters[0] <= 1e8 ? (size_t)m->parameters[0] : 0;
}

static void start(const fgdsweep_shape *m, double *w, double *v)
{
    (void)w;
    for (size_t i = 0; i < m->extra; i++)
        v[i] = i % 2 ? 1 : -1.2;
}

static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y, double *g_p,
                   double *g_v)
{
    double sum = 0;
    (void)p, (void)y, (void)g_p;
    for (size_t i = 0; i + 1 < m->extra; i++) {
        const double bend = v[i + 1] - v[i] * v[i], gap = 1 - v[i];
        sum += 100 * bend * bend + gap * gap;
        g_v[i] -= 400 * bend * v[i] + 2 * gap;
        g_v[i + 1] += 200 * bend;
    }
    return sum;
}

FGDSWEEP_MODELS({.name = "rosenbrock",
                 .loss = loss,
                 .shape = shape,
                 .start = start,
                 .parameters = {{"size", 2}}});
