/* Where a replicate's samples come from, a tile at a time. Nothing here depends on the method, the
 * step size or n, and any tile can be reached at once, so epochs store nothing unless
 * their order changes. */
#pragma once

#include "config/covariance.h"
#include "sim/sources/shuffle.h"

typedef struct source source;

/* A kind of source makes X in blocks of whole tiles. */
typedef struct {
    /* Sets block_rows, and allocates `own`. */
    status (*create)(source *s);
    void (*fill_block)(source *s, uint64_t block_number);
} source_kind;

extern const source_kind drawn_source, file_source;

struct source {
    tile tile;
    stream noise;
    const source_kind *kind;
    const config *config;
    const covariance *sigma;
    const kernel_table *kernels;
    bool plain; /* X is the variates as they are drawn */
    size_t block_rows;
    double *block;
    uint64_t block_held, tile_held, epoch;
    double residuals[TILE];   /* of a file's rows in the block */
    size_t row_numbers[TILE]; /* of those rows, among the ones that are trained on */
    /* For a pilot with validation, the file's rows: those that it trains on, and then the rest. */
    size_t *pilot_rows;
    void *own; /* the kind's working memory, one allocation */
    /* For epoch_order, the first epoch: a row has X, the noise, and its number in the file. */
    matrix kept;
    bool has_kept;
    shuffle *order;
};

/* Free it even on failure. */
status source_create(source *s, const config *c, const covariance *sigma,
                     const kernel_table *kernels, bool noise_only);
void source_free(source *s);

/* Draws the rows that this pilot withholds, if it withholds any. */
status source_withhold(source *s, uint32_t pilot);

/* Of the file, from its number among those that are trained on. */
static inline size_t source_file_row(const source *s, size_t number)
{
    return s->pilot_rows ? s->pilot_rows[number] : number;
}

/* For a pilot with validation, it must follow source_withhold. */
void source_start(source *s, uint32_t replicate);
/* Names the sample that comes next, for kernels that draw X themselves. */
void source_aim(source *s, uint64_t sample);
void source_load(source *s, uint64_t tile_number);

static inline void source_enter_epoch(source *s, uint64_t epoch)
{
    if (s->kept.values && epoch != s->epoch)
        s->tile_held = UINT64_MAX;
    s->epoch = epoch;
}

static inline void source_hold(source *s, uint64_t tile_number)
{
    if (s->tile_held != tile_number)
        source_load(s, tile_number);
}

static inline const double *source_row(source *s, uint64_t number, double *noise)
{
    source_hold(s, number / TILE);
    *noise = s->tile.noise[number % TILE];
    return s->tile.x + number % TILE * s->tile.stride;
}

/* The doubles that epoch_order holds. */
double source_kept_doubles(const config *c);
