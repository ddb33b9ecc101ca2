/* Zeroth-order descent: a finite difference of the loss stands in for the directional derivative.
 */
#include "model/method.h"

extern const method fgd_method;

const method zo_method = {"zo",
                          "ZO",
                          TRAIT_ONLINE,
                          REPEAT_SMOOTHED,
                          forward_gradient_step,
                          .why_no_theory = "zo's update is not linear in the error",
                          .stand_in = &fgd_method};
