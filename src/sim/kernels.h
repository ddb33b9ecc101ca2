/* The hot loops, as one table per instruction set. They are written once, in kernels/, over
 * vectors of a fixed logical width, so every table gives the same bits. */
#pragma once

#include "base/shared_loop.h"
#include "config/method.h"
#include "random/stream.h"

enum {
    LANES = 8, /* doubles in a vector */
    DRAW = 32, /* variates drawn at once; rows are padded to a multiple */
    TILE = 32, /* samples prepared together, which fill the lanes of one draw */
};

static inline size_t padded(size_t count)
{
    return (count + DRAW - 1) / DRAW * DRAW;
}

/* Each has mean 0 and variance 1, and takes one stream word per variate. */
typedef enum { LAW_UNIFORM, LAW_NORMAL, LAW_SIGN } variate_law;

/* TILE samples, from a source. */
typedef struct {
    stream inputs;
    alignas(64) double padding_mask[DRAW]; /* zeroes the padding at a row's end */
    double noise[TILE];                    /* Y - X . theta_star */
    double *x;
    size_t width, stride;
    variate_law law;
    bool left_to_kernels; /* X is the variates as they are drawn, and the source skips that */
} tile;

/* The method's constants. */
typedef struct {
    repeat_law law;
    uint32_t repeats;
    double smoothing, momentum;
} update_rule;

/* An online engine's random directions, and what it works out for a tile. */
typedef struct {
    stream directions;
    stream repeats; /* the collapse's scalar z */
    alignas(64) double rate[TILE];
    double q[TILE], x_dot_g[TILE];
    /* A sample adds rho (along x + across g) to the error. */
    double along[TILE], across[TILE];
    /* Under smoothing the coefficients are not linear in rho: see collapse_smoothed. */
    double along_offset[TILE], spread[3][TILE];
    double *g;        /* a row per sample; in the direct engine one row, the next xi; or NULL */
    double *sum;      /* of the errors after each sample, while they are averaged; or NULL */
    double *velocity; /* or NULL */
} workspace;

/* What the collapsed engine and its kernels keep to themselves. An update is one long chain of
 * dependent operations, which leaves most of the core idle; so the pass over a row also replaces it
 * with the next tile's. */
typedef struct {
    alignas(64) double q_parts[TILE][LANES];
    double x_dot_g_parts[TILE][LANES];
    /* With a link: theta_star, and each sample's X . theta_star and Y. */
    double target[DRAW], signal[TILE], response[TILE];
    const link_function *link; /* or NULL */
    size_t first_row, end_row; /* that x and g hold, from their start; mostly the whole tile */
    size_t rows_drawn;         /* that already belong to the next tile */
    bool draws_ahead;          /* false where the next tile may be another thread's */
} collapsed_tile;

enum { COHORT_TAKING_TURNS = 4 };

/* One of the replicates that take turns in the collapsed engine. */
typedef struct {
    const double *x, *g, *noise; /* of its tile; g may be NULL */
    const workspace *work;
    const collapsed_tile *own;
    double *error, *sum; /* the sum may be NULL */
} cohort_member;

enum { SPAN, OUTSIDE, SUBSPACES }; /* of the inputs */
/* Beside the axes that are kept, x brings one, and g another. */
enum { MOST_AXES_KEPT = 4, FOLDED_ROOM = MOST_AXES_KEPT + 2, SERIES_TERMS = 48 };

/* The error within one subspace, in the plain reduced engine. */
typedef struct {
    double along_start, rest_squared;
} folded_error;

/* Normal coordinates on a few axes, and the squared length of all the others. */
typedef struct {
    alignas(64) double axis[MOST_AXES_KEPT + 1][TILE];
    double rest[TILE];
} folded_vectors;

/* A tile of the reduced engine (docs/proofs.md). Within the span of the inputs, x has `axes` kept
 * axes and then its rest as one more; g has a normal on that one too. Outside, there is only g. */
typedef struct {
    folded_vectors x, g, outside;
    stream retries;
    uint64_t tile_number;
    uint32_t axes, rank, unseen; /* `unseen` is d - rank */
    bool on_sphere;
    /* D / (t s) and T / s of fgd, given s, as power series in t s. */
    double d_series[SERIES_TERMS], t_series[SERIES_TERMS];
} reduced_tile;

typedef struct {
    double in[SUBSPACES][FOLDED_ROOM];
} folded;

