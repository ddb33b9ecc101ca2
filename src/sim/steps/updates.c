#include "sim/steps/updates.h"

#include "sim/steps/online.h"

static inline __attribute__((always_inline)) sample_step
collapse_directions(simulation *sim, double (*update)(learner *), learner *l, double x_dot_g)
{
    const uint32_t repeats = sim->rule.repeats;
    double along = 0, squares = 0;
    while (l->repeat < repeats) {
        const double *z = online_next_repeats(sim);
        for (size_t r = 0; r < DRAW && l->repeat < repeats; r++, l->repeat++) {
            l->x_dot_xi = z[r] * l->norm;
            const double size = update(l);
            l->p += size * l->x_dot_xi;
            along += size * l->x_dot_xi;
            squares += size * size;
        }
    }
    const double across = sqrt(squares);
    return (sample_step){l->norm > 0 ? (along - across * x_dot_g) / (l->norm * l->norm) : 0,
                         across};
}

sample_step collapse_updates(simulation *sim, learner *l, double x_dot_g)
{
    const method *m = method_of(&sim->config);
    if (m->law == REPEAT_PROJECTED) /* on a copy, which can stay in registers */
        return collapse_directions(
            sim, projected_update,
            &(learner){l->link, l->rate, .repeat = l->repeat, l->y, l->p, l->norm}, x_dot_g);
    if (draws_directions(&sim->config))
        return collapse_directions(sim, m->update, l, x_dot_g);
    double along = 0;
    while (l->repeat < sim->rule.repeats)
        along += update_once(m, l, l->norm * l->norm);
    return (sample_step){along, 0};
}

double normalizing_factor(const simulation *sim, double with_target, double squared)
{
    const double target = sim->problem.target_squared, own = target + 2 * with_target + squared;
    return !isfinite(own) ? NAN : own > 0 ? sqrt(target / own) : 1;
}
