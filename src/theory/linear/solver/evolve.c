/* Takes a closure through single steps and whole segments.
 *
 * On a segment, a block x obeys x(t + 1) - x(t) = L(t) x(t) + f(t), where the forcing f comes from
 * the blocks before it. Split L = R + C into each entry's own rate R, which is stiff, and the
 * coupling C, which is mild. Let K be the response of segment.h to a forcing under R alone: a small
 * dense solve for each entry. The change y = x - x(0) at the nodes then obeys
 *
 *     (I - K C) y = K (L x(0) + f),
 *
 * a system near the identity, which GMRES solves in a few iterations. Entries are scaled by their
 * own sizes first, so that small modes keep their digits. */
#include "theory/linear/solver/closure.h"
#include "theory/linear/solver/krylov.h"

/* Of GMRES, for each scaled entry. The first is well below the tolerance of an exact segment. */
#define EXACT_RESIDUAL 2e-10
#define ROUGH_RESIDUAL 3e-4
#define NEGLIGIBLE_BIAS 1e-24 /* its square is below the rounding of the initial error */
/* Entries are kept between these: subnormal numbers are slow, and too coarse to be smooth. */
#define TINY 1e-295
#define HUGE_ENTRY 1e300
#define LEAST_SCALE 1e-280

enum { MOST_UNKNOWNS = 4 * NODES }; /* of an entry: its parts at the nodes */

typedef struct {
    closure *closure;
    double tolerance, next_review;
    double *state[BLOCK_COUNT];
    double *path[BLOCK_COUNT]; /* by node, then entry; so is `rate` */
    bool overflowed[BLOCK_COUNT];
    double *total, *total_second; /* the moments of the sum with the present error */
    /* Of the block in hand. */
    block block, blocks_tried;
    double *rate, *scale, *spare, *basis;
    double *responses; /* by entry, unknown of the forcing, and that of the effect */
} evolution;

static size_t parts_of(const evolution *e, block b)
{
    return MAX(e->closure->parts[b], 1);
}

static inline __attribute__((always_inline)) void respond_in_parts(const evolution *e, size_t parts,
                                                                   double *x)
{
    const size_t size = e->closure->size[e->block], count = size / parts, unknowns = parts * NODES;
    const double *response = e->responses;
    for (size_t j = 0; j < count; j++) {
        double sum[MOST_UNKNOWNS];
        memset(sum, 0, unknowns * sizeof *sum);
        for (size_t l = 0; l < unknowns; l++, response += unknowns)
            for (size_t i = 0; i < unknowns; i++)
                sum[i] += response[i] * x[l % NODES * size + l / NODES * count + j];
        for (size_t i = 0; i < unknowns; i++)
            x[i % NODES * size + i / NODES * count + j] = sum[i];
    }
}

static void respond(const evolution *e, double *x)
{
    if (parts_of(e, e->block) == 1)
        respond_in_parts(e, 1, x);
    else
        respond_in_parts(e, parts_of(e, e->block), x);
}

static void find_responses(evolution *e, const segment *s)
{
    const size_t parts = parts_of(e, e->block), size = e->closure->size[e->block],
                 count = size / parts, unknowns = parts * NODES;

    for (size_t j = 0; j < count; j++) {
        double system[MOST_UNKNOWNS * MOST_UNKNOWNS],
            *response = e->responses + j * unknowns * unknowns;
        memset(system, 0, unknowns * unknowns * sizeof *system);
        memset(response, 0, unknowns * unknowns * sizeof *response);
        for (size_t u = 0; u < unknowns; u++) {
            const size_t part = u / NODES, node = u % NODES;
            memcpy(system + u * unknowns + part * NODES, s->difference[node],
                   sizeof s->difference[node]);
            for (size_t other = 0; other < parts; other++)
                system[u * unknowns + other * NODES + node] -=
                    e->rate[node * parts * size + (part * parts + other) * count + j];
            response[u * unknowns + u] = 1;
        }
        solve_small(unknowns, system, response, unknowns);
    }
}

