#include "cli/experiment.h"

#include "base/number.h"
#include "cli/terminal.h"
#include "report/report.h"
#include "sim/cost.h"
#include "theory/advice.h"

enum { MOST_WARNINGS = 5 };
#define LONG_JOB 30 /* seconds of core time */

memory_need experiment_need(const experiment *s)
{
    memory_need need = {.master_only = results_bytes(&s->job)};
    double rows = 0;
    for (size_t i = 0; i < s->job.points.count; i++) {
        const config *c = &s->job.points.items[i].config;
        need.per_thread = fmax(need.per_thread, simulation_bytes(c));
        need.per_rank = fmax(need.per_rank, covariance_bytes(c));
        need.calls_blas |= covariance_is_dense(c) || has_trait(c, TRAIT_SOLVED);
        rows += (double)s->job.points.items[i].step_count;
    }
    for (size_t i = 0; s->job.shared && i < cache_file_count(s->job.shared); i++) {
        const matrix *file = cache_file_at(s->job.shared, i);
        need.per_rank += 8.0 * (double)(file->rows * file->columns);
    }
    need.per_rank += rows * sizeof(tally);
    need.master_only -= rows * sizeof(tally);
    return need;
}

status experiment_open(experiment *s, const options *o)
{
    *s = (experiment){0};
    TRY(job_open(&s->job, o->operand, o->overrides.items, o->overrides.count));
    TRY(job_expand(&s->job));

    TRY(results_create(&s->results, &s->job));
    table first_row;
    status result = results_preview(&s->results, 1, &first_row);
    if (result == STATUS_OK)
        result = report_check_plots(&s->job, &first_row);
    table_free(&first_row);
    return result;
}

void experiment_free(experiment *s)
{
    results_free(&s->results);
    job_free(&s->job);
}

static void warn_of(const experiment *s, const point *p)
{
    buffer text = {0};
    point_describe(&text, p, (size_t)(p - s->job.points.items));
    buffer_put_text(&text, ": ");
    /* If the search for a remedy is cut short, the warning stands without one. */
    (void)describe_hazard(&text, s->job.shared, &p->config, results_last_prediction(&s->results, p),
                          s->job.replicates);
    warn("%s", buffer_text(&text));
    buffer_free(&text);
}

void experiment_warn(const experiment *s)
{
    uint64_t warned[MOST_WARNINGS] = {0};
    size_t hazards = 0;
    for (size_t i = 0; i < s->job.points.count; i++) {
        const point *p = &s->job.points.items[i];
        if (hazard_of(&p->config, results_last_prediction(&s->results, p), s->job.replicates) ==
            HAZARD_NONE)
            continue;
        bool fresh = true;
        for (size_t k = 0; k < MIN(hazards, MOST_WARNINGS); k++)
            fresh &= warned[k] != config_id(&p->config);
        if (fresh && hazards < MOST_WARNINGS) {
            warned[hazards] = config_id(&p->config);
            warn_of(s, p);
        }
        hazards += fresh;
    }
    if (hazards > MOST_WARNINGS)
        warn("the same goes for %zu more grid point%s; fgdsweep theory predicts each",
             hazards - MOST_WARNINGS, plural((double)(hazards - MOST_WARNINGS)));
}

void experiment_suggest_engine(const experiment *s, const kernel_table *kernels)
{
    const progress *known = &s->results.progress;
    double now = 0, then = 0;
    for (const trajectory *t = known->trajectories.items;
         t < known->trajectories.items + known->trajectories.count; t++) {
        config c = *results_config(&s->results, t);
        const double each = cost_of_replicate(cost_of(&c, kernels), t->last_step, t->steps.count);
        spectrum sigma;
        key_id culprit;
        c.engine = ENGINE_REDUCED;
        const bool possible = has_trait(&c, TRAIT_ONLINE) &&
                              cache_spectrum(s->job.shared, &c, &sigma) == STATUS_OK &&
                              check_combination(&c, &sigma, &culprit) == STATUS_OK;
        now += each * (double)s->job.replicates;
        then +=
            (possible
                 ? fmin(each, cost_of_replicate(cost_of(&c, kernels), t->last_step, t->steps.count))
                 : each) *
            (double)s->job.replicates;
    }
    if (now > LONG_JOB && then < now / 2)
        say("With engine: reduced, which has the same law but other random numbers, this would "
            "take about %s of core time, not %s.",
            number_duration(then).text, number_duration(now).text);
}
