/* The matrix products of a batch. Each number of a result is summed in one fixed order, which the
 * tiles never change. So their sizes may suit the registers, and every table gives the same bits.
 *
 * sim/kernels.h has the operands' layout, and the room that they need. */
#pragma once

#include "sim/kernels/layers.h"

/* A tile's sums, and one term of each operand, fit in the registers. */
#if defined(KERNELS_AVX512)
enum { TILE_ROWS = 6, TILE_VECTORS = 4, DOT_ROWS = 6, DOT_SAMPLES = 4 };
#else
enum { TILE_ROWS = 6, TILE_VECTORS = 1, DOT_ROWS = 3, DOT_SAMPLES = 2 };
#endif

#define UNROLLED(i, count) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < (count); (i)++)

/* The register kernel, for `rows` rows of C from `top`, and `vectors` vectors from the column
 * `left`. Both counts are constants, at most those of a tile. Each sum is one chain over the
 * terms in order, of fused multiply-adds. Rows are stored from the top down, so
 * what one spills into the next is overwritten. */
INLINE void multiply_tile(const product *p, size_t top, size_t rows, size_t left, size_t vectors)
{
    const size_t a_row = p->a_row, a_term = p->a_term, b_term = p->b_term, c_row = p->c_row;
    const double *a = p->a + top * a_row, *b = p->b + left;
    double *c = p->c + top * c_row + left;
    vd sum[TILE_ROWS][TILE_VECTORS] = {0};
    UNROLLED (r, rows)
        UNROLLED (v, vectors)
            sum[r][v] =
                p->mode == PRODUCT_CONTINUES ? vd_load(c + r * c_row + v * LANES) : vd_set(0);

    for (size_t t = p->terms; t; t--, a += a_term, b += b_term) {
        vd term[TILE_VECTORS];
        UNROLLED (v, vectors)
            term[v] = vd_load(b + v * LANES);
        UNROLLED (r, rows)
            UNROLLED (v, vectors)
                sum[r][v] = vd_fma(vd_set(a[r * a_row]), term[v], sum[r][v]);
    }

    if (p->mode == PRODUCT_ADDS)
        UNROLLED (r, rows)
            UNROLLED (v, vectors)
                sum[r][v] = vd_fma(vd_set(p->scale), sum[r][v], vd_load(c + r * c_row + v * LANES));
    UNROLLED (r, rows)
        UNROLLED (v, vectors)
            vd_store(c + r * c_row + v * LANES, sum[r][v]);
}

/* A panel of B stays in the first-level cache, while the rows of A pass by. */
INLINE void multiply_panel(const product *p, size_t left, size_t vectors)
{
    size_t top = 0;
    for (; top + TILE_ROWS <= p->rows; top += TILE_ROWS)
        multiply_tile(p, top, TILE_ROWS, left, vectors);
    for (; top + 2 <= p->rows; top += 2)
        multiply_tile(p, top, 2, left, vectors);
    if (top < p->rows)
        multiply_tile(p, top, 1, left, vectors);
}

/* The last columns go first, since they spill into the first ones of the next row. */
INLINE void multiply_doubles(const product *p)
{
    const size_t wide = (size_t)TILE_VECTORS * LANES;
    size_t left = in_lanes(p->columns);
    while (left % wide)
        multiply_panel(p, left -= LANES, 1);
    while (left)
        multiply_panel(p, left -= wide, TILE_VECTORS);
}

/* The sums leave few registers, so each part of the lanes goes by itself. */
INLINE void add_dot_terms(vd sum[][DOT_ROWS], const double *const *w, const double *x, size_t a_row,
                          size_t samples, size_t t)
{
    EACH_PART (p)
        UNROLLED (k, DOT_ROWS) {
            doubles weights = vd_load(w[k] + t).part[p];
#ifdef KERNELS_AVX2
            __asm__("" : "+x"(weights)); /* or the compiler loads them anew for each sample */
#endif
            UNROLLED (i, samples)
                sum[i][k].part[p] =
                    PART_FMA(weights, vd_load(x + i * a_row + t).part[p], sum[i][k].part[p]);
        }
}

/* So many terms of a tile's operands fit in the first-level cache together. Longer rows go in
 * parts, and a block of samples keeps its unfinished sums meanwhile. */
enum { DOT_TERMS = 400, DOT_BLOCK = 72, SAMPLES_WORTH_A_COPY = 16 };

