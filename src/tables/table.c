#include "tables/table.h"

#include "config/keys.h"

static status take_row(table *t, const csv_row *row)
{
    if (!t->column_count)
        t->column_count = row->fields.count;
    if (t->column_count > MOST_TABLE_COLUMNS - KEY_COUNT)
        return FAIL("%s has more columns than any job gives; running the job again rewrites it",
                    t->path.text);
    if (row->fields.count != t->column_count)
        return FAIL("%s:%zu: %zu cells under %zu names; running the job again rewrites this file",
                    t->path.text, row->line, row->fields.count, t->column_count);
    for (size_t i = 0; i < row->fields.count; i++) {
        const csv_field field = row->fields.items[i];
        char *text = t->content.bytes + (field.text - t->content.bytes);
        text[field.length] = '\0'; /* the cursor is past it */
        if (field.quoted && !(text = csv_field_text(&t->pool, field)))
            return STATUS_FAILED;
        TRY(APPEND(t->cells, csv_unguard(text)));
    }
    return STATUS_OK;
}

status table_parse(table *t)
{
    TRY(buffer_status(&t->content));
    csv_cursor cursor = {buffer_text(&t->content), ',', 0};
    SCOPED(csv_row_free) csv_row row = {0};
    while (*cursor.next) {
        TRY(csv_read_row(&cursor, &row));
        TRY(take_row(t, &row));
    }
    t->row_count = t->column_count ? t->cells.count / t->column_count - 1 : 0;
    return t->row_count ? STATUS_OK : FAIL("%s has no rows", t->path.text);
}

status table_require(const table *t, const char *const *names)
{
    for (; *names; names++)
        if (table_column(t, *names) == NOT_FOUND)
            return FAIL("%s has no column '%s'; running the job again rewrites this file",
                        t->path.text, *names);
    return STATUS_OK;
}

status table_load(table *t, const char *folder, const char *name, const char *const *required)
{
    *t = (table){0};
    TRY(path_join(&t->path, folder, name));
    if (file_read(t->path.text, INFINITY, &t->content) != STATUS_OK)
        return FAIL("%s; a run writes it when it finishes or stops", error_message());
    TRY(table_parse(t));
    TRY(table_require(t, (const char *[]){"id", "label", "seed", NULL}));
    return table_require(t, required);
}

void table_free(table *t)
{
    buffer_free(&t->content);
    arena_free(&t->pool);
    free(t->cells.items);
    *t = (table){0};
}

status table_copy(table *copy, const table *t)
{
    *copy = (table){t->path, .row_count = t->row_count, .column_count = t->column_count,
                    .varied = t->varied};
    TRY(RESERVE(copy->cells, t->cells.count));
    copy->cells.count = t->cells.count;
    memcpy(copy->cells.items, t->cells.items, t->cells.count * sizeof *t->cells.items);
    return STATUS_OK;
}

status table_replace(table *t, size_t row, size_t column, const char *text)
{
    return ARENA_COPY(&t->pool, t->cells.items[(row + 1) * t->column_count + column], text);
}

status table_insert_column(table *t, size_t column, const char *name)
{
    const size_t width = t->column_count++;
    TRY(RESERVE(t->cells, t->cells.count + t->row_count + 1));
    t->cells.count += t->row_count + 1;
    for (size_t line = t->row_count + 1; line--;) {
        const char **from = t->cells.items + line * width, **to = from + line;
        memmove(to + column + 1, from + column, (width - column) * sizeof *to);
        memmove(to, from, column * sizeof *to);
        to[column] = line ? "" : name;
    }
    return STATUS_OK;
}

static size_t column_from(const table *t, size_t first, const char *name)
{
    for (size_t column = first; column < t->column_count; column++)
        if (!strcmp(table_name(t, column), name))
            return column;
    return NOT_FOUND;
}

size_t table_column(const table *t, const char *name)
{
    return column_from(t, 0, name);
}

size_t table_result_column(const table *t, const char *name)
{
    return column_from(t, table_parameter_end(t), name);
}

const char *table_name(const table *t, size_t column)
{
    return t->cells.items[column];
}

const char *table_text(const table *t, size_t row, size_t column)
{
    return column == NOT_FOUND ? "" : t->cells.items[(row + 1) * t->column_count + column];
}

double table_number(const table *t, size_t row, size_t column)
{
    const char *text = table_text(t, row, column);
    double value;
    if (number_parse(text, strlen(text), '.', &value))
        return value;
    return !strcmp(text, "Inf") ? INFINITY : !strcmp(text, "-Inf") ? -INFINITY : NAN;
}

brief_cell table_brief(const table *t, size_t row, size_t column)
{
    const bool measured = column > table_parameter_end(t);
    const double value =
        strcmp(table_name(t, column), "label") ? table_number(t, row, column) : NAN;
    const char *name = table_name(t, column), *text = table_text(t, row, column);
    brief_cell out;
    if (isfinite(value) && word_is_listed(name, (const char *[]){"z", "mspe_z", "bias_z", NULL}) &&
        fabs(value) < 1e6)
        snprintf(out.text, sizeof out.text, "%.2f", value);
    else if (isfinite(value))
        snprintf(out.text, sizeof out.text, "%s", number_brief(value, measured ? 4 : 6).text);
    else
        text_shorten(out.text, sizeof out.text, text);
    return out;
}

void table_put_cell(buffer *out, const table *t, size_t row, size_t column)
{
    const char *text = table_text(t, row, column);
    if (column != table_column(t, "label") && !isnan(table_number(t, row, column)))
        buffer_printf(out, "%s,", text);
    else
        csv_put_text(out, text);
}
