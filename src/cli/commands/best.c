/* fgdsweep best: the best row over some axes, or the frontier of error against cost.
 *
 * The least of many noisy means is too low. So the even observations choose, and the odd ones,
 * which had no say, give all that is printed. */
#include "cli/answers/answer.h"
#include "cli/output/terminal.h"
#include "stats/student.h"
#include "tables/columns.h"

enum { CHOOSING, REPORTING };

typedef struct {
    size_t row, group;
    double cost, score; /* the second is the mean of the choosing half */
} candidate;

typedef struct {
    answer *answer;
    column_set over, shown;
    quantity cost;                /* its source is NULL without --cost */
    const candidate *group, *end; /* in hand, by rising cost */
    size_t at_edge;
} contest;

/* The row's place in the grid, without the lists in `over`. Those are added to `listed`. */
static status key_by_place(contest *c, size_t row, uint64_t *key, column_set *listed)
{
    raw_request point;
    const table *t = &c->answer->table, *grid = &c->answer->raw.stored.manifest.table;
    TRY(raw_point(&c->answer->raw, t, row, &point));
    *key = 0;
    for (const char *at = table_text(grid, point.place, table_result_column(grid, "place")); *at;) {
        column_title name;
        const size_t length = strcspn(at, " ");
        snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(at, "="), at);
        if (axes_has(&c->over, table_column(t, name.text)))
            axes_add(listed, table_column(t, name.text));
        else
            *key = hash_bytes(*key, at, length);
        at += length + (at[length] == ' ');
    }
    return STATUS_OK;
}

/* Places keep a line together even where a key follows another, as in repeats: [1, features]. For
 * an axis that is no list, such as one that cases set, the other columns' values must do. */
static status find_groups(contest *c, candidate *all, hash_index *groups)
{
    answer *a = c->answer;
    const table *t = &a->table;
    column_set listed = {0}, others = {0};
    uint64_t *places;
    TRY(ARENA_ALLOCATE(&a->pool, places, a->rows.count));
    for (size_t i = 0; i < a->rows.count; i++)
        TRY(key_by_place(c, a->rows.items[i], &places[i], &listed));
    column_set axes = c->over;
    TRY(axes_complete(t, &a->rows, &axes));
    for (size_t k = c->over.count; listed.count < c->over.count && k < axes.count; k++)
        axes_add(&others, axes.items[k]);
    if (a->has_checkpoints && !axes_has(&c->over, table_column(t, "step")))
        axes_add(&others, table_column(t, "step"));
    for (size_t i = 0; i < a->rows.count; i++) {
        const uint64_t key = hash_u64(axes_key(t, a->rows.items[i], &others),
                                      listed.count == c->over.count ? places[i] : 0);
        if (index_find(groups, key) == NOT_FOUND)
            TRY(index_set(groups, key, groups->count));
        all[i] = (candidate){a->rows.items[i], .group = index_find(groups, key)};
    }
    return STATUS_OK;
}

static status score(contest *c, candidate *one)
{
    answer *a = c->answer;
    half_mean half;
    TRY(raw_half(&a->raw, &a->table, one->row, a->metric, CHOOSING, &half));
    one->score = half.mean;
    one->cost = c->cost.source ? quantity_of(&c->cost, &a->table, one->row, "_mean") : 1;
    if (!(one->cost > 0))
        return REJECT_AT(c->cost.source, "it is no positive number in row %zu", one->row + 1);
    return isnan(half.mean) ? REJECT("row %zu has no %s to choose by; leave it out with --where",
                                     one->row + 1, metric_name(a->metric))
                            : STATUS_OK;
}

static int by_group_cost_and_score(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    return a->group != b->group   ? COMPARE(a->group, b->group)
           : a->cost != b->cost   ? COMPARE(a->cost, b->cost)
           : a->score != b->score ? COMPARE(a->score, b->score)
                                  : COMPARE(a->row, b->row);
}

