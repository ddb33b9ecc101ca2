/* Which sample a step trains on, and what the present theta makes of it. */
#include "sim/steps/moves.h"

void place_learner(const simulation *sim, const double *x, double noise, learner *l)
{
    const double signal = sim->config.link ? moves_dot(sim, x, sim->stepper->target) : 0;
    l->y = link_at(&sim->problem.link, signal).value + noise;
    l->p = signal + moves_dot(sim, x, sim->part[PART_ITERATE]);
}

static const double *fetch(simulation *sim, uint64_t number, learner *l)
{
    double noise;
    const double *x = source_row(&sim->source, number, &noise);
    place_learner(sim, x, noise, l);
    return x;
}

static double merit(const simulation *sim, const double *x, const learner *l)
{
    if (sim->config.select == SELECT_ALIGNED)
        return fabs(moves_dot(sim, x, sim->work.g)) / fmax(sqrt(moves_dot(sim, x, x)), 1e-300);
    const double difficulty = fabs(l->y - link_at(&sim->problem.link, l->p).value);
    return sim->config.select == SELECT_HARDEST ? difficulty : -difficulty;
}

/* The first candidate wins a tie. */
const double *choose_sample(simulation *sim, uint64_t number, learner *chosen)
{
    const uint64_t candidates = samples_per_step(&sim->config);
    if (candidates == 1) {
        const double *x = fetch(sim, number, chosen);
        sim->stepper->chosen_row = sim->source.row_numbers[number % TILE];
        return x;
    }
    double *kept = sim->stepper->spare, best = 0;
    for (uint64_t i = 0; i < candidates; i++) {
        learner l = *chosen;
        const double *x = fetch(sim, number * candidates + i, &l), found = merit(sim, x, &l);
        if (i && !(found > best))
            continue;
        best = found;
        *chosen = l;
        sim->stepper->chosen_row = sim->source.row_numbers[(number * candidates + i) % TILE];
        memcpy(kept, x, sim->stepper->stride * sizeof *x);
    }
    return kept;
}
