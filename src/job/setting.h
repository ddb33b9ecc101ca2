/* From a scope's values and files to a configuration without its step. */
#pragma once

#include "job/scope.h"

/* The key's file, or NULL if it names none. A vector is told the length it should have, or 0. */
status file_of(scope *s, key_id key, uint32_t length, const matrix **m);
/* Of the point's table, if it has one with a response. */
status facts_of_response(scope *s, bool *has_response, table_facts *facts);
status implied_dimension(scope *s, double *d);
status resolve_key(scope *s, config *c, int key);
/* The keys that say which model it is. */
status resolve_model(scope *s, config *c);
/* All that the covariance depends on. */
status resolve_spectrum(scope *s, config *c, spectrum *found);
/* All but the step, which may be chosen in view of the rest. */
status resolve_setting(scope *s, config *c, spectrum *sigma);
status check_point(const scope *s, const config *c, const spectrum *sigma);
/* The length of theta, from the keys that it depends on and no others. */
status count_parameters(scope *s, double *count);
/* Whether the job names no inputs, and its model has no W for any to reach. */
status ignores_data(scope *s, bool *ignores);