/* Names the axes on which the row has the least or the largest of its group's numbers. */
static void put_edges(buffer *out, const contest *c, size_t row)
{
    const table *t = &c->answer->table;
    for (const size_t *axis = c->over.items; axis < c->over.items + c->over.count; axis++) {
        bool has_less = false, has_more = false;
        for (const candidate *other = c->group; other < c->end; other++) {
            has_less |= table_number(t, other->row, *axis) < table_number(t, row, *axis);
            has_more |= table_number(t, other->row, *axis) > table_number(t, row, *axis);
        }
        if (has_less != has_more)
            buffer_printf(out, "%s%s", out->size ? ", " : "", table_name(t, *axis));
    }
}

/* The rows whose paired ratio to the best is not clearly above 1, allowing for their number. */
static status put_ties(buffer *out, const contest *c, size_t best)
{
    answer *a = c->answer;
    const double threshold = sqrt(2 * log(10 * (double)(c->end - c->group - 1)));
    for (const candidate *other = c->group; other < c->end; other++) {
        contrast_term pair[] = {{other->row, 1}, {best, -1}};
        contrast k;
        TRY(contrast_find(&a->raw, &a->table, &(term_set){pair, 2, 2}, a->metric, &k));
        if (other->row == best || isinf(k.estimate) ||
            k.estimate > k.se * student_quantile(threshold, k.observations - 1))
            continue;
        for (size_t i = 0; i < c->over.count; i++)
            buffer_printf(out, "%s%s",
                          i           ? ", "
                          : out->size ? "; "
                                      : "",
                          table_brief(&a->table, other->row, c->over.items[i]).text);
    }
    return STATUS_OK;
}

/* Makes the row's statistics those of the reporting half, or empty. */
static status rewrite_row(answer *a, size_t row)
{
    table *t = &a->table;
    EACH_METRIC (m, t->is_predicted ? 0 : table_metrics(t)) {
        half_mean half;
        TRY(raw_half(&a->raw, &a->table, row, m, REPORTING, &half));
        for (statistic s = 0; s < STAT_COUNT; s++)
            if (metric_column(t, m, statistic_suffixes[s]) != NOT_FOUND)
                TRY(table_replace(t, row, metric_column(t, m, statistic_suffixes[s]),
                                  number_shortest(s == STAT_MEAN ? half.mean
                                                  : s == STAT_SE ? half.se
                                                                 : NAN)
                                      .text));
    }
    return STATUS_OK;
}

static status put_row(contest *c, size_t row)
{
    answer *a = c->answer;
    half_mean half;
    SCOPED(buffer_free) buffer edges = {0};
    TRY(raw_half(&a->raw, &a->table, row, a->metric, REPORTING, &half));
    TRY(rewrite_row(a, row));
    for (size_t k = 0; k < c->shown.count; k++)
        answer_cell(a, row, c->shown.items[k], &c->shown);
    const double margin = half.se * student_quantile(NORMAL_975, half.count - 1);
    for (int side = -1; side <= 1; side += 2)
        answer_number(a,
                      half.mean > 0 ? half.mean * exp(side * margin / half.mean)
                                    : half.mean + side * margin,
                      half.se, false);
    put_edges(&edges, c, row);
    c->at_edge += edges.size > 0;
    answer_text(a, buffer_text(&edges));
    answer_metric(a);
    return STATUS_OK;
}

static status put_best(contest *c)
{
    SCOPED(buffer_free) buffer ties = {0};
    TRY(put_row(c, c->group->row));
    if (!c->answer->table.is_predicted)
        TRY(put_ties(&ties, c, c->group->row));
    answer_text(c->answer, buffer_text(&ties));
    return STATUS_OK;
}

/* The next row that beats all the cheaper ones. */
static const candidate *next_on_frontier(const contest *c, const candidate *last)
{
    const candidate *next = last;
    while (next < c->end && !(next->score < last->score))
        next++;
    return next;
}

