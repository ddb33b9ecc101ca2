/* Zeroth-order descent: a finite difference stands in for the directional derivative. */
#include "config/method.h"

/* theta -= alpha (L(theta + h xi) - L(theta)) / h xi, expanded, since the losses would cancel. */
static double update(learner *l)
{
    const double here = link_at(&l->link, l->p).value,
                 rise = link_at(&l->link, l->p + l->smoothing * l->x_dot_xi).value - here;
    return l->rate / l->smoothing * rise * (l->y - here - rise / 2);
}

const method zo_method = {"zo",
                          "ZO",
                          TRAIT_ONLINE | TRAIT_DIRECTIONS,
                          REPEAT_SMOOTHED,
                          update,
                          .default_step = forward_gradient_step};
