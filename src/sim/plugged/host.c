#include "sim/plugged/host.h"

#include "config/algebra/linalg.h"
#include "config/parameters.h"
#include "sim/steps/moves.h"

/* Finite, since it meets the zeros that pad X, and unlike anything that an update would write. */
#define STATE_FILLER 0x1.5a5a5a5a5a5a5p-400
enum { ROWS_AT_ONCE = 72 };

static host *host_of(const fgdsweep_step *step)
{
    return (host *)((char *)step - offsetof(host, step));
}

/* The kernels want their vectors aligned and padded. Those of the state are read where they are, if
 * they can be: what follows them meets the zeros that pad X. */
static const double *as_row(host *self, const double *v, size_t which)
{
    const uintptr_t offset = (uintptr_t)v - (uintptr_t)self->step.state;
    const bool in_state = offset % 64 == 0 && offset < self->state_bytes;
    return v == self->theta || in_state ? v
                                        : memcpy(self->copies[which], v, self->step.d * sizeof *v);
}

static inline link_point residual_at(const host *self, size_t i, const double *theta)
{
    const link_point f = link_at(&self->sim->problem.link,
                                 moves_dot(self->sim, self->step.x + i * self->step.stride, theta));
    return (link_point){f.value - self->y[i], f.slope};
}

static double loss(const fgdsweep_step *step, const double *theta)
{
    host *self = host_of(step);
    double sum = 0;
    theta = as_row(self, theta, 0);
    for (size_t i = 0; i < step->batch; i++) {
        const double gap = residual_at(self, i, theta).value;
        sum += gap * gap;
    }
    return sum / (2 * (double)step->batch);
}

static void gradient(const fgdsweep_step *step, const double *theta, double *out)
{
    host *self = host_of(step);
    double *sum = memset(self->copies[1], 0, step->stride * sizeof *sum);
    theta = as_row(self, theta, 0);
    for (size_t i = 0; i < step->batch; i++) {
        const link_point r = residual_at(self, i, theta);
        self->sim->kernels->combine(1, sum, r.value * r.slope / (double)step->batch,
                                    step->x + i * step->stride, step->stride);
    }
    memcpy(out, sum, step->d * sizeof *out);
    memset(sum + step->d, 0, (step->stride - step->d) * sizeof *sum);
}

static double derivative(const fgdsweep_step *step, const double *theta, const double *direction)
{
    host *self = host_of(step);
    double sum = 0;
    theta = as_row(self, theta, 0);
    direction = as_row(self, direction, 1);
    for (size_t i = 0; i < step->batch; i++) {
        const link_point r = residual_at(self, i, theta);
        sum += r.value * r.slope * moves_dot(self->sim, step->x + i * step->stride, direction);
    }
    return step->batch == 1 ? sum : sum / (double)step->batch;
}

/* The same three for a model, whose kernels need room after theta. */
static model_batch *placed_at(const fgdsweep_step *step, const double *theta)
{
    host *self = host_of(step);
    self->knows_activations = false;
    model_batch_place(self->batch, memcpy(self->copies[0], theta, step->d * sizeof *theta));
    return self->batch;
}

static double loss_of_model(const fgdsweep_step *step, const double *theta)
{
    model_batch *b = placed_at(step, theta);
    return model_batch_loss(b, b->p, b->v, NULL) / (double)b->count;
}

static void gradient_of_model(const fgdsweep_step *step, const double *theta, double *out)
{
    host *self = host_of(step);
    model_batch_differentiate(placed_at(step, theta));
    model_batch_gradient(self->batch, self->batch->deltas, self->copies[1]);
    for (size_t j = 0; j < step->d; j++)
        out[j] = self->copies[1][j] / (double)step->batch;
    self->knows_activations = true;
}

static double derivative_of_model(const fgdsweep_step *step, const double *theta,
                                  const double *direction)
{
    model_batch_differentiate(placed_at(step, theta));
    const model_batch *b = placed_at(step, direction); /* p and v are linear in theta */
    return model_batch_slope(b, b->p, b->v) / (double)b->count;
}

static void take_variates(host *self, size_t law, double *out, size_t count)
{
    simulation *sim = self->sim;
    stream *source = law == NORMALS ? &sim->work.directions : &sim->work.repeats;
    uint64_t at = (uint64_t)sim->part[PART_DRAWN][law];
    sim->part[PART_DRAWN][law] += (double)count;
    for (size_t now; count; count -= now, out += now, at += now) {
        if (self->held[law] != at / DRAWN_AHEAD) {
            self->held[law] = at / DRAWN_AHEAD;
            sim->kernels->seek(source, self->held[law] * DRAWN_AHEAD);
            sim->kernels->draw(source, law == NORMALS ? LAW_NORMAL : LAW_UNIFORM, 1,
                               self->ahead[law], DRAWN_AHEAD);
        }
        now = MIN(count, DRAWN_AHEAD - at % DRAWN_AHEAD);
        /* Knowing a bound, gcc would make memcpy a slow string instruction. */
        memmove(out, self->ahead[law] + at % DRAWN_AHEAD, now * sizeof *out);
    }
}

