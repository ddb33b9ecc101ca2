/* Compiled with -O3 -march=native, unlike anything in the product. */
#include "baseline.h"

#include <gsl/gsl_cblas.h> /* the declarations only: OpenBLAS is linked first */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>

static void draw_uniform(const gsl_rng *rng, double *out, int count, double half_width)
{
    for (int j = 0; j < count; j++)
        out[j] = half_width * (2 * gsl_rng_uniform(rng) - 1);
}

static double learn(const gsl_rng *rng, double *memory, int d, int rank, int repeats,
                    size_t samples)
{
    double *theta = memory, *truth = theta + d, *x = truth + d, *xi = x + d, *z = xi + d;
    double *u = z + d;
    draw_uniform(rng, truth, d, 1);
    draw_uniform(rng, u, d * rank, 1 / sqrt(d));
    for (size_t k = 1; k <= samples; k++) {
        draw_uniform(rng, rank ? z : x, rank ? rank : d, sqrt(3));
        if (rank)
            cblas_dgemv(CblasRowMajor, CblasNoTrans, d, rank, 1, u, rank, z, 1, 0, x, 1);
        const double y = cblas_ddot(d, x, 1, truth, 1) + gsl_ran_gaussian_ziggurat(rng, 1);
        const double rate = 1 / ((repeats ? repeats : 1) * ((double)d * d + (double)k));
        if (!repeats)
            cblas_daxpy(d, rate * (y - cblas_ddot(d, x, 1, theta, 1)), x, 1, theta, 1);
        for (int r = 0; r < repeats; r++) {
            for (int j = 0; j < d; j++)
                xi[j] = gsl_ran_gaussian_ziggurat(rng, 1);
            const double rho = y - cblas_ddot(d, x, 1, theta, 1);
            cblas_daxpy(d, rate * rho * cblas_ddot(d, x, 1, xi, 1), xi, 1, theta, 1);
        }
    }
    cblas_daxpy(d, -1, truth, 1, theta, 1);
    return cblas_ddot(d, theta, 1, theta, 1);
}

double baseline_run(int d, int rank, int repeats, size_t samples)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    double *memory = calloc((size_t)d * (size_t)(5 + rank), sizeof *memory);
    const double error = rng && memory ? learn(rng, memory, d, rank, repeats, samples) : NAN;
    free(memory);
    gsl_rng_free(rng);
    return error;
}