static void remove_stiff_part(const evolution *e, size_t node, const double *x, double *out)
{
    const size_t parts = parts_of(e, e->block), size = e->closure->size[e->block],
                 count = size / parts;
    const double *rate = e->rate + node * parts * size;
    for (size_t row = 0; row < size; row += count)
        for (size_t column = 0; column < size; column += count, rate += count)
            for (size_t j = 0; j < count; j++)
                out[row + j] -= rate[j] * x[column + j];
}

/* x less the response to its own coupling, in units of `scale`. */
static void apply_system(void *context, const double *x, double *out)
{
    const evolution *e = context;
    closure *self = e->closure;
    const size_t size = self->size[e->block];
    for (size_t i = 0, at = 0; i < NODES; i++, at += size) {
        for (size_t j = 0; j < size; j++)
            e->spare[j] = x[at + j] * e->scale[j];
        self->hooks->linear(self, i, e->block, e->spare, out + at);
        remove_stiff_part(e, i, e->spare, out + at);
    }
    respond(e, out);
    for (size_t at = 0; at < NODES * size; at += size)
        for (size_t j = 0; j < size; j++)
            out[at + j] = x[at + j] - out[at + j] / e->scale[j];
}

static bool add_coupling(evolution *e, double *change)
{
    const size_t size = e->closure->size[e->block];
    for (size_t j = 0; j < size; j++) {
        e->scale[j] = fabs(e->state[e->block][j]) + LEAST_SCALE;
        for (size_t i = 0; i < NODES; i++)
            e->scale[j] = MAX(e->scale[j], fabs(change[i * size + j]));
    }
    if (e->closure->hooks->balance)
        e->closure->hooks->balance(e->closure, e->block, e->scale);
    for (size_t at = 0; at < NODES * size; at += size)
        for (size_t j = 0; j < size; j++)
            change[at + j] /= e->scale[j];
    const linear_system system = {NODES * size, e, apply_system, e->basis};
    const bool solved = krylov_solve(&system, change, e->tolerance);
    for (size_t at = 0; at < NODES * size; at += size)
        for (size_t j = 0; j < size; j++)
            change[at + j] *= e->scale[j];
    return solved;
}

static bool is_sum(block b)
{
    return b == BLOCK_SUM || b == BLOCK_SUM_SECOND;
}

/* The blocks that move with the sample that follows this many. */
static block live_blocks(const evolution *e, double done)
{
    return averaged_iterates(e->closure->config, done) > 0 ? BLOCK_COUNT : PLAIN_BLOCKS;
}

static const double *at_node(const evolution *e, double *const blocks[BLOCK_COUNT], size_t node,
                             block b)
{
    return blocks[b] + node * e->closure->size[b];
}

static void add(double *out, const double *a, const double *b, size_t count)
{
    for (size_t j = 0; j < count; j++)
        out[j] = a[j] + b[j];
}

/* Of the block's present state, for the step in the instant, with the blocks before it at that
 * node.
 */
static void find_increment(const evolution *e, size_t instant, block b,
                           double *const before[BLOCK_COUNT], double *out)
{
    closure *self = e->closure;
    const double *mean = at_node(e, before, instant, BLOCK_MEAN),
                 *second = at_node(e, before, instant, BLOCK_SECOND);
    if (is_sum(b)) {
        memcpy(out, b == BLOCK_SUM ? mean : second, self->size[b] * sizeof *out);
        if (b == BLOCK_SUM_SECOND)
            self->hooks->add_cross(self, at_node(e, before, instant, BLOCK_CROSS), out);
        return;
    }
    if (b != BLOCK_CROSS) {
        self->hooks->increment(self, instant, b, e->state[b], mean, out);
        return;
    }
    self->hooks->linear(self, instant, b, e->state[b], out);
    add(e->total, mean, at_node(e, before, instant, BLOCK_SUM), self->size[BLOCK_MEAN]);
    self->hooks->force_cross(self, instant, second, e->total, e->spare);
    add(out, out, e->spare, self->size[b]);
}

