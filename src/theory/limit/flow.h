/* The overlaps as they change with the samples. Close eigenvalues of Sigma form a group, with the
 * mean lambda and m members. Its G is the sum of z z' over their coordinates of (T, W), so that
 * B = sum lambda G. By Stein's lemma, one sample adds
 *
 *     lambda (C G + G C') + m (lambda E[A A'] + E[s] I)
 *
 * to G, with the forces of forces.h. docs/derivations.md derives that. */
#pragma once

#include "theory/limit/forces.h"

/* Which solution is wanted. A probe adds what the limit leaves out, to see whether it matters. */
typedef struct {
    uint32_t replicate; /* whose start it takes */
    int probe;          /* 0 for none, or the sign of its disturbance */
} flow_variant;

typedef double metric_values[METRIC_COUNT];

/* The metrics at the start, and after that at the ascending steps. They are NaN from where the
 * solution cannot be followed. */
status flow_solve(integrand *f, flow_variant variant, const uint64_t *steps, size_t count,
                  metric_values *out);
