#include "stats/tally.h"

static void widen(metric_tally *m, double least, double most)
{
    m->least = m->count && m->least <= least ? m->least : least;
    m->most = m->count && m->most >= most ? m->most : most;
}

status tallies_create(tally_list *list, metric_set metrics, size_t count)
{
    *list = (tally_list){metrics, count, allocate(count, tally_bytes(metrics))};
    return list->bytes ? STATUS_OK : STATUS_FAILED;
}

void tallies_clear(const tally_list *list)
{
    memset(list->bytes, 0, list->count * tally_bytes(list->metrics));
}

void tallies_free(tally_list *list)
{
    free(list->bytes);
    *list = (tally_list){0};
}

static void add_value(metric_tally *m, metric which, double value)
{
    widen(m, value, value);
    m->count++;
    if (isinf(value))
        return;
    sum_add(&m->sum, value);
    sum_add_square(&m->squares, value);
    if (metric_has(which, STAT_GEOMEAN) && value > 0)
        sum_add(&m->transformed, log(value));
    else if (metric_has(which, STAT_ABS_MEAN))
        sum_add(&m->transformed, fabs(value));
}

void tallies_add(const tally_list *list, size_t position, const double values[METRIC_COUNT])
{
    tally *t = tally_at(list, position);
    t->metrics = list->metrics;
    t->replicates++;
    t->diverged += has_diverged(values);

    metric_tally *next = t->of;
    EACH_METRIC (m, t->metrics) {
        const double value = counted_value(values, m);
        if (!isnan(value))
            add_value(next, m, value);
        next++;
    }
}

void tally_merge(tally *t, const tally *other)
{
    t->metrics |= other->metrics;
    t->replicates += other->replicates;
    t->diverged += other->diverged;
    for (size_t i = 0; i < metrics_in(other->metrics); i++) {
        metric_tally *m = &t->of[i];
        const metric_tally *o = &other->of[i];
        if (!o->count)
            continue;
        widen(m, o->least, o->most);
        m->count += o->count;
        sum_merge(&m->sum, &o->sum);
        sum_merge(&m->squares, &o->squares);
        sum_merge(&m->transformed, &o->transformed);
    }
}

statistics tally_statistics(const tally *t, metric which)
{
    statistics s;
    for (statistic i = 0; i < STAT_COUNT; i++)
        s.of[i] = NAN;
    const metric_tally *m = &t->of[metrics_in(t->metrics & (BIT(which) - 1))];
    if (!(t->metrics & BIT(which)) || !m->count || m->count < t->replicates)
        return s;

    const bool constant = m->least == m->most;
    const double root = sqrt((double)m->count);
    s.of[STAT_MIN] = m->least;
    s.of[STAT_MAX] = m->most;
    if (isinf(m->least) || isinf(m->most)) {
        s.of[STAT_MEAN] = m->least + m->most;
        s.of[STAT_GEOMEAN] = metric_has(which, STAT_GEOMEAN) ? m->most : NAN;
        return s;
    }
    s.of[STAT_MEAN] = sum_mean(&m->sum, m->count);
    if (metric_has(which, STAT_GEOMEAN) && m->least >= 0)
        s.of[STAT_GEOMEAN] =
            constant || m->least == 0 ? m->least : exp(sum_mean(&m->transformed, m->count));
    if (metric_has(which, STAT_ABS_MEAN))
        s.of[STAT_ABS_MEAN] = sum_mean(&m->transformed, m->count);
    if (m->count == 1)
        return s;

    s.of[STAT_SD] = constant ? 0 : sum_deviation(&m->sum, &m->squares, m->count);
    s.of[STAT_SE] = s.of[STAT_SD] / root;
    if (metric_has(which, STAT_ABS_SE))
        s.of[STAT_ABS_SE] = sum_deviation(&m->transformed, &m->squares, m->count) / root;
    return s;
}
