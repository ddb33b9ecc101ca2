/* GMRES, for systems that are near the identity. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_ITERATIONS = 30 };

typedef struct {
    size_t size;
    void *context;
    void (*apply)(void *context, const double *x, double *out);
    double *basis; /* room for MOST_ITERATIONS + 1 vectors */
} linear_system;

/* Replaces the right-hand side by the solution. False if the residual stays above `tolerance`. */
bool krylov_solve(const linear_system *system, double *x, double tolerance);
