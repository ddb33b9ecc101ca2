#include "model/method.h"

#include "base/memory.h"

extern const method sgd_method, fgd_method, afgd_method, zo_method, gd_method, ols_method,
    mfgd_method;

/* Ids hash a method's position: add new ones at the end only. */
const method *const methods[] = {&sgd_method, &fgd_method, &afgd_method, &zo_method,
                                 &gd_method,  &ols_method, &mfgd_method};

const char *method_names[COUNT_OF(methods) + 1];

__attribute__((constructor)) static void list_method_names(void)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        method_names[i] = methods[i]->name;
}

step_constants gradient_step(const config *c, const spectrum *s)
{
    (void)c;
    return (step_constants){1 / s->lambda_min, s->trace / s->lambda_min, 1};
}

step_constants forward_gradient_step(const config *c, const spectrum *s)
{
    step_constants step = gradient_step(c, s);
    if (c->repeats < s->rank)
        step.offset = step.offset * s->rank / c->repeats;
    return step;
}

const char *theorem_obstacle(const config *c, const spectrum *s)
{
    const theorem *t = method_of(c)->theorem;
    if (!t)
        return "the theorems cover only the methods fgd and afgd";
    if (c->design == DESIGN_GAUSSIAN)
        return "the theorems need bounded inputs, and the gaussian design is unbounded";
    if (c->has_response || c->sampling != SAMPLING_REPLACE)
        return "the theorems need independent samples, and noise that is independent of X";
    if (c->average_from || c->directions || c->link || c->normalize || c->select)
        return "the theorems cover none of average_from, directions, link, normalize and select";
    if (c->epochs > 1)
        return "the theorems cover only one epoch";
    return s->rank < c->d ? t->needs_full_rank : NULL;
}