/* Replicates that advance in step. The plain form needs only the count, the tiles to the errors. */
typedef struct reduced_group {
    size_t count, fixed_axes;
    bool has_directions, normalizes;
    const folded *target;
    double target_squared;
    link_function link;
    uint32_t repeats;
    const reduced_tile *tiles[LANES];
    const workspace *works[LANES];
    const double *noises[LANES];
    double *errors[LANES], *sums[LANES]; /* folded, or in the plain form folded_error; or NULL */
    /* From each X . e of sample i to its coefficients; NULL where the kernel knows them: the
     * workspace's times rho, or those of sgd and fgd with a link. */
    void (*step)(const struct reduced_group *group, size_t i, const double *p, double *along,
                 double *across);
    /* For fgd with a link: the next DRAW of each replicate's repeats. */
    void (*next_repeats)(const struct reduced_group *group, const double *z[LANES]);
    const void *context;
} reduced_group;

static inline size_t in_lanes(size_t count)
{
    return (count + LANES - 1) / LANES * LANES;
}

typedef enum {
    PRODUCT_SETS,      /* C = A B */
    PRODUCT_ADDS,      /* C += scale A B */
    PRODUCT_CONTINUES, /* C += A B, where each sum begins with what C holds */
} product_mode;

/* C = A B, where A(r, t) is a[r a_row + t a_term], and one of those two steps is 1. The rows of B
 * and of C are read and written in whole vectors. So where C's rows are not padded, B's padding
 * must hold zeros, and a vector's room must follow C.
 *
 * With `b_column`, B(t, j) is b[j b_column + t]: the rows of a layer's weights, without padding.
 * Then A and C have padded rows, A's padding holds zeros, and the product sets C. */
typedef struct {
    size_t rows, columns, terms;
    const double *a;
    size_t a_row, a_term;
    const double *b;
    size_t b_term, b_column;
    double *c;
    size_t c_row;
    product_mode mode;
    double scale;
    bool is_single;    /* in precision */
    shared_loop *loop; /* whose helpers may take a part; or NULL */
} product;

typedef struct {
    size_t inputs, units, lanes;  /* the last is `units`, in whole vectors */
    size_t weights_at, biases_at; /* in v; the first layer has its W elsewhere, and no biases */
    size_t block_at;              /* of its [count][lanes], among the numbers for all units */
} layer;

/* A built-in model at work on a batch: kernels/network.h has its equations. */
typedef struct {
    size_t count; /* of the samples */
    size_t depth, outputs, classes;
    size_t trained_depth; /* the last layer that has weights in theta */
    double *mean_layer;   /* those of the one after it, if there is one */
    activation_kind activation;
    bool is_single;
    shared_loop *loop;
    layer *layers;                /* [depth + 1] */
    const double *y;              /* [count] */
    double *activations, *slopes; /* a block for each layer */
    double *first_class;  /* a single 1 amid zeros; the row of class y begins y places earlier */
    double *exponentials; /* room for one sample's outputs */
} network;

typedef struct {
    double number; /* of this update, from 1 */
    double rate;
    double estimate_size; /* the gradient's estimate is this multiple of a vector */
} adam_step;

