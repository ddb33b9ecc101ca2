/* Stochastic gradient descent. */
#include "model/method.h"

const method sgd_method = {"sgd", "SGD", TRAIT_ONLINE, REPEAT_GRADIENT,
                           .default_step = gradient_step};
