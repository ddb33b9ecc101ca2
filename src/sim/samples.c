#include "sim/samples.h"

#include "base/memory.h"
#include "model/linalg.h"

#include <math.h>
#include <string.h>

/* dgemm repacks U at each call, so it is given several batches at once, unless that would hold up
 * a stop. Blocks start at fixed samples: BLAS may round a row by its place in the block. */
enum { DENSE_BLOCK = 8 * BATCH, LARGE_FACTOR = 1 << 22 };

static variate_law law_of_design(design_kind design)
{
    if (design == DESIGN_GAUSSIAN || design == DESIGN_SPHERE)
        return LAW_NORMAL;
    return design == DESIGN_RADEMACHER ? LAW_SIGN : LAW_UNIFORM;
}

static variate_law law_of_noise(noise_kind noise)
{
    return noise == NOISE_GAUSSIAN ? LAW_NORMAL : noise == NOISE_UNIFORM ? LAW_UNIFORM : LAW_SIGN;
}

status samples_create(samples *s, batch *b, const config *c, const covariance *sigma,
                      const kernel_table *kernels)
{
    const size_t latent = sigma->spectrum.latent;
    *s = (samples){.config = c, .sigma = sigma, .kernels = kernels};
    b->stride = padded(c->d);
    s->latent_stride = sigma->data ? 2 : sigma->factor ? padded(latent) : b->stride;
    s->block_rows = sigma->factor && c->d * latent < LARGE_FACTOR ? DENSE_BLOCK : BATCH;
    TRY(ALLOCATE_ALIGNED(s->block, s->block_rows * b->stride));
    if (covariance_is_dense(c))
        TRY(ALLOCATE_ALIGNED(s->latent, s->block_rows * s->latent_stride));
    TRY(ALLOCATE_ALIGNED(s->mask, s->latent_stride));
    TRY(ALLOCATE_ALIGNED(s->roots, s->latent_stride));
    for (size_t j = 0; j < latent; j++) {
        s->mask[j] = 1;
        s->roots[j] = sigma->factor ? 1 : sqrt(sigma->eigenvalues[j]);
    }
    for (size_t j = 0; j < DRAW; j++)
        b->padding_mask[j] = b->stride - DRAW + j < c->d;
    b->x = s->block;
    b->input_law = law_of_design(c->design);
    b->plain_inputs = !s->latent && sigma->spectrum.identity && c->design != DESIGN_SPHERE;
    return STATUS_OK;
}

void samples_free(samples *s)
{
    free(s->block);
    free(s->latent);
    free(s->mask);
    free(s->roots);
}

void samples_start(samples *s, batch *b, uint32_t replicate)
{
    const config *c = s->config;
    stream_open(&b->inputs, (stream_name){c->seed, PURPOSE_INPUTS, c->d, replicate});
    stream_open(&s->noise, (stream_name){c->seed, PURPOSE_NOISE, c->d, replicate});
    s->block_held = UINT64_MAX;
    b->renewed = 0;
}

void samples_aim(samples *s, batch *b, uint64_t batch_number)
{
    s->next = batch_number;
    if (b->plain_inputs)
        stream_seek(&b->inputs, batch_number * BATCH * b->stride);
}

/* Two variates pick each row: one alone would favour some rows of a long file. */
static void gather_rows(samples *s, const double *z, size_t stride)
{
    const matrix *data = s->sigma->data;
    const double to_unit = 1 / sqrt(12);
    for (size_t i = 0; i < BATCH; i++) {
        const double u = 0.5 + to_unit * (z[2 * i] + 0x1p-32 * z[2 * i + 1]);
        const size_t row = MIN((size_t)(u * (double)data->rows), data->rows - 1);
        memcpy(s->block + i * stride, data->values + row * data->columns,
               data->columns * sizeof *s->block);
    }
}

static void make_block(samples *s, batch *b, uint64_t block_number)
{
    const kernel_table *kernels = s->kernels;
    const size_t rows = s->block_rows, width = s->latent_stride, latent = s->sigma->spectrum.latent;
    double *z = s->latent ? s->latent : s->block;
    stream_seek(&b->inputs, block_number * rows * width);
    kernels->draw(&b->inputs, b->input_law, 1, z, rows * width);
    if (s->config->design == DESIGN_SPHERE) {
        kernels->scale_rows(z, rows, width, s->mask);
        kernels->normalise_rows(z, rows, width, sqrt((double)latent));
    }
    if (s->sigma->data)
        gather_rows(s, z, b->stride);
    else if (s->sigma->factor)
        multiply_transposed(rows, s->config->d, latent, z, width, s->sigma->factor, s->block,
                            b->stride);
    else if (!s->sigma->spectrum.identity)
        kernels->scale_rows(z, rows, width, s->roots);
    s->block_held = block_number;
}

void samples_load(samples *s, batch *b)
{
    const uint64_t first = s->next * BATCH;
    stream_seek(&s->noise, first);
    s->kernels->draw(&s->noise, law_of_noise(s->config->noise), s->config->noise_sd, b->noise,
                     BATCH);
    if (b->plain_inputs)
        return;
    if (s->block_held != first / s->block_rows)
        make_block(s, b, first / s->block_rows);
    b->x = s->block + first % s->block_rows * b->stride;
}
