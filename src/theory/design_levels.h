/* A design's moments on ever more nodes, built as they are needed, and the choice among them. */
#pragma once

#include "theory/design_moments.h"
#include "theory/prediction.h"

enum { LEVEL_COUNT = 14 };

typedef struct {
    design_moments moments;
    double *blend; /* by mode and probe: what interpolates from the probes to the modes */
} level;

/* What one sample does, by probe, with the gains of repeats.h. */
typedef struct {
    double spread;              /* E spread */
    double gamma[MOST_PROBES];  /* E gamma x_a^2 */
    double along[MOST_PROBES];  /* E along x_a^2 */
    double feed[MOST_PROBES];   /* E spread x_a^2 */
    double excess[MOST_PROBES]; /* as in design_moments, with `along` for f */
    double pair[MOST_PROBES * MOST_PROBES];
} probe_gains;

/* Set the first six fields, and zero the rest. */
typedef struct {
    const config *config;
    const covariance *sigma;
    arena *pool;
    const double *lambdas; /* of the modes, descending */
    size_t modes;
    double tolerance;
    level *built[LEVEL_COUNT];
} design_levels;

bool spectrum_is_flat(const spectrum *s);
theory_kind design_theory_kind(const config *c, const spectrum *s);

/* The coarsest level that is accurate at this step size. If none is: the finest, and a note. */
status levels_choose(design_levels *l, double alpha, const level **chosen, theory_note *note);
void level_gains(const level *at, const config *c, double alpha, probe_gains *out);
