/* The coordinates in which a step's updates of W are added up.
 *
 * An update sees W only through the samples' p = W X. So a step may follow p, and touch W once.
 *
 *  - The literal frame has the d coordinates of the inputs.
 *  - The orthonormal frame has one for each sample. With the rows written as R Q, a direction Xi is
 *    drawn only as Xi Q'. If updates of the sizes a add up to M there, then in law
 *
 *        W += M Q + sqrt(sum a^2) G (I - Q' Q),        for a matrix G of standard normals.
 *
 *  - The frame of the rows serves perturbed activities, whose updates are sums of u X' already. It
 *    keeps their u, and p follows through the rows' Gram matrix.
 *
 * docs/proofs.md has the proofs. */
#pragma once

#include "sim/models/batch.h"

typedef enum { FRAME_LITERAL, FRAME_ORTHONORMAL, FRAME_OF_ROWS } frame_kind;

typedef struct {
    frame_kind kind;
    /* A vector in the frame has its coordinates for W, and then from `v_at` on those for v. */
    size_t v_at, size;
    double *gradient; /* [size] */
    double *p_change; /* [count][lanes] */

    /* Beside the literal frame. */
    double *to_p;       /* [count][count, in whole vectors]: R, or the Gram matrix */
    double *theta_move; /* as long as theta */
    double *directions, *next_direction, *end_of_directions; /* [directions_at_once][size] */
    size_t directions_at_once;
} frame;

frame_kind frame_of(const config *c);
/* The multiplications of a step for W. */
double frame_work(const config *c);

/* Its memory is the batch's. */
status frame_open(frame *f, model_batch *b, simulation *sim);
/* For a batch that has been placed. The orthonormal frame overwrites its rows. */
void frame_enter(frame *f, model_batch *b, const simulation *sim);
/* From a move in the frame, and the batch's v, to theta's move. It overwrites the former. */
const double *frame_leave(frame *f, const model_batch *b, simulation *sim, double *move,
                          double squared_sizes);

const double *frame_draw(frame *f, simulation *sim, uint32_t repeat);
/* Sets p_change to what a vector in the frame does to each p. */
void frame_project(frame *f, const model_batch *b, const double *vector);
/* The gradient that has these deltas at p, and the batch's g_v. */
double *frame_gradient(frame *f, const model_batch *b, const double *at_p);
/* Its part for W alone, in a frame other than the literal one. */
double *frame_gradient_of_w(frame *f, const model_batch *b, const double *at_p);
