/* X from the rows of a file, and with a response each row's own residual as its noise. */
#include "base/memory.h"
#include "sim/sources/source.h"

#include <math.h>
#include <string.h>

static status create(source *s)
{
    s->block_rows = TILE;
    if (s->config->sampling != SAMPLING_SHUFFLE)
        return STATUS_OK;
    s->own = shuffle_create(s->sigma->data->rows);
    return s->own ? STATUS_OK : STATUS_FAILED;
}

static size_t shuffled_row(const source *s, uint64_t sample)
{
    stream_name name = s->tile.inputs.name;
    name.purpose = PURPOSE_ORDER;
    return shuffle_pick(s->own, name, sample);
}

/* Two variates pick each row: one alone would favour some rows of a long file. */
static void draw_rows(source *s, uint64_t block_number, size_t rows[TILE])
{
    const size_t count = s->sigma->data->rows;
    const double to_unit = 1 / sqrt(12);
    alignas(64) double z[2 * TILE];
    s->kernels->seek(&s->tile.inputs, block_number * COUNT_OF(z));
    s->kernels->draw(&s->tile.inputs, LAW_UNIFORM, 1, z, COUNT_OF(z));
    for (size_t i = 0; i < TILE; i++) {
        const double u = 0.5 + to_unit * (z[2 * i] + 0x1p-32 * z[2 * i + 1]);
        rows[i] = MIN((size_t)(u * (double)count), count - 1);
    }
}

static void fill_block(source *s, uint64_t block_number)
{
    const covariance *sigma = s->sigma;
    const sampling_kind sampling = s->config->sampling;
    size_t *rows = s->row_numbers;
    if (sampling == SAMPLING_REPLACE)
        draw_rows(s, block_number, rows);
    for (size_t i = 0; i < TILE; i++) {
        const uint64_t sample = block_number * TILE + i;
        if (sampling != SAMPLING_REPLACE)
            rows[i] =
                sampling == SAMPLING_CYCLE ? sample % sigma->data->rows : shuffled_row(s, sample);
        memcpy(s->block + i * s->tile.stride, sigma->data->values + rows[i] * sigma->data->columns,
               sigma->d * sizeof *s->block);
        s->residuals[i] = sigma->residuals ? sigma->residuals[rows[i]] : 0;
    }
}

const source_kind file_source = {create, fill_block};
