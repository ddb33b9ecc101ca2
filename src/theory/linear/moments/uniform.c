/* Independent uniform coordinates. q lies in [0, 3 trace], and v is q moved to [-1, 1]: a sum of
 * terms share_j y_j, with y = (z^2 - 3/2) / (3/2). The generating function of v is a product over
 * the coordinates, and weighting by z_j^2 or z_j^4 replaces one factor. Its Taylor coefficients are
 * turned into weights at Chebyshev nodes; that loses 0.4 digits a node, hence long double. */
#include "theory/linear/moments/design_moments.h"

typedef struct {
    long double c[MOST_SERIES_NODES];
} series;

static series times(const series *a, const series *b, size_t length)
{
    series out = {{0}};
    for (size_t p = 0; p < length; p++)
        for (size_t k = 0; k <= p; k++)
            out.c[p] += a->c[k] * b->c[p - k];
    return out;
}

/* b starts with 1. */
static series over(series a, const series *b, size_t length)
{
    for (size_t p = 0; p < length; p++)
        for (size_t k = 0; k < p; k++)
            a.c[p] -= a.c[k] * b->c[p - k];
    return a;
}

static series stretched(series a, long double factor, size_t length)
{
    long double power = 1;
    for (size_t p = 0; p < length; p++, power *= factor)
        a.c[p] *= power;
    return a;
}

/* E z^(2 power) exp(tau y), from a rule for z^2. */
static series coordinate_series(const gauss_rule *rule, int power, size_t length)
{
    long double total = 0;
    for (int l = 0; l < rule->count; l++)
        total += rule->weight[l];
    series out = {{0}};
    for (int l = 0; l < rule->count; l++) {
        long double term = rule->weight[l] / total * powl(rule->node[l], power);
        for (size_t p = 0; p < length; p++) {
            out.c[p] += term;
            term *= (rule->node[l] / 1.5L - 1) / (long double)(p + 1);
        }
    }
    return out;
}

/* The product of `one` over all coordinates: its logarithm needs only the power sums of shares. */
static series sum_series(const series *one, const covariance *sigma, long double trace,
                         size_t length)
{
    series slope = {{0}}, sums = {{0}}, out = {{1}};
    for (size_t p = 1; p < length; p++)
        slope.c[p - 1] = (long double)p * one->c[p];
    slope = over(slope, one, length);
    for (size_t j = sigma->spectrum.rank; j--;) {
        const long double share = sigma->eigenvalues[j] / trace;
        long double power = share;
        for (size_t p = 0; p < length; p++, power *= share)
            sums.c[p] += power;
    }
    for (size_t p = 1; p < length; p++)
        for (size_t k = 0; k < p; k++)
            out.c[p] += slope.c[k] * sums.c[k] * out.c[p - 1 - k] / (long double)p;
    return out;
}

/* Row n gets p! times the coefficient of v^p in the Lagrange polynomial of node n. */
static void lagrange_series(series *rows, design_moments *m, long double trace)
{
    const size_t nodes = m->nodes;
    for (size_t n = 0; n < nodes; n++) {
        const long double angle = M_PIl * ((long double)(nodes - n) - 0.5L) / (long double)nodes;
        m->q[n] = (double)(1.5L * trace * (1 + cosl(angle)));
        series before = {{0}}, chebyshev = {{1}}, sum = {{1}};
        for (size_t k = 1; k < nodes; k++) {
            const long double weight = 2 * cosl((long double)k * angle);
            series next = {{0}};
            for (size_t p = 0; p <= k; p++) {
                next.c[p] = (p ? (k > 1 ? 2 : 1) * chebyshev.c[p - 1] : 0) - before.c[p];
                sum.c[p] += weight * next.c[p];
            }
            before = chebyshev;
            chebyshev = next;
        }
        long double factor = 1 / (long double)nodes;
        for (size_t p = 0; p < nodes; factor *= (long double)++p)
            rows[n].c[p] = sum.c[p] * factor;
    }
}

static void put_weights(design_moments *m, const series *rows, const series *law, double *out)
{
    for (size_t n = 0; n < m->nodes; n++) {
        long double sum = 0;
        for (size_t p = 0; p < m->nodes; p++)
            sum += rows[n].c[p] * law->c[p];
        out[n] = (double)sum;
        m->slack[n] = fmax(m->slack[n], DBL_EPSILON * fabs(out[n]) + 100 * (double)LDBL_EPSILON);
    }
}

status moments_of_uniform(design_moments *m, const covariance *sigma)
{
    const size_t nodes = m->nodes, knots = m->knots;
    gauss_rule rule;
    TRY(gauss_rule_for_q(&rule, DESIGN_UNIFORM, 1, (int)nodes / 2 + 2));
    long double trace = 0;
    for (size_t j = sigma->spectrum.rank; j--;)
        trace += sigma->eigenvalues[j];
    const series one = coordinate_series(&rule, 0, nodes),
                 all = sum_series(&one, sigma, trace, nodes);
    const series square = over(coordinate_series(&rule, 1, nodes), &one, nodes);
    const series fourth = over(coordinate_series(&rule, 2, nodes), &one, nodes);
    series rows[MOST_SERIES_NODES], factors[MOST_KNOTS];
    lagrange_series(rows, m, trace);
    put_weights(m, rows, &all, m->plain);
    for (size_t a = 0; a < knots; a++) {
        factors[a] = stretched(square, m->knot[a] / trace, nodes);
        const series single = times(&all, &factors[a], nodes);
        put_weights(m, rows, &single, m->single + a * nodes);
        /* A dominant eigenvalue has no twin; its factor taken twice would have a pole near. */
        for (size_t b = 0; b < a + (a >= m->dominant); b++) {
            const series pair = times(&single, &factors[b], nodes);
            put_weights(m, rows, &pair, m->pair + (a * knots + b) * nodes);
            for (size_t n = 0; n < nodes; n++)
                m->pair[(b * knots + a) * nodes + n] = m->pair[(a * knots + b) * nodes + n];
        }
        const series factor = stretched(fourth, m->knot[a] / trace, nodes),
                     own = times(&all, &factor, nodes);
        put_weights(m, rows, &own, m->excess + a * nodes);
        for (size_t n = 0; n < nodes; n++)
            m->excess[a * nodes + n] -= m->pair[(a * knots + a) * nodes + n];
    }
    return STATUS_OK;
}
