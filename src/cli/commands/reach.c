/* fgdsweep reach: the first checkpoint at which each replicate meets a condition. */
#include "cli/answers/fitting.h"
#include "cli/output/terminal.h"
#include "sim/sources/shuffle.h"
#include "stats/quantiles.h"
#include "tables/curves.h"

#define COARSE 1.25 /* the median, over that of the checkpoints just before */
enum { RESAMPLES = 400, FEWEST_REPLICATES = 5 };

typedef struct {
    double *steps; /* by replicate; infinite if it never arrives */
    size_t count, reached;
    quantiles found;
    double before; /* the median of the checkpoints before those */
} arrivals;

typedef struct {
    fitting fit; /* first, so that its address is this one's */
    quantity when;
    arrivals *by_row;
    double *spare;
    size_t lost, cut_short, coarse, few;
    double coarsest;
    /* Of the row in hand. */
    raw_request point;
    size_t step_column, first_met;
    uint64_t replicate;
    arrivals *own;
} reaching;

/* A replicate counts once it has its last checkpoint; sooner, the quick ones would be favoured. */
static status look(void *context, uint64_t replicate, size_t step_index,
                   const double metrics[METRIC_COUNT])
{
    reaching *r = context;
    const uint64_t *steps = r->point.values.steps;
    if (replicate != r->replicate)
        r->first_met = NOT_FOUND;
    r->replicate = replicate;
    if (r->first_met == NOT_FOUND &&
        quantity_holds_for(&r->when, r->step_column, (double)steps[step_index], metrics))
        r->first_met = step_index;
    if (step_index + 1 < r->point.values.step_count)
        return STATUS_OK;
    const bool arrived = r->first_met != NOT_FOUND;
    r->spare[r->own->count] = !arrived       ? INFINITY
                              : r->first_met ? (double)steps[r->first_met - 1]
                                             : 0;
    r->own->steps[r->own->count++] = arrived ? (double)steps[r->first_met] : INFINITY;
    r->own->reached += arrived;
    return STATUS_OK;
}

static status find_arrivals(reaching *r, size_t row)
{
    answer *a = r->fit.answer;
    arrivals *own = r->own = &r->by_row[row];
    TRY(raw_point(&a->raw, &a->table, row, &r->point));
    TRY(ARENA_ALLOCATE(&a->pool, own->steps, r->point.values.replicates));
    free(r->spare);
    TRY(ALLOCATE(r->spare, r->point.values.replicates));
    r->replicate = UINT64_MAX;
    quantity_at(&r->when, &a->table, row, NAN);
    TRY(raw_visit(&a->raw, r->point, look, r));
    own->before = quantiles_of(r->spare, own->count).at[0];
    own->found =
        quantiles_of(memcpy(r->spare, own->steps, own->count * sizeof *r->spare), own->count);
    const double median = own->found.at[0], ratio = median / (own->before + 1);
    r->lost += median == INFINITY;
    r->cut_short += isfinite(median) && own->found.at[2] == INFINITY;
    r->few += own->count < FEWEST_REPLICATES && !a->table.is_predicted;
    r->coarse += ratio > COARSE;
    r->coarsest = fmax(r->coarsest, isfinite(ratio) ? ratio : 0);
    return STATUS_OK;
}

static void tell_doubts(const reaching *r)
{
    const char *unit = answer_unit(r->fit.answer);
    if (r->lost)
        warn("in %zu row%s too few %s arrived for a median. Raise n", COUNTED(r->lost), unit);
    if (r->cut_short)
        warn("in %zu row%s too few %s arrived for step_q90. Raise n", COUNTED(r->cut_short), unit);
    if (r->few)
        warn("%zu row%s of fewer than %d finished %s, so the quantiles say little", COUNTED(r->few),
             FEWEST_REPLICATES, unit);
    if (r->coarse)
        warn("in %zu row%s the checkpoints are too coarse: the median may be up to %s times too "
             "late. Ask for more, as with checkpoints: 200",
             COUNTED(r->coarse), number_brief(r->coarsest, 2).text);
}

/* A schedule or a tuned step serves the run's end, and may be slow to arrive early. */
static void tell_of_tuning(const reaching *r)
{
    const answer *a = r->fit.answer;
    size_t early = 0;
    for (const size_t *row = a->rows.items; row < a->rows.items + a->rows.count; row++)
        early += row_is_tuned(&a->table, *row) &&
                 r->by_row[*row].found.at[0] < table_number(&a->table, *row, r->step_column) / 2;
    if (early)
        warn("in %zu row%s the step was tuned for the last sample, and the condition is met long "
             "before. A step tuned for fewer samples may arrive sooner: sweep n, and see which n "
             "meets it",
             COUNTED(early));
}

/* In proportion to the samples, which a user's method need only be in the long run. */
static double queries_at(const reaching *r, size_t row, double samples)
{
    const table *t = &r->fit.answer->table;
    return round(samples * table_number(t, row, queries_column(t)) /
                 table_number(t, row, r->step_column));
}

