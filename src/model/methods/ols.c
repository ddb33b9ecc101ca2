/* Minimum-norm least squares on the samples seen. */
#include "model/method.h"

const method ols_method = {"ols", "OLS", .traits = TRAIT_SOLVED};
