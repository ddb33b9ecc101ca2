/* Many steps of x(t + 1) - x(t) = rate(t) x(t) + forcing(t) at once, by collocation: x is the
 * polynomial that starts at x(0) and obeys the recursion at NODES points of the segment. The
 * scheme is implicit, so a mode that dies within the segment does no harm. */
#pragma once

#include <stddef.h>

enum { NODES = 8 };

typedef struct {
    double node[NODES]; /* Chebyshev's extreme points, without 0; the last is the end */
    double difference[NODES][NODES]; /* takes x - x(0) at the nodes to x(t + 1) - x(t) there */
} segment;

void segment_init(segment *s, double length);

/* Replaces each of `count` forcings by the response x - x(0) to it, from x(0) = 0. */
void segment_respond(const segment *s, const double rate[NODES], double (*forcings)[NODES],
                     size_t count);
/* Takes the forcing in `x`, and leaves there the solution at the nodes. */
void segment_solve(const segment *s, const double rate[NODES], double start, double x[NODES]);

double segment_interpolate(const segment *s, double start, const double x[NODES], double t);
/* The size of the last Chebyshev coefficient, which overestimates the error. */
double segment_roughness(double start, const double x[NODES]);

/* Gaussian elimination on a row-major matrix, for `count` right-hand sides one after another. */
void solve_small(size_t size, double *a, double *sides, size_t count);