typedef struct {
    const char *name;
    double slowness; /* time relative to AVX-512, for estimates */
    void (*seek)(stream *source, uint64_t position);
    void (*draw)(stream *source, variate_law law, double scale, double *out, size_t count);
    double (*dot)(const double *a, const double *b, size_t stride);
    /* y = a y + b x */
    void (*combine)(double a, double *y, double b, const double *x, size_t stride);
    /* y += b x. It returns the dot product of the new y with `next`, which may be y. */
    double (*add_then_dot)(double *y, double b, const double *x, const double *next, size_t stride);
    /* out = x + b y */
    void (*add_rows)(double *out, const double *x, double b, const double *y, size_t stride);
    void (*draw_tile)(tile *b);
    /* Those from which random_below makes its picks with the indices from `first` on. */
    void (*pick_bits)(stream_name name, uint64_t first, uint64_t bits[TILE]);
    /* The start of each row goes into the tile, whose padding is zero already. */
    void (*gather_rows)(const tile *b, const matrix *table, const size_t rows[TILE]);
    void (*scale_rows)(double *rows, size_t count, size_t stride, const double *weights);
    void (*normalise_rows)(double *rows, size_t count, size_t stride, double length);
    /* rate[i] = numerator / (offset + (k + i)) */
    void (*harmonic_rates)(double rate[TILE], double numerator, double offset, double k);
    /* The same over the square root, with the bits that pow gives. */
    void (*root_rates)(double rate[TILE], double numerator, double offset, double k);
    /* rate[i] *= v, or sin^2(pi v / 2), with v = min(1, (first + slope i) / length) */
    void (*ramp_rates)(double rate[TILE], double first, double slope, double length, bool eased);
    /* Takes folded_words(0); `run` names these among all that share `retries`. */
    void (*draw_chi_squares)(stream *source, stream *retries, uint64_t run, uint32_t freedom,
                             double out[DRAW]);
    /* Draws the rows not yet drawn, and computes all that does not depend on theta. */
    void (*prepare)(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own);
    /* Each applies samples [from, to) of a tile to the error theta - theta_star. */
    void (*update_collapsed)(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own,
                             double *error, size_t from, size_t to);
    void (*update_direct)(const update_rule *rule, const tile *b, workspace *w, double *error,
                          size_t from, size_t to);
    /* The same two for a cohort, with rows of DRAW numbers, and no momentum or smoothing. */
    void (*prepare_cohort)(const update_rule *rule, tile *b, workspace *w, collapsed_tile *own);
    void (*update_cohort)(const cohort_member *group, size_t count, size_t width, size_t from,
                          size_t to);
    /* sum += rho X. Rows that are left to the kernels are the next of the stream. */
    void (*add_gradient)(tile *b, const double *error, double *sum, size_t from, size_t to);
    /* Draws x and g, and sets q and x . g; then the coefficients `along` and `across`. */
    void (*draw_reduced)(const update_rule *rule, stream *inputs, reduced_tile *r, workspace *w);
    void (*collapse_reduced)(const update_rule *rule, reduced_tile *r, workspace *w);
    /* For a law that is linear in rho, and two axes. */
    void (*update_reduced)(const reduced_group *group, size_t from, size_t to);
    void (*update_extended)(const reduced_group *group, size_t from, size_t to);
    /* For models: see kernels/layers.h, products.h and network.h. */
    double (*short_dot)(const double *a, const double *b, size_t count);
    void (*multiply)(const product *p);
    void (*scale_row)(double *out, double size, const double *row, size_t count);
    void (*clear_padding)(double *rows, size_t count, size_t width);
    void (*adam_update)(const adam_step *step, double *theta, double *mean, double *square,
                        const double *estimate, size_t stride);
    void (*activate)(activation_kind kind, const double *p, double *a, double *slopes,
                     size_t count);
    /* Returns the outputs. The nudge may be NULL. */
    const double *(*network_losses)(const network *net, const double *p, const double *v,
                                    const double *nudge, double *losses);
    void (*network_deltas)(const network *net, const double *p, const double *v, double *deltas);
    /* These two use the activations of the last pass. */
    void (*network_gradient)(const network *net, const double *deltas, double *g_v,
                             product_mode mode, double scale);
    void (*send_back)(const network *net, const layer *l, const double *v, const double *above,
                      double *below);

    /* For the theory: see kernels/forms.h. */
    void (*add_gram)(const double *rows, size_t count, size_t stride, const double *weights,
                     double *out);
    void (*quadratic_forms)(const double *rows, size_t count, size_t stride, const double *upper,
                            double *forms);
} kernel_table;

/* Stream words that one tile of the reduced engine takes for a vector of this many axes. */
static inline uint64_t folded_words(uint32_t axes)
{
    return (axes + 2) * (uint64_t)DRAW;
}

#define VARIATE_PRECISION 2e-7 /* of normals, relative */
#define SERIES_REACH 3         /* in t repeats, up to which SERIES_TERMS are enough */

/* Whether replacing D and T by their means given s drops less than the variates' own precision: T
 * then loses a relative variance of 24 t^2 / repeats. */
static inline bool short_cut_holds(double t, uint32_t repeats)
{
    return repeats >= 4 && 24 * t * t / repeats <= VARIATE_PRECISION && t * repeats <= SERIES_REACH;
}

/* Whether the reduced engine draws the sum of a sample's z^2. */
static inline bool draws_sum_of_repeats(const update_rule *rule)
{
    return (rule->law == REPEAT_PROJECTED || rule->law == REPEAT_AVERAGED) &&
           short_cut_holds(0, rule->repeats);
}

extern const char *const isa_names[]; /* "auto" first */

/* Rejects a name that is unknown, or that this CPU cannot run. */
status kernels_select(const char *isa, const kernel_table **table);
