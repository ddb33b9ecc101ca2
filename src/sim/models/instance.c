#include "sim/models/instance.h"

#include "config/parameters.h"

#define ROLE "the model"

static status ask_for_shape(const config *c, fgdsweep_shape *shape)
{
    const plugged_model *plugged = plugged_model_of(c);
    double parameters[FGDSWEEP_MOST_PARAMETERS];
    SCOPED(free_pointer) guard *g = NULL;
    TRY(ALLOCATE(g, 1));
    read_parameters(&plugged->code, c, parameters);
    fgdsweep_shape asked = {c->d, c->classes, parameters, 1, 0};

    guard_open(g, &plugged->code, ROLE);
    guard *outer = guard_enter(g);
    if (plugged->spec->shape)
        plugged->spec->shape(&asked);
    guard_leave(g, outer);
    guard_close(g);

    *shape = (fgdsweep_shape){.width = asked.width, .extra = asked.extra};
    return STATUS_OK;
}

status model_find_shape(config *c)
{
    fgdsweep_shape shape = {.width = layer_units(c, 0)};
    for (uint32_t k = 1; k <= hidden_layers(c); k++) {
        if ((double)layer_units(c, k) > LIMIT_WIDTH)
            return REJECT("layer %u would have more than the limit of %g units; lower taper", k + 1,
                          LIMIT_WIDTH);
        if (k < hidden_layers(c) || !c->output_layer)
            shape.extra += layer_units(c, k) * (layer_units(c, k - 1) + 1);
    }
    if (c->model)
        TRY(ask_for_shape(c, &shape));

    const double size = (double)shape.width * c->d + (double)shape.extra;
    if (size < 1 || size > LIMIT_MODEL_SIZE || (double)shape.width > LIMIT_WIDTH)
        return REJECT("the model has %g parameters, in %zu rows and beside them; the limits are 1 "
                      "to %g, in up to %g rows",
                      size, shape.width, LIMIT_MODEL_SIZE, LIMIT_WIDTH);
    c->width = (uint32_t)shape.width;
    c->extra = (uint32_t)shape.extra;
    return STATUS_OK;
}

status model_open(model_instance *m, const config *c)
{
    *m = (model_instance){.plugged = plugged_model_of(c),
                          .shape = {c->d, c->classes, m->parameters, c->width, c->extra}};
    if (!m->plugged)
        return STATUS_OK;

    read_parameters(&m->plugged->code, c, m->parameters);
    TRY(ALLOCATE(m->guard, 1));
    guard_open(m->guard, &m->plugged->code, ROLE);
    TRY(guard_add_array(m->guard, c->width, 0, "went past the end of g_p; its shape sets the width",
                        &m->g_p));
    TRY(guard_add_array(m->guard, c->extra, 0,
                        "went past the end of g_v; its shape sets how many there are", &m->g_v));
    if (!m->plugged->spec->start)
        return STATUS_OK;
    TRY(guard_add_array(m->guard, (size_t)c->width * c->d, 0,
                        "went past the end of w in its start; w has width * d numbers",
                        &m->start_w));
    return guard_add_array(m->guard, c->extra, 0,
                           "went past the end of v in its start; its shape sets how many there are",
                           &m->start_v);
}

void model_close(model_instance *m)
{
    if (m->guard)
        guard_close(m->guard);
    free(m->guard);
}

bool model_draws_start(const config *c)
{
    return c->model ? plugged_model_of(c)->spec->start != NULL : c->hidden > 0;
}

void model_start(model_instance *m, double *theta)
{
    const size_t weights = m->shape.width * m->shape.d;
    memcpy(m->start_w, theta, weights * sizeof *theta);
    memcpy(m->start_v, theta + weights, m->shape.extra * sizeof *theta);
    guard *outer = guard_enter(m->guard);
    m->plugged->spec->start(&m->shape, m->start_w, m->start_v);
    guard_leave(m->guard, outer);
    guard_check_arrays(m->guard);
    memcpy(theta, m->start_w, weights * sizeof *theta);
    memcpy(theta + weights, m->start_v, m->shape.extra * sizeof *theta);
}

enum { CALLS_BETWEEN_CHECKS = 16 }; /* for an overrun, whose trace stays */

double model_loss(model_instance *m, const double *p, const double *v, double y)
{
    if (m->shape.width)
        memset(m->g_p, 0, m->shape.width * sizeof *m->g_p);
    if (m->shape.extra) /* an empty array lies on its fence, where even this would be slow */
        memset(m->g_v, 0, m->shape.extra * sizeof *m->g_v);
    guard *outer = guard_enter(m->guard);
    const double value = m->plugged->spec->loss(&m->shape, p, v, y, m->g_p, m->g_v);
    guard_leave(m->guard, outer);
    if (m->calls++ % CALLS_BETWEEN_CHECKS == 0)
        guard_check_arrays(m->guard);
    return value;
}

void model_gradient(model_instance *m, const double *p, const double *v, double y, double *g_p,
                    double *g_v)
{
    model_loss(m, p, v, y);
    if (m->shape.width)
        memcpy(g_p, m->g_p, m->shape.width * sizeof *g_p);
    if (m->shape.extra)
        memcpy(g_v, m->g_v, m->shape.extra * sizeof *g_v);
}

size_t model_class(model_instance *m, const double *p, const double *v)
{
    guard *outer = guard_enter(m->guard);
    const size_t predicted = m->plugged->spec->classify(&m->shape, p, v);
    guard_leave(m->guard, outer);
    return predicted;
}

double model_metric(model_instance *m, size_t which, const double *p, const double *v, double y)
{
    guard *outer = guard_enter(m->guard);
    const double value = m->plugged->spec->metrics[which].of_sample(&m->shape, p, v, y);
    guard_leave(m->guard, outer);
    return value;
}
