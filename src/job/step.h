/* Step sizes that a job leaves out. */
#pragma once

#include "job/scope.h"

/* The rule that carries out c->step_rule: search stands in for best where there is no theory. */
step_rule_kind rule_in_effect(const scope *s, const config *c);

/* A model cools down linearly, unless the job shapes its step. */
status default_schedule(scope *s, double *schedule);
status default_validation(scope *s, double *validation);
/* For step_rule, step_scale, step_offset or step_power. */
status step_default(scope *s, int key, double *value);
/* Whether the job asks for a tuned step, and gives all that a tuner could choose. */
bool has_nothing_to_tune(const scope *s, const config *c);
