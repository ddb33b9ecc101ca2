#include "store/table.h"

#include "base/number.h"

#include <math.h>
#include <string.h>

static status take_row(table *t, const csv_row *row)
{
    if (!t->column_count)
        t->column_count = row->fields.count;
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

status table_load(table *t, const char *folder, const char *name, const char *const *required)
{
    *t = (table){0};
    TRY(path_join(&t->path, folder, name));
    if (file_read(t->path.text, INFINITY, &t->content) != STATUS_OK)
        return FAIL("%s; a run writes it when it finishes or stops", error_message());
    csv_cursor cursor = {buffer_text(&t->content), ',', 0};
    csv_row row = {0};
    status result = STATUS_OK;
    while (result == STATUS_OK && *cursor.next)
        if ((result = csv_read_row(&cursor, &row)) == STATUS_OK)
            result = take_row(t, &row);
    free(row.fields.items);
    TRY(result);
    t->row_count = t->column_count ? t->cells.count / t->column_count - 1 : 0;
    static const char *const always[] = {"id", "label", "seed", NULL};
    for (const char *const *names = always; names; names = names == always ? required : NULL)
        for (size_t i = 0; names[i]; i++)
            if (table_column(t, names[i]) == NOT_FOUND)
                return FAIL("%s has no column '%s'; running the job again rewrites this file",
                            t->path.text, names[i]);
    return t->row_count ? STATUS_OK : FAIL("%s has no rows", t->path.text);
}

void table_free(table *t)
{
    buffer_free(&t->content);
    arena_free(&t->pool);
    free(t->cells.items);
    *t = (table){0};
}

size_t table_column(const table *t, const char *name)
{
    for (size_t column = 0; column < t->column_count; column++)
        if (!strcmp(table_name(t, column), name))
            return column;
    return NOT_FOUND;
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

bool table_varies(const table *t, size_t column)
{
    for (size_t row = 1; row < t->row_count; row++)
        if (strcmp(table_text(t, row, column), table_text(t, 0, column)) != 0)
            return true;
    return false;
}
