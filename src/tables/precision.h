/* precision: a point's replicates double until its mean is known well enough. Each decision sees
 * just the point's own first replicates, all of them, and so is the same in any run. */
#pragma once

#include "tables/results.h"

/* Raises the replicates of each point as far as the journal can tell, and recounts its tally.
 * `raised` says whether any changed. */
status precision_refine(results *r, journal *j, bool *raised);
/* The standard error of the point's objective, over its mean. */
double precision_reached(const point *p, const tally *t);
/* Sets each point's replicates to those that its last prediction suggests. */
void precision_estimate(results *r);
