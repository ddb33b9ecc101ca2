#include "model/step_rule.h"

#include <math.h>
#include <stddef.h>

step_constants step_rule_auto(const config *c, const spectrum *s)
{
    if (c->method == METHOD_GD) {
        /* The edge of the Marchenko-Pastur law estimates the sample's largest eigenvalue. */
        const double edge = 1 + sqrt(s->rank / (double)c->n);
        return (step_constants){.scale = 1 / (s->lambda_max * edge * edge)};
    }
    const double ratio = s->trace / s->lambda_min;
    const bool noisy = c->method != METHOD_SGD && c->repeats < s->rank;
    return (step_constants){
        .scale = (c->method == METHOD_AFGD ? sqrt(M_PI / 2) : 1) / s->lambda_min,
        .offset = noisy ? ratio * s->rank / c->repeats : ratio,
        .power = 1,
    };
}

const char *theorem_obstacle(const config *c, const spectrum *s)
{
    if (c->method != METHOD_FGD && c->method != METHOD_AFGD)
        return "the theorems cover only the methods fgd and afgd";
    if (c->design == DESIGN_GAUSSIAN)
        return "the theorems need bounded inputs, and the gaussian design is unbounded";
    if (c->epochs > 1)
        return "the theorems cover only one epoch";
    if (c->method == METHOD_AFGD && s->rank < c->d)
        return "Theorem B.2, for afgd, needs Sigma of full rank";
    return NULL;
}

double theorem_c1(const config *c, const spectrum *s)
{
    return (c->method == METHOD_FGD ? 2 : sqrt(32 * M_PI)) / s->lambda_min;
}

double theorem_c2(const config *c, const spectrum *s)
{
    const double b = input_bound(c->design, s);
    if (c->method == METHOD_FGD)
        return 3 * b / s->lambda_min * (2 * s->lambda_max + s->trace / c->repeats);
    return sqrt(M_PI / 2) * b * fmax(1, 4.0 * c->d * (s->lambda_max / s->lambda_min) / c->repeats);
}