/* One part of the DOT_ROWS rows of weights that give the columns of C from `left`. */
typedef struct {
    const double *w[DOT_ROWS];
    size_t left, first_term, terms;
    double (*chains)[LANES]; /* [DOT_BLOCK * DOT_ROWS] unfinished sums; NULL for whole rows */
} dot_panel;

/* The register kernel where B is transposed, so that both operands run along the terms. It does
 * `samples` rows of C from `top`, a constant. Each sum is that of apply_layer: eight interleaved
 * chains, which vd_totals adds in a fixed tree after the last term. */
INLINE void dot_tile(const product *p, const dot_panel *panel, size_t top, size_t samples)
{
    const size_t a_row = p->a_row, columns = p->columns - panel->left, kept = top % DOT_BLOCK;
    const double *x = p->a + top * a_row + panel->first_term;
    vd sum[DOT_SAMPLES][DOT_ROWS];
    UNROLLED (i, samples)
        UNROLLED (k, DOT_ROWS)
            sum[i][k] =
                panel->first_term ? vd_load(panel->chains[(kept + i) * DOT_ROWS + k]) : vd_set(0);

    for (size_t t = 0; t < panel->terms; t += LANES)
        add_dot_terms(sum, panel->w, x, a_row, samples, t);

    if (panel->chains && panel->first_term + panel->terms < p->terms) {
        UNROLLED (i, samples)
            UNROLLED (k, DOT_ROWS)
                vd_store(panel->chains[(kept + i) * DOT_ROWS + k], sum[i][k]);
        return;
    }
    double *c = p->c + top * p->c_row + panel->left;
    const size_t c_row = p->c_row, sums = samples * DOT_ROWS;
    UNROLLED (group, in_lanes(sums) / LANES) {
        alignas(64) double parts[LANES][LANES], totals[LANES];
        UNROLLED (j, LANES) {
            const size_t at = group * LANES + j;
            vd_store(parts[j], at < sums ? sum[at / DOT_ROWS][at % DOT_ROWS] : vd_set(0));
        }
        vd_store(totals, vd_totals(parts[0]));
        UNROLLED (j, LANES) {
            const size_t at = group * LANES + j;
            if (at < sums && at % DOT_ROWS < columns)
                c[at / DOT_ROWS * c_row + at % DOT_ROWS] = totals[j];
        }
    }
}

/* The weights stay in the first-level cache, while the samples from `top` to `end` pass by. With
 * `copies`, a row that straddles cache lines is moved there, since its loads would count twice. */
INLINE void dot_samples(const product *p, dot_panel panel, size_t top, size_t end,
                        double (*copies)[DOT_TERMS])
{
    UNROLLED (k, DOT_ROWS) {
        panel.w[k] = p->b + MIN(panel.left + k, p->columns - 1) * p->b_column + panel.first_term;
        if (copies && end - top >= SAMPLES_WORTH_A_COPY && (uintptr_t)panel.w[k] % CACHE_LINE) {
            for (size_t t = 0; t < panel.terms; t += LANES)
                vd_store(copies[k] + t, vd_load(panel.w[k] + t));
            panel.w[k] = copies[k];
        }
    }
    for (; top + DOT_SAMPLES <= end; top += DOT_SAMPLES)
        dot_tile(p, &panel, top, DOT_SAMPLES);
    for (; top < end; top += 2)
        dot_tile(p, &panel, top, 2);
}

static __attribute__((noinline)) void dot_long_rows(const product *p, size_t left, size_t top,
                                                    size_t end)
{
    alignas(64) double chains[DOT_BLOCK * DOT_ROWS][LANES], copies[DOT_ROWS][DOT_TERMS];
    dot_panel panel = {.left = left, .chains = chains};
    for (; panel.first_term < p->terms; panel.first_term += DOT_TERMS) {
        panel.terms = MIN((size_t)DOT_TERMS, p->terms - panel.first_term);
        dot_samples(p, panel, top, end, copies);
    }
}

static void dot_doubles(const product *p)
{
    const size_t paired = p->rows / 2 * 2;
    for (size_t i = 0; i < paired; i++)
        vd_store(p->c + i * p->c_row + in_lanes(p->columns) - LANES, vd_set(0));
    for (size_t top = 0; top < paired; top += DOT_BLOCK)
        for (size_t left = 0; left < p->columns; left += DOT_ROWS) {
            const size_t end = MIN(top + DOT_BLOCK, paired);
            if (p->terms > DOT_TERMS)
                dot_long_rows(p, left, top, end);
            else
                dot_samples(p, (dot_panel){.left = left, .terms = p->terms}, top, end, NULL);
        }
    if (paired < p->rows)
        apply_layer(p->b, p->columns, p->terms, p->a + paired * p->a_row, p->c + paired * p->c_row);
}

