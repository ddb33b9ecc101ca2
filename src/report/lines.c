#include "report/lines.h"

#include "config/keys.h"
#include "tables/columns.h"

bool has_own_label(const table *t, size_t row)
{
    const char *label = table_text(t, row, table_column(t, "label")),
               *name = table_text(t, row, table_column(t, "method"));
    char spelled[96];
    snprintf(spelled, sizeof spelled, "%s(%s)", name,
             table_text(t, row, table_column(t, "repeats")));
    return strcasecmp(label, spelled) != 0 && strcasecmp(label, name) != 0;
}

/* The words of a row, and a label of its own. */
static uint64_t kind_of(const table *t, size_t row)
{
    /* Which of the two fair rules a row has may follow from x. */
    const column_set rule = {{table_column(t, "step_rule"), key_column(t, KEY_PILOTS)},
                             row_is_tuned(t, row) ? 2 : 0};
    uint64_t kind =
        hash_text(0, has_own_label(t, row) ? table_text(t, row, table_column(t, "label")) : "");
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++)
        if (isnan(table_number(t, row, column)) && !axes_has(&rule, column))
            kind = hash_text(hash_u64(kind, column), table_text(t, row, column));
    return kind;
}

static size_t count_of(const hash_index *counts, uint64_t key)
{
    const size_t count = index_find(counts, key);
    return count == NOT_FOUND ? 0 : count;
}

/* In a full product, the k-th row of a kind at each x is on one line, even if repeats follow x. */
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
    SCOPED(index_free) hash_index counts = {0};
    bool is_product = true;
    TRY(trace_by_order(t, rows, x, &counts, line_keys, &is_product));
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

typedef struct {
    uint64_t line;
    size_t row;
} row_on_line;

static int by_line_and_row(const void *left, const void *right)
{
    const row_on_line *a = left, *b = right;
    return a->line != b->line ? COMPARE(a->line, b->line) : COMPARE(a->row, b->row);
}

static status describe_line(table *t, const row_on_line *line, size_t count, size_t column)
{
    const size_t first = line[0].row, last = line[count - 1].row;
    if (isnan(table_number(t, first, column)) ||
        table_number(t, first, column) == table_number(t, last, column))
        return STATUS_OK;
    char ends[2 * sizeof(brief_cell) + 8];
    snprintf(ends, sizeof ends, "%s to %s", table_brief(t, first, column).text,
             table_brief(t, last, column).text);
    for (size_t i = 0; i < count; i++)
        TRY(table_replace(t, line[i].row, column, ends));
    return STATUS_OK;
}

status describe_by_lines(table *copy, const row_list *rows, size_t x, const column_set *kept)
{
    uint64_t *line_keys;
    row_on_line *sorted;
    TRY(ARENA_ALLOCATE(&copy->pool, line_keys, rows->count));
    TRY(ARENA_ALLOCATE(&copy->pool, sorted, rows->count));
    TRY(trace_lines(copy, rows, x, line_keys));
    for (size_t i = 0; i < rows->count; i++)
        sorted[i] = (row_on_line){line_keys[i], rows->items[i]};
    sort(sorted, rows->count, sizeof *sorted, by_line_and_row);

    const size_t first_parameter = table_first_parameter(copy),
                 parameter_end = table_parameter_end(copy);
    for (size_t first = 0, end = 0; first < rows->count; first = end) {
        while (end < rows->count && sorted[end].line == sorted[first].line)
            end++;
        for (size_t column = first_parameter; column < parameter_end; column++)
            if (column != x && !axes_has(kept, column))
                TRY(describe_line(copy, sorted + first, end - first, column));
    }
    return STATUS_OK;
}
