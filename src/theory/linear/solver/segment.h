/* Many steps of a linear recursion at once, by collocation.
 *
 *     x(t + 1) - x(t) = rate(t) x(t) + forcing(t),        t = 0, 1, ..., length - 1
 *
 * Where rate and forcing change slowly, x is smooth in t. So we take for x the polynomial of degree
 * NODES that starts at x(0) and obeys the recursion at NODES points t_i, which need not be whole.
 * Write y_i = x(t_i) - x(0), and let l_j be the Lagrange polynomial that is 1 at t_j, and 0 at 0
 * and at the other nodes. With D_ij = l_j(t_i + 1) - l_j(t_i), the conditions are the small system
 *
 *     (D - diag(rate)) y = forcing + rate x(0).
 *
 * It is the difference equation that is collocated, and not a differential one that resembles it,
 * so the only error is that of the polynomial. The last Chebyshev coefficient measures that.
 *
 * The nodes are Chebyshev's extreme points without the start, and so include the end. As with Radau
 * methods, a mode with rate * length far below -1 is then damped and not reflected: it may die
 * within the segment and do no harm. For collocation see Hairer and Wanner, Solving Ordinary
 * Differential Equations II; for the barycentric formula, Berrut and Trefethen, SIAM Review 46. */
#pragma once

#include "base/base.h"

enum { NODES = 8 };

typedef struct {
    double node[NODES]; /* Chebyshev's extreme points, without 0; the last is the end */
    double difference[NODES][NODES]; /* takes x - x(0) at the nodes to x(t + 1) - x(t) there */
} segment;

void segment_init(segment *s, double length);

/* Takes the forcing in `x`, and leaves there the solution at the nodes. */
void segment_solve(const segment *s, const double rate[NODES], double start, double x[NODES]);

double segment_interpolate(const segment *s, double start, const double x[NODES], double t);
/* The size of the last Chebyshev coefficient, which overestimates the error. */
double segment_roughness(double start, const double x[NODES]);

/* Gaussian elimination on a row-major matrix, for `count` right-hand sides one after another. */
void solve_small(size_t size, double *a, double *sides, size_t count);
