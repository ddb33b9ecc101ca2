/* A method or a model of your own for fgdsweep: a C file that includes this header.
 *     fgdsweep run JOB --plugin mine.c
 *
 * The program loads only files that were compiled for its own version of this header. Updates run
 * on many threads at once, and are stopped and resumed: keep nothing outside `theta` and `state`.
 */
#ifndef FGDSWEEP_METHOD_H
#define FGDSWEEP_METHOD_H

#include <stddef.h>
#include <stdint.h>

#define FGDSWEEP_METHOD_VERSION 3
#define FGDSWEEP_MOST_PARAMETERS 4
#define FGDSWEEP_MOST_METRICS 4

typedef struct fgdsweep_step fgdsweep_step;

/* A layer of a built-in model. An array "for all units" holds the number of sample i and unit j at
 * units_at + i * stride + j, and zeros between the samples. */
typedef struct {
    size_t inputs, units;
    size_t weights_at; /* in theta: a row of `inputs` numbers for each unit */
    size_t biases_at;  /* in theta; the first layer has none, and 0 here */
    size_t units_at, stride;
} fgdsweep_layer;

/* What one update sees. It is called `repeats` times for each batch. */
struct fgdsweep_step {
    size_t d, batch, stride;
    double *theta;            /* d numbers, for the update to change */
    const double *x, *y;      /* sample i is x + i * stride, with the response y[i] */
    double alpha;             /* the step size, with its schedule */
    uint64_t sample, update;  /* the batch's last sample, and this update; both count from 1 */
    uint32_t repeat, repeats; /* the first counts from 0 */
    double *state; /* the vectors, the numbers, then those for each row; all 0 at first */
    const double *parameters; /* in the order of their declaration */

    /* The batch's mean loss at any theta: the model's, or (y - f(x . theta))^2 / 2 with the link f.
     */
    double (*loss)(const fgdsweep_step *step, const double *theta);
    void (*gradient)(const fgdsweep_step *step, const double *theta, double *out);
    double (*derivative)(const fgdsweep_step *step, const double *theta, const double *direction);
    /* The replicate's own variates: standard normal, and uniform on (0, 1). */
    void (*normals)(const fgdsweep_step *step, double *out, size_t count);
    void (*uniforms)(const fgdsweep_step *step, double *out, size_t count);

    /* Where the samples are rows of a table. Elsewhere `rows` is 0, and the other two are NULL. */
    size_t rows;
    const size_t *row_numbers; /* of the batch's samples, from 0 */
    /* Returns any row's inputs, and sets its response. That lacks the noise of `noise_sd`. */
    const double *(*row)(const fgdsweep_step *step, size_t number, double *y);

    size_t inputs; /* the numbers in a sample. That is d, unless theta is a model's W and v */

    double *estimate; /* with gives_estimate: d zeros, to fill with an estimate of the gradient */
    double *metrics;  /* in the order of their declaration; a checkpoint records what they hold */
    double *queries;  /* with counts_queries: add each sample's derivatives and losses to it */
    /* The mean loss on `count` rows of the table: those listed, or with NULL the first. It sets
     * their mean gradient too, unless that is NULL. */
    double (*on_rows)(const fgdsweep_step *step, const double *theta, const size_t *numbers,
                      size_t count, double *gradient);

    /* With needs_layers. The last layer has the outputs. */
    size_t layer_count;
    const fgdsweep_layer *layers;
    /* For all units, as of the last call of `gradient` on this batch: what each hidden unit puts
     * out, and the derivative of its sample's loss in what each unit takes in. */
    const double *activations, *deltas;
    double *units; /* for all units; zeros at each call, for the update to fill */
    /* Overwrites the `units` of the layer before this one, as backpropagation would. */
    void (*send_back)(const fgdsweep_step *step, size_t layer);
    /* The batch's mean gradient, if `units` were the deltas. */
    void (*push_back)(const fgdsweep_step *step, double *out);
};

typedef struct {
    const char *name; /* becomes a key of the grid */
    double value;     /* its default */
} fgdsweep_parameter;

