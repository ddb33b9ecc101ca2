/* A search for the step alpha_k = scale / (repeats (offset + k)^power) that a judge likes best.
 *
 * It walks a lattice of three-digit values, so that ids do not follow a CPU's rounding. Its axes
 * are `first`, the first step size, and `offset`, how long that lasts. Those are nearly
 * independent, as the scale and the offset are not. Each counts OCTAVE places to a doubling. */
#pragma once

#include "config/problem.h"
#include "sim/simulation.h"
#include "tuning/search.h"

enum { OCTAVE = 16 };

/* A smaller gain could be rounding, and ids must not follow that. */
#define WORTHWHILE (1 - 3e-4)

typedef struct {
    int first, offset;
    double mspe;
} trial;

typedef struct lattice_search {
    config config; /* with the constants of the latest trial */
    problem problem;
    /* The mspe at the last step; infinite for a step that is ruled out. */
    status (*judge)(struct lattice_search *s, double *mspe);
    int finest; /* the least stride that the judge can tell apart */
    bool free_scale, free_offset, first_is_held;
    int lowest_first, highest_first, highest_offset;
    double start; /* the judge's value for a step that learns nothing */
} lattice_search;

/* Close s->problem even on failure. */
status lattice_open(lattice_search *s, problem_cache *shared, const config *question);
void lattice_set(const lattice_search *s, trial t, config *c);
status lattice_evaluate(lattice_search *s, trial *t);
/* Walks downhill from a first step of about this size, at offsets from the whole range. */
status lattice_scan(lattice_search *s, double safe_size, trial *best);
/* Each goes on from an evaluated trial, with strides from `stride` down to `finest`. */
status lattice_walk_first(lattice_search *s, trial *t, int stride, int finest);
status lattice_walk_offset(lattice_search *s, trial *best, int stride, int finest);

/* A walk ends in the nearest minimum, or on a plateau. This looks over all first steps, from those
 * that learn nothing to those that blow up. It changes `best` only for a gain of a tenth, since the
 * ids of released jobs follow the walk. */
status lattice_look_everywhere(lattice_search *s, trial *best, bool *changed);
#define CLEARLY_BETTER 0.9

/* Leaves the constants in `c`, or a NaN scale if the trial is ruled out. */
step_doubt lattice_conclude(const lattice_search *s, trial best, config *c);

/* Gives the first step this place on the lattice, whatever the offset and the power. */
void lattice_set_scale(config *c, int first);

/* The two judges. Each ends with lattice_conclude. */
status tune_by_theory(problem_cache *shared, config *c, step_doubt *doubt);
status tune_by_pilots(problem_cache *shared, config *c, search_aids *aids, step_doubt *doubt);
/* height.c: for a model. */
status tune_height(problem_cache *shared, config *c, search_aids *aids, step_doubt *doubt);

/* As many steps, each on an independent sample, which is how theory judges them. */
config with_fresh_samples(config c);
/* Whether the constants of `c` blow up the error, as far as theory knows. */
status would_blow_up(problem_cache *shared, const config *c, bool *blows);