/* In single precision, blocks of both operands are rounded as they are packed. A block's terms are
 * one chain, and the blocks' sums are added in double. So bits depend on BLOCK_TERMS. */
enum { BLOCK_TERMS = 128, BLOCK_ROWS = 264, PANEL = 2 * LANES * TILE_VECTORS };

typedef struct {
    alignas(64) float b[BLOCK_TERMS][PANEL];
    float a[(BLOCK_TERMS + 2 * LANES) * BLOCK_ROWS];
    size_t a_row, a_term;
    size_t top, rows, first_term, terms; /* of this block */
} single_block;

INLINE void round_lanes(float *restrict out, const double *restrict values)
{
    for (size_t lane = 0; lane < LANES; lane++)
        out[lane] = (float)values[lane];
}

/* It keeps the direction in which A runs. */
static void pack_a(const product *p, single_block *block)
{
    const bool by_rows = p->a_term == 1;
    const size_t lines = by_rows ? block->rows : block->terms,
                 length = by_rows ? block->terms : block->rows,
                 step = by_rows ? BLOCK_TERMS + 2 * LANES : BLOCK_ROWS;
    const double *a = p->a + block->top * p->a_row + block->first_term * p->a_term;
    block->a_row = by_rows ? step : 1;
    block->a_term = by_rows ? 1 : step;
    for (size_t line = 0; line < lines; line++, a += by_rows ? p->a_row : p->a_term)
        for (size_t j = 0; j < length; j += LANES)
            round_lanes(block->a + line * step + j, a + j);
}

static void pack_b(const product *p, single_block *block, size_t left)
{
    static const double zeros[BLOCK_TERMS];
    const size_t columns = MIN((size_t)PANEL, p->columns - left);
    if (columns < PANEL)
        memset(block->b, 0, block->terms * sizeof *block->b);
    for (size_t t = 0; !p->b_column && t < block->terms; t++)
        for (size_t j = 0; j < columns; j += LANES)
            round_lanes(block->b[t] + j, p->b + (block->first_term + t) * p->b_term + left + j);

    for (size_t j = 0; p->b_column && j < columns; j += LANES) {
        const double *lines[LANES];
        for (size_t k = 0; k < LANES; k++)
            lines[k] =
                j + k < columns ? p->b + (left + j + k) * p->b_column + block->first_term : zeros;
        for (size_t t = 0; t < block->terms; t += LANES) {
            alignas(64) double turned[LANES][LANES];
            vd_transpose(lines, t, turned[0]);
            UNROLLED (k, LANES)
                round_lanes(block->b[t + k] + j, turned[k]);
        }
    }
}

/* A tile of C is far from the last one, and is on its way while the sums are formed. */
INLINE void prefetch_tile(const double *c, size_t c_row, size_t rows, size_t vectors)
{
    UNROLLED (r, rows) {
        UNROLLED (v, vectors)
            __builtin_prefetch(c + r * c_row + v * LANES, 1);
        __builtin_prefetch(c + r * c_row + vectors * LANES - 1, 1);
    }
}

/* multiply_tile, on packed floats. */
INLINE void multiply_single_tile(const product *p, const single_block *block, size_t top,
                                 size_t rows, size_t left, size_t vectors)
{
    const size_t a_row = block->a_row, a_term = block->a_term;
    const float *a = block->a + top * a_row;
    const size_t columns = p->columns - left, c_row = p->c_row;
    double *c = p->c + (block->top + top) * c_row + left;
    vf sum[TILE_ROWS][TILE_VECTORS];
    prefetch_tile(c, c_row, rows, 2 * vectors);
    UNROLLED (r, rows)
        UNROLLED (v, vectors)
            sum[r][v] = vf_set(0);
    for (size_t t = 0; t < block->terms; t++, a += a_term)
        UNROLLED (r, rows)
            UNROLLED (v, vectors)
                sum[r][v] =
                    vf_fma(vf_set(a[r * a_row]), vf_load(block->b[t] + 2 * v * LANES), sum[r][v]);

    const bool sets = p->mode == PRODUCT_SETS && !block->first_term;
    const vd scale = vd_set(p->mode == PRODUCT_ADDS ? p->scale : 1);
    UNROLLED (r, rows)
        UNROLLED (v, 2 * vectors)
            if (v * LANES < columns) {
                double *out = c + r * c_row + v * LANES;
                const vd part = vd_from_floats(sum[r][v / 2], v % 2);
                vd_store(out, sets ? part : vd_fma(scale, part, vd_load(out)));
            }
}