static status put_rows(reaching *r)
{
    answer *a = r->fit.answer;
    column_set columns = {{table_column(&a->table, "id"), table_column(&a->table, "label")}, 2},
               varying = {{columns.items[1]}, 1};
    TRY(axes_name_rows(&a->table, &a->rows, &varying));
    for (size_t k = 0; k < varying.count; k++)
        axes_add(&columns, varying.items[k]);
    answer_titles(a, &columns,
                  (const char *[]){answer_unit(a), "reached", "step_median", "step_q10", "step_q90",
                                   "queries_median", "diverged", NULL});
    for (size_t i = 0; i < a->rows.count; i++) {
        const arrivals *own = &r->by_row[a->rows.items[i]];
        for (size_t k = 0; k < columns.count; k++)
            answer_copy(a, a->rows.items[i], columns.items[k]);
        answer_count(a, a->table.is_predicted ? NAN : (double)own->count);
        answer_count(a, (double)own->reached);
        for (size_t q = 0; q < QUANTILE_COUNT; q++)
            answer_count(a, q && a->table.is_predicted ? NAN : own->found.at[q]);
        answer_count(a, queries_at(r, a->rows.items[i], own->found.at[0]));
        answer_diverged(
            a, table_number(&a->table, a->rows.items[i], table_column(&a->table, "diverged")));
    }
    return STATUS_OK;
}

static double median_of(fitting *f, size_t row)
{
    return ((reaching *)f)->by_row[row].found.at[0];
}

/* Rows share their data, so they share each resample of the replicates too. */
static double resampled_slope(const reaching *r, uint32_t resample, double *room)
{
    double slope = 0;
    for (size_t i = 0; i < r->fit.terms.count; i++) {
        const arrivals *own = &r->by_row[r->fit.terms.items[i].row];
        for (size_t k = 0; k < own->count; k++)
            room[k] = own->steps[random_below((stream_name){0, PURPOSE_ORDER, 0, resample}, k,
                                              own->count)];
        slope += r->fit.terms.items[i].weight * log(quantiles_of(room, own->count).at[0]);
    }
    return slope;
}

/* The variance is the bootstrap's, plus that of a place between two checkpoints. */
static status put_slope(fitting *f, size_t first, bool fits)
{
    const reaching *r = (reaching *)f;
    double slope = 0, variance = 0, *room;
    size_t most = 0;
    if (!fits)
        return STATUS_OK;
    for (const contrast_term *t = f->terms.items; t < f->terms.items + f->terms.count; t++) {
        const arrivals *own = &r->by_row[t->row];
        const double gap = t->weight * log(own->found.at[0] / (own->before + 1));
        slope += t->weight * log(own->found.at[0]);
        variance += own->count > 1 ? gap * gap / 12 : NAN;
        most = MAX(most, own->count);
    }
    TRY(ALLOCATE(room, most));
    for (uint32_t i = 0; i < RESAMPLES; i++)
        variance += pow(resampled_slope(r, i, room) - slope, 2) / RESAMPLES;
    free(room);
    const double se = isfinite(variance) ? sqrt(variance) : NAN;
    put_line_names(f, first);
    answer_number(f->answer, slope, se, false);
    answer_number(f->answer, se, se, false);
    return STATUS_OK;
}

static status answer_all(reaching *r)
{
    answer *a = r->fit.answer;
    const node *when;
    TRY(answer_node(a, FLAG_WHEN, &when));
    if (!when)
        return REJECT("reach needs a condition, as in --when 'mse <= 0.01'");
    if (a->has_checkpoints)
        return REJECT("reach looks at all checkpoints; name step in --when, not in --where or --x");
    TRY(quantity_parse(&r->when, &a->pool, when, "when", &a->table));
    if (r->when.metric == NO_METRIC)
        return REJECT_AT(when, "it must name a metric, such as mse or mspe");
    r->step_column = table_column(&a->table, "step");
    TRY(ARENA_ALLOCATE(&a->pool, r->by_row, a->table.row_count));
    for (size_t i = 0; i < a->rows.count; i++)
        TRY(find_arrivals(r, a->rows.items[i]));
    tell_doubts(r);
    tell_of_tuning(r);
    return a->options->texts[FLAG_X]
               ? fit_lines(&r->fit, (const char *[]){"slope", "slope_se", NULL})
               : put_rows(r);
}

static status fill(answer *a)
{
    reaching r = {.fit = fitting_for(a, "median", median_of, put_slope)};
    const status result = answer_all(&r);
    free(r.spare);
    return result;
}

const command reach_command = {
    "reach",
    "DIR",
    "count the samples that it takes to meet a condition",
    "Finds each replicate's first checkpoint at which --when holds, and prints their median and\n"
    "deciles. One that never gets there counts as infinite. With --x it fits the slope of the log\n"
    "median instead. The answer is only as fine as the job's checkpoints.\n",
    "fgdsweep reach results/samples --when 'mse <= 0.01' --x d",
    TAKES(FLAG_WHEN) | TAKES(FLAG_X) | TAKES(FLAG_WHERE) | TAKES(FLAG_FORMAT),
    .fill = fill};
