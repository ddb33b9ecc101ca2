/* Batches of b > 1 samples. A step is taken whole when its last sample is reached, so a state holds
 * nothing of a batch.
 *
 * Where a step takes one gradient, the samples stream past and leave only g = sum rho_i X_i / b:
 * O(b d + repeats). Where repeats compound, the rows are held, and each update sees them through
 * z_i = X_i . xi: O(repeats b d).
 *
 * Those repeats collapse too. Write the rows as R Q, where Q has orthonormal rows. Only Q xi
 * reaches the residuals, so the same loop runs on the rows of R and yields a move m and sum a_r^2.
 * Then
 *
 *     theta += Q' m + sqrt(sum a_r^2) (I - Q' Q) N(0, I),      in O(b^2 d + repeats b^2). */
#include "config/algebra/linalg.h"
#include "sim/steps/moves.h"

/* Rows of one width, with room for a step on them. */
typedef struct {
    size_t stride;
    double *rows, *gradient, *move;
    double *direction; /* of their own, if they are those of R */
} held_rows;

typedef struct {
    held_rows whole, triangle;
    learner *learners;
    double *z;
} batch;

static bool streams(const config *c)
{
    return takes_one_gradient(c) && !c->select;
}

/* In passes over a coordinate. Bits depend on this rule, so it never changes. */
static bool triangle_pays(const config *c)
{
    const double b = (double)c->batch, d = (double)padded(c->d), update = c->repeats * (b + 4);
    return c->engine == ENGINE_COLLAPSED && !c->directions && !fewest_literal_updates(c) &&
           (2 * b * b + 3 * b + 4) * d + update * (double)padded(c->batch) < update * d;
}

static uint32_t literal_updates_of(const config *c)
{
    return streams(c) ? fewest_literal_updates(c) : triangle_pays(c) ? 0 : c->repeats;
}

static status hold(held_rows *h, size_t count, size_t width)
{
    h->stride = padded(width);
    TRY(ALLOCATE_ALIGNED(h->gradient, (count + 3) * h->stride));
    h->move = h->gradient + h->stride;
    h->rows = h->gradient + 3 * h->stride;
    return STATUS_OK;
}

static status create(simulation *sim)
{
    const config *c = &sim->config;
    batch *self;
    TRY(ALLOCATE(self, 1));
    sim->own = self;
    TRY(moves_create(sim, literal_updates_of(c)));
    TRY(hold(&self->whole, streams(c) ? 0 : c->batch, c->d));
    sim->source.tile.left_to_kernels = sim->source.plain && streams(c) && !c->link;
    if (streams(c))
        return STATUS_OK;
    TRY(ALLOCATE(self->learners, c->batch));
    TRY(ALLOCATE(self->z, c->batch));
    if (!triangle_pays(c))
        return STATUS_OK;
    TRY(hold(&self->triangle, c->batch, c->batch));
    self->triangle.direction = self->triangle.move + self->triangle.stride;
    sim->stepper->repeat_words = c->repeats * self->triangle.stride;
    return STATUS_OK;
}

static void destroy(simulation *sim)
{
    batch *self = sim->own;
    free(self->whole.gradient);
    free(self->triangle.gradient);
    free(self->learners);
    free(self->z);
}

static void sum_linear_gradients(simulation *sim, double *sum)
{
    source *s = &sim->source;
    const uint64_t first = sim->sample - sim->config.batch;
    source_aim(s, first);
    for (uint64_t at = first; at < sim->sample; at += TILE - at % TILE) {
        source_hold(s, at / TILE);
        sim->kernels->add_gradient(&s->tile, sim->part[PART_ITERATE], sum, at % TILE,
                                   (size_t)MIN(TILE, at % TILE + sim->sample - at));
    }
}

static void follow_gradient(simulation *sim, double *g, double rate)
{
    const config *c = &sim->config;
    const size_t stride = sim->stepper->stride;
    memset(g, 0, stride * sizeof *g);
    if (!c->link)
        sum_linear_gradients(sim, g);
    for (uint64_t number = sim->sample - c->batch; c->link && number < sim->sample; number++) {
        learner l = learner_for(sim, rate);
        const double *x = choose_sample(sim, number, &l);
        evaluate_sample(&l);
        sim->kernels->combine(1, g, l.rho * l.slope, x, stride);
    }
    moves_follow(sim, g, rate / (double)c->batch);
}

/* For a method without directions, the mean of its updates; otherwise the gradient. */
static const double *mean_of_rows(simulation *sim, const held_rows *h)
{
    const config *c = &sim->config;
    learner *learners = ((batch *)sim->own)->learners;
    memset(h->gradient, 0, h->stride * sizeof *h->gradient);
    for (size_t i = 0; i < c->batch; i++) {
        learner *l = &learners[i];
        if (draws_directions(c))
            evaluate_sample(l);
        const double weight = draws_directions(c) ? l->rho * l->slope : method_of(c)->update(l);
        sim->kernels->combine(1, h->gradient, weight / (double)c->batch, h->rows + i * h->stride,
                              h->stride);
    }
    return h->gradient;
}

static const double *next_direction(simulation *sim, const held_rows *h, uint32_t repeat)
{
    if (!draws_directions(&sim->config))
        return mean_of_rows(sim, h);
    if (h->direction)
        sim->kernels->draw(&sim->work.repeats, LAW_NORMAL, 1, h->direction, h->stride);
    else if (repeat)
        moves_draw_direction(sim, repeat);
    return h->direction ? h->direction : sim->work.g;
}

