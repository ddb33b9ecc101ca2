#include "theory/linear/solver/segment.h"

/* Of the Lagrange polynomial that is 1 at node l, and 0 at the other nodes and at 0. The product
 * rule avoids subtracting two values that agree to as many digits as the segment is long. */
static double forward_difference(const segment *s, int l, double t)
{
    double value = t, difference = 1, scale = s->node[l];
    for (int m = 0; m < NODES; m++) {
        if (m == l)
            continue;
        difference = difference * (t + 1 - s->node[m]) + value;
        value *= t - s->node[m];
        scale *= s->node[l] - s->node[m];
    }
    return difference / scale;
}

void segment_init(segment *s, double length)
{
    for (int i = 0; i < NODES; i++)
        s->node[i] = length * (1 - cos(M_PI * (i + 1) / NODES)) / 2;
    for (int i = 0; i < NODES; i++)
        for (int l = 0; l < NODES; l++)
            s->difference[i][l] = forward_difference(s, l, s->node[i]);
}

static void swap(double *a, double *b)
{
    const double kept = *a;
    *a = *b;
    *b = kept;
}

static inline __attribute__((always_inline)) void eliminate(size_t size, double *a, double *sides,
                                                            size_t count)
{
    const double *end = sides + count * size;
    for (size_t k = 0; k < size; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < size; i++)
            if (fabs(a[i * size + k]) > fabs(a[pivot * size + k]))
                pivot = i;
        for (size_t j = k; pivot != k && j < size; j++)
            swap(&a[k * size + j], &a[pivot * size + j]);
        for (double *b = sides; pivot != k && b < end; b += size)
            swap(&b[k], &b[pivot]);
        a[k * size + k] = 1 / a[k * size + k];
        for (size_t i = k + 1; i < size; i++) {
            const double factor = a[i * size + k] * a[k * size + k];
            for (size_t j = k + 1; j < size; j++)
                a[i * size + j] -= factor * a[k * size + j];
            for (double *b = sides; b < end; b += size)
                b[i] -= factor * b[k];
        }
    }
    for (size_t k = size; k--;)
        for (double *b = sides; b < end; b += size) {
            b[k] *= a[k * size + k];
            for (size_t i = 0; i < k; i++)
                b[i] -= a[i * size + k] * b[k];
        }
}

void solve_small(size_t size, double *a, double *sides, size_t count)
{
    if (size == NODES && count == NODES) /* constants, for a loop of its own */
        eliminate(NODES, a, sides, NODES);
    else
        eliminate(size, a, sides, count);
}

void segment_solve(const segment *s, const double rate[NODES], double start, double x[NODES])
{
    double a[NODES * NODES];
    memcpy(a, s->difference, sizeof a);
    for (size_t i = 0; i < NODES; i++) {
        a[i * NODES + i] -= rate[i];
        x[i] += rate[i] * start;
    }
    solve_small(NODES, a, x, 1);
    for (int i = 0; i < NODES; i++)
        x[i] += start;
}

/* The barycentric weight of node i, when the start has 1/2. */
static double node_weight(int i)
{
    return (i % 2 ? 1 : -1) * (i == NODES - 1 ? 0.5 : 1);
}

double segment_interpolate(const segment *s, double start, const double x[NODES], double t)
{
    double change = 0, total = 0.5 / t;
    for (int i = 0; i < NODES; i++) {
        if (t == s->node[i])
            return x[i];
        const double weight = node_weight(i) / (t - s->node[i]);
        change += weight * (x[i] - start);
        total += weight;
    }
    return start + change / total;
}

double segment_roughness(double start, const double x[NODES])
{
    double sum = 0;
    for (int i = 0; i < NODES; i++)
        sum += node_weight(i) * (x[i] - start);
    return fabs(sum) / NODES;
}
