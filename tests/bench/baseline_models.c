/* Compiled with -O3 -march=native, unlike anything in the product. */
#include "baseline.h"

#include <gsl/gsl_cblas.h> /* the declarations only: OpenBLAS is linked first */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>

enum { CLASSES = 10, MOST_HIDDEN = 256 };

/* out = W x for theta or a direction, whose first `rows` rows are W. */
static void apply(const double *w, int rows, int d, const double *x, double *out)
{
    cblas_dgemv(CblasRowMajor, CblasNoTrans, rows, d, 1, w, d, x, 1, 0, out, 1);
}

/* The derivative of the cross-entropy at the outputs o, which change by o_change. */
static double loss_slope(const double *o, const double *o_change, int y)
{
    double largest = o[0], sum = 0, slope = 0;
    for (int k = 1; k < CLASSES; k++)
        largest = fmax(largest, o[k]);
    for (int k = 0; k < CLASSES; k++) {
        const double e = exp(o[k] - largest);
        sum += e;
        slope += e * o_change[k];
    }
    return slope / sum - o_change[y];
}

/* One forward pass, which carries each value's change along xi beside it. */
static double forward_slope(const double *theta, const double *xi, const double *x, int d,
                            int hidden)
{
    double p[MOST_HIDDEN], p_change[MOST_HIDDEN], o[CLASSES], o_change[CLASSES];
    const int width = hidden ? hidden : CLASSES, y = (int)x[d];
    apply(theta, width, d, x, p);
    apply(xi, width, d, x, p_change);
    if (!hidden)
        return loss_slope(p, p_change, y);
    for (int j = 0; j < hidden; j++) {
        p_change[j] = p[j] > 0 ? p_change[j] : 0;
        p[j] = fmax(p[j], 0);
    }
    const double *a = theta + (size_t)width * (size_t)d, *a_change = xi + (a - theta);
    for (int k = 0; k < CLASSES; k++) {
        o[k] = a[CLASSES * hidden + k];
        o_change[k] = a_change[CLASSES * hidden + k];
    }
    cblas_dgemv(CblasRowMajor, CblasNoTrans, CLASSES, hidden, 1, a, hidden, p, 1, 1, o, 1);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, CLASSES, hidden, 1, a, hidden, p_change, 1, 1,
                o_change, 1);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, CLASSES, hidden, 1, a_change, hidden, p, 1, 1,
                o_change, 1);
    return loss_slope(o, o_change, y);
}

double baseline_classify(const double *table, size_t rows, int d, int hidden, int repeats,
                         size_t samples)
{
    const int size = hidden ? hidden * d + CLASSES * (hidden + 1) : CLASSES * d;
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    double *theta = calloc(2 * (size_t)size, sizeof *theta), length = NAN;
    if (rng && theta && hidden <= MOST_HIDDEN) {
        double *xi = theta + size;
        for (int j = 0; hidden && j < size; j++)
            theta[j] = gsl_ran_gaussian_ziggurat(rng, 1 / sqrt(d));
        for (size_t k = 0; k < samples; k++) {
            const double *x = table + gsl_rng_uniform_int(rng, rows) * (size_t)(d + 1);
            for (int r = 0; r < repeats; r++) {
                for (int j = 0; j < size; j++)
                    xi[j] = gsl_ran_gaussian_ziggurat(rng, 1);
                cblas_daxpy(size, -1e-4 * forward_slope(theta, xi, x, d, hidden), xi, 1, theta, 1);
            }
        }
        length = cblas_dnrm2(size, theta, 1);
    }
    free(theta);
    gsl_rng_free(rng);
    return length;
}
