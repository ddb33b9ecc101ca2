#include "tuning/search.h"

#include "config/problem.h"
#include "config/step_sizes/auto_step.h"
#include "config/step_sizes/link_step.h"

status auto_step(problem_cache *shared, config *c)
{
    problem p;
    const status result = problem_open(&p, shared, c);
    if (result == STATUS_OK) {
        const spectrum *s = &p.sigma->spectrum;
        const step_constants step = default_constants(c, s);
        const step_constants linked = c->link && !has_own_step(c) ? step_for_link(&p, step) : step;
        config_set_step(c, constants_for_id(c, constants_for_schedule(c, s, linked)));
    }
    problem_close(&p);
    return result;
}

status note_trial(search_aids *aids, const config *c, uint32_t pilots, double objective)
{
    const step_trial fresh = {c->step_scale, c->step_offset, pilots, (double)config_steps(c),
                              objective};
    for (step_trial *t = aids->trials.items; t < aids->trials.items + aids->trials.count; t++)
        if (t->scale == fresh.scale && t->offset == fresh.offset && t->samples == fresh.samples) {
            *t = t->pilots < pilots ? fresh : *t;
            return STATUS_OK;
        }
    return APPEND(aids->trials, fresh);
}

void search_aids_free(search_aids *aids)
{
    notebook_free(&aids->notes);
    free(aids->trials.items);
}
