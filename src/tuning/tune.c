#include "tuning/tune.h"

#include "base/memory.h"
#include "config/step_sizes/auto_step.h"
#include "sim/cost.h"
#include "theory/predict.h"
#include "tuning/lattice.h"
#include "tuning/pilot_runs.h"

status tune_step_with(search_aids *aids, problem_cache *shared, const config *question,
                      step_answer *answer)
{
    config c = *question;
    step_doubt doubt = DOUBT_NONE;
    if (c.step_rule == RULE_AUTO) {
        bool blows;
        TRY(auto_step(shared, &c));
        TRY(would_blow_up(shared, &c, &blows));
        if (blows) {
            c.step_rule = RULE_BEST;
            c.step_scale = c.step_offset = NAN;
        }
    }
    if (!has_step_formula(&c))
        TRY(tune_height(shared, &c, aids, &doubt));
    else if (c.step_rule == RULE_SEARCH)
        TRY(tune_by_pilots(shared, &c, aids, &doubt));
    else if (c.step_rule == RULE_BEST)
        TRY(tune_by_theory(shared, &c, &doubt));
    *answer = (step_answer){c.step_rule, c.step_scale, c.step_offset, doubt};
    return STATUS_OK;
}

status tune_step(problem_cache *shared, const config *question, step_answer *answer)
{
    search_aids none = {0};
    const status result = tune_step_with(&none, shared, question, answer);
    search_aids_free(&none);
    return result;
}

int tune_threads(const config *question)
{
    return question->step_rule == RULE_SEARCH ? (int)MIN(question->pilots, MOST_PILOT_THREADS) : 1;
}

/* Whether a default will need tuning is not known beforehand. On data it often does. */
double tune_seconds(problem_cache *shared, const config *question)
{
    const bool both =
        isnan(question->step_scale) && isnan(question->step_offset) && question->step_power > 0;
    config c = *question;
    if (c.step_rule == RULE_SEARCH) {
        const kernel_table *kernels;
        c.step_scale = 1e-9;
        c.step_offset = 0;
        if (kernels_select("auto", &kernels) != STATUS_OK)
            return 0;
        if (!has_step_formula(&c))
            return (10 + 4.0 * c.pilots) *
                   cost_of_replicate(cost_of(&c, kernels), config_steps(&c), 1);
        return (both ? 100.0 : 18.0) * c.pilots *
               cost_of_replicate(cost_of(&c, kernels), config_steps(&c) + 6000, 200);
    }
    c = with_fresh_samples(c);
    if (!c.data_file)
        c.rank = c.d = MIN(c.rank, 60); /* the search merges close eigenvalues */
    const double predictions = c.data_file                ? (c.step_rule == RULE_AUTO ? 1 : 2)
                               : c.step_rule == RULE_AUTO ? 0.2
                               : both                     ? 25
                                                          : 3;
    return predictions * predict_seconds(shared, &c);
}
