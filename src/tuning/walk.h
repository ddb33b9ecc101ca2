/* Walks over the lattice of steps, for a judge without noise. */
#pragma once

#include "config/problem.h"
#include "tuning/lattice.h"

/* A smaller gain could be rounding, and ids must not follow that. */
#define WORTHWHILE (1 - 3e-4)

typedef struct {
    int first, offset;
    double mspe;
} trial;

typedef struct step_walk {
    config question;
    config config; /* with the constants of the latest trial */
    problem problem;
    /* The mspe at the last step; infinite for a step that is ruled out. */
    status (*judge)(struct step_walk *s, double *mspe);
    bool free_scale, free_offset, first_is_held;
    int lowest_first, highest_first, highest_offset;
    double start; /* the judge's value for a step that learns nothing */
} step_walk;

/* Close s->problem even on failure. */
status walk_open(step_walk *s, problem_cache *shared, const config *question);
void walk_set(const step_walk *s, trial t, config *c);
status walk_evaluate(step_walk *s, trial *t);
/* Walks downhill from a first step of about this size, at offsets from the whole range. */
status walk_scan(step_walk *s, double safe_size, trial *best);
/* Each goes on from an evaluated trial, with strides from `stride` down to `finest`. */
status walk_first(step_walk *s, trial *t, int stride, int finest);
status walk_offset(step_walk *s, trial *best, int stride, int finest);

/* A walk ends in the nearest minimum, or on a plateau. This looks over all first steps, from those
 * that learn nothing to those that blow up. */
status walk_everywhere(step_walk *s, trial *best);

/* Leaves the constants in `c`, or a NaN scale if the trial is ruled out. */
step_doubt walk_conclude(const step_walk *s, trial best, config *c);
