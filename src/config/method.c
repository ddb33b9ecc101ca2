#include "config/method.h"

/* Ids hash a method's position: add new ones at the end only. */
#define EACH_METHOD(X) X(sgd) X(fgd) X(afgd) X(zo) X(gd) X(ols) X(mfgd)

#define DECLARE(name) extern const method name##_method;
#define ADDRESS(name) &name##_method,
EACH_METHOD(DECLARE)
#define POSITION(name) POSITION_##name,
enum { EACH_METHOD(POSITION) BUILT_IN_METHODS };

const method *methods[BUILT_IN_METHODS + MOST_PLUGGED_METHODS] = {EACH_METHOD(ADDRESS)};
const char *method_names[COUNT_OF(methods) + 1];

__attribute__((constructor)) static void list_method_names(void)
{
    for (size_t i = 0; i < BUILT_IN_METHODS; i++)
        method_names[i] = methods[i]->name;
}

static step_constants plugged_step(const config *c, const spectrum *s)
{
    const fgdsweep_method *spec = &method_of(c)->plugged->spec;
    return has_own_step(c) ? (step_constants){spec->step_scale, spec->step_offset, spec->step_power}
                           : forward_gradient_step(c, s);
}

plugged_method *method_add_plugged(const fgdsweep_method *spec)
{
    static method added[MOST_PLUGGED_METHODS];
    static plugged_method plugged[MOST_PLUGGED_METHODS];
    static size_t count;
    if (count == MOST_PLUGGED_METHODS)
        return NULL;
    plugged[count].spec = *spec;
    added[count] = (method){
        spec->name,     spec->label ? spec->label : spec->name, TRAIT_ONLINE,
        REPEAT_UNKNOWN, .default_step = plugged_step,           .plugged = &plugged[count]};
    methods[BUILT_IN_METHODS + count] = &added[count];
    method_names[BUILT_IN_METHODS + count] = spec->name;
    return &plugged[count++];
}

int plugged_parameter(const plugged_code *code, int key)
{
    for (size_t i = 0; i < code->parameter_count; i++)
        if (code->keys[i] == key)
            return (int)i;
    return -1;
}

size_t plugged_state_size(const config *c)
{
    const plugged_method *m = method_of(c)->plugged;
    return m ? m->spec.state_vectors * parameter_count(c) + m->spec.state_numbers +
                   m->spec.state_per_row * c->rows
             : 0;
}

step_constants gradient_step(UNUSED const config *c, const spectrum *s)
{
    return (step_constants){1 / s->lambda_min, s->trace / s->lambda_min, 1};
}

step_constants forward_gradient_step(const config *c, const spectrum *s)
{
    step_constants step = gradient_step(c, s);
    if (c->repeats < s->rank)
        step.offset = step.offset * s->rank / c->repeats;
    return step;
}
