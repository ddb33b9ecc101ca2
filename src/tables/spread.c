#include "tables/spread.h"

/* These bound the memory, whatever the replicates. */
enum { MOST_HELD = 1 << 19, MOST_SIEVED_STEPS = 96 };

/* For some steps, by step and then metric: the values themselves, or else sieves. */
typedef struct {
    metric metrics[METRIC_COUNT];
    size_t width; /* their number */
    uint64_t first, room;
    double *values;
    size_t *counts;
    sieve *sieves;
} gathering;

/* The threads share the journal's window. */
static status visit_in_turn(const value_index *values, value_request point, value_visitor visit,
                            void *context)
{
    status result;
#pragma omp critical(journal)
    result = values_visit(values, point, visit, context);
    return result;
}

static status gather(void *context, uint64_t replicate, size_t step_index,
                     const double metrics[METRIC_COUNT])
{
    const gathering *g = context;
    for (size_t i = 0, at = step_index * g->width; i < g->width; i++, at++) {
        const double value = counted_value(metrics, g->metrics[i]) + 0.0; /* so that -0 is 0 */
        if (replicate < g->first || isnan(value))
            continue;
        if (g->sieves)
            sieve_offer(&g->sieves[at], value);
        else
            g->values[at * g->room + g->counts[at]++] = value;
    }
    return STATUS_OK;
}

static status by_sorting(gathering *g, const value_index *values, value_request part, spread *out)
{
    const size_t series = part.step_count * g->width;
    TRY(ALLOCATE(g->values, series * g->room));
    TRY(ALLOCATE(g->counts, series));
    TRY(visit_in_turn(values, part, gather, g));
    for (size_t i = 0; i < series; i++)
        out[i / g->width].of[g->metrics[i % g->width]] =
            quantiles_of(g->values + i * g->room, g->counts[i]);
    return STATUS_OK;
}

static status by_sieving(gathering *g, const value_index *values, value_request part, spread *out)
{
    const size_t series = part.step_count * g->width;
    TRY(ALLOCATE(g->sieves, series));
    for (int pass = 0; pass < SIEVE_PASSES; pass++) {
        TRY(visit_in_turn(values, part, gather, g));
        for (size_t i = 0; i < series; i++)
            sieve_end_pass(&g->sieves[i]);
    }
    for (size_t i = 0; i < series; i++)
        out[i / g->width].of[g->metrics[i % g->width]] = sieve_quantiles(&g->sieves[i]);
    return STATUS_OK;
}

/* Whichever way reads the journal less often. */
status spread_find(const value_index *values, value_request point, uint64_t first,
                   metric_set metrics, spread *out)
{
    point.replicates = MAX(values_end(values, point), first);
    const uint64_t room = MAX(point.replicates - first, 1);
    const size_t sortable = MOST_HELD / room;
    const bool sorts = sortable * SIEVE_PASSES >= MIN(point.step_count, MOST_SIEVED_STEPS);
    const size_t width = sorts ? sortable : MOST_SIEVED_STEPS;
    for (size_t at = 0; at < point.step_count; at += width) {
        const value_request part = {point.trajectory, point.replicates, point.steps + at,
                                    MIN(width, point.step_count - at)};
        gathering g = {.first = first, .room = room};
        EACH_METRIC (m, metrics)
            if (metric_has(m, STAT_MEDIAN))
                g.metrics[g.width++] = m;
        TRY((sorts ? by_sorting : by_sieving)(&g, values, part, out + at));
        free(g.values);
        free(g.counts);
        free(g.sieves);
    }
    return STATUS_OK;
}

typedef struct {
    const tally_list *tallies;
    size_t at;
} counting;

static status count(void *context, UNUSED uint64_t replicate, size_t step_index,
                    const double metrics[METRIC_COUNT])
{
    const counting *c = context;
    tallies_add(c->tallies, c->at + step_index, metrics);
    return STATUS_OK;
}

status spread_tally(const value_index *values, value_request point, const tally_list *out,
                    size_t at)
{
    memset(tally_at(out, at), 0, point.step_count * tally_bytes(out->metrics));
    return visit_in_turn(values, point, count, &(counting){out, at});
}