static status put_frontier(contest *c)
{
    answer *a = c->answer;
    contrast slope = {.estimate = NAN, .se = NAN};
    SCOPED(free_pointer) term_set terms = {0};
    for (const candidate *one = c->group; one < c->end; one = next_on_frontier(c, one)) {
        SCOPED(buffer_free) buffer edges = {0};
        put_edges(&edges, c, one->row);
        const bool is_inside = !edges.size && isfinite(one->score);
        if (is_inside)
            TRY(APPEND(terms, (contrast_term){one->row, log(one->cost)}));
    }
    const bool fits = weigh_for_slope(&terms);
    a->raw.skips_even = !a->table.is_predicted;
    if (fits)
        TRY(contrast_find(&a->raw, &a->table, &terms, a->metric, &slope));
    for (const candidate *one = c->group; one < c->end; one = next_on_frontier(c, one)) {
        TRY(put_row(c, one->row));
        answer_count(a, one->cost);
        answer_number(a, slope.estimate, slope.se, false);
        answer_number(a, slope.se, slope.se, false);
        for (size_t k = 0; k < c->over.count; k++) {
            double exponent = fits ? 0 : NAN;
            for (const contrast_term *t = terms.items; t < terms.items + terms.count; t++)
                exponent += t->weight * log(table_number(&a->table, t->row, c->over.items[k]));
            answer_number(a, exponent, NAN, false);
        }
    }
    return STATUS_OK;
}

static status put_titles(contest *c)
{
    answer *a = c->answer;
    const table *t = &a->table;
    const char *titles[MOST_TABLE_COLUMNS + 8] = {"best_low", "best_high", "at_edge", "metric",
                                                  c->cost.source ? "cost" : "ties"};
    for (size_t k = 0; c->cost.source && k < 2 + c->over.count; k++) {
        column_title name;
        snprintf(name.text, sizeof name.text, "exponent%s%s", k ? "_" : "",
                 k > 1 ? table_name(t, c->over.items[k - 2])
                 : k   ? "se"
                       : "");
        TRY(ARENA_COPY(&a->pool, titles[5 + k], name.text));
    }
    for (size_t column = 0; a->format == FORMAT_CSV && column < t->column_count; column++)
        axes_add(&c->shown, column);
    axes_add(&c->shown, table_column(t, "label"));
    for (size_t k = 0; k < c->over.count; k++)
        axes_add(&c->shown, c->over.items[k]);
    TRY(axes_name_rows(t, &a->rows, &c->shown));
    axes_add(&c->shown, metric_column(t, a->metric, "_mean"));
    answer_titles(a, &c->shown, titles);
    return STATUS_OK;
}

static status fill(answer *a)
{
    contest *c = &(contest){.answer = a};
    SCOPED(index_free) hash_index groups = {0};
    const node *cost;
    candidate *all;
    if (!a->options->given[FLAG_OVER])
        return REJECT("best needs the axes to choose among, as in --over repeats");
    TRY(answer_named_columns(a, FLAG_OVER, &c->over));
    TRY(answer_node(a, FLAG_COST, &cost));
    if (cost)
        TRY(quantity_parse(&c->cost, &a->pool, cost, "cost", &a->table));
    TRY(ARENA_ALLOCATE(&a->pool, all, a->rows.count));
    TRY(find_groups(c, all, &groups));
    for (size_t i = 0; i < a->rows.count; i++)
        TRY(score(c, &all[i]));
    sort(all, a->rows.count, sizeof *all, by_group_cost_and_score);

    TRY(put_titles(c));
    for (c->group = c->end = all; c->group < all + a->rows.count; c->group = c->end) {
        while (c->end < all + a->rows.count && c->end->group == c->group->group)
            c->end++;
        TRY(cost ? put_frontier(c) : put_best(c));
    }
    if (c->at_edge && !cost)
        warn("%zu of the best rows lie at the edge of the grid, so a better one may lie beyond it",
             c->at_edge);
    return STATUS_OK;
}

const command best_command = {
    "best",
    "DIR",
    "name the best row over some axes, or the frontier over a cost",
    "For each value of the other axes, names the row with the least mean, and the rows that "
    "cannot\n"
    "be told from it. Half of the replicates or seeds choose, and the other half give the "
    "figures.\n"
    "With --cost it lists the rows that no cheaper row beats, and fits their exponents.\n",
    "fgdsweep best results/scaling --over features,n --cost 'n * features * repeats'",
    TAKES(FLAG_OVER) | TAKES(FLAG_COST) | TAKES(FLAG_METRIC) | TAKES(FLAG_WHERE) |
        TAKES(FLAG_FORMAT),
    .fill = fill};
