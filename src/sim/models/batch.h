/* Some samples, and a model's loss on them. Built-in models and plug-ins look alike from here.
 *
 * theta is W row by row, and then v. The loss sees it only through each sample's p = W X and
 * through v, so those are what a step's repeats change. Training, tuning and scoring all go through
 * this. */
#pragma once

#include "sim/engine.h"
#include "sim/models/instance.h"

typedef struct {
    model_instance model;
    network network; /* a user's model has one layer here, for its p */
    const kernel_table *kernels;
    arena pool;
    size_t count, d, stride; /* of the rows */
    size_t width, lanes;     /* of one p; that, in whole vectors */
    size_t extra;            /* the length of v */
    size_t unit_numbers;     /* in an array with a block [count][lanes] for each layer */
    double *rows;            /* [count][stride] */
    double *y, *losses;      /* [count] */
    size_t *row_numbers;     /* [count], in the data file */
    double *p;               /* [count][lanes] */
    double *deltas;          /* [unit_numbers]; its first block is the gradient in p */
    double *v, *g_v;         /* [extra]; gradients are those of the sum of the losses */
    double *own_v;           /* [extra]: where v is, once it differs from theta's */
    double *own_g_v;         /* [extra], of one sample */
    const double *outputs;   /* of a built-in model, as of the last losses */
} model_batch;

/* With room for `count` samples. It must not move. Close it even on failure. */
status model_batch_open(model_batch *b, simulation *sim, size_t count);
void model_batch_close(model_batch *b);
/* The numbers that it holds for each sample. */
double model_batch_doubles(const config *c);

/* Takes the samples of the step that has just been reached. */
void model_batch_take(model_batch *b, simulation *sim);
/* Makes this the last sample. */
void model_batch_put(model_batch *b, size_t i, const double *x, double y);
/* The p of every sample, for the W with which a vector like theta begins. */
void model_batch_project(const model_batch *b, const double *theta, double *p);
/* Sets p and v. The latter is read where it is, so theta needs a vector's room after its end. */
void model_batch_place(model_batch *b, double *theta);
/* Copies v, so that it can be changed while theta stays. */
void model_batch_detach(model_batch *b);

/* Sets `losses`, and returns their sum. A built-in model adds the nudge, if any, to its units. */
double model_batch_loss(model_batch *b, const double *p, const double *v, const double *nudge);
/* The class that is predicted for a sample, right after the losses at p and v. */
size_t model_batch_class(model_batch *b, size_t i);
/* Sets the deltas and g_v, at p and v. The next two are its halves. */
void model_batch_differentiate(model_batch *b);
void model_batch_find_deltas(model_batch *b);
void model_batch_find_g_v(model_batch *b, const double *deltas);
/* In place of the second: adds a multiple of that gradient to v, within its products. */
void model_batch_move_v(const model_batch *b, const double *deltas, double *v, double scale);
/* From those, the derivative along a direction that changes p and v by so much. */
double model_batch_slope(const model_batch *b, const double *p_change, const double *v_change);
/* Gives W the sum over the samples of (their row of `at_p`) X'. */
void model_batch_outer(const model_batch *b, const double *at_p, double *w, product_mode mode,
                       double scale);
/* The gradient in theta that has these deltas at p, and the batch's g_v. */
void model_batch_gradient(const model_batch *b, const double *at_p, double *gradient);

/* Y without its noise; for a class, its log odds. It follows from X, or from the teacher's p. */
double teacher_signal(const simulation *sim, const double *p);
double sample_signal(const simulation *sim, const double *x);
/* The response of a sample that the source has given this noise. */
double sample_response(const simulation *sim, const double *x, double noise);
/* Fills a zeroed theta with the replicate's start. */
void model_batch_start(model_batch *b, const simulation *sim, double *theta);
