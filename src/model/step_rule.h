/* Default step sizes, and the constants that the paper's theorems ask of a step size. */
#pragma once

#include "model/covariance.h"

typedef struct {
    double scale, offset, power;
} step_constants;

step_constants step_rule_auto(const config *c, const spectrum *s);

/* Why neither Theorem 3.1 nor Theorem B.2 can apply, whatever the step size; NULL if one can. */
const char *theorem_obstacle(const config *c, const spectrum *s);
/* The least c1 and c2 allowed, for step_scale = c1 and step_offset = c1 c2. */
double theorem_c1(const config *c, const spectrum *s);
double theorem_c2(const config *c, const spectrum *s);
