#include "job/checkpoints.h"

#include "config/method.h"

status checkpoints_parse(checkpoint_plan *plan, axis_parser *parser, const node *given)
{
    if (!given)
        return STATUS_OK;
    const key_spec count = {"checkpoints", TYPE_WHOLE, 1, .most = LIMIT_CHECKPOINTS};
    const key_spec step = {"checkpoints", TYPE_WHOLE, 1, .most = LIMIT_STEPS};
    return parse_axis(parser, given, given->kind == NODE_SCALAR ? count : step, &plan->given);
}

/* gd moves only at the end of an epoch, so its steps are spaced in epochs. */
static status add_log_spaced(checkpoint_plan *plan, const config *c, size_t count)
{
    const uint64_t unit = has_trait(c, TRAIT_FULL_BATCH) ? c->n : 1, last = config_steps(c) / unit;
    for (size_t i = 0; i < count; i++)
        TRY(APPEND(plan->steps, unit * (uint64_t)round(spaced(1, (double)last, i, count, true))));
    return STATUS_OK;
}

static status add_given(checkpoint_plan *plan, scope *s, const config *c)
{
    const axis *given = plan->given;
    TRY(axis_terms(s, given, &plan->terms));
    if ((double)plan->terms.count > LIMIT_CHECKPOINTS)
        return REJECT_AT(given->place, "%zu checkpoints are over the limit of %.0f",
                         plan->terms.count, LIMIT_CHECKPOINTS);
    for (size_t i = 0; i < plan->terms.count; i++) {
        double value;
        TRY(scope_evaluate(s, &plan->terms.items[i], &value));
        TRY(key_check_number(&given->key, plan->terms.items[i].place, &value));
        if (given->place->kind == NODE_SCALAR)
            TRY(add_log_spaced(plan, c, (size_t)value));
        else if ((uint64_t)value < config_steps(c))
            TRY(APPEND(plan->steps, (uint64_t)value));
    }
    return STATUS_OK;
}

status checkpoints_assign(checkpoint_plan *plan, scope *s, point *p)
{
    plan->steps.count = 0;
    if (plan->given)
        TRY(add_given(plan, s, &p->config));
    TRY(APPEND(plan->steps, config_steps(&p->config)));
    p->step_count = sort_steps(plan->steps.items, plan->steps.count);
    uint64_t *steps;
    TRY(ARENA_ALLOCATE(&s->job->pool, steps, p->step_count));
    p->steps = memcpy(steps, plan->steps.items, p->step_count * sizeof *steps);
    return STATUS_OK;
}

void checkpoints_free(checkpoint_plan *plan)
{
    free(plan->terms.items);
    free(plan->steps.items);
}