/* The multiple of the direction: the mean of the samples' own, unless it is the sign of a mean. */
static double update_size(simulation *sim, const held_rows *h, const double *xi)
{
    const config *c = &sim->config;
    const batch *self = sim->own;
    if (!draws_directions(c))
        return 1;
    if (method_of(c)->law == REPEAT_SIGNED) {
        const double *g = mean_of_rows(sim, h);
        learner l = {.rate = self->learners->rate, .y = 1};
        l.norm = sqrt(sim->kernels->dot(g, g, h->stride));
        return update_once(method_of(c), &l, sim->kernels->dot(g, xi, h->stride));
    }
    double sum = 0;
    for (size_t i = 0; i < c->batch; i++) {
        self->learners[i].x_dot_xi = self->z[i];
        sum += method_of(c)->update(&self->learners[i]);
    }
    return sum / (double)c->batch;
}

/* Leaves their sum in `move`, and returns that of their squared sizes. */
static double repeat_updates(simulation *sim, const held_rows *h)
{
    const config *c = &sim->config;
    batch *self = sim->own;
    double squares = 0;
    memset(h->move, 0, h->stride * sizeof *h->move);
    for (uint32_t r = 0; r < c->repeats; r++) {
        const double *xi = next_direction(sim, h, r);
        for (size_t i = 0; i < c->batch; i++)
            self->z[i] = sim->kernels->dot(h->rows + i * h->stride, xi, h->stride);
        const double size = update_size(sim, h, xi);
        for (size_t i = 0; i < c->batch; i++) {
            self->learners[i].p += size * self->z[i];
            self->learners[i].repeat++;
        }
        sim->kernels->combine(1, h->move, size, xi, h->stride);
        squares += size * size;
    }
    return squares;
}

static void collapse_on_triangle(simulation *sim, batch *self)
{
    const held_rows *h = &self->whole;
    moves_factorise(sim, h->rows, sim->config.batch, h->stride, self->triangle.rows,
                    self->triangle.stride);
    const double across = sqrt(repeat_updates(sim, &self->triangle)), *g = sim->work.g;
    memset(h->move, 0, h->stride * sizeof *h->move);
    if (g) {
        moves_draw_direction(sim, 0);
        sim->kernels->combine(1, h->move, across, g, h->stride);
    }
    for (size_t i = 0; i < sim->config.batch; i++) {
        const double *q = h->rows + i * h->stride, of_g = g ? across * moves_dot(sim, g, q) : 0;
        sim->kernels->combine(1, h->move, self->triangle.move[i] - of_g, q, h->stride);
    }
}

static void compound(simulation *sim, batch *self, double rate)
{
    const size_t count = sim->config.batch, stride = self->whole.stride;
    for (size_t i = 0; i < count; i++) {
        learner *l = &self->learners[i];
        *l = learner_for(sim, rate);
        const double *x = choose_sample(sim, sim->sample - count + i, l);
        memcpy(self->whole.rows + i * stride, x, stride * sizeof *x);
        l->norm = sqrt(l->x_dot_xi = moves_dot(sim, x, x));
    }
    if (self->triangle.rows)
        collapse_on_triangle(sim, self);
    else
        repeat_updates(sim, &self->whole);
    moves_apply_momentum(sim);
    moves_add(sim, 1, self->whole.move);
}

static void step(simulation *sim, double rate)
{
    batch *self = sim->own;
    moves_begin(sim);
    if (self->learners)
        compound(sim, self, rate);
    else
        follow_gradient(sim, self->whole.gradient, rate);
    moves_end(sim);
}

static double nanoseconds(const config *c, UNUSED double k)
{
    const double b = (double)c->batch, pass = 3 + 0.04 * (double)padded(c->d);
    const double own = step_nanoseconds(c, c->d, literal_updates_of(c)) / b;
    if (streams(c))
        return own + (c->link ? 3 * pass : -4);
    return own + 3 * pass +
           (triangle_pays(c) ? 2 * b * pass + c->repeats * (8 + 0.04 * b)
                             : c->repeats * (4 + pass));
}

static double doubles(const config *c)
{
    const double triangle = triangle_pays(c) ? (double)padded(c->batch) : 0;
    return streams(c) ? 0 : (double)c->batch * ((double)padded(c->d) + triangle + 12);
}

static bool suits(const config *c)
{
    return has_trait(c, TRAIT_ONLINE) && c->engine != ENGINE_REDUCED && c->batch > 1;
}

const engine batch_engine = {.covers = {[KEY_METHOD] = LINEAR_LAWS | BIT(REPEAT_SMOOTHED),
                                        WHAT_SOURCES_MAKE,
                                        EVERY_SCHEDULE,
                                        [KEY_BATCH] = ANY_VALUE,
                                        [KEY_DIRECTIONS] = ANY_VALUE,
                                        [KEY_LINK] = ANY_VALUE,
                                        [KEY_SELECT] = ANY_VALUE,
                                        [KEY_MOMENTUM] = ANY_VALUE,
                                        [KEY_NORMALIZE] = ANY_VALUE,
                                        [KEY_AVERAGE_FROM] = ANY_VALUE},
                             .suits = suits,
                             .create = create,
                             .destroy = destroy,
                             .seek = moves_seek,
                             .step = step,
                             .nanoseconds = nanoseconds,
                             .doubles = doubles};
