#include "report/grouping.h"

#include "config/method.h"
#include "report/lines.h"
#include "tables/columns.h"

/* The first column in x that varies, else the first. */
static size_t column_along_x(const quantity *x, const table *t, const row_list *rows)
{
    for (size_t i = 0; i < x->expression.name_count; i++)
        if (x->columns[i] != NOT_FOUND && axes_varies(t, rows, x->columns[i]))
            return x->columns[i];
    return x->expression.name_count ? x->columns[0] : NOT_FOUND;
}

static bool is_categorical(const quantity *x, const table *t, const row_list *rows, size_t column)
{
    if (column == NOT_FOUND || strcmp(x->source->text, table_name(t, column)) != 0)
        return false;
    bool textual = column == table_column(t, "label");
    for (size_t i = 0; !textual && i < rows->count; i++)
        textual = table_text(t, rows->items[i], column)[0] &&
                  isnan(table_number(t, rows->items[i], column));
    return textual;
}

/* Methods whose x values do not overlap still get a line each. */
static status part_methods(arrangement *a, const table *t, const row_list *rows)
{
    column_set lines = a->series.columns;
    for (size_t i = 0; i < a->panels.columns.count; i++)
        axes_add(&lines, a->panels.columns.items[i]);
    size_t joined, parted;
    TRY(axes_count_groups(t, rows, &lines, &joined));
    axes_add(&lines, table_column(t, "method"));
    TRY(axes_count_groups(t, rows, &lines, &parted));
    if (parted > joined)
        axes_add(&a->series.columns, table_column(t, "method"));
    return STATUS_OK;
}

static status choose_columns(arrangement *a, const plot *p, const table *t, const row_list *rows)
{
    const size_t x = column_along_x(&p->x.value, t, rows), step = table_column(t, "step");
    column_set all = p->by;
    axes_add(&all, x);
    for (size_t i = 0; i < p->panels.count; i++)
        axes_add(&all, p->panels.items[i]);
    const size_t named = all.count;

    if (x < table_parameter_end(t) && !is_categorical(&p->x.value, t, rows, x)) {
        TRY(table_copy(&a->by_lines, t));
        TRY(describe_by_lines(&a->by_lines, rows, x, &all));
        t = &a->by_lines;
    }
    a->series.table = a->panels.table = a->categories.table = t;
    if (quantity_names(&p->where, step) && axes_varies(t, rows, step))
        axes_add(&all, step);
    if (p->lines != LINES_FRONTIER)
        TRY(axes_complete(t, rows, &all));
    a->series.columns = p->by;
    a->panels.columns = p->panels;
    for (size_t i = named; i < all.count; i++)
        axes_add(a->series.columns.count ? &a->panels.columns : &a->series.columns, all.items[i]);
    if (is_categorical(&p->x.value, t, rows, x))
        axes_add(&a->categories.columns, x);
    else if (!p->by.count)
        TRY(part_methods(a, t, rows));
    return STATUS_OK;
}

static status find_members(grouping *g, const row_list *rows, size_t most)
{
    const table *t = g->table;
    SCOPED(index_free) hash_index seen = {0};
    SCOPED(free_pointer) row_list firsts = {0};
    for (size_t i = 0; i < rows->count; i++) {
        const uint64_t key = axes_key(t, rows->items[i], &g->columns);
        if (index_find(&seen, key) == NOT_FOUND)
            TRY(APPEND(firsts, rows->items[i]));
        TRY(index_set(&seen, key, i));
    }
    g->found = firsts.count;
    g->count = MIN(most, g->found);
    for (size_t i = 0; i < g->count; i++) {
        g->examples[i] = firsts.items[i ? i * (g->found - 1) / (g->count - 1) : 0];
        g->keys[i] = axes_key(t, g->examples[i], &g->columns);
    }
    return STATUS_OK;
}

static size_t member_of(const grouping *g, size_t row)
{
    const uint64_t key = axes_key(g->table, row, &g->columns);
    for (size_t i = 0; i < g->count; i++)
        if (g->keys[i] == key)
            return i;
    return NOT_FOUND;
}

static int drawing_order(const void *left, const void *right)
{
    const placed_row *a = left, *b = right;
    const int ranks[] = {COMPARE(a->panel, b->panel), COMPARE(a->series, b->series),
                         COMPARE(isnan(a->x) != 0, isnan(b->x) != 0), COMPARE(a->x, b->x)};
    for (size_t i = 0; i < COUNT_OF(ranks); i++)
        if (ranks[i])
            return ranks[i];
    return COMPARE(a->row, b->row);
}

