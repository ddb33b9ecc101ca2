/* The theory of any loss on Gaussian inputs, which becomes exact as d grows. */
#pragma once

#include "theory/predict.h"

extern const theory limit_theory;

/* Whether the model is one for this theory, and not too wide. */
bool limit_suits(const config *c);
bool limit_beats_pilots(const config *c);
/* For a tuner: the objective at the start and at the last step, unprobed. NaN if there is none. */
status limit_objectives(const config *c, const problem *p, double *start, double *end);
