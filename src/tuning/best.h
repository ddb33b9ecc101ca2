/* step_rule: best judges a step by its predicted mspe, to three digits. */
#pragma once

#include "config/cache.h"
#include "tuning/lattice.h"

/* Whether a theory can judge the steps. Where none can, step_rule: best means search. */
bool theory_can_tune(const config *c, const problem_cache *shared);
/* Leaves the constants in `c`, or a NaN scale if no step is stable. */
status tune_by_theory(problem_cache *shared, config *c, step_doubt *doubt);

/* As many steps, each on an independent sample, which is how theory judges them. */
config with_fresh_samples(config c);
