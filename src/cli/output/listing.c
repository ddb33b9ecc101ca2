#include "cli/output/listing.h"

#include "cli/output/terminal.h"

void listing_put(listing *l, const char *text)
{
    const char *copy = arena_text(&l->pool, text, strlen(text));
    l->failed |= !copy || APPEND(l->cells, copy) != STATUS_OK;
}

void listing_put_number(listing *l, double value, int digits)
{
    listing_put(l, number_brief(value, digits).text);
}

void listing_end_row(listing *l)
{
    if (!l->width)
        l->width = l->cells.count;
}

void listing_put_names(listing *l, const table *t, const column_set *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        listing_put(l, table_name(t, columns->items[i]));
}

void listing_put_cells(listing *l, const table *t, size_t row, const column_set *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        listing_put(l, table_brief(t, row, columns->items[i]).text);
}

void listing_put_titles(listing *l, const table *t, const column_set *columns,
                        const char *const *own)
{
    listing_put_names(l, t, columns);
    for (; *own; own++)
        listing_put(l, *own);
    listing_end_row(l);
}

void listing_put_z(listing *l, double z)
{
    char shown[32] = "";
    if (!isnan(z))
        snprintf(shown, sizeof shown, fabs(z) < 1e6 ? "%.2f" : "%.1e", z);
    listing_put(l, shown);
}

void listing_put_ruling(listing *l, const ruling *f, const char *subject, const char *remark)
{
    char why[300];
    const int length =
        f->cause ? snprintf(why, sizeof why, "%s%s%s", subject, subject[0] ? ": " : "", f->cause)
                 : snprintf(why, sizeof why, "%.200s", remark);
    if (!isnan(f->replicates_needed))
        snprintf(why + length, sizeof why - (size_t)length, "; %s replicates would settle it",
                 number_brief(f->replicates_needed, 2).text);
    listing_put_number(l, f->verdict == VERDICT_FAIL ? NAN : round_to_digits(f->resolution, 2), 2);
    listing_put(l, f->verdict == VERDICT_NONE ? "not judged" : verdict_names[f->verdict]);
    listing_put(l, why);
}

typedef struct {
    size_t width;
    bool filled, textual;
} column_shape;

static void measure(const listing *l, column_shape *shapes)
{
    for (size_t i = 0; i < l->cells.count; i++) {
        const char *text = l->cells.items[i];
        column_shape *shape = &shapes[i % l->width];
        shape->width = MAX(shape->width, text_width(text));
        if (i >= l->width && text[0]) {
            shape->filled = true;
            shape->textual |= text[strspn(text, "0123456789+-.e%Inf ±()")] != '\0';
        }
    }
}

static void put_row(buffer *line, const char *const *cells, const column_shape *shapes,
                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const int padding = (int)(shapes[i].width - text_width(cells[i]));
        const int before = shapes[i].textual ? 0 : padding;
        if (shapes[i].filled)
            buffer_printf(line, "%*s%s%*s  ", before, "", cells[i], padding - before, "");
    }
    while (line->size && line->bytes[line->size - 1] == ' ')
        buffer_truncate(line, line->size - 1);
}

void listing_free(listing *l)
{
    free(l->cells.items);
    arena_free(&l->pool);
    *l = (listing){0};
}

status listing_print(listing *l)
{
    column_shape *shapes = l->failed ? NULL : arena_allocate(&l->pool, l->width, sizeof *shapes);
    SCOPED(buffer_free) buffer line = {0};
    if (shapes)
        measure(l, shapes);
    for (size_t i = 0; shapes && i < l->cells.count; i += l->width) {
        buffer_truncate(&line, 0);
        put_row(&line, l->cells.items + i, shapes, l->width);
        say("%s", buffer_text(&line));
    }
    const status result = shapes ? buffer_status(&line) : STATUS_FAILED;
    listing_free(l);
    return result;
}

static void add_named(const table *t, const char *const *names, column_set *columns)
{
    for (; *names; names++)
        axes_add(columns, table_column(t, *names));
}

status naming_columns(const table *t, const char *const *leading, column_set *columns)
{
    *columns = (column_set){{table_column(t, "label")}, 1};
    add_named(t, leading, columns);
    return axes_name_all(t, columns);
}

status print_table(const table *t, const char *const *leading, const char *const *trailing)
{
    column_set columns;
    TRY(naming_columns(t, leading, &columns));
    add_named(t, trailing, &columns);
    listing l = {0};
    listing_put_names(&l, t, &columns);
    listing_end_row(&l);
    for (size_t row = 0; row < t->row_count; row++)
        listing_put_cells(&l, t, row, &columns);
    return listing_print(&l);
}
