/* How one update estimates the gradient of a batch's summed loss: by backpropagation, along a
 * direction in the weights, or along a direction in each sample's activities.
 *
 * mfgd adds up ell forward gradients at one theta. With e = g / |g|, that sum is in law
 *
 *     |g| (S e + sqrt(S) (I - e e') G),        for S ~ chi^2(ell) and G ~ N(0, I).
 *
 * engine: reduced draws it so, whatever ell is. docs/proofs.md has the proof. */
#pragma once

#include "sim/models/frame.h"

typedef struct {
    simulation *sim;
    model_batch batch;
    frame frame;
    double *trial_p, *trial_v; /* where a finite difference looks */
    double *chi_squares; /* for engine: reduced: one, or with activities one for each sample */

    /* For activities. */
    double *direction, *nudge; /* [unit_numbers] */
    double *guessed_deltas;    /* [unit_numbers] */
    double *slopes;            /* [count] */
} estimator;

/* `size` times a vector in the frame. */
typedef struct {
    double size;
    const double *vector;
    bool is_projected;    /* the frame's p_change belongs to the vector */
    const double *deltas; /* if not NULL, the vector lacks its part for v, which these give */
} estimate;

/* It creates the simulation's stepper too. It must not move. Close the batch even on failure. */
status estimator_open(estimator *e, simulation *sim);

/* At the batch's p and v. `update` counts from 0 to updates_in_step. */
estimate estimate_gradient(estimator *e, uint32_t update);

/* Whether the estimate is backpropagation's last stage, on true deltas or on guessed ones. */
bool estimates_by_deltas(const config *c);
/* For such an estimate: the deltas. */
const double *estimate_deltas(estimator *e);
