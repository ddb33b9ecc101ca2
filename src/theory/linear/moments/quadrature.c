#include "theory/linear/moments/quadrature.h"

#include <lapacke.h>

/* The polynomials obey x p_i = off[i + 1] p_(i+1) + diagonal[i] p_i + off[i] p_(i-1). */
typedef struct {
    double diagonal[MOST_NODES], off[MOST_NODES];
} jacobi_matrix;

/* Christoffel's sum keeps the relative accuracy of tiny weights, which eigenvectors would lose. */
static double weight_at(const jacobi_matrix *j, int count, double x)
{
    double before = 0, p = 1, squares = 1;
    for (int i = 0; i + 1 < count; i++) {
        const double next = ((x - j->diagonal[i]) * p - j->off[i] * before) / j->off[i + 1];
        before = p;
        p = next;
        squares += p * p;
    }
    return isfinite(squares) ? 1 / squares : 0;
}

static status rule_from(gauss_rule *rule, const jacobi_matrix *j, int count)
{
    double off[MOST_NODES];
    memcpy(rule->node, j->diagonal, (size_t)count * sizeof *off);
    memcpy(off, j->off, (size_t)count * sizeof *off);
    if (LAPACKE_dsterf_work(count, rule->node, off + 1))
        return FAIL("LAPACK's dsterf found no Gauss rule of %d nodes", count);
    rule->count = count;
    for (int i = 0; i < count; i++)
        rule->weight[i] = weight_at(j, count, rule->node[i]);
    return STATUS_OK;
}

status gauss_rule_for_chi_square(gauss_rule *rule, double freedom, int count)
{
    jacobi_matrix laguerre;
    for (int i = 0; i < count; i++) {
        laguerre.diagonal[i] = freedom + 4 * i;
        laguerre.off[i] = i ? sqrt(2 * i * (2 * i + freedom - 2)) : 0;
    }
    return rule_from(rule, &laguerre, count);
}

/* From the continued fraction of the Beta law, whose terms are all positive. */
status gauss_rule_for_beta(gauss_rule *rule, double a, double b, int count)
{
    jacobi_matrix j = {.diagonal = {a / (a + b)}};
    double odd = j.diagonal[0];
    for (int i = 1; i < count; i++) {
        const double s = a + b + 2 * i, even = i * (b + i - 1) / ((s - 2) * (s - 1));
        j.off[i] = sqrt(odd * even);
        odd = (a + i) * (a + b + i - 1) / ((s - 1) * s);
        j.diagonal[i] = even + odd;
    }
    return rule_from(rule, &j, count);
}

static double legendre_beta(int k)
{
    return k > 0 ? (double)k * k / (4.0 * k * k - 1) : 0;
}

/* 3 u^2 for u uniform on [-1, 1]: its polynomials are the even ones of Legendre. */
static status squared_uniform_rule(gauss_rule *rule, int count)
{
    jacobi_matrix j;
    for (int i = 0; i < count; i++) {
        j.diagonal[i] = 3 * (legendre_beta(2 * i) + legendre_beta(2 * i + 1));
        j.off[i] = 3 * sqrt(legendre_beta(2 * i - 1) * legendre_beta(2 * i));
    }
    return rule_from(rule, &j, count);
}

/* Lanczos on points x whose weights have the roots p, which it destroys; `before` is zeroed room.
 * Returns the size of the matrix, less than `count` if the points run out. */
static int tridiagonalise(jacobi_matrix *j, int count, const double *x, double *p, double *before,
                          size_t points)
{
    for (int degree = 0; degree < count; degree++) {
        double squares = 0, moment = 0;
        for (size_t i = 0; i < points; i++) {
            squares += p[i] * p[i];
            moment += x[i] * p[i] * p[i];
        }
        const double norm = sqrt(squares);
        if (degree && !(norm > 1e-14 * j->diagonal[0]))
            return degree;
        j->diagonal[degree] = moment / squares;
        j->off[degree] = degree ? norm : 0;
        for (size_t i = 0; i < points; i++) {
            const double unit = p[i] / norm;
            p[i] = (x[i] - j->diagonal[degree]) * unit - j->off[degree] * before[i];
            before[i] = unit;
        }
    }
    return count;
}

