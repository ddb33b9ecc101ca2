/* The reference engine runs every online configuration of single samples, by the plainest loop. For
 * each step it chooses a sample, and for each repeat draws a direction and adds what the method's
 * update says. moves.h has those parts.
 *
 * The stepwise engine is the same loop with the repeats collapsed, as in updates.h. It serves where
 * a tile cannot be prepared without theta: with a link, normalize or select. */
#include "sim/steps/moves.h"
#include "sim/steps/online.h"

static uint32_t literal_updates_of(const config *c)
{
    return engine_of(c) == &reference_engine ? c->repeats : fewest_literal_updates(c);
}

static status create(simulation *sim)
{
    return moves_create(sim, literal_updates_of(&sim->config));
}

static status consume(simulation *sim, size_t from, size_t to)
{
    for (uint64_t number = sim->sample - (to - from); number < sim->sample; number++) {
        learner l = learner_for(sim, sim->work.rate[number % TILE]);
        moves_begin(sim);
        moves_train(sim, choose_sample(sim, number, &l), &l);
        moves_end(sim);
    }
    return STATUS_OK;
}

static double nanoseconds(const config *c, UNUSED double k)
{
    return 0.1 * (double)(padded(c->d) * samples_per_step(c)) +
           step_nanoseconds(c, c->d, literal_updates_of(c));
}

static bool is_online(const config *c)
{
    return has_trait(c, TRAIT_ONLINE) && c->engine != ENGINE_REDUCED && c->batch == 1 &&
           !method_of(c)->plugged && !runs_as_model(c);
}

static bool collapses(const config *c)
{
    return fewest_literal_updates(c) < c->repeats;
}

const engine stepwise_engine = {
    .covers = {[KEY_ENGINE] = BIT(ENGINE_COLLAPSED) | BIT(ENGINE_DIRECT),
               WHAT_MOVES_DO,
               WHAT_SOURCES_MAKE,
               EVERY_SCHEDULE,
               [KEY_SELECT] = ANY_VALUE},
    .suits = collapses,
    .create = create,
    .seek = moves_seek,
    .prepare = online_set_rates,
    .consume = consume,
    .nanoseconds = nanoseconds};

const engine reference_engine = {.covers = {[0 ... PARAMETER_COUNT - 1] = ANY_VALUE},
                                 .suits = is_online,
                                 .create = create,
                                 .seek = moves_seek,
                                 .prepare = online_set_rates,
                                 .consume = consume,
                                 .nanoseconds = nanoseconds};
