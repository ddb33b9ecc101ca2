/* What a job may say: a number within its key's range, and keys that work together. */
#pragma once

#include "config/cache.h"
#include "config/keys.h"
#include "yaml/tree.h"

/* Checks a value that `place` gave, and snaps it to a whole number where one is needed. */
status key_check_number(const key_spec *key, const node *place, double *value);

/* For a configuration that is resolved but for its step constants. A refusal gives the reason and
 * the way out, and sets the key to point at. */
status check_combination(const config *c, const spectrum *sigma, key_id *culprit);

/* The same for what depends on theta_star and theta_0. */
status check_start(problem_cache *shared, const config *c, key_id *culprit);