status gauss_rule_combine(gauss_rule *rule, const gauss_rule *other,
                          double (*combine)(double, double, double), double constant, int count)
{
    const size_t pairs = (size_t)rule->count * (size_t)other->count;
    SCOPED(free_pointer) double *x = NULL;
    TRY(ALLOCATE(x, 3 * pairs));
    double *p = x + pairs;
    for (int i = 0, at = 0; i < rule->count; i++)
        for (int k = 0; k < other->count; k++, at++) {
            x[at] = combine(rule->node[i], other->node[k], constant);
            p[at] = sqrt(rule->weight[i] * other->weight[k]);
        }
    jacobi_matrix j;
    count = tridiagonalise(&j, count, x, p, p + pairs, pairs);
    return rule_from(rule, &j, count);
}

/* Christoffel's sum is unstable at an isolated node, so the weights come from eigenvectors. */
status gauss_rule_for_points(gauss_rule *rule, const double *points, size_t point_count, int count)
{
    const size_t size = (size_t)count;
    double *p, work[2 * MOST_NODES];
    TRY(ALLOCATE(p, MAX(2 * point_count, size * size)));
    for (size_t i = 0; i < point_count; i++)
        p[i] = 1;
    jacobi_matrix j;
    rule->count =
        tridiagonalise(&j, (int)MIN(size, point_count), points, p, p + point_count, point_count);
    const bool failed = LAPACKE_dsteqr_work(LAPACK_COL_MAJOR, 'I', rule->count, j.diagonal,
                                            j.off + 1, p, count, work);
    for (size_t i = 0; i < (size_t)rule->count; i++) {
        rule->node[i] = j.diagonal[i];
        rule->weight[i] = p[i * size] * p[i * size];
    }
    free(p);
    return failed ? FAIL("LAPACK's dsteqr found no Gauss rule of %d nodes", count) : STATUS_OK;
}

static double sum_of(double x, double y, UNUSED double unused)
{
    return x + y;
}

static status uniform_rule(gauss_rule *rule, uint32_t d, int count)
{
    gauss_rule one;
    TRY(squared_uniform_rule(&one, count));
    *rule = one;
    for (int bit = 30 - __builtin_clz(d); bit >= 0; bit--) {
        TRY(gauss_rule_combine(rule, rule, sum_of, 0, count));
        if (d >> bit & 1)
            TRY(gauss_rule_combine(rule, &one, sum_of, 0, count));
    }
    return STATUS_OK;
}

status gauss_rule_for_q(gauss_rule *rule, design_kind design, uint32_t d, int count)
{
    if (design == DESIGN_GAUSSIAN)
        return gauss_rule_for_chi_square(rule, d, count);
    if (design == DESIGN_UNIFORM)
        return uniform_rule(rule, d, count);
    rule->count = 1;
    rule->node[0] = d;
    rule->weight[0] = 1;
    return STATUS_OK;
}

/* Differences are in units of a quarter of the range, so that their products stay near 1. */
void interpolation_init(interpolation *p, const double *node, size_t count)
{
    p->node = node;
    p->count = count;
    p->unit = count > 1 ? 4 / fabs(node[count - 1] - node[0]) : 1;
    for (size_t n = 0; n < count; n++) {
        double product = 1;
        for (size_t m = 0; m < count; m++)
            product *= m == n ? 1 : p->unit * (node[n] - node[m]);
        p->factor[n] = 1 / product;
    }
}

/* Products alone, so that each term has full relative accuracy, also outside the nodes. */
void interpolation_add(const interpolation *p, double x, double weight, double *out)
{
    double before[MOST_NODES], after = 1;
    for (size_t n = 0; n < p->count; n++) {
        before[n] = weight;
        weight *= p->unit * (x - p->node[n]);
    }
    for (size_t n = p->count; n--;) {
        out[n] += before[n] * after * p->factor[n];
        after *= p->unit * (x - p->node[n]);
    }
}
