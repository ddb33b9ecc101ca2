/* engine: collapsed. All the repeats of a sample at once, in O(d + repeats): e += rho (along X +
 * across g), where only the residual rho depends on theta. kernels/collapse.h has the coefficients.
 */
#include "sim/steps/online.h"

enum { HAND_OVER_BYTES = 1 << 20 };

/* Rows that a helper has drawn should still be in its cache when its turn comes. But each block
 * collapses the repeats of a whole tile, so many of those ask for more rows. */
static size_t rows_to_hand_over(const simulation *sim)
{
    const size_t stride = sim->source.tile.stride;
    size_t rows = TILE;
    while (rows > 2 && 2 * rows * stride * sizeof(double) > HAND_OVER_BYTES &&
           rows * stride > 4 * (size_t)TILE * sim->config.repeats)
        rows /= 2;
    return rows;
}

static status create(simulation *sim)
{
    collapsed_tile *own;
    TRY(ALLOCATE_ALIGNED(own, 1));
    sim->own = own;
    if (sim->config.link) {
        own->link = &sim->problem.link;
        memcpy(own->target, sim->problem.theta_star, sim->config.d * sizeof *own->target);
    }

    sim->source.tile.left_to_kernels = sim->source.plain;
    if (sim->is_helper && sim->source.plain)
        sim->source.block_rows = rows_to_hand_over(sim);
    return online_create(sim, TILE);
}

/* Only the kernels for a cohort know a link. */
static bool takes_turns(const simulation *sim)
{
    return sim->is_in_cohort || sim->config.link;
}

static void seek(simulation *sim)
{
    workspace *w = &sim->work;
    collapsed_tile *own = sim->own;
    const uint64_t rows = online_tiles_done(sim) * TILE;
    const size_t stride = sim->source.tile.stride, held = MIN(sim->source.block_rows, TILE);
    own->draws_ahead = !sim->is_helper && !takes_turns(sim);
    own->rows_drawn = own->first_row = sim->sample % TILE / held * held;
    own->end_row = own->first_row + held;
    source_aim(&sim->source, sim->sample / TILE * TILE + own->first_row);
    online_open_streams(sim);
    if (!w->g)
        return;
    sim->kernels->seek(&w->directions, (rows + own->first_row) * stride);
    sim->kernels->seek(&w->repeats, rows * (sim->rule.repeats - 1));
}

static void prepare(simulation *sim)
{
    collapsed_tile *own = sim->own;
    const uint64_t next_tile = (sim->sample / TILE + 1) * TILE;
    online_set_rates(sim);
    (takes_turns(sim) ? sim->kernels->prepare_cohort
                      : sim->kernels->prepare)(&sim->rule, &sim->source.tile, &sim->work, own);
    if (!sim->is_helper)
        source_aim(&sim->source, next_tile < sim->config.n ? next_tile : 0);
}

static status consume(simulation *sim, size_t from, size_t to)
{
    sim->kernels->update_collapsed(&sim->rule, &sim->source.tile, &sim->work, sim->own,
                                   sim->part[PART_ITERATE], from, to);
    return STATUS_OK;
}

static void consume_cohort(simulation *const *sims, size_t count, size_t from, size_t to)
{
    cohort_member group[COHORT_TAKING_TURNS];
    for (size_t i = 0; i < count; i++) {
        const simulation *s = sims[i];
        group[i] = (cohort_member){s->source.tile.x, s->work.g, s->source.tile.noise,
                                   &s->work,         s->own,    s->part[PART_ITERATE],
                                   s->work.sum};
    }
    sims[0]->kernels->update_cohort(group, count, sims[0]->config.d, from, to);
}

/* Where whole rows of X and g are both drawn, drawing them ahead already fills the waits. */
static size_t cohort_size(const config *c)
{
    const bool draws_much = draws_directions(c) && c->d > DRAW / 2 && !c->data_file && !c->link;
    return c->d <= DRAW && c->momentum == 0 && method_of(c)->law != REPEAT_SMOOTHED && !draws_much
               ? COHORT_TAKING_TURNS
               : 1;
}

static double nanoseconds(const config *c, UNUSED double k)
{
    return draws_directions(c) ? 0.22 * (double)(padded(c->d) + c->repeats) : 0.1 * c->repeats;
}

const engine collapsed_engine = {.covers = {[KEY_ENGINE] = BIT(ENGINE_COLLAPSED),
                                            [KEY_METHOD] = LINEAR_LAWS | BIT(REPEAT_SMOOTHED),
                                            WHAT_SOURCES_MAKE,
                                            EVERY_SCHEDULE,
                                            [KEY_MOMENTUM] = ANY_VALUE,
                                            [KEY_AVERAGE_FROM] = ANY_VALUE},
                                 .create = create,
                                 .seek = seek,
                                 .prepare = prepare,
                                 .consume = consume,
                                 .consume_cohort = consume_cohort,
                                 .cohort_size = cohort_size,
                                 .nanoseconds = nanoseconds};

/* A later epoch would take other directions here than in the reference engine. */
static bool has_one_short_update(const config *c)
{
    return c->d <= DRAW && c->repeats == 1 && c->epochs == 1;
}

const engine linked_engine = {.covers = {[KEY_ENGINE] = BIT(ENGINE_COLLAPSED),
                                         [KEY_METHOD] = BIT(REPEAT_PROJECTED),
                                         WHAT_SOURCES_MAKE,
                                         EVERY_SCHEDULE,
                                         [KEY_LINK] = ANY_VALUE,
                                         [KEY_AVERAGE_FROM] = ANY_VALUE},
                              .suits = has_one_short_update,
                              .create = create,
                              .seek = seek,
                              .prepare = prepare,
                              .consume_cohort = consume_cohort,
                              .cohort_size = cohort_size,
                              .nanoseconds = nanoseconds};
