/* Gauss rules, and interpolation at their nodes.
 *
 * A rule of m nodes has sum_n weight_n f(node_n) = E f for all polynomials f of degree below 2 m.
 * Its nodes are the eigenvalues of the law's Jacobi matrix, the three-term recurrence of its
 * orthonormal polynomials (Golub and Welsch, Math. Comp. 23, 1969). That matrix is known for the
 * chi-square, Beta and uniform laws. For a function of two independent variables it comes from
 * Lanczos's process on all pairs of their nodes, so a sum of d terms takes log d such steps. */
#pragma once

#include "config/config.h"

enum { MOST_NODES = 128, MOST_UNIFORM_NODES = 32 };

typedef struct {
    int count;
    double node[MOST_NODES], weight[MOST_NODES];
} gauss_rule;

/* For q = |Z|^2. One node, whatever `count`, where q is constant. */
status gauss_rule_for_q(gauss_rule *rule, design_kind design, uint32_t d, int count);

status gauss_rule_for_chi_square(gauss_rule *rule, double freedom, int count);
status gauss_rule_for_beta(gauss_rule *rule, double a, double b, int count);

/* For combine(x, y, constant) with independent x and y, of the laws `rule` and `other`. */
status gauss_rule_combine(gauss_rule *rule, const gauss_rule *other,
                          double (*combine)(double, double, double), double constant, int count);
/* For these points with equal weights, which may be as isolated as eigenvalues are. It has fewer
 * nodes if fewer do. */
status gauss_rule_for_points(gauss_rule *rule, const double *points, size_t point_count, int count);

typedef struct {
    const double *node;
    size_t count;
    double unit, factor[MOST_NODES];
} interpolation;

void interpolation_init(interpolation *p, const double *node, size_t count);
/* Adds to out[n] `weight` times, at x, the polynomial that is 1 at node n and 0 at the others. */
void interpolation_add(const interpolation *p, double x, double weight, double *out);
