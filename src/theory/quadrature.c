#include "theory/quadrature.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* The orthonormal polynomials obey x p_i = off[i + 1] p_(i+1) + diagonal[i] p_i + off[i] p_(i-1).
 */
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

static status chi_square_rule(gauss_rule *rule, double d, int count)
{
    jacobi_matrix laguerre;
    for (int i = 0; i < count; i++) {
        laguerre.diagonal[i] = d + 4 * i;
        laguerre.off[i] = i ? sqrt(2 * i * (2 * i + d - 2)) : 0;
    }
    return rule_from(rule, &laguerre, count);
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

/* The rule for a sum of two independent terms: all pairs of nodes, compressed by Lanczos. */
static status add_independent(gauss_rule *rule, const gauss_rule *other)
{
    enum { PAIRS = MOST_UNIFORM_NODES * MOST_UNIFORM_NODES };
    const int count = rule->count, pairs = count * count;
    double x[PAIRS], p[PAIRS], before[PAIRS];
    for (int i = 0; i < pairs; i++) {
        x[i] = rule->node[i / count] + other->node[i % count];
        p[i] = sqrt(rule->weight[i / count] * other->weight[i % count]);
        before[i] = 0;
    }
    jacobi_matrix j;
    for (int degree = 0; degree < count; degree++) {
        double squares = 0, moment = 0;
        for (int i = 0; i < pairs; i++) {
            squares += p[i] * p[i];
            moment += x[i] * p[i] * p[i];
        }
        const double norm = sqrt(squares);
        j.diagonal[degree] = moment / squares;
        j.off[degree] = degree ? norm : 0;
        for (int i = 0; i < pairs; i++) {
            const double unit = p[i] / norm;
            p[i] = (x[i] - j.diagonal[degree]) * unit - j.off[degree] * before[i];
            before[i] = unit;
        }
    }
    return rule_from(rule, &j, count);
}

static status uniform_rule(gauss_rule *rule, uint32_t d, int count)
{
    gauss_rule one;
    TRY(squared_uniform_rule(&one, count));
    *rule = one;
    for (int bit = 30 - __builtin_clz(d); bit >= 0; bit--) {
        TRY(add_independent(rule, rule));
        if (d >> bit & 1)
            TRY(add_independent(rule, &one));
    }
    return STATUS_OK;
}

status gauss_rule_for_q(gauss_rule *rule, design_kind design, uint32_t d, int count)
{
    if (design == DESIGN_GAUSSIAN)
        return chi_square_rule(rule, d, count);
    if (design == DESIGN_UNIFORM)
        return uniform_rule(rule, d, count);
    rule->count = 1;
    rule->node[0] = d;
    rule->weight[0] = 1;
    return STATUS_OK;
}