INLINE void multiply_single_panel(const product *p, const single_block *block, size_t left,
                                  size_t vectors)
{
    size_t top = 0;
    for (; top + TILE_ROWS <= block->rows; top += TILE_ROWS)
        multiply_single_tile(p, block, top, TILE_ROWS, left, vectors);
    for (; top + 4 <= block->rows; top += 4)
        multiply_single_tile(p, block, top, 4, left, vectors);
    for (; top + 2 <= block->rows; top += 2)
        multiply_single_tile(p, block, top, 2, left, vectors);
    if (top < block->rows)
        multiply_single_tile(p, block, top, 1, left, vectors);
}

static __attribute__((noinline)) void multiply_singles(const product *p)
{
    single_block block;
    for (block.first_term = 0; block.first_term < p->terms; block.first_term += BLOCK_TERMS)
        for (block.top = 0; block.top < p->rows; block.top += BLOCK_ROWS) {
            block.terms = MIN((size_t)BLOCK_TERMS, p->terms - block.first_term);
            block.rows = MIN((size_t)BLOCK_ROWS, p->rows - block.top);
            pack_a(p, &block);
            for (size_t left = (p->columns + PANEL - 1) / PANEL * PANEL; left;) {
                pack_b(p, &block, left -= PANEL);
                if (TILE_VECTORS > 2 && p->columns - left <= PANEL / 2)
                    multiply_single_panel(p, &block, left, (TILE_VECTORS + 1) / 2);
                else
                    multiply_single_panel(p, &block, left, TILE_VECTORS);
            }
        }
}

static void multiply_alone(const product *p)
{
    if (p->is_single)
        multiply_singles(p);
    else if (p->b_column)
        dot_doubles(p);
    else
        multiply_doubles(p);
}

/* Threads share a product by the rows of the weights that it reads or writes, so that each tends
 * to find its own part in its cache. A part below this many multiplications is not worth it. */
enum { LEAST_SHARED_WORK = 1 << 19 };

typedef struct {
    const product *whole;
    size_t each; /* rows of C in a part; or columns, where B is transposed */
    bool spills; /* a row into the next. A part then leaves out its last row */
} shared_product;

static product some_rows(const product *p, size_t top, size_t rows)
{
    product part = *p;
    part.rows = rows;
    part.a += top * p->a_row;
    part.c += top * p->c_row;
    return part;
}

static void multiply_part(void *context, size_t index)
{
    const shared_product *shared = context;
    const size_t first = index * shared->each;
    product part = *shared->whole;
    if (part.b_column) {
        part.columns = MIN(shared->each, part.columns - first);
        part.b += first * part.b_column;
        part.c += first;
    } else {
        const size_t left = part.rows - first;
        part = some_rows(&part, first, left > shared->each ? shared->each - shared->spills : left);
    }
    multiply_alone(&part);
}

static void multiply(const product *p)
{
    const size_t threads = p->loop ? 1 + (size_t)p->loop->helpers : 1;
    const size_t parts =
        threads == 1 ? 1 : MIN(threads, p->rows * p->columns * p->terms / LEAST_SHARED_WORK);
    if (parts < 2 || p->columns < LANES) {
        multiply_alone(p);
        return;
    }
    const size_t length = p->b_column ? p->columns : p->rows;
    shared_product shared = {p, in_lanes((length + parts - 1) / parts),
                             p->c_row < in_lanes(p->columns)};
    shared_loop_run(p->loop, (length + shared.each - 1) / shared.each, multiply_part, &shared);
    for (size_t next = shared.each; shared.spills && next < length; next += shared.each) {
        const product left_out = some_rows(p, next - 1, 1);
        const vd finished = vd_load(p->c + next * p->c_row);
        multiply_alone(&left_out);
        vd_store(p->c + next * p->c_row, finished);
    }
}

/* A product of one row and one term, whose padding becomes zero. */
static void scale_row(double *out, double size, const double *row, size_t count)
{
    for (size_t j = 0; j < count; j += LANES)
        vd_store(out + j, vd_mul(vd_mul(vd_set(size), vd_load(row + j)), mask_from(j, count)));
}
