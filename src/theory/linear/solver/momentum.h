/* The heavy ball, v = beta v + Delta and e += v, as a closure over that of the plain step Delta. */
#pragma once

#include "theory/linear/solver/closure.h"

status closure_with_momentum(closure **result, closure *plain, arena *pool);
