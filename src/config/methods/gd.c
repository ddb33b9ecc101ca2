/* Gradient descent on the mean loss of all n samples; sim/engines/full_batch.c is its loop. */
#include "config/method.h"

/* The edge of the Marchenko-Pastur law estimates the sample's largest eigenvalue. */
static step_constants default_step(const config *c, const spectrum *s)
{
    const double edge = 1 + sqrt(s->rank / (double)c->n);
    return (step_constants){.scale = 1 / (s->lambda_max * edge * edge)};
}

const method gd_method = {"gd",
                          "GD",
                          TRAIT_FULL_BATCH,
                          REPEAT_NONE,
                          .default_step = default_step,
                          .why_no_theory = "gd uses the same samples in every update"};
