#include "theory/linear/solver/krylov.h"

#include "config/algebra/linalg.h"

static void add_multiple(double *restrict sum, double factor, const double *restrict x, size_t size)
{
    for (size_t i = 0; i < size; i++)
        sum[i] += factor * x[i];
}

static double normalise(double *x, size_t size)
{
    const double norm = sqrt(quick_dot(x, x, size)), inverse = norm > 0 ? 1 / norm : 0;
    for (size_t i = 0; i < size; i++)
        x[i] *= inverse;
    return norm;
}

static void rotate(double *pair, double cosine, double sine)
{
    const double first = pair[0];
    pair[0] = cosine * first + sine * pair[1];
    pair[1] = cosine * pair[1] - sine * first;
}

bool krylov_solve(const linear_system *system, double *x, double tolerance)
{
    const size_t size = system->size;
    double *basis = memcpy(system->basis, x, size * sizeof *x);
    double column[MOST_ITERATIONS][MOST_ITERATIONS + 1], cosine[MOST_ITERATIONS],
        sine[MOST_ITERATIONS];
    double side[MOST_ITERATIONS + 1] = {normalise(basis, size)};
    size_t k = 0;
    for (; fabs(side[k]) > tolerance && k < MOST_ITERATIONS; k++) {
        double *next = basis + (k + 1) * size, *h = column[k];
        system->apply(system->context, next - size, next);
        for (size_t i = 0; i <= k; i++) {
            h[i] = quick_dot(next, basis + i * size, size);
            add_multiple(next, -h[i], basis + i * size, size);
        }
        h[k + 1] = normalise(next, size);
        for (size_t i = 0; i < k; i++)
            rotate(h + i, cosine[i], sine[i]);
        const double length = hypot(h[k], h[k + 1]);
        cosine[k] = h[k] / length;
        sine[k] = h[k + 1] / length;
        h[k] = length;
        rotate(side + k, cosine[k], sine[k]);
    }
    const bool converged = fabs(side[k]) <= tolerance;
    memset(x, 0, size * sizeof *x);
    while (k--) {
        side[k] /= column[k][k];
        for (size_t i = 0; i < k; i++)
            side[i] -= column[k][i] * side[k];
        add_multiple(x, side[k], basis + k * size, size);
    }
    return converged;
}
