/* One configuration with every default and expression resolved. It holds no pointers, so it can
 * be copied and sent; files appear as hashes of their content. */
#pragma once

#include "base/base.h"

#define BIT(position) (1U << (position))

/* Ids hash these numbers: add new values at the end only. The value for a file must come after the
 * words, so ids.c gives those kinds their numbers. */

typedef enum {
    DESIGN_UNIFORM,
    DESIGN_GAUSSIAN,
    DESIGN_RADEMACHER,
    DESIGN_SPHERE,
    DESIGN_DATA,
} design_kind;
typedef enum {
    FACTOR_IDENTITY,
    FACTOR_RANDOM,
    FACTOR_ORTHONORMAL,
    FACTOR_DECAY,
    FACTOR_TOEPLITZ,
    FACTOR_FILE,
} factor_kind;
typedef enum { TARGET_UNIFORM, TARGET_UNIT, TARGET_GAUSSIAN, TARGET_ONES, TARGET_FILE } target_kind;
typedef enum { START_ZERO, START_GAUSSIAN, START_FILE } start_kind;
typedef enum { NOISE_GAUSSIAN, NOISE_UNIFORM, NOISE_RADEMACHER } noise_kind;
typedef enum { ENGINE_COLLAPSED, ENGINE_DIRECT, ENGINE_REDUCED } engine_kind;
typedef enum { RULE_AUTO, RULE_THEOREM, RULE_BEST, RULE_SEARCH } step_rule_kind;

typedef enum { SAMPLING_REPLACE, SAMPLING_SHUFFLE, SAMPLING_CYCLE } sampling_kind;
typedef enum { HEADER_AUTO, HEADER_TRUE, HEADER_FALSE } header_kind;
typedef enum { MISSING_REFUSE, MISSING_DROP } missing_kind;
typedef enum { DIRECTIONS_GAUSSIAN, DIRECTIONS_RADEMACHER, DIRECTIONS_ORTHOGONAL } directions_kind;
typedef enum { LINK_IDENTITY, LINK_RELU, LINK_POWER, LINK_HERMITE } link_kind;
typedef enum { SELECT_NEXT, SELECT_HARDEST, SELECT_EASIEST, SELECT_ALIGNED } select_kind;

typedef enum {
    SCHEDULE_NONE,
    SCHEDULE_LINEAR,
    SCHEDULE_COSINE,
    SCHEDULE_HALVING,
    SCHEDULE_EXPONENTIAL
} schedule_kind;
typedef enum { ORDER_SAME, ORDER_SHUFFLE, ORDER_REPLACE } order_kind;

typedef enum { LOSS_SQUARED, LOSS_LOGISTIC } loss_kind;
typedef enum { ACTIVATION_RELU, ACTIVATION_TANH, ACTIVATION_ERF } activation_kind;
typedef enum { OUTPUT_TRAINED, OUTPUT_MEAN } output_kind;
typedef enum { PERTURB_WEIGHTS, PERTURB_ACTIVITIES } perturb_kind;
typedef enum { OPTIMIZER_PLAIN, OPTIMIZER_ADAM } optimizer_kind;
typedef enum { DIFFERENCE_FORWARD, DIFFERENCE_CENTRAL } difference_kind;
typedef enum { ARITHMETIC_DOUBLE, ARITHMETIC_SINGLE } arithmetic_kind;

enum { MOST_PLUGGED_KEYS = 8, MOST_TEACHERS = 256 };

