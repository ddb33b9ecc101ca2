/* The hot loops, as one table per instruction set. They are written once, in kernels/, over
 * vectors of a fixed logical width, so every table gives the same bits. */
#pragma once

#include "base/status.h"
#include "model/method.h"
#include "random/stream.h"

#include <stddef.h>

enum {
    LANES = 8,  /* doubles in a vector */
    DRAW = 32,  /* variates drawn at once; rows are padded to a multiple */
    BATCH = 32, /* samples prepared together */
};

static inline size_t padded(size_t count)
{
    return (count + DRAW - 1) / DRAW * DRAW;
}

/* Each has mean 0 and variance 1, and takes one stream word per variate. */
typedef enum { LAW_UNIFORM, LAW_NORMAL, LAW_SIGN } variate_law;

/* BATCH samples, from a source. */
typedef struct {
    stream inputs;
    alignas(64) double padding_mask[DRAW]; /* zeroes the padding at a row's end */
    double noise[BATCH];                   /* Y - X . theta_star */
    double *x;
    size_t stride;
    variate_law law;
    bool left_to_kernels; /* X is the variates as they are drawn, and the source skips that */
} batch;

/* The method's constants. */
typedef struct {
    repeat_law law;
    uint32_t repeats;
    double smoothing;
} update_rule;

/* An online engine's random directions, and what it works out for a batch. An update is one long
 * chain of dependent operations, which leaves most of the core idle; so the collapsed engine's
 * pass over a row also replaces it with the next batch's. */
typedef struct {
    stream directions;
    stream repeats; /* the collapse's scalar z */
    alignas(64) double rate[BATCH];
    double q[BATCH], x_dot_g[BATCH];
    double q_parts[BATCH][LANES], x_dot_g_parts[BATCH][LANES];
    /* A sample adds rho (along x + across g) to the error. */
    double along[BATCH], across[BATCH];
    /* Under smoothing the coefficients are not linear in rho: see collapse_smoothed. */
    double along_offset[BATCH], spread[3][BATCH];
    double *g;      /* a row per sample; in the direct engine one row, the next xi; or NULL */
    size_t renewed; /* rows that already belong to the next batch */
} workspace;

typedef struct {
    const char *name;
    double slowness; /* time relative to AVX-512, for estimates */
    void (*draw)(stream *source, variate_law law, double scale, double *out, size_t count);
    void (*draw_batch)(batch *b);
    void (*scale_rows)(double *rows, size_t count, size_t stride, const double *weights);
    void (*normalise_rows)(double *rows, size_t count, size_t stride, double length);
    /* rate[i] = numerator / (offset + (k + i)) */
    void (*harmonic_rates)(double rate[BATCH], double numerator, double offset, double k);
    /* Draws the rows not yet renewed, and computes all that does not depend on theta. */
    void (*prepare)(const update_rule *rule, batch *b, workspace *w);
    /* Each applies samples [from, to) of a batch to the error theta - theta_star. */
    void (*update_collapsed)(const update_rule *rule, batch *b, workspace *w, double *error,
                             size_t from, size_t to);
    void (*update_direct)(const update_rule *rule, const batch *b, workspace *w, double *error,
                          size_t from, size_t to);
    void (*add_gradient)(const batch *b, const double *error, double *sum, size_t from, size_t to);
} kernel_table;

extern const char *const isa_names[]; /* "auto" first */

/* Rejects a name that is unknown, or that this CPU cannot run. */
status kernels_select(const char *isa, const kernel_table **table);
