/* ols: the state is the R of the rows (X, Y) in all whole tiles so far. A measurement adds the
 * tile in hand to a copy, so that checkpoints leave no trace in later roundings.
 *
 * While the rows are far fewer than the columns, they are drawn again and solved as they are, in
 * O(k^2 d) and not O(d^3). A run that ends so keeps no R at all. */
#include "config/algebra/graded.h"
#include "sim/engine.h"

typedef struct {
    triangle fit, trial; /* the state is the R of `fit` */
    double *error;
} solver;

/* It asks only for the checkpoint, so that no result depends on the length of the run. */
bool least_squares_is_wide(const config *c, uint64_t samples)
{
    enum { LEAST_WIDTH = 256 }; /* below it nothing is gained */
    return c->d >= LEAST_WIDTH && 2 * samples <= c->d && !c->is_graded;
}

static status create(simulation *sim)
{
    const size_t size = (size_t)sim->config.d + 1;
    solver *s;
    TRY(ALLOCATE(s, 1));
    sim->own = s;
    TRY(ALLOCATE_ALIGNED(s->error, size));
    sim->part_size[PART_TRIANGLE] = 1;
    if (least_squares_is_wide(&sim->config, sim->config.n))
        return STATUS_OK;
    TRY(triangle_create(&s->fit, size, TILE));
    sim->state = s->fit.r;
    sim->part_size[PART_TRIANGLE] = size * size;
    return triangle_create(&s->trial, size, TILE);
}

static void destroy(simulation *sim)
{
    solver *s = sim->own;
    sim->state = s->fit.r ? NULL : sim->state;
    triangle_free(&s->fit);
    triangle_free(&s->trial);
    free(s->error);
}

/* No rows yet, and theta_0 plays no part. */
static void start(UNUSED simulation *sim)
{
}

static status absorb(simulation *sim, triangle *t, size_t rows)
{
    const tile *b = &sim->source.tile;
    const size_t d = sim->config.d;
    for (size_t i = 0; i < rows; i++) {
        const double *x = b->x + i * b->stride;
        double y = b->noise[i];
        for (size_t j = 0; j < d; j++) {
            t->block[j * TILE + i] = x[j];
            y += x[j] * sim->problem.theta_star[j];
        }
        t->block[d * TILE + i] = y;
    }
    return triangle_absorb(t, rows);
}

static status consume(simulation *sim, UNUSED size_t from, size_t to)
{
    triangle *fit = &((solver *)sim->own)->fit;
    const bool complete = to == TILE || sim->sample == sim->config.n;
    return complete && !sim->epoch && fit->r ? absorb(sim, fit, to) : STATUS_OK;
}

static status solve_wide(simulation *sim, size_t rows, double *theta)
{
    const size_t d = sim->config.d;
    SCOPED(free_pointer) double *columns = NULL;
    TRY(ALLOCATE(columns, rows * d));
    for (size_t i = 0; i < rows; i++) {
        const double *x = source_row(&sim->source, i, &theta[i]);
        theta[i] += dot_product(x, sim->problem.theta_star, d);
        for (size_t j = 0; j < d; j++)
            columns[j * rows + i] = x[j];
    }
    return solve_least_squares(columns, rows, d, rows, theta);
}

static status solve_triangle(simulation *sim, solver *s)
{
    triangle *trial = &s->trial;
    const size_t waiting = sim->epoch ? 0 : sim->sample % TILE;
    memcpy(trial->r, sim->part[PART_TRIANGLE], sim->part_size[PART_TRIANGLE] * sizeof *trial->r);
    if (waiting) {
        simulation_load(sim);
        TRY(absorb(sim, trial, waiting));
    }
    return triangle_solve(trial, sim->config.is_graded, s->error);
}

static status measure(simulation *sim, double metrics[METRIC_COUNT])
{
    solver *s = sim->own;
    const uint64_t rows = MIN(sim->position, sim->config.n);
    const bool is_wide = least_squares_is_wide(&sim->config, rows);
    TRY(is_wide ? solve_wide(sim, rows, s->error) : solve_triangle(sim, s));
    sim->loaded &= !is_wide;
    for (size_t j = 0; j < sim->config.d; j++)
        s->error[j] -= sim->problem.theta_star[j];
    return simulation_score(sim, s->error, metrics);
}

static double nanoseconds(const config *c, UNUSED double k)
{
    return least_squares_is_wide(c, c->n) ? 0 : (10 + 0.12 * c->d) * c->d;
}

static double doubles(const config *c)
{
    return 4 * (c->d + 1.0) * (least_squares_is_wide(c, c->n) ? (double)c->n : c->d + 1.0);
}

static bool suits(const config *c)
{
    return has_trait(c, TRAIT_SOLVED);
}

const engine least_squares_engine = {.covers = {[KEY_METHOD] = BIT(REPEAT_NONE), WHAT_SOURCES_MAKE},
                                     .suits = suits,
                                     .create = create,
                                     .destroy = destroy,
                                     .start = start,
                                     .consume = consume,
                                     .measure = measure,
                                     .nanoseconds = nanoseconds,
                                     .doubles = doubles};
