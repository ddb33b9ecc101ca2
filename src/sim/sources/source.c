#include "sim/sources/source.h"

#include "config/split.h"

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
    return c->epoch_order ? (double)samples_in_epoch(c) * (c->d + 3.0) : 0;
}

static status make_room_to_keep(source *s)
{
    const size_t count = samples_in_epoch(s->config);
    matrix *kept = &s->kept;
    *kept = (matrix){.rows = padded(count), .columns = s->config->d + (s->sigma->data ? 2 : 1)};
    TRY(ALLOCATE(kept->values, kept->rows * kept->columns));
    prefer_huge_pages(kept->values, kept->rows * kept->columns * sizeof *kept->values);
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
    b->width = c->d;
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
    free(s->pilot_rows);
    free(s->kept.values);
    free(s->order);
}

/* Whole bundles make a side's size vary between pilots. Its list has one length all the same, so a
 * few rows are then left out, or listed twice. */
static void list_side(const bool *is_withheld, bool side, size_t size, size_t *list, size_t length)
{
    for (size_t row = 0, seen = 0, listed = 0; seen < size; row++)
        for (seen += is_withheld[row] == side; listed * size < seen * length;)
            list[listed++] = row;
}

status source_withhold(source *s, uint32_t pilot)
{
    const config *c = s->config;
    if (!c->withheld || !c->has_response)
        return STATUS_OK;
    if (!s->pilot_rows)
        TRY(ALLOCATE(s->pilot_rows, c->rows));
    SCOPED(free_pointer) bool *is_withheld = NULL;
    size_t count;
    TRY(ALLOCATE(is_withheld, c->rows));
    TRY(choose_rows(s->sigma->data, (stream_name){c->seed, PURPOSE_VALIDATION, 0, pilot},
                    (size_t)rows_meant(c->validation, c->rows), c->stratify, is_withheld, &count));
    list_side(is_withheld, false, c->rows - count, s->pilot_rows, rows_trained_on(c));
    list_side(is_withheld, true, count, s->pilot_rows + rows_trained_on(c), c->withheld);
    return STATUS_OK;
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

static void draw_noise(source *s, uint64_t first)
{
    const config *c = s->config;
    s->kernels->seek(&s->noise, first);
    if (draws_classes(c))
        s->kernels->draw(&s->noise, LAW_UNIFORM, 1, s->tile.noise, TILE);
    else
        s->kernels->draw(&s->noise, law_of_noise(c->noise), c->noise_sd, s->tile.noise, TILE);
}

static void make_tile(source *s, uint64_t tile_number)
{
    tile *b = &s->tile;
    const uint64_t first = tile_number * TILE;
    const bool has_only_residuals = s->block && s->sigma->residuals && s->config->noise_sd == 0;
    if (!has_only_residuals)
        draw_noise(s, first);
    if (b->left_to_kernels || !s->block)
        return;
    if (s->block_held != first / s->block_rows)
        s->kind->fill_block(s, first / s->block_rows);
    s->block_held = first / s->block_rows;
    b->x = s->block + first % s->block_rows * b->stride;
    if (has_only_residuals)
        memcpy(b->noise, s->residuals, sizeof b->noise);
    else if (s->sigma->residuals)
        s->kernels->add_rows(b->noise, b->noise, 1, s->residuals, TILE);
}

static void keep_first_epoch(source *s)
{
    const tile *b = &s->tile;
    for (size_t first = 0; first < samples_in_epoch(s->config); first += TILE) {
        make_tile(s, first / TILE);
        for (size_t i = 0; i < TILE; i++) {
            double *row = s->kept.values + (first + i) * s->kept.columns;
            memcpy(row, b->x + i * b->stride, b->width * sizeof *row);
            row[b->width] = b->noise[i];
            if (s->sigma->data)
                row[b->width + 1] = (double)s->row_numbers[i];
        }
    }
    s->has_kept = true;
}

/* Places past the epoch's end keep sample 0. */
static void pick_samples(source *s, size_t first, size_t samples[TILE])
{
    const size_t count = samples_in_epoch(s->config),
                 wanted = first < count ? MIN(TILE, count - first) : 0;
    stream_name name = s->tile.inputs.name;
    name.purpose = PURPOSE_EPOCHS;
    if (s->order) {
        shuffle_pick(s->order, s->kernels, name, s->epoch * count + first, wanted, samples);
        return;
    }
    uint64_t bits[TILE];
    s->kernels->pick_bits(name, s->epoch * count + first, bits);
    for (size_t i = 0; i < wanted; i++)
        samples[i] = pick_below(bits[i], count);
}

static void reorder_tile(source *s, uint64_t tile_number)
{
    tile *b = &s->tile;
    size_t samples[TILE] = {0};
    if (!s->has_kept)
        keep_first_epoch(s);
    pick_samples(s, tile_number * TILE, samples);
    b->x = s->block;
    s->block_held = UINT64_MAX;
    /* A row's two ends are asked for first, so that the misses in the cache overlap. */
    for (size_t i = 0; i < TILE; i++) {
        const double *row = s->kept.values + samples[i] * s->kept.columns;
        __builtin_prefetch(row);
        b->noise[i] = row[b->width];
        s->row_numbers[i] = s->sigma->data ? (size_t)row[b->width + 1] : 0;
    }
    s->kernels->gather_rows(b, &s->kept, samples);
}

void source_load(source *s, uint64_t tile_number)
{
    (s->kept.values && s->epoch ? reorder_tile : make_tile)(s, tile_number);
    s->tile_held = tile_number;
}
