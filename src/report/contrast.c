#include "report/contrast.h"

#include "stats/student.h"

typedef struct {
    double count, sum, largest;
} row_mean;

typedef struct {
    metric which;
    bool skips_even;
    const contrast_term *terms;
    uint64_t *steps; /* by term; so is `means` */
    row_mean *means;
    size_t first_term;   /* of the visit under way */
    double *influence;   /* by observation */
    double *residual_se; /* by term, or NULL */
} estimation;

static status add_to_mean(void *context, uint64_t replicate, size_t step_index,
                          const double metrics[METRIC_COUNT])
{
    const estimation *e = context;
    row_mean *m = &e->means[e->first_term + step_index];
    const double value = counted_value(metrics, e->which);
    if (e->skips_even && replicate % 2 == 0)
        return STATUS_OK;
    m->count++;
    m->sum += value;
    m->largest = fmax(m->largest, value);
    return STATUS_OK;
}

static double influence_of(const estimation *e, size_t term, const double metrics[METRIC_COUNT])
{
    return counted_value(metrics, e->which) / e->means[term].sum - 1 / e->means[term].count;
}

static status add_influence(void *context, uint64_t replicate, size_t step_index,
                            const double metrics[METRIC_COUNT])
{
    const estimation *e = context;
    const size_t term = e->first_term + step_index;
    if (!e->skips_even || replicate % 2)
        e->influence[replicate] += e->terms[term].weight * influence_of(e, term, metrics);
    return STATUS_OK;
}

/* Sums the square of a term's influence less the contrast's, but for the latter's own square. */
static status add_residual(void *context, uint64_t replicate, size_t step_index,
                           const double metrics[METRIC_COUNT])
{
    const estimation *e = context;
    const size_t term = e->first_term + step_index;
    const double own = influence_of(e, term, metrics);
    e->residual_se[term] += own * (own - 2 * e->influence[replicate]);
    return STATUS_OK;
}

/* Neighbouring terms that are later steps of one point are read together. */
static status visit_terms(estimation *e, raw_values *raw, const raw_request *points, size_t count,
                          value_visitor visit)
{
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && points[end].place == points[first].place &&
                              e->steps[end] > e->steps[end - 1];)
            end++;
        e->first_term = first;
        raw_request request = points[first];
        request.values.steps = e->steps + first;
        request.values.step_count = end - first;
        TRY(raw_visit(raw, request, visit, e));
    }
    return STATUS_OK;
}

status contrast_with_residuals(raw_values *raw, const table *t, const term_set *terms, metric which,
                               contrast *out, double *residual_se)
{
    SCOPED(arena_free) arena pool = {0};
    estimation e = {which, raw->skips_even, terms->items, .residual_se = residual_se};
    const size_t count = terms->count;
    *out = (contrast){0};
    raw_request *points;
    uint64_t replicates = 0;
    TRY(ARENA_ALLOCATE(&pool, points, count));
    TRY(ARENA_ALLOCATE(&pool, e.steps, count));
    TRY(ARENA_ALLOCATE(&pool, e.means, count));
    for (size_t i = 0; i < count; i++) {
        TRY(raw_point(raw, t, e.terms[i].row, &points[i]));
        const double step = table_number(t, e.terms[i].row, table_column(t, "step"));
        e.steps[i] = step >= 1 && step <= LIMIT_STEPS ? (uint64_t)step : 0;
        replicates = MAX(replicates, points[i].values.replicates);
    }
    TRY(ARENA_ALLOCATE(&pool, e.influence, replicates));
    TRY(visit_terms(&e, raw, points, count, add_to_mean));
    TRY(visit_terms(&e, raw, points, count, add_influence));
    double fewest = INFINITY, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const row_mean *m = &e.means[i];
        const double diverged = table_number(t, e.terms[i].row, table_column(t, "diverged"));
        out->estimate += m->sum > 0 ? e.terms[i].weight * log(m->sum / m->count) : NAN;
        out->dominated |= m->count >= 10 && isfinite(m->sum) && m->largest > m->sum / 2;
        out->diverged += (uint64_t)fmax(diverged, 0);
        fewest = fmin(fewest, m->count);
    }
    for (uint64_t r = 0; r < replicates; r++)
        squares += e.influence[r] * e.influence[r];
    out->observations = fewest;
    out->se = fewest > 1 && isfinite(out->estimate) ? sqrt(squares * fewest / (fewest - 1)) : NAN;
    out->margin = out->se * student_quantile(NORMAL_975, fewest - 1);
    if (!residual_se)
        return STATUS_OK;

    TRY(visit_terms(&e, raw, points, count, add_residual));
    for (size_t i = 0; i < count; i++)
        residual_se[i] = sqrt(fmax(residual_se[i] + squares, 0) * fewest / (fewest - 1));
    return STATUS_OK;
}

status contrast_find(raw_values *raw, const table *t, const term_set *terms, metric which,
                     contrast *out)
{
    return contrast_with_residuals(raw, t, terms, which, out, NULL);
}

bool weigh_for_slope(term_set *terms)
{
    double mean = 0, squares = 0;
    for (size_t i = 0; i < terms->count; i++)
        mean += (terms->items[i].weight - mean) / ((double)i + 1);
    for (size_t i = 0; i < terms->count; i++) {
        terms->items[i].weight -= mean;
        squares += terms->items[i].weight * terms->items[i].weight;
    }
    for (size_t i = 0; i < terms->count; i++)
        terms->items[i].weight /= squares;
    return squares > 0;
}
