/* The mean of several forward gradients at one theta: the rival of repeated sampling. */
#include "model/method.h"

/* Their mean has the squared length of the gradient, times 1 + rank / repeats. */
static step_constants default_step(const config *c, const spectrum *s)
{
    step_constants step = gradient_step(c, s);
    step.offset *= 1 + s->rank / (double)c->repeats;
    return step;
}

const method mfgd_method = {"mfgd", "mFGD", TRAIT_ONLINE, REPEAT_AVERAGED,
                            .default_step = default_step};
