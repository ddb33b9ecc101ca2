/* X from the rows of a file, and with a response each row's own residual as its noise. */
#include "sim/sources/source.h"

static status create(source *s)
{
    s->block_rows = TILE;
    if (s->config->sampling != SAMPLING_SHUFFLE)
        return STATUS_OK;
    s->own = shuffle_create(rows_trained_on(s->config));
    return s->own ? STATUS_OK : STATUS_FAILED;
}

/* Two variates pick each row: one alone would favour some rows of a long file. */
static void draw_rows(source *s, uint64_t block_number, size_t rows[TILE])
{
    const size_t count = rows_trained_on(s->config);
    const double to_unit = 1 / sqrt(12);
    alignas(64) double z[2 * TILE];
    s->kernels->seek(&s->tile.inputs, block_number * COUNT_OF(z));
    s->kernels->draw(&s->tile.inputs, LAW_UNIFORM, 1, z, COUNT_OF(z));
    for (size_t i = 0; i < TILE; i++) {
        const double u = 0.5 + to_unit * (z[2 * i] + 0x1p-32 * z[2 * i + 1]);
        rows[i] = MIN((size_t)(int64_t)(u * (double)count), count - 1);
    }
}

static void pick_rows(source *s, uint64_t block_number, size_t rows[TILE])
{
    const size_t count = rows_trained_on(s->config);
    if (s->config->sampling == SAMPLING_REPLACE) {
        draw_rows(s, block_number, rows);
    } else if (s->config->sampling == SAMPLING_SHUFFLE) {
        stream_name name = s->tile.inputs.name;
        name.purpose = PURPOSE_ORDER;
        shuffle_pick(s->own, s->kernels, name, block_number * TILE, TILE, rows);
    } else {
        for (size_t i = 0, row = block_number * TILE % count; i < TILE;
             i++, row = row + 1 < count ? row + 1 : 0)
            rows[i] = row;
    }
}

static void fill_block(source *s, uint64_t block_number)
{
    const double *residuals = s->sigma->residuals;
    pick_rows(s, block_number, s->row_numbers);
    size_t rows[TILE];
    for (size_t i = 0; i < TILE; i++)
        rows[i] = source_file_row(s, s->row_numbers[i]);
    s->kernels->gather_rows(&s->tile, s->sigma->data, rows);
    for (size_t i = 0; residuals && i < TILE; i++)
        s->residuals[i] = residuals[rows[i]];
}

const source_kind file_source = {create, fill_block};
