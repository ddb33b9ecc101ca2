#include "tables/precision.h"

#include "config/ids.h"

double precision_reached(const point *p, const tally *t)
{
    const statistics s = tally_statistics(t, objective_of(&p->config));
    return s.of[STAT_SE] == 0 ? 0 : s.of[STAT_SE] / fabs(s.of[STAT_MEAN]);
}

/* More replicates are no use once one has diverged. */
static bool needs_more(const job *j, const point *p, const tally *t)
{
    return t->replicates == p->replicates && p->replicates < j->max_replicates && !t->diverged &&
           !(precision_reached(p, t) <= j->precision);
}

static status refine_point(results *r, const value_index *values, size_t position, bool *raised)
{
    point *p = &r->job->points.items[position];
    const tally *t = tally_at(&r->last_tallies, position);
    while (t->replicates < p->replicates) {
        const value_request last = {config_trajectory(&p->config), p->replicates,
                                    p->steps + p->step_count - 1, 1};
        TRY(spread_tally(values, last, &r->last_tallies, position));
        if (!needs_more(r->job, p, t))
            break;
        p->replicates = MIN(2 * p->replicates, r->job->max_replicates);
        *raised = true;
    }
    return STATUS_OK;
}

status precision_refine(results *r, journal *j, bool *raised)
{
    *raised = false;
    if (r->job->precision == 0)
        return STATUS_OK;
    SCOPED(values_free) value_index values = {0};
    status result = values_add(&values, j);
    for (size_t i = 0; result == STATUS_OK && i < r->point_count; i++)
        result = refine_point(r, &values, i, raised);
    results_update_wanted(r);
    return result;
}

/* Where no deviation is predicted, the error is taken as a chi-square on the rank. */
void precision_estimate(results *r)
{
    const job *j = r->job;
    if (j->precision == 0)
        return;
    for (point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        const prediction *last = results_last_prediction(r, p);
        const double spread_ratio = isnan(last->mse_sd) ? sqrt(2.0 / p->config.rank)
                                                        : last->mse_sd / last->mean[METRIC_MSE];
        while (p->replicates < j->max_replicates &&
               spread_ratio > j->precision * sqrt((double)p->replicates))
            p->replicates = MIN(2 * p->replicates, j->max_replicates);
    }
    results_update_wanted(r);
}