/* Only the first two are required. */
typedef struct {
    const char *name; /* becomes a value of `method` */
    void (*update)(const fgdsweep_step *step);
    const char *label;                   /* in tables and figures */
    size_t state_vectors, state_numbers; /* a vector has d numbers */
    fgdsweep_parameter parameters[FGDSWEEP_MOST_PARAMETERS];
    /* What step_rule: auto gives. With a scale of 0 it is the cautious step of fgd. */
    double step_scale, step_offset, step_power;
    size_t state_per_row; /* numbers for each row of the table */
    int needs_table;      /* if not 0, a job without a data file is refused */
    int runs_on_models;   /* not 0 if it never takes theta for a vector of the inputs' length */
    int gives_estimate;   /* not 0 if it leaves the move to the job's optimizer */
    int needs_layers;     /* if not 0, all but the built-in classifiers and networks are refused */
    int counts_queries;
    const char *metrics[FGDSWEEP_MOST_METRICS]; /* their names */
} fgdsweep_method;

typedef struct {
    uint32_t version, count;
    const fgdsweep_method *methods;
} fgdsweep_plugin_entry;

/* A model's parameters are a matrix W, of `width` rows and d columns, and a vector v of `extra`
 * numbers. The input X reaches the loss only through p = W X. */
typedef struct {
    size_t d;
    size_t classes;           /* of a model that classifies, whose y counts them from 0; else 0 */
    const double *parameters; /* in the order of their declaration */
    size_t width, extra;      /* 1 and 0, unless the model's `shape` sets them */
} fgdsweep_shape;

/* The tables show its mean over the test samples, or without any over the training rows. */
typedef struct {
    const char *name;
    double (*of_sample)(const fgdsweep_shape *m, const double *p, const double *v, double y);
} fgdsweep_metric;

/* Only the first two are required. */
typedef struct {
    const char *name; /* becomes a value of `model` */
    /* Returns one sample's loss, and sets its gradient in p and in v, which arrive as zeros. */
    double (*loss)(const fgdsweep_shape *m, const double *p, const double *v, double y, double *g_p,
                   double *g_v);
    void (*shape)(fgdsweep_shape *m);
    /* W, row by row, and v arrive as the replicate's own standard normals. Without it, they start
     * at zero. */
    void (*start)(const fgdsweep_shape *m, double *w, double *v);
    /* The predicted class. With it, the response is a class, and the tables have test_error. */
    size_t (*classify)(const fgdsweep_shape *m, const double *p, const double *v);
    fgdsweep_parameter parameters[FGDSWEEP_MOST_PARAMETERS];
    fgdsweep_metric metrics[FGDSWEEP_MOST_METRICS];
} fgdsweep_model;

typedef struct {
    uint32_t version, count;
    const fgdsweep_model *models;
} fgdsweep_models_entry;

#ifdef __cplusplus
#define FGDSWEEP_ENTRY extern "C" __attribute__((visibility("default")))
#else
#define FGDSWEEP_ENTRY __attribute__((visibility("default")))
#endif

/* Once in a file, with one or more methods: FGDSWEEP_METHODS({.name = "mine", .update = f}); */
#define FGDSWEEP_METHODS(...)                                                                      \
    static const fgdsweep_method fgdsweep_methods[] = {__VA_ARGS__};                               \
    FGDSWEEP_ENTRY const fgdsweep_plugin_entry fgdsweep_plugin = {                                 \
        FGDSWEEP_METHOD_VERSION, sizeof fgdsweep_methods / sizeof *fgdsweep_methods,               \
        fgdsweep_methods}

/* Likewise: FGDSWEEP_MODELS({.name = "mine", .loss = f}); */
#define FGDSWEEP_MODELS(...)                                                                       \
    static const fgdsweep_model fgdsweep_models[] = {__VA_ARGS__};                                 \
    FGDSWEEP_ENTRY const fgdsweep_models_entry fgdsweep_plugin_models = {                          \
        FGDSWEEP_METHOD_VERSION, sizeof fgdsweep_models / sizeof *fgdsweep_models,                 \
        fgdsweep_models}

#endif
