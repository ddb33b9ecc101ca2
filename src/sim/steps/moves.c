#include "sim/steps/moves.h"

#include "config/algebra/linalg.h"
#include "sim/steps/online.h"

#define ROUNDING (16 * DBL_EPSILON)

static bool is_orthogonal(const config *c)
{
    return c->directions == DIRECTIONS_ORTHOGONAL;
}

/* The repeats of sgd collapse exactly, and not only in law, so engine: direct takes that too. An
 * aligned sample was chosen for its first direction. */
uint32_t fewest_literal_updates(const config *c)
{
    const bool aligned = c->select == SELECT_ALIGNED;
    if (method_of(c)->law == REPEAT_UNKNOWN)
        return c->repeats;
    if (!draws_directions(c))
        return 0;
    if (c->engine == ENGINE_DIRECT || c->repeats == 1 || (aligned && is_orthogonal(c)))
        return c->repeats;
    return aligned;
}

bool holds_directions(const config *c)
{
    return is_orthogonal(c) &&
           (fewest_literal_updates(c) || (c->batch > 1 && !takes_one_gradient(c)));
}

double step_nanoseconds(const config *c, size_t width, uint32_t literal_updates)
{
    const double stride = (double)padded(width), literal = literal_updates;
    const double pass = 10 + (0.3 + (is_orthogonal(c) ? 0.05 * literal : 0)) * stride;
    return 20 + literal * pass + (literal_updates < c->repeats ? pass + 5.0 * c->repeats : 0);
}

status moves_create(simulation *sim, uint32_t literal_updates)
{
    const config *c = &sim->config;
    const size_t width = simulation_width(sim), stride = simulation_stride(sim);
    const size_t earlier = !is_orthogonal(c) ? 0
                           : literal_updates ? c->repeats * stride
                                             : padded(c->repeats);
    const size_t decays = c->weight_decay > 0;
    double *memory;
    TRY(ALLOCATE_ALIGNED(memory,
                         sizeof(stepper) / sizeof(double) + (2 + decays) * stride + earlier));
    stepper *m = sim->stepper = (stepper *)memory;
    m->width = width;
    m->stride = stride;
    m->literal_updates = literal_updates;
    m->repeat_words = words_for_updates(c->repeats - literal_updates);
    m->freedom[LENGTH_OF_UNUSED] = is_orthogonal(c) ? c->d - c->repeats : 0;
    m->target = m->rows;
    if (!runs_as_model(c))
        memcpy(m->target, sim->problem.theta_star, width * sizeof(double));
    m->spare = m->rows + stride;
    m->start = decays ? m->rows + 2 * stride : NULL;
    m->earlier = m->rows + (2 + decays) * stride;
    return online_create(sim, 1);
}

void moves_seek(simulation *sim)
{
    const config *c = &sim->config;
    stepper *m = sim->stepper;
    const uint32_t directions = m->literal_updates + (m->literal_updates < c->repeats);
    m->step = steps_taken(c, sim->position);
    m->lengths_held = UINT64_MAX;
    online_open_streams(sim);
    stream_open(&m->length_stream, (stream_name){c->seed, PURPOSE_LENGTHS, c->d, sim->replicate});
    stream_open(&m->retries, (stream_name){c->seed, PURPOSE_RETRIES, c->d, sim->replicate});
    sim->kernels->seek(&sim->work.directions, m->step * directions * m->stride);
    sim->kernels->seek(&sim->work.repeats, m->step * m->repeat_words);
}

double moves_length(simulation *sim, length_kind kind)
{
    stepper *m = sim->stepper;
    const uint64_t first = m->step / TILE * LENGTH_KINDS;
    if (m->lengths_held != m->step / TILE) {
        m->lengths_held = m->step / TILE;
        sim->kernels->seek(&m->length_stream, first * folded_words(0));
        for (length_kind k = 0; k < LENGTH_KINDS; k++)
            sim->kernels->draw_chi_squares(&m->length_stream, &m->retries, first + k, m->freedom[k],
                                           m->lengths[k]);
    }
    return m->lengths[kind][m->step % TILE];
}

static void draw_vector(simulation *sim, variate_law law)
{
    const stepper *m = sim->stepper;
    if (m->stride == DRAW) /* a copy in whole vectors, which the next load can follow at once */
        sim->kernels->add_rows(sim->work.g, online_next_directions(sim, law), 0, m->target, DRAW);
    else
        sim->kernels->draw(&sim->work.directions, law, 1, sim->work.g, m->stride);
    memset(sim->work.g + m->width, 0, (m->stride - m->width) * sizeof(double));
    if (m->fold_direction)
        m->fold_direction(sim);
}

/* Orthogonal ones are Gaussian ones after Gram and Schmidt. */
void moves_draw_direction(simulation *sim, uint32_t repeat)
{
    const config *c = &sim->config;
    const stepper *m = sim->stepper;
    double *xi = sim->work.g, *kept = m->earlier + repeat * m->stride;
    draw_vector(sim, c->directions == DIRECTIONS_RADEMACHER ? LAW_SIGN : LAW_NORMAL);
    if (!is_orthogonal(c))
        return;
    for (const double *other = m->earlier; other < kept; other += m->stride)
        sim->kernels->combine(1, xi, -moves_dot(sim, xi, other) / c->d, other, m->stride);
    sim->kernels->normalise_rows(xi, 1, m->stride, sqrt(c->d));
    memcpy(kept, xi, m->stride * sizeof *xi);
}