static bool solve_block(evolution *e, const segment *s, block b)
{
    closure *self = e->closure;
    const size_t size = self->size[b];
    double *change = e->path[b];
    e->block = b;
    for (size_t i = 0; i < NODES; i++) {
        if (is_sum(b))
            memset(e->rate + i * size, 0, size * sizeof *e->rate);
        else
            self->hooks->rates(self, i, b, e->rate + i * parts_of(e, b) * size);
        find_increment(e, i, b, e->path, change + i * size);
    }
    find_responses(e, s);
    respond(e, change);
    const bool solved = !self->coupled[b] || add_coupling(e, change);
    for (size_t at = 0; at < NODES * size; at += size)
        for (size_t j = 0; j < size; j++)
            change[at + j] += e->state[b][j];
    return solved;
}

static void observe(const evolution *e, double *const blocks[BLOCK_COUNT], size_t node, double done,
                    double moments[MOMENT_COUNT])
{
    const closure *self = e->closure;
    moments[MOMENT_MSE_VARIANCE] = moments[MOMENT_BIAS_VARIANCE] = NAN;
    const double *mean = at_node(e, blocks, node, BLOCK_MEAN),
                 *second = at_node(e, blocks, node, BLOCK_SECOND);
    const double iterates = averaged_iterates(self->config, done);
    if (iterates > 1) {
        add(e->total, mean, at_node(e, blocks, node, BLOCK_SUM), self->size[BLOCK_MEAN]);
        add(e->total_second, second, at_node(e, blocks, node, BLOCK_SUM_SECOND),
            self->size[BLOCK_SECOND]);
        self->hooks->add_cross(self, at_node(e, blocks, node, BLOCK_CROSS), e->total_second);
        for (size_t j = 0; j < self->size[BLOCK_MEAN]; j++)
            e->total[j] /= iterates;
        for (size_t j = 0; j < self->size[BLOCK_SECOND]; j++)
            e->total_second[j] /= iterates * iterates;
        mean = e->total;
        second = e->total_second;
    }
    self->hooks->observe(self, mean, second, moments);
    if (e->overflowed[BLOCK_SECOND] || e->overflowed[BLOCK_SUM_SECOND])
        moments[MOMENT_MSE] = moments[MOMENT_MSPE] = moments[MOMENT_SPAN_MSE] = INFINITY;
    if (self->rough) /* nobody asks for it */
        moments[MOMENT_BIAS] = NAN;
}

/* Fewer nodes of q will do as the step shrinks, so the closure is asked again from time to time. */
static status review(evolution *e, double k)
{
    closure *self = e->closure;
    if (k < e->next_review)
        return STATUS_OK;
    const double batch = (double)self->config->batch;
    e->next_review = 2 * k + self->config->step_offset / batch;
    return self->hooks->review(self, largest_step_from(self->config, k * batch));
}

static void settle(evolution *e, block b, const double *values)
{
    for (size_t j = 0; j < e->closure->size[b]; j++) {
        e->state[b][j] = fabs(values[j]) < TINY ? 0 : values[j];
        e->overflowed[b] |= !(fabs(values[j]) < HUGE_ENTRY);
    }
}

static status step(void *context, double k, double moments[MOMENT_COUNT])
{
    evolution *e = context;
    closure *self = e->closure;
    TRY(review(e, k));
    self->hooks->set_step(self, 0, size_of_step(self->config, k));
    for (block b = live_blocks(e, k - 1); b--;) { /* each needs the blocks before it as they were */
        find_increment(e, 0, b, e->state, e->path[b]);
        for (size_t j = 0; j < self->size[b]; j++)
            e->path[b][j] += e->state[b][j];
        settle(e, b, e->path[b]);
    }
    observe(e, e->state, 0, k, moments);
    return STATUS_OK;
}

static bool is_lost(const evolution *e, block b)
{
    return e->overflowed[b] || e->overflowed[BLOCK_MEAN] ||
           (b > BLOCK_SUM && e->overflowed[BLOCK_SECOND]);
}

