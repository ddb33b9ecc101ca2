/* X from the rows of a file. */
#include "base/memory.h"
#include "sim/source.h"

#include <math.h>
#include <string.h>

static status create(source *s)
{
    s->block_rows = BATCH;
    return STATUS_OK;
}

/* Two variates pick each row: one alone would favour some rows of a long file. */
static void fill_block(source *s, uint64_t block_number)
{
    const matrix *data = s->sigma->data;
    const double to_unit = 1 / sqrt(12);
    alignas(64) double z[2 * BATCH];
    stream_seek(&s->batch.inputs, block_number * COUNT_OF(z));
    s->kernels->draw(&s->batch.inputs, LAW_UNIFORM, 1, z, COUNT_OF(z));
    for (size_t i = 0; i < BATCH; i++) {
        const double u = 0.5 + to_unit * (z[2 * i] + 0x1p-32 * z[2 * i + 1]);
        const size_t row = MIN((size_t)(u * (double)data->rows), data->rows - 1);
        memcpy(s->block + i * s->batch.stride, data->values + row * data->columns,
               data->columns * sizeof *s->block);
    }
}

const source_kind file_source = {create, fill_block};
