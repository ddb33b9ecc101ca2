#include "tuning/tune.h"

#include "sim/cost.h"
#include "theory/limit/limit.h"
#include "tuning/search.h"

static status run_batch(problem_cache *shared, const trial_log *log, pilot_batch batch)
{
    const kernel_table *kernels;
    pilot_plan plan;
    SCOPED(cohort_destroy) cohort group = {0};
    const config c = batch_config(log, batch, &plan);
    TRY(kernels_select("auto", &kernels));
    TRY(cohort_create(&group, shared, &c, kernels, plan.count));
    return run_pilots(&group, plan, batch_outcomes(log, batch));
}

static status search_alone(step_search *s, problem_cache *shared, const config *question)
{
    TRY(search_open(s, shared, question));
    for (;;) {
        const status result = search_advance(s);
        if (result != STATUS_UNDECIDED)
            return result;
        while (s->log.wanted.count)
            TRY(run_batch(shared, &s->log, s->log.wanted.items[--s->log.wanted.count]));
    }
}

status tune_step(problem_cache *shared, const config *question, step_answer *answer)
{
    config c = *question;
    if (c.step_rule == RULE_BEST) {
        step_doubt doubt = DOUBT_NONE;
        TRY(tune_by_theory(shared, &c, &doubt));
        *answer = (step_answer){c.step_scale, c.step_offset, doubt};
        if (!isnan(c.step_scale) || theory_of(&c) != &limit_theory)
            return STATUS_OK;
        c = *question;
        c.step_rule = RULE_SEARCH;
        c.pilots = usual_pilots(&c);
    }
    step_search s;
    const status result = search_alone(&s, shared, &c);
    *answer = s.answer;
    trials_free(&s.log);
    return result;
}

double tune_seconds(problem_cache *shared, const config *question)
{
    const bool both = tunes_both(question);
    config c = *question;
    if (c.step_rule == RULE_SEARCH) {
        c.step_scale = 1e-9;
        c.step_offset = 0;
        return search_replicates(question) *
               cost_of_replicate(cost_of(&c, &(kernel_table){.slowness = 1}), config_steps(&c), 1);
    }
    c = with_fresh_samples(c);
    if (!c.data_file)
        c.rank = c.d = MIN(c.rank, 60); /* the search merges close eigenvalues */
    const double predictions = c.data_file                      ? 2
                               : theory_of(&c) == &limit_theory ? 30
                               : both                           ? 25
                                                                : 3;
    return predictions * predict_seconds(shared, &c);
}