static status try_segment(void *context, const segment *s, double done,
                          const double moments[MOMENT_COUNT], double path[MOMENT_COUNT][NODES])
{
    (void)moments;
    evolution *e = context;
    closure *self = e->closure;
    TRY(review(e, done + 1));
    for (size_t i = 0; i < NODES; i++)
        self->hooks->set_step(self, i, size_of_step(self->config, done + s->node[i] + 1));
    bool solved = true;
    e->blocks_tried = live_blocks(e, done);
    for (block b = 0; solved && b < e->blocks_tried; b++)
        solved = is_lost(e, b) || solve_block(e, s, b);
    for (size_t i = 0; i < NODES; i++) {
        double there[MOMENT_COUNT];
        observe(e, e->path, i, done + s->node[i], there);
        for (size_t m = 0; m < MOMENT_COUNT; m++)
            path[m][i] = solved ? there[m] : NAN;
    }
    return STATUS_OK;
}

static void accept_segment(void *context)
{
    evolution *e = context;
    for (block b = 0; b < e->blocks_tried; b++)
        settle(e, b, e->path[b] + (NODES - 1) * e->closure->size[b]);
}

static status allocate_evolution(evolution *e, arena *pool)
{
    closure *self = e->closure;
    size_t largest = 0;
    self->size[BLOCK_SUM] = self->size[BLOCK_MEAN];
    self->size[BLOCK_SUM_SECOND] = self->size[BLOCK_SECOND];
    for (block b = 0; b < live_blocks(e, INFINITY); b++) {
        largest = MAX(largest, self->size[b]);
        TRY(arena_doubles(pool, &e->state[b], self->size[b]));
        TRY(arena_doubles(pool, &e->path[b], NODES * self->size[b]));
        if (b < PLAIN_BLOCKS)
            memcpy(e->state[b], self->start[b], self->size[b] * sizeof(double));
    }
    const size_t parts = parts_of(e, BLOCK_SECOND);
    TRY(arena_doubles(pool, &e->rate, NODES * parts * largest));
    TRY(arena_doubles(pool, &e->total, largest));
    TRY(arena_doubles(pool, &e->total_second, largest));
    TRY(arena_doubles(pool, &e->scale, largest));
    TRY(arena_doubles(pool, &e->spare, largest));
    TRY(arena_doubles(pool, &e->basis, largest * NODES * (MOST_ITERATIONS + 1)));
    return arena_doubles(pool, &e->responses, largest * parts * NODES * NODES);
}

static status follow(closure *self, arena *pool, const uint64_t *steps, size_t count,
                     prediction *out)
{
    if (self->config->momentum > 0)
        TRY(closure_with_momentum(&self, self, pool));
    pace speed = self->rough ? ROUGH_PACE : EXACT_PACE;
    speed.shortest = self->shortest_segment / (self->rough ? 2 : 1);
    speed.bias_floor = self->rough ? 0 : NEGLIGIBLE_BIAS;
    evolution e = {.closure = self,
                   .tolerance = (self->rough ? ROUGH_RESIDUAL : EXACT_RESIDUAL) *
                                sqrt((double)self->size[BLOCK_SECOND])};
    TRY(allocate_evolution(&e, pool));
    recursion r = {.context = &e,
                   .pace = speed,
                   .noise_variance = problem_noise_variance(self->problem, self->config),
                   .lambda_max = self->problem->sigma->spectrum.lambda_max,
                   .config = self->config,
                   .step = step,
                   .try_segment = try_segment,
                   .accept_segment = accept_segment};
    observe(&e, e.state, 0, 0, r.start);
    return recursion_follow(&r, steps, count, out);
}

status closure_review_start(closure *self)
{
    self->note = NOTE_NONE;
    self->is_coarse = false;
    return self->hooks->review(self, largest_step_from(self->config, (double)self->config->batch));
}

status evolve(closure *self, const uint64_t *steps, size_t count, prediction *out)
{
    TRY(closure_review_start(self));
    const theory_note note = self->note;
    for (size_t i = 0; i < count; i++) {
        out[i].note = note;
        out[i].kind = note >= NOTE_STEEP ? THEORY_NONE
                      : self->is_coarse  ? THEORY_APPROXIMATE
                                         : self->kind;
        out[i].growth = note == NOTE_RARE_INPUTS ? INFINITY : NAN;
    }
    if (note >= NOTE_STEEP)
        return STATUS_OK;
    SCOPED(arena_free) arena pool = {0};
    return follow(self, &pool, steps, count, out);
}
