#include "sim/sources/source.h"

#include "base/memory.h"

#include <string.h>

static variate_law law_of_noise(noise_kind noise)
{
    return noise == NOISE_GAUSSIAN ? LAW_NORMAL : noise == NOISE_UNIFORM ? LAW_UNIFORM : LAW_SIGN;
}

static size_t samples_in_epoch(const config *c)
{
    return c->n * samples_per_step(c);
}

double source_kept_doubles(const config *c)
{
    return c->epoch_order ? (double)samples_in_epoch(c) * ((double)padded(c->d) + 3) : 0;
}

static status make_room_to_keep(source *s)
{
    const size_t count = samples_in_epoch(s->config);
    TRY(ALLOCATE_ALIGNED(s->kept, (TILE + padded(count)) * s->tile.stride));
    TRY(ALLOCATE(s->kept_noise, padded(count)));
    if (s->sigma->data)
        TRY(ALLOCATE(s->kept_row_numbers, padded(count)));
    if (s->config->epoch_order == ORDER_REPLACE)
        return STATUS_OK;
    return (s->order = shuffle_create(count)) ? STATUS_OK : STATUS_FAILED;
}

status source_create(source *s, const config *c, const covariance *sigma,
                     const kernel_table *kernels, bool noise_only)
{
    *s = (source){.kind = sigma->data ? &file_source : &drawn_source,
                  .config = c,
                  .sigma = sigma,
                  .kernels = kernels};
    tile *b = &s->tile;
    if (noise_only)
        return STATUS_OK;
    b->stride = padded(c->d);
    for (size_t j = 0; j < DRAW; j++)
        b->padding_mask[j] = b->stride - DRAW + j < c->d;
    TRY(s->kind->create(s));
    TRY(ALLOCATE_ALIGNED(s->block, s->block_rows * b->stride));
    b->x = s->block;
    return c->epoch_order ? make_room_to_keep(s) : STATUS_OK;
}

void source_free(source *s)
{
    free(s->block);
    free(s->own);
    free(s->kept);
    free(s->kept_noise);
    free(s->kept_row_numbers);
    free(s->order);
}

void source_start(source *s, uint32_t replicate)
{
    const config *c = s->config;
    stream_open(&s->tile.inputs, (stream_name){c->seed, PURPOSE_INPUTS, c->d, replicate});
    stream_open(&s->noise, (stream_name){c->seed, PURPOSE_NOISE, c->d, replicate});
    s->block_held = s->tile_held = UINT64_MAX;
    s->has_kept = false;
}

void source_aim(source *s, uint64_t sample)
{
    if (s->tile.left_to_kernels)
        s->kernels->seek(&s->tile.inputs, sample * s->tile.stride);
}

static void make_tile(source *s, uint64_t tile_number)
{
    tile *b = &s->tile;
    const uint64_t first = tile_number * TILE;
    s->kernels->seek(&s->noise, first);
    if (draws_classes(s->config))
        s->kernels->draw(&s->noise, LAW_UNIFORM, 1, b->noise, TILE);
    else
        s->kernels->draw(&s->noise, law_of_noise(s->config->noise), s->config->noise_sd, b->noise,
                         TILE);
    if (b->left_to_kernels || !s->block)
        return;
    if (s->block_held != first / s->block_rows)
        s->kind->fill_block(s, first / s->block_rows);
    s->block_held = first / s->block_rows;
    b->x = s->block + first % s->block_rows * b->stride;
    for (size_t i = 0; s->sigma->residuals && i < TILE; i++)
        b->noise[i] += s->residuals[i];
}

static void keep_first_epoch(source *s)
{
    const tile *b = &s->tile;
    for (size_t first = 0; first < samples_in_epoch(s->config); first += TILE) {
        make_tile(s, first / TILE);
        memcpy(s->kept + (TILE + first) * b->stride, b->x, TILE * b->stride * sizeof *b->x);
        memcpy(s->kept_noise + first, b->noise, sizeof b->noise);
        if (s->kept_row_numbers)
            memcpy(s->kept_row_numbers + first, s->row_numbers, sizeof s->row_numbers);
    }
    s->has_kept = true;
}

static void reorder_tile(source *s, uint64_t tile_number)
{
    tile *b = &s->tile;
    const size_t count = samples_in_epoch(s->config), first = tile_number * TILE;
    stream_name name = b->inputs.name;
    name.purpose = PURPOSE_EPOCHS;
    if (!s->has_kept)
        keep_first_epoch(s);
    b->x = s->kept;
    s->block_held = UINT64_MAX; /* its row numbers are about to go */
    for (size_t i = 0; i < TILE && first + i < count; i++) {
        const uint64_t draw = s->epoch * count + first + i;
        const size_t sample =
            s->order ? shuffle_pick(s->order, name, draw) : random_below(name, draw, count);
        memcpy(b->x + i * b->stride, s->kept + (TILE + sample) * b->stride,
               b->stride * sizeof *b->x);
        b->noise[i] = s->kept_noise[sample];
        s->row_numbers[i] = s->kept_row_numbers ? s->kept_row_numbers[sample] : 0;
    }
}

void source_load(source *s, uint64_t tile_number)
{
    (s->kept && s->epoch ? reorder_tile : make_tile)(s, tile_number);
    s->tile_held = tile_number;
}
