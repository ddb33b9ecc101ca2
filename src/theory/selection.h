/* On the sphere with Sigma = I, choosing among candidates may just multiply all that a sample does
 * to the moments by one number, w (docs/theory.md). */
#pragma once

#include "model/config.h"

bool selection_is_solved(const config *c);
/* 1 without selection. */
double selection_weight(const config *c);
