/* What the two forms of the reduced engine share. `own` begins with the reduced_batch. */
#pragma once

#include "sim/engine.h"

status reduced_create(simulation *sim, uint32_t axes);
/* `collapses` tells whether the batch's coefficients are wanted, or only its x and g. */
void reduced_seek(simulation *sim, bool collapses);
void reduced_prepare(simulation *sim, bool collapses);
