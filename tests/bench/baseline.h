#pragma once

#include <stddef.h>

/* The literal loop as a competent user writes it in C: GSL's ziggurat on taus2, and BLAS.
 * Runs `samples` samples of FGD(repeats), or of SGD if repeats is 0, on X = UZ if rank is not 0.
 * Returns the squared error, or NaN if memory runs out. */
double baseline_run(int d, int rank, int repeats, size_t samples);

/* The same for a classifier of ten classes: softmax, or a network with `hidden` ReLUs. Each row of
 * the table has d inputs and then the class. Returns the length of theta. */
double baseline_classify(const double *table, size_t rows, int d, int hidden, int repeats,
                         size_t samples);
