#include "sim/models/batch.h"

#include "config/algebra/linalg.h"

static status open_network(model_batch *b, const config *c)
{
    network *net = &b->network;
    *net = (network){.count = b->count,
                     .depth = hidden_layers(c),
                     .trained_depth = hidden_layers(c) - (c->output_layer == OUTPUT_MEAN),
                     .outputs = layer_units(c, hidden_layers(c)),
                     .classes = c->classes,
                     .activation = c->activation,
                     .is_single = c->arithmetic == ARITHMETIC_SINGLE,
                     .y = b->y};
    TRY(ARENA_ALLOCATE(&b->pool, net->layers, net->depth + 1));
    net->layers[0] = (layer){.inputs = b->d, .units = b->width, .lanes = b->lanes};
    b->unit_numbers = b->count * b->lanes;
    for (size_t k = 1, at = 0; k <= net->depth; k++) {
        const size_t inputs = net->layers[k - 1].units, units = layer_units(c, (uint32_t)k);
        at = k > net->trained_depth ? 0 : at;
        net->layers[k] =
            (layer){inputs, units, in_lanes(units), at, at + units * inputs, b->unit_numbers};
        at += units * (inputs + 1);
        b->unit_numbers += b->count * in_lanes(units);
    }

    const size_t averaged = c->output_layer ? net->layers[net->depth].inputs : 0;
    TRY(arena_doubles(&b->pool, &net->mean_layer, averaged + LANES));
    for (size_t k = 0; k < averaged; k++)
        net->mean_layer[k] = 1 / (double)averaged;
    TRY(arena_doubles(&b->pool, &net->activations, b->unit_numbers));
    net->slopes = net->activations;
    if (c->activation == ACTIVATION_ERF)
        TRY(arena_doubles(&b->pool, &net->slopes, b->unit_numbers));
    TRY(arena_doubles(&b->pool, &net->exponentials, in_lanes(net->outputs)));
    TRY(arena_doubles(&b->pool, &net->first_class, 2 * in_lanes(net->outputs)));
    net->first_class += in_lanes(net->outputs);
    *net->first_class = 1;
    return STATUS_OK;
}

status model_batch_open(model_batch *b, simulation *sim, size_t count)
{
    const config *c = &sim->config;
    const size_t width = runs_as_model(c) ? c->width : 1, v_room = in_lanes(c->extra) + LANES;
    *b = (model_batch){.kernels = sim->kernels,
                       .count = count,
                       .d = c->d,
                       .stride = padded(c->d),
                       .width = width,
                       .lanes = in_lanes(width),
                       .extra = c->extra};
    TRY(model_open(&b->model, c));
    TRY(ARENA_ALLOCATE(&b->pool, b->row_numbers, count));
    TRY(arena_doubles(&b->pool, &b->rows, count * b->stride));
    TRY(arena_doubles(&b->pool, &b->y, count));
    TRY(arena_doubles(&b->pool, &b->losses, count));
    TRY(arena_doubles(&b->pool, &b->p, count * b->lanes));
    TRY(open_network(b, c));
    b->network.loop = &sim->loop;
    TRY(arena_doubles(&b->pool, &b->deltas, b->unit_numbers));
    TRY(arena_doubles(&b->pool, &b->own_v, v_room));
    TRY(arena_doubles(&b->pool, &b->g_v, v_room));
    return arena_doubles(&b->pool, &b->own_g_v, c->model ? v_room : 0);
}

void model_batch_close(model_batch *b)
{
    model_close(&b->model);
    arena_free(&b->pool);
}

double model_batch_doubles(const config *c)
{
    return (double)padded(c->d) + 3 * (unit_count(c) + LANES * (hidden_layers(c) + 1.0));
}

double teacher_signal(const simulation *sim, const double *p)
{
    const size_t units = sim->config.teacher;
    if (!units)
        return link_at(&sim->problem.link, *p).value;
    double values[MOST_TEACHERS], slopes[MOST_TEACHERS], sum = 0;
    memset(values, 0, in_lanes(units) * sizeof *p);
    sim->kernels->activate(sim->config.activation, memcpy(values, p, units * sizeof *p), values,
                           slopes, units);
    for (size_t k = 0; k < units; k++)
        sum += values[k];
    return sum / (double)units;
}

double sample_signal(const simulation *sim, const double *x)
{
    double p[MOST_TEACHERS];
    for (size_t k = 0, d = sim->config.d; k < teacher_rows(&sim->config); k++)
        p[k] = quick_dot(x, sim->problem.theta_star + k * d, d);
    return teacher_signal(sim, p);
}

double sample_response(const simulation *sim, const double *x, double noise)
{
    if (skips_factorising(&sim->config))
        return noise;
    if (draws_classes(&sim->config))
        return sample_signal(sim, x) > log((sqrt(3) + noise) / (sqrt(3) - noise));
    return sample_signal(sim, x) + noise;
}

void model_batch_take(model_batch *b, simulation *sim)
{
    for (size_t i = 0; i < b->count; i++) {
        const uint64_t number = sim->sample - b->count + i;
        double noise;
        const double *x = source_row(&sim->source, number, &noise);
        memcpy(b->rows + i * b->stride, x, b->d * sizeof *x);
        b->y[i] = sample_response(sim, x, noise);
        b->row_numbers[i] = sim->source.row_numbers[number % TILE];
    }
}

void model_batch_put(model_batch *b, size_t i, const double *x, double y)
{
    memcpy(b->rows + i * b->stride, x, b->d * sizeof *x);
    b->y[i] = y;
    b->network.count = b->count = i + 1;
}

