#include "sim/updates.h"

#include "base/memory.h"

#include <math.h>

static inline double next_update(const update_rule *rule, const link_function *f,
                                 training_sample *s, double x_dot_xi)
{
    const link_point at = link_at(f, s->p);
    const double rho = s->y - at.value;
    double factor = x_dot_xi;
    if (rule->law == REPEAT_GRADIENT)
        factor = 1;
    else if (rule->law == REPEAT_SIGNED)
        factor = x_dot_xi == 0 ? 0 : copysign(s->norm, x_dot_xi);
    double size = rho * (at.slope * (s->rate * factor));
    if (rule->law == REPEAT_SMOOTHED) {
        const double rise = link_at(f, s->p + rule->smoothing * x_dot_xi).value - at.value;
        size = s->rate / rule->smoothing * rise * (rho - rise / 2);
    }
    if (rule->law != REPEAT_AVERAGED)
        s->p += size * x_dot_xi;
    return size;
}

double update_once(const simulation *sim, training_sample *s, double x_dot_xi)
{
    return next_update(&sim->rule, &sim->problem.link, s, x_dot_xi);
}

sample_step collapse_updates(simulation *sim, training_sample s, uint32_t count, double x_dot_g)
{
    const update_rule rule = sim->rule;
    const link_function f = sim->problem.link;
    double along = 0, squares = 0;
    if (rule.law == REPEAT_GRADIENT) {
        for (uint32_t r = 0; r < count; r++)
            along += next_update(&rule, &f, &s, s.norm * s.norm);
        return (sample_step){along, 0};
    }
    alignas(64) double x_dot_xi[8 * DRAW];
    for (size_t done = 0; done < count; done += COUNT_OF(x_dot_xi)) {
        const size_t now = MIN(count - done, COUNT_OF(x_dot_xi));
        sim->kernels->draw(&sim->work.repeats, LAW_NORMAL, s.norm, x_dot_xi, padded(now));
        for (size_t r = 0; r < now; r++) {
            const double size = next_update(&rule, &f, &s, x_dot_xi[r]);
            along += size * x_dot_xi[r];
            squares += size * size;
        }
    }
    const double across = sqrt(squares);
    return (sample_step){s.norm > 0 ? (along - across * x_dot_g) / (s.norm * s.norm) : 0, across};
}

double normalizing_factor(const simulation *sim, double with_target, double squared)
{
    const double target = sim->problem.target_squared, own = target + 2 * with_target + squared;
    return !isfinite(own) ? NAN : own > 0 ? sqrt(target / own) : 1;
}
