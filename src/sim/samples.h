/* A replicate's data, X and the noise, a batch at a time. Nothing here depends on the method, the
 * step size or n, and any batch can be reached at once, so epochs store nothing. */
#pragma once

#include "model/covariance.h"
#include "sim/kernels.h"

typedef struct {
    stream noise;
    const config *config;
    const covariance *sigma;
    const kernel_table *kernels;
    size_t latent_stride, block_rows;
    double *block;        /* rows of X */
    double *latent;       /* rows of Z for a dense U; the random words that pick rows of data */
    double *mask, *roots; /* ones on the coordinates of Z; the diagonal of U */
    uint64_t next, block_held;
} samples;

status samples_create(samples *s, batch *b, const config *c, const covariance *sigma,
                      const kernel_table *kernels);
void samples_free(samples *s);

void samples_start(samples *s, batch *b, uint32_t replicate);
/* Names the batch that samples_load will give, so that the kernels can draw ahead for it. */
void samples_aim(samples *s, batch *b, uint64_t batch_number);
/* The batch is complete after the kernels' `prepare`. */
void samples_load(samples *s, batch *b);