static void normals(const fgdsweep_step *step, double *out, size_t count)
{
    take_variates(host_of(step), NORMALS, out, count);
}

static void uniforms(const fgdsweep_step *step, double *out, size_t count)
{
    take_variates(host_of(step), UNIFORMS, out, count);
    for (size_t i = 0; i < count; i++)
        out[i] = 0.5 + out[i] / sqrt(12);
}

static const double *row(const fgdsweep_step *step, size_t number, double *y)
{
    host *self = host_of(step);
    const problem *p = &self->sim->problem;
    if (number >= step->rows)
        guard_accuse(&self->guard, "asked for a row past the end of the table");
    number = source_file_row(&self->sim->source, number);
    if (y)
        *y = draws_classes(&self->sim->config)
                 ? NAN
                 : link_at(&p->link, problem_row_product(p, number, p->theta_star)).value +
                       (p->sigma->residuals ? p->sigma->residuals[number] : 0);
    return p->sigma->data->values + number * p->sigma->data->columns;
}

/* These two return the sum of some rows' losses, and add their gradients to any `sum`. */
static double add_rows_of_regression(host *self, const size_t *numbers, size_t count, double *sum)
{
    const size_t d = self->step.d;
    double total = 0, y;
    for (size_t i = 0; i < count; i++) {
        const double *x = row(&self->step, numbers[i], &y);
        const link_point f = link_at(&self->sim->problem.link, quick_dot(x, self->copies[0], d));
        total += (f.value - y) * (f.value - y) / 2;
        for (size_t j = 0; sum && j < d; j++)
            sum[j] += (f.value - y) * f.slope * x[j];
    }
    return total;
}

static double add_rows_of_model(host *self, const size_t *numbers, size_t count, double *sum)
{
    model_batch *b = self->other_rows;
    for (size_t i = 0; i < count; i++) {
        double y;
        const double *x = row(&self->step, numbers[i], &y);
        model_batch_put(b, i, x, y);
    }
    model_batch_place(b, self->copies[0]);
    if (sum) {
        double *in_v = sum + b->width * b->d;
        model_batch_differentiate(b);
        model_batch_outer(b, b->deltas, sum, PRODUCT_ADDS, 1);
        b->kernels->add_rows(in_v, in_v, 1, b->g_v, in_lanes(b->extra));
    }
    return model_batch_loss(b, b->p, b->v, NULL);
}

static double on_rows(const fgdsweep_step *step, const double *theta, const size_t *numbers,
                      size_t count, double *out)
{
    host *self = host_of(step);
    if (!step->rows || !count)
        guard_accuse(&self->guard, "called on_rows without rows; declare .needs_table = 1");
    if (draws_classes(&self->sim->config))
        guard_accuse(&self->guard, "called on_rows, but these rows have no class; name a response");
    self->knows_activations = false;
    memcpy(self->copies[0], theta, step->d * sizeof *theta);
    double total = 0,
           *sum = out ? memset(self->copies[1], 0, self->sim->stepper->stride * sizeof *sum) : NULL;
    for (size_t first = 0; first < count; first += ROWS_AT_ONCE) {
        size_t listed[ROWS_AT_ONCE];
        const size_t now = MIN(count - first, (size_t)ROWS_AT_ONCE);
        for (size_t i = 0; i < now; i++)
            listed[i] = numbers ? numbers[first + i] : first + i;
        total += (self->batch ? add_rows_of_model : add_rows_of_regression)(self, listed, now, sum);
    }
    for (size_t j = 0; out && j < step->d; j++)
        out[j] = sum[j] / (double)count;
    return total / (double)count;
}

/* The padding of `units` is the user's to write, and the kernels need zeros there. */
static model_batch *batch_for_units(const fgdsweep_step *step)
{
    host *self = host_of(step);
    if (!self->layers)
        guard_accuse(&self->guard, "used the layers without declaring .needs_layers = 1");
    if (!self->knows_activations)
        guard_accuse(&self->guard, "used the layers without calling gradient right before");
    for (const fgdsweep_layer *l = self->layers; l < self->layers + step->layer_count; l++)
        self->sim->kernels->clear_padding(self->units + l->units_at, step->batch, l->units);
    return self->batch;
}

static void send_back(const fgdsweep_step *step, size_t number)
{
    const model_batch *b = batch_for_units(step);
    if (number < 1 || number >= step->layer_count)
        guard_accuse(
            &host_of(step)->guard,
            "asked to send back from a layer that has none before it, or from past the last");
    const layer *l = &b->network.layers[number];
    b->kernels->send_back(&b->network, l, b->v, step->units + l->block_at,
                          step->units + l[-1].block_at);
}