/* Keeps of each line the rows that no row further left, or at the same x, lies below. */
static void keep_frontiers(arrangement *a, plot *p, const table *t)
{
    size_t kept = 0;
    double least = INFINITY;
    for (const placed_row *one = a->rows.items; one < a->rows.items + a->rows.count; one++) {
        const placed_row *last = kept ? &a->rows.items[kept - 1] : NULL;
        const bool continues = last && last->panel == one->panel && last->series == one->series;
        const double y = quantity_of(&p->y.value, t, one->row, "_mean");
        if (y < (continues ? least : INFINITY)) {
            kept -= continues && last->x == one->x;
            a->rows.items[kept++] = *one;
            least = y;
        }
    }
    a->rows.count = kept;
}

static status place_rows(arrangement *a, plot *p, const table *t, row_list *rows)
{
    TRY(rows_where(t, &p->where, rows));
    rows_drop(t, &p->baseline, rows);
    TRY(choose_columns(a, p, t, rows));
    const size_t rule = axes_mixed_rules(t, rows);
    if (!axes_has(&a->panels.columns, rule) && !axes_has(&a->categories.columns, rule))
        axes_add(&a->series.columns, rule);
    TRY(find_members(&a->series, rows, MOST_SERIES));
    TRY(find_members(&a->panels, rows, MOST_PANELS));
    if (a->categories.columns.count)
        TRY(find_members(&a->categories, rows, MOST_CATEGORIES));
    for (size_t i = 0; i < rows->count; i++) {
        const size_t row = rows->items[i];
        const size_t category = a->categories.count ? member_of(&a->categories, row) : 0;
        placed_row placed = {member_of(&a->panels, row), member_of(&a->series, row), row,
                             .baseline = NOT_FOUND};
        if (placed.panel == NOT_FOUND || placed.series == NOT_FOUND || category == NOT_FOUND)
            continue;
        /* Within a category, the series stand side by side. */
        const double aside = 0.6 * (((double)placed.series + 0.5) / (double)a->series.count - 0.5);
        placed.x = a->categories.count ? (double)category + 1 + aside
                                       : quantity_of(&p->x.value, t, row, "_mean");
        TRY(APPEND(a->rows, placed));
    }
    sort(a->rows.items, a->rows.count, sizeof *a->rows.items, drawing_order);
    if (p->lines == LINES_FRONTIER)
        keep_frontiers(a, p, t);
    return STATUS_OK;
}

status arrange(arrangement *a, plot *p, const table *t)
{
    *a = (arrangement){.panels.is_of_panels = true};
    SCOPED(free_pointer) row_list rows = {0};
    return place_rows(a, p, t, &rows);
}

void arrangement_free(arrangement *a)
{
    free(a->rows.items);
    table_free(&a->by_lines);
}

/* One column's part in a title, in words where we have them. */
static void put_phrase(buffer *out, const table *t, size_t row, size_t column, bool is_panel)
{
    const char *name = table_name(t, column);
    const brief_cell value = table_brief(t, row, column);
    const int known =
        column == key_column(t, KEY_METHOD) ? word_position(value.text, method_names) : -1;
    if (known >= 0) {
        buffer_put_text(out, method_of(&(config){.method = (uint32_t)known})->label);
    } else if (!strcmp(name, "label") || !strcmp(name, "method") ||
               column == table_result_column(t, "trial")) {
        buffer_put_text(out, value.text);
    } else if (column == key_column(t, KEY_HIDDEN) &&
               (table_metrics(t) & LOSS_METRICS || table_result_column(t, "trial") != NOT_FOUND)) {
        const bool is_none = table_number(t, row, column) == 0;
        buffer_printf(out, "%s hidden %s", is_none ? "no" : value.text,
                      is_none ? "layer" : "units");
    } else {
        for (const char *c = name; *c; c++)
            buffer_put_char(out, (char)(*c == '_' && is_panel ? ' ' : *c));
        buffer_printf(out, " = %s", value.text);
    }
}

void group_title(buffer *out, const grouping *g, size_t member)
{
    const table *t = g->table;
    const size_t start = out->size, row = g->examples[member];
    for (size_t i = 0; i < g->columns.count; i++)
        if (table_text(t, row, g->columns.items[i])[0]) {
            buffer_put_text(out, out->size > start ? ", " : "");
            put_phrase(out, t, row, g->columns.items[i], g->is_of_panels);
        }
    if (out->size == start && g->columns.count)
        buffer_put_text(out, table_brief(t, row, table_column(t, "label")).text);
}
