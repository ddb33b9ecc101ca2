/* X = UZ, with Z drawn from the design. */
#include "config/algebra/linalg.h"
#include "sim/sources/source.h"

/* dgemm repacks U at each call, so it is given several tiles at once, unless that would hold up
 * a stop. Blocks start at fixed samples: BLAS may round a row by its place in the block. */
enum { DENSE_BLOCK = 8 * TILE, LARGE_FACTOR = 1 << 22 };

static variate_law law_of_design(design_kind design)
{
    if (design == DESIGN_GAUSSIAN || design == DESIGN_SPHERE)
        return LAW_NORMAL;
    return design == DESIGN_RADEMACHER ? LAW_SIGN : LAW_UNIFORM;
}

static size_t latent_stride(const source *s)
{
    return s->sigma->factor ? padded(s->sigma->spectrum.latent) : s->tile.stride;
}

/* `own` holds a row of ones on the coordinates of Z, then a diagonal U or else rows of Z. */
static status create(source *s)
{
    const covariance *sigma = s->sigma;
    const size_t latent = sigma->spectrum.latent, width = latent_stride(s);
    s->block_rows = sigma->factor && sigma->d * latent < LARGE_FACTOR ? DENSE_BLOCK : TILE;
    s->tile.law = law_of_design(s->config->design);
    s->plain = !sigma->factor && sigma->spectrum.identity && s->config->design != DESIGN_SPHERE &&
               !s->config->epoch_order;
    double *ones;
    TRY(ALLOCATE_ALIGNED(ones, (1 + (sigma->factor ? s->block_rows : 1)) * width));
    s->own = ones;
    for (size_t j = 0; j < latent; j++) {
        const size_t axis = covariance_axis(sigma, j);
        ones[axis] = 1;
        ones[width + axis] = sigma->factor ? 0 : sqrt(sigma->eigenvalues[j]);
    }
    return STATUS_OK;
}

static void fill_block(source *s, uint64_t block_number)
{
    const kernel_table *kernels = s->kernels;
    const covariance *sigma = s->sigma;
    tile *b = &s->tile;
    const size_t rows = s->block_rows, width = latent_stride(s), latent = sigma->spectrum.latent;
    double *ones = s->own, *z = sigma->factor ? ones + width : s->block;
    s->kernels->seek(&b->inputs, block_number * rows * width);
    if (s->plain) {
        kernels->draw_tile(b);
        return;
    }
    kernels->draw(&b->inputs, b->law, 1, z, rows * width);
    if (s->config->design == DESIGN_SPHERE) {
        kernels->scale_rows(z, rows, width, ones);
        kernels->normalise_rows(z, rows, width, sqrt((double)latent));
    }
    if (sigma->factor)
        multiply_transposed(rows, sigma->d, latent, z, width, sigma->factor, s->block, b->stride);
    else if (!sigma->spectrum.identity || s->config->design != DESIGN_SPHERE)
        kernels->scale_rows(z, rows, width, ones + width);
}

const source_kind drawn_source = {create, fill_block};