static void push_back(const fgdsweep_step *step, double *out)
{
    model_batch *b = batch_for_units(step);
    double *sum = host_of(step)->copies[1];
    model_batch_find_g_v(b, step->units);
    model_batch_gradient(b, step->units, sum);
    for (size_t j = 0; j < step->d; j++)
        out[j] = sum[j] / (double)step->batch;
}

static status show_layers(host *self)
{
    const model_batch *b = self->batch;
    const size_t first_of_v = b->width * b->d;
    self->step.layer_count = b->network.depth + 1;
    TRY(ARENA_ALLOCATE(&self->pool, self->layers, self->step.layer_count));
    for (size_t k = 0; k < self->step.layer_count; k++) {
        const layer *l = &b->network.layers[k];
        self->layers[k] = (fgdsweep_layer){l->inputs,
                                           l->units,
                                           k ? first_of_v + l->weights_at : 0,
                                           k ? first_of_v + l->biases_at : 0,
                                           l->block_at,
                                           l->lanes};
    }
    TRY(guard_add_array(&self->guard, b->unit_numbers, 0, "went past the end of units",
                        &self->units));
    self->step.layers = self->layers;
    self->step.units = self->units;
    self->step.activations = b->network.activations;
    self->step.deltas = b->deltas;
    return STATUS_OK;
}

static status open_model(host *self)
{
    const config *c = &self->sim->config;
    fgdsweep_step *s = &self->step;
    TRY(ALLOCATE(self->batch, 1));
    TRY(model_batch_open(self->batch, self->sim, c->batch));
    TRY(ALLOCATE(self->other_rows, 1));
    TRY(model_batch_open(self->other_rows, self->sim, c->rows ? ROWS_AT_ONCE : 1));
    s->x = self->batch->rows;
    s->y = self->batch->y;
    s->row_numbers = c->rows ? self->batch->row_numbers : NULL;
    s->loss = loss_of_model;
    s->gradient = gradient_of_model;
    s->derivative = derivative_of_model;
    return self->method->spec.needs_layers ? show_layers(self) : STATUS_OK;
}

static status fence_arrays(host *self)
{
    const config *c = &self->sim->config;
    guard *g = &self->guard;
    guard_open(g, &self->method->code, "the update of the method");
    TRY(guard_add_array(g, parameter_count(c), 0, "went past the end of theta", &self->theta));
    TRY(guard_add_array(
        g, plugged_state_size(c), STATE_FILLER,
        "went past the state that it declares; raise state_vectors or state_numbers",
        &self->state));
    TRY(guard_add_array(g, self->method->spec.gives_estimate ? parameter_count(c) : 0, 0,
                        "went past the end of estimate, which is empty without .gives_estimate = 1",
                        &self->estimate));
    return guard_add_array(g, self->method->metric_count, STATE_FILLER,
                           "went past the metrics that it declares", &self->metrics);
}

status host_open(host *self, simulation *sim)
{
    const config *c = &sim->config;
    const size_t stride = simulation_stride(sim), own_rows = runs_as_model(c) ? 0 : c->batch;
    self->sim = sim;
    self->method = method_of(c)->plugged;
    read_parameters(&self->method->code, c, self->parameters);
    TRY(fence_arrays(self));
    if (padded(plugged_state_size(c)) >= stride)
        self->state_bytes = (padded(plugged_state_size(c)) - stride + 1) * sizeof(double);
    TRY(ARENA_ALLOCATE(&self->pool, self->row_numbers, c->batch));
    TRY(arena_doubles(&self->pool, &self->copies[0], stride));
    TRY(arena_doubles(&self->pool, &self->copies[1], stride));
    TRY(arena_doubles(&self->pool, &self->rows, own_rows * stride));
    TRY(arena_doubles(&self->pool, &self->y, own_rows));

    self->step = (fgdsweep_step){.d = parameter_count(c),
                                 .batch = c->batch,
                                 .stride = padded(c->d),
                                 .theta = self->theta,
                                 .x = self->rows,
                                 .y = self->y,

                                 .repeats = c->repeats,
                                 .state = self->state,
                                 .parameters = self->parameters,
                                 .loss = loss,
                                 .gradient = gradient,
                                 .derivative = derivative,
                                 .normals = normals,
                                 .uniforms = uniforms,
                                 .rows = rows_trained_on(c),
                                 .row_numbers = c->rows ? self->row_numbers : NULL,
                                 .row = c->rows ? row : NULL,
                                 .inputs = c->d,
                                 .estimate = self->estimate,
                                 .metrics = self->metrics,
                                 .on_rows = on_rows,
                                 .send_back = send_back,
                                 .push_back = push_back};
    return runs_as_model(c) ? open_model(self) : STATUS_OK;
}

void host_close(host *self)
{
    if (self->batch)
        model_batch_close(self->batch);
    if (self->other_rows)
        model_batch_close(self->other_rows);
    free(self->batch);
    free(self->other_rows);
    guard_close(&self->guard);
    arena_free(&self->pool);
}
