/* What one sample does to a model on average, from the model's own gradient.
 *
 * Let z = (T X, W X) be Gaussian, with the overlaps B of config/overlaps.h. In the limit, the
 * repeats on a sample are not random: with q = tr Sigma, each takes p -= alpha q g and v -= alpha
 * g_v. Then
 *
 *     W moves by A X', where A = -alpha sum g,
 *     and each entry gains noise of the variance s = alpha^2 sum (q |g|^2 + |g_v|^2).
 *
 * The forces are C = E[A z'] B^-1, E[A A'], E[s] and the mean move of v. */
#pragma once

#include "config/overlaps.h"
#include "sim/models/batch.h"

enum { MOST_ROWS = 20, MOST_EXTRA = 40 }; /* of T and W together; the length of v */

typedef union {
    struct {
        double pull[MOST_ROWS][MOST_ROWS];   /* C; the teacher's rows are zero */
        double spread[MOST_ROWS][MOST_ROWS]; /* E[A A'], in its lower triangle */
        double noise;
        double v_move[MOST_EXTRA], v_squares; /* the second is the mean squared length of a move */
    };
    double numbers[2 * MOST_ROWS * MOST_ROWS + MOST_EXTRA + 2];
} forces;

static inline size_t model_rows(const config *c)
{
    return runs_as_model(c) ? c->width : 1;
}

/* A state is B, and then v. */
typedef struct {
    simulation sim;                       /* only its config, problem, kernels and replicate */
    model_batch model;                    /* of one sample */
    size_t teachers, rows, moments, size; /* the last two count the numbers in B, and in a state */
    size_t point_count;
    struct point *points;
} integrand;

/* It must not move. Close its model even on failure. */
status integrand_open(integrand *f, const config *c, const problem *p);
/* Places the points of integration. Each variant has others. With `unevenness`, tr Sigma^2 / q^2,
 * the points' |X|^2 is not q, but varies with z and by chance as it does at a finite d. */
void integrand_place(integrand *f, uint32_t variant, double unevenness);
/* How many gradients a call of forces_at takes, roughly. */
double gradients_in_forces(const config *c);

void forces_at(integrand *f, const double *state, double alpha, forces *out);
/* Sets the test loss and the test error, and a network's mspe. A network fits the points a little
 * better than the normal law, so its exact mspe would be too high. */
void losses_at(integrand *f, const double *state, double metrics[METRIC_COUNT]);
