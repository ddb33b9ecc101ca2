/* step_rule: auto. A method names its step for single samples of the linear model; this adapts it
 * to a batch, to momentum and to a schedule. link_step.h adapts it to a link in between. */
#pragma once

#include "config/method.h"

/* It reads method, repeats, batch and momentum, and for gd n. */
step_constants default_constants(const config *c, const spectrum *s);
/* With a schedule: the same first step, but at the configuration's own step_power. */
step_constants constants_for_schedule(const config *c, const spectrum *s, step_constants step);
/* A table's eigenvalues follow the CPU's rounding, and ids must not: so three digits. */
step_constants constants_for_id(const config *c, step_constants step);

/* For a model, whose curvature is unknown: the step_scale of a cautious constant step. */
double cautious_model_step(const config *c, const spectrum *s);
/* Where a search for the first step starts, for any model. */
double step_guess(const config *c, const spectrum *s);
/* Of a step that falls as a power, and is not tuned. */
double model_step_offset(const config *c);