/* A parameter that does not apply is zero (one, for repeats and batch). */
typedef struct {
    uint64_t seed, n, epochs, batch;
    uint32_t d, rank, repeats;
    uint32_t method; /* a position in `methods` */
    design_kind design;
    factor_kind factor;
    target_kind theta_star;
    start_kind theta_0;
    noise_kind noise;
    engine_kind engine;
    sampling_kind sampling;
    directions_kind directions;
    link_kind link;
    select_kind select;
    schedule_kind schedule;
    order_kind epoch_order;
    loss_kind loss;
    activation_kind activation;
    perturb_kind perturb;
    optimizer_kind optimizer;
    difference_kind difference;
    arithmetic_kind arithmetic;
    output_kind output_layer;
    uint32_t hidden, depth, teacher;
    double taper, weight_decay, cooldown_to;
    uint32_t model; /* a position in `model_names`; 0 for none */
    double holdout;
    uint64_t test_file; /* the rows that are held out, or those of test_data */
    uint32_t degree, candidates, stages;
    uint64_t warmup, cooldown_from;
    uint64_t average_from; /* 0 for none */
    bool normalize, has_overlap_0;
    double momentum, plugged[MOST_PLUGGED_KEYS];
    double overlap_0;
    double correlation;
    uint32_t features; /* if not 0, the rest is the problem that config/sketch.h has made of it */
    double floor;      /* of its mspe */
    double decay, noise_sd, step_scale, step_offset, step_power, smoothing;
    uint64_t data_file, factor_file, theta_star_file, theta_0_file;
    uint64_t spectrum_file, scale_file; /* the values of an expression in j */
    bool is_graded; /* its Sigma is, and the simulation factorises that or the samples */
    /* How the job arrived at the above; the id leaves these out. */
    bool standardize, intercept, has_response;
    bool has_unit_spectrum; /* U has orthonormal columns */
    header_kind header;
    missing_kind missing;
    step_rule_kind step_rule;
    uint32_t pilots;
    bool stratify;
    double validation;
    uint64_t withheld; /* only in a tuner's question: the rows or samples that judge each pilot */
    uint64_t rows;     /* of the data file */
    uint64_t test_samples;
    uint32_t classes;      /* 0 unless Y is a class */
    uint32_t width, extra; /* of a model: the rows of W, and the numbers in v */
    bool measures_losses;  /* a model always does, and the linear one in a job that has others */
} config;

/* The words for each kind, in enum order and ended by NULL; files have no word. */
typedef const char *const word_list[];
extern word_list design_names, factor_names, target_names, start_names, noise_names, engine_names,
    step_rule_names;

static inline bool is_tuned(step_rule_kind rule)
{
    return rule == RULE_BEST || rule == RULE_SEARCH;
}

static inline uint64_t config_steps(const config *c)
{
    return c->n * c->epochs;
}

/* The linear or single-index model under the squared loss, and no classifier or network. */
static inline bool is_regression(const config *c)
{
    return !c->loss && !c->hidden && !c->model;
}

/* Whether its steps go through sim/models, whose state is theta itself. The engines of regression
 * hold the error, theta - theta_star, and lack the keys that are named here. */
static inline bool runs_as_model(const config *c)
{
    return !is_regression(c) || c->perturb || c->optimizer || c->difference || c->arithmetic ||
           c->weight_decay > 0;
}

/* Whether Sigma tells how long a good step is. */
static inline bool has_step_formula(const config *c)
{
    return is_regression(c) && !c->optimizer && !c->perturb;
}

/* The length of theta. */
static inline size_t parameter_count(const config *c)
{
    return runs_as_model(c) ? (size_t)c->width * c->d + c->extra : c->d;
}

/* Whether theta_star is what the model should find. */
static inline bool knows_target(const config *c)
{
    return !c->hidden && !c->model && !(c->loss && c->has_response);
}

/* Whether Y is drawn as 1 with the probability 1 / (1 + exp(-X . theta_star)). */
static inline bool draws_classes(const config *c)
{
    return c->classes && !c->has_response;
}

/* The rows of the data file that a replicate, or a pilot, draws from. */
static inline uint64_t rows_trained_on(const config *c)
{
    return c->rows - (c->has_response ? c->withheld : 0);
}

static inline uint64_t samples_per_step(const config *c)
{
    return c->select ? c->candidates : 1;
}

static inline bool has_plain_inputs(const config *c)
{
    return c->design != DESIGN_DATA && c->factor == FACTOR_IDENTITY && c->rank == c->d &&
           !c->spectrum_file;
}