void model_batch_project(const model_batch *b, const double *theta, double *p)
{
    if (b->width)
        b->kernels->multiply(&(product){
            b->count, b->width, b->d, b->rows, b->stride, 1, theta, .b_column = b->d, .c = p,
            .c_row = b->lanes, .is_single = b->network.is_single, .loop = b->network.loop});
}

void model_batch_place(model_batch *b, double *theta)
{
    model_batch_project(b, theta, b->p);
    b->v = theta + b->width * b->d;
    if (b->model.plugged) /* a user's code never sees the state itself */
        model_batch_detach(b);
}

void model_batch_detach(model_batch *b)
{
    if (b->v == b->own_v)
        return;
    b->v = memcpy(b->own_v, b->v, b->extra * sizeof *b->v);
    memset(b->v + b->extra, 0, (in_lanes(b->extra) - b->extra) * sizeof *b->v);
}

double model_batch_loss(model_batch *b, const double *p, const double *v, const double *nudge)
{
    double sum = 0;
    if (!b->model.plugged)
        b->outputs = b->kernels->network_losses(&b->network, p, v, nudge, b->losses);
    for (size_t i = 0; i < b->count; i++) {
        if (b->model.plugged)
            b->losses[i] = model_loss(&b->model, p + i * b->lanes, v, b->y[i]);
        sum += b->losses[i];
    }
    return sum;
}

size_t model_batch_class(model_batch *b, size_t i)
{
    if (b->model.plugged)
        return model_class(&b->model, b->p + i * b->lanes, b->v);
    const size_t outputs = b->network.outputs;
    const double *o = b->outputs + i * in_lanes(outputs);
    size_t largest = 0;
    for (size_t k = 1; k < outputs; k++)
        largest = o[k] > o[largest] ? k : largest;
    return outputs > 1 ? largest : *o > 0;
}

void model_batch_find_deltas(model_batch *b)
{
    if (!b->model.plugged)
        b->kernels->network_deltas(&b->network, b->p, b->v, b->deltas);
    for (size_t i = 0; b->model.plugged && i < b->count; i++) {
        model_gradient(&b->model, b->p + i * b->lanes, b->v, b->y[i], b->deltas + i * b->lanes,
                       i ? b->own_g_v : b->g_v);
        if (i)
            b->kernels->add_rows(b->g_v, b->g_v, 1, b->own_g_v, in_lanes(b->extra));
    }
}

void model_batch_find_g_v(model_batch *b, const double *deltas)
{
    if (!b->model.plugged && b->extra)
        b->kernels->network_gradient(&b->network, deltas, b->g_v, PRODUCT_SETS, 1);
}

void model_batch_differentiate(model_batch *b)
{
    model_batch_find_deltas(b);
    model_batch_find_g_v(b, b->deltas);
}

void model_batch_move_v(const model_batch *b, const double *deltas, double *v, double scale)
{
    if (b->model.plugged)
        b->kernels->add_rows(v, v, scale, b->g_v, in_lanes(b->extra));
    else if (b->extra)
        b->kernels->network_gradient(&b->network, deltas, v, PRODUCT_ADDS, scale);
}

double model_batch_slope(const model_batch *b, const double *p_change, const double *v_change)
{
    const double through_p = b->kernels->short_dot(b->deltas, p_change, b->count * b->lanes);
    return b->extra ? through_p + b->kernels->short_dot(b->g_v, v_change, in_lanes(b->extra))
                    : through_p;
}

void model_batch_outer(const model_batch *b, const double *at_p, double *w, product_mode mode,
                       double scale)
{
    b->kernels->multiply(&(product){b->width, b->d, b->count, at_p, 1, b->lanes, b->rows, b->stride,
                                    .c = w, .c_row = b->d, .mode = mode, .scale = scale,
                                    .is_single = b->network.is_single, .loop = b->network.loop});
}

void model_batch_gradient(const model_batch *b, const double *at_p, double *gradient)
{
    double *in_v = gradient + b->width * b->d;
    model_batch_outer(b, at_p, gradient, PRODUCT_SETS, 1);
    memcpy(in_v, b->g_v, b->extra * sizeof *gradient);
    memset(in_v + b->extra, 0, LANES * sizeof *gradient);
}

/* A matrix has the variance of one over its columns, and the biases are zero. */
static void start_network(const model_batch *b, double *theta)
{
    for (const layer *l = b->network.layers; l <= b->network.layers + b->network.trained_depth;
         l++) {
        for (size_t i = 0; i < l->units * l->inputs; i++)
            *theta++ /= sqrt((double)l->inputs);
        for (size_t i = 0; l > b->network.layers && i < l->units; i++)
            *theta++ = 0;
    }
}

void model_batch_start(model_batch *b, const simulation *sim, double *theta)
{
    const config *c = &sim->config;
    const size_t size = parameter_count(c);
    if (!model_draws_start(c)) {
        for (size_t j = 0; c->width == 1 && c->theta_0 && j < c->d; j++)
            theta[j] = sim->problem.theta_star[j] + sim->problem.initial_error[j];
        return;
    }

    stream normals;
    stream_open(&normals, (stream_name){c->seed, PURPOSE_MODEL_START, c->d, sim->replicate});
    sim->kernels->draw(&normals, LAW_NORMAL, 1, theta, padded(size));
    if (b->model.plugged)
        model_start(&b->model, theta);
    else
        start_network(b, theta);
    memset(theta + size, 0, (padded(size) - size) * sizeof *theta);
}