/* Gram and Schmidt, twice. A row that adds no direction becomes zero. */
void moves_factorise(const simulation *sim, double *rows, size_t count, size_t stride,
                     double *triangle, size_t triangle_stride)
{
    const kernel_table *kernels = sim->kernels;
    for (size_t i = 0; i < count; i++) {
        double *x = rows + i * stride, *r = triangle + i * triangle_stride;
        const double squared_norm = kernels->dot(x, x, stride), norm = sqrt(squared_norm);
        memset(r, 0, i * sizeof *r);
        /* x with the next earlier row; after the last pass, with itself */
        double along = i ? kernels->dot(x, rows, stride) : squared_norm;
        for (size_t pass = 0; pass < 2 * i; pass++) {
            const double *next = pass + 1 < 2 * i ? rows + (pass + 1) % i * stride : x;
            r[pass % i] += along;
            along = kernels->add_then_dot(x, -along, rows + pass % i * stride, next, stride);
        }

        const double length = sqrt(along);
        r[i] = length > RANK_TOLERANCE * norm ? length : 0;
        kernels->combine(r[i] > 0 ? 1 / length : 0, x, 0, x, stride);
    }
}

void moves_begin(simulation *sim)
{
    if (sim->work.g && sim->stepper->literal_updates)
        moves_draw_direction(sim, 0);
}

void moves_apply_momentum(simulation *sim)
{
    double *velocity = sim->work.velocity;
    if (!velocity)
        return;
    sim->kernels->combine(sim->config.momentum, velocity, 0, velocity, sim->stepper->stride);
    sim->kernels->combine(1, sim->part[PART_ITERATE], 1, velocity, sim->stepper->stride);
}

void moves_add(simulation *sim, double size, const double *v)
{
    sim->kernels->combine(1, sim->part[PART_ITERATE], size, v, sim->stepper->stride);
    if (sim->work.velocity)
        sim->kernels->combine(1, sim->work.velocity, size, v, sim->stepper->stride);
}

void moves_keep_start(simulation *sim)
{
    if (sim->stepper->start)
        memcpy(sim->stepper->start, sim->part[PART_ITERATE], sim->stepper->stride * sizeof(double));
}

void moves_decay(simulation *sim, double rate)
{
    if (sim->stepper->start)
        moves_add(sim, -rate * sim->config.repeats * sim->config.weight_decay, sim->stepper->start);
}

void moves_adam(simulation *sim, double *theta, const adam_step *step, const double *estimate)
{
    sim->kernels->adam_update(step, theta, sim->part[PART_MEAN], sim->part[PART_SQUARE], estimate,
                              padded(sim->stepper->width));
}

/* The z_r = X . xi_r / |X| are sqrt(d) times the first coordinates of a uniform unit vector. The
 * step has the length sqrt(d sum a_r^2), of which sum a_r z_r lies along X, and the rest along a
 * uniform direction across it. */
static sample_step collapse_orthogonal(simulation *sim, learner *l, double x_dot_g)
{
    const config *c = &sim->config;
    double *z = sim->stepper->earlier, total = moves_length(sim, LENGTH_OF_UNUSED);
    sim->kernels->draw(&sim->work.repeats, LAW_NORMAL, 1, z, padded(c->repeats));
    memset(z + c->repeats, 0, (padded(c->repeats) - c->repeats) * sizeof *z);
    total += sim->kernels->dot(z, z, padded(c->repeats));
    const double scale = l->norm * sqrt(c->d / total), q = l->norm * l->norm;
    double along = 0, squares = 0;
    for (uint32_t r = 0; r < c->repeats; r++) {
        const double size = update_once(method_of(c), l, scale * z[r]);
        along += size * (scale * z[r]);
        squares += size * size;
    }
    if (q == 0)
        return (sample_step){0, 0};
    const double whole = c->d * squares, rest = whole - along * along / q;
    const double g_across = moves_dot(sim, sim->work.g, sim->work.g) - x_dot_g * x_dot_g / q;
    const double across =
        rest > ROUNDING * c->d * whole && g_across > 0 ? sqrt(rest / g_across) : 0;
    return (sample_step){(along - across * x_dot_g) / q, across};
}

void moves_train(simulation *sim, const double *x, learner *l)
{
    const config *c = &sim->config;
    const double *xi = sim->work.g, *direction = xi ? xi : x;
    moves_apply_momentum(sim);
    l->norm = sqrt(moves_dot(sim, x, x));
    while (l->repeat < sim->stepper->literal_updates) {
        if (xi && l->repeat)
            moves_draw_direction(sim, l->repeat);
        moves_add(sim, update_once(method_of(c), l, moves_dot(sim, x, direction)), direction);
    }
    if (l->repeat == c->repeats)
        return;
    if (xi)
        draw_vector(sim, LAW_NORMAL);
    const sample_step move = (is_orthogonal(c) ? collapse_orthogonal : collapse_updates)(
        sim, l, xi ? moves_dot(sim, x, xi) : 0);
    moves_add(sim, move.along, x);
    if (xi)
        moves_add(sim, move.across, xi);
}

void moves_follow(simulation *sim, const double *g, double rate)
{
    learner l = {.rate = rate, .y = 1};
    moves_train(sim, g, &l);
}

void moves_end(simulation *sim)
{
    stepper *m = sim->stepper;
    double *error = sim->part[PART_ITERATE];
    if (sim->config.normalize) {
        const double factor =
            normalizing_factor(sim, moves_dot(sim, error, m->target), moves_dot(sim, error, error));
        sim->kernels->combine(factor, error, factor - 1, m->target, m->stride);
    }
    if (sim->work.sum)
        sim->kernels->combine(1, sim->work.sum, 1, error, m->stride);
    m->step++;
}
