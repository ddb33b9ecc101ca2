#include "report/pairing.h"

#include "tables/columns.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* What makes the data and the start, unless the condition speaks of it. */
static column_set problem_columns(const table *t, const quantity *condition)
{
    static const key_id of_problem[] = {
        KEY_D,       KEY_DESIGN,       KEY_RANK,        KEY_FACTOR,     KEY_DECAY,
        KEY_DATA,    KEY_DATA_COLUMNS, KEY_STANDARDIZE, KEY_THETA_STAR, KEY_THETA_0,
        KEY_NOISE,   KEY_NOISE_SD,     KEY_RESPONSE,    KEY_INTERCEPT,  KEY_HEADER,
        KEY_MISSING, KEY_LINK,         KEY_DEGREE,      KEY_OVERLAP_0};
    column_set columns = {0};
    for (size_t i = 0; i < COUNT_OF(of_problem); i++)
        if (!quantity_names(condition, key_column(t, of_problem[i])))
            axes_add(&columns, key_column(t, of_problem[i]));
    return columns;
}

static bool differ(const table *t, size_t a, size_t b, size_t column)
{
    return strcmp(table_text(t, a, column), table_text(t, b, column)) != 0;
}

static int step_distance(const table *t, size_t a, size_t b)
{
    return differ(t, a, b, table_column(t, "step_scale")) +
           differ(t, a, b, table_column(t, "step_offset"));
}

/* The number of samples counts most, then the job's own axes. The step's constants are left out,
 * since they mostly follow from the rest. */
static int distance(const table *t, size_t a, size_t b)
{
    const size_t first_key = table_column(t, "method");
    int sum = 10000 * differ(t, a, b, table_column(t, "step")) - step_distance(t, a, b);
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++)
        sum += differ(t, a, b, column) * (column < first_key ? 100 : 1);
    return sum;
}

static status reject_tie(const table *t, const quantity *condition, size_t row, size_t a, size_t b)
{
    size_t column = table_first_parameter(t);
    while (column < table_parameter_end(t) && !differ(t, a, b, column))
        column++;
    return REJECT_AT(condition->source,
                     "%.80s could be set against two baselines, with %s %.40s and %.40s; add that "
                     "to the condition",
                     table_text(t, row, table_column(t, "label")), table_name(t, column),
                     table_text(t, a, column), table_text(t, b, column));
}

/* `older` chains the baselines of one problem. */
static status nearest(const table *t, const quantity *condition, size_t row, size_t newest,
                      const size_t *older, size_t *best)
{
    int least = INT_MAX;
    *best = NOT_FOUND;
    for (size_t other = newest; other != NOT_FOUND; other = older[other]) {
        const int found = 3 * distance(t, row, other) + step_distance(t, row, other);
        *best = found < least ? other : *best;
        least = MIN(least, found);
    }
    /* The step decides only between baselines that differ in nothing else. */
    for (size_t other = newest; other != NOT_FOUND; other = older[other])
        if (distance(t, row, other) == least / 3 &&
            differ(t, other, *best, table_column(t, "id")) &&
            (distance(t, other, *best) || step_distance(t, row, other) == least % 3))
            return reject_tie(t, condition, row, other, *best);
    return STATUS_OK;
}

status pair_with_baselines(const table *t, const row_list *rows, quantity *condition,
                           size_t *baselines)
{
    const column_set setting = problem_columns(t, condition);
    hash_index newest = {0};
    size_t *older;
    TRY(ALLOCATE(older, t->row_count));
    status result = STATUS_OK;
    for (size_t row = 0; result == STATUS_OK && row < t->row_count; row++)
        if (quantity_of(condition, t, row, "_mean") != 0) {
            older[row] = index_find(&newest, axes_key(t, row, &setting));
            result = index_set(&newest, axes_key(t, row, &setting), row);
        }
    if (result == STATUS_OK && !newest.count)
        result = REJECT_AT(condition->source, "no row meets '%.80s'", condition->source->text);
    for (size_t i = 0; result == STATUS_OK && i < rows->count; i++)
        result = nearest(t, condition, rows->items[i],
                         index_find(&newest, axes_key(t, rows->items[i], &setting)), older,
                         &baselines[i]);
    index_free(&newest);
    free(older);
    return result;
}

/* The words of a row, and its label unless that merely spells the method and its repeats. */
static uint64_t kind_of(const table *t, size_t row)
{
    const char *label = table_text(t, row, table_column(t, "label")),
               *name = table_text(t, row, table_column(t, "method"));
    char spelled[64];
    snprintf(spelled, sizeof spelled, "%s(%s)", name,
             table_text(t, row, table_column(t, "repeats")));
    uint64_t kind =
        hash_text(0, !strcasecmp(label, spelled) || !strcasecmp(label, name) ? "" : label);
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++)
        if (isnan(table_number(t, row, column)))
            kind = hash_text(hash_u64(kind, column), table_text(t, row, column));
    return kind;
}

static size_t count_of(const hash_index *counts, uint64_t key)
{
    const size_t count = index_find(counts, key);
    return count == NOT_FOUND ? 0 : count;
}

/* In a full product, the k-th row of a kind at each x is on one line, even if its repeats follow x.
 */
static status trace_by_order(const table *t, const row_list *rows, size_t x, hash_index *counts,
                             uint64_t *line_keys, bool *is_product)
{
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < rows->count; i++) {
            const uint64_t kind = kind_of(t, rows->items[i]),
                           place = hash_text(kind, table_text(t, rows->items[i], x));
            const size_t count = count_of(counts, place);
            if (pass) {
                *is_product &= count == count_of(counts, kind);
                continue;
            }
            line_keys[i] = hash_u64(kind, count);
            TRY(index_set(counts, place, count + 1));
            TRY(index_set(counts, kind, MAX(count + 1, count_of(counts, kind))));
        }
    return STATUS_OK;
}

status trace_lines(const table *t, const row_list *rows, size_t x, uint64_t *line_keys)
{
    hash_index counts = {0};
    bool is_product = true;
    const status result = trace_by_order(t, rows, x, &counts, line_keys, &is_product);
    index_free(&counts);
    TRY(result);
    column_set all = {{x}, 1}, others = {0};
    if (is_product)
        return STATUS_OK;
    TRY(axes_complete(t, rows, &all));
    for (size_t i = 1; i < all.count; i++)
        axes_add(&others, all.items[i]);
    for (size_t i = 0; i < rows->count; i++)
        line_keys[i] = hash_u64(kind_of(t, rows->items[i]), axes_key(t, rows->items[i], &others));
    return STATUS_OK;
}
