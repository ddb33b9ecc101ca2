#include "input/delimited.h"

#include "base/number.h"
#include "base/text.h"
#include "input/selection.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define LARGEST_CELL 1e50

/* The first cell seen with some decimal mark. */
typedef struct {
    csv_field field;
    size_t line;
} sighting;

typedef struct {
    const char *path;
    const input_request *request;
    arena pool;
    layout layout;
    selection selection;
    csv_row row;
    LIST(double) values;
    sighting point, comma;
    bool surely_decimal_comma, guessed_encoding;
} delimited;

static status reject_cell(const delimited *s, size_t column, const char *fault)
{
    const csv_field field = s->row.fields.items[column];
    char name[64] = "";
    if (s->layout.names && s->layout.names[column][0])
        snprintf(name, sizeof name, " (%.50s)", s->layout.names[column]);
    return REJECT("%s: line %zu, column %zu%s: '%.*s' %s%s", s->path, s->row.line, column + 1, name,
                  (int)MIN(field.length, 40), field.text, fault,
                  s->request->kind == INPUT_DATA
                      ? "; mend it, or leave the column out with data_columns"
                      : "");
}

/* 1,234 might be a thousand and more; 0,234, 1,23 and 1234,567 cannot. */
static void note_comma(delimited *s, csv_field field, const char *comma)
{
    const char *digits = field.text + (field.text[0] == '-');
    s->surely_decimal_comma |=
        field.text + field.length - comma != 4 || comma - digits > 3 || digits[0] == '0';
    if (!s->comma.line)
        s->comma = (sighting){field, s->row.line};
}

static status read_cell(delimited *s, size_t column, double *value)
{
    const csv_field field = s->row.fields.items[column];
    if (!cell_number(field, value))
        return reject_cell(s, column,
                           cell_is_missing(field) ? "is a missing value" : "is text, not a number");
    if (!(fabs(*value) <= LARGEST_CELL))
        return reject_cell(s, column, "is over the limit of 1e50");
    const bool may_hold_comma = field.quoted || s->layout.data.delimiter != ',';
    const char *comma = may_hold_comma ? memchr(field.text, ',', field.length) : NULL;
    if (comma)
        note_comma(s, field, comma);
    else if (!s->point.line && memchr(field.text, '.', field.length))
        s->point = (sighting){field, s->row.line};
    return STATUS_OK;
}

static status check_width(delimited *s)
{
    size_t count = s->row.fields.count;
    while (count > s->layout.width && !s->row.fields.items[count - 1].length)
        count--;
    if (s->row.unclosed)
        return REJECT("%s: line %zu: a quote opens and never closes", s->path, s->row.line);
    if (count != s->layout.width)
        return REJECT(
            "%s: line %zu, column %zu: a ragged row, with %zu cell%s where the others have %zu",
            s->path, s->row.line, MIN(count, s->layout.width) + 1, count, plural((double)count),
            s->layout.width);
    return STATUS_OK;
}

static status read_rows(delimited *s)
{
    const size_t count = s->selection.columns.count;
    for (csv_cursor cursor = s->layout.data;;) {
        TRY(next_filled_row(&cursor, &s->row));
        if (!s->row.line)
            return STATUS_OK;
        TRY(check_width(s));
        if (s->values.count + count > s->values.capacity)
            TRY(require_memory(16 * (double)s->values.capacity, s->path));
        TRY(RESERVE(s->values, s->values.count + count));
        for (size_t i = 0; i < count; i++)
            TRY(read_cell(s, s->selection.columns.items[i], &s->values.items[s->values.count++]));
    }
}

static status check_decimal_marks(const delimited *s)
{
    const csv_field comma = s->comma.field, point = s->point.field;
    if (s->comma.line && s->point.line)
        return REJECT("%s: '%.*s' on line %zu has a comma and '%.*s' on line %zu a point; save the "
                      "numbers without thousands separators",
                      s->path, (int)comma.length, comma.text, s->comma.line, (int)point.length,
                      point.text, s->point.line);
    if (s->comma.line && !s->surely_decimal_comma && s->layout.data.delimiter != ';')
        return REJECT("%s: line %zu: in '%.*s' the comma may mark decimals or thousands; save the "
                      "numbers with decimal points",
                      s->path, s->comma.line, (int)comma.length, comma.text);
    return STATUS_OK;
}

static status shape_vector(delimited *s, matrix *m, bool *had_header)
{
    if (m->rows > 1 && m->columns > 1)
        return REJECT("%s has %zu rows and %zu columns, but a vector is one row or one column%s",
                      s->path, m->rows, m->columns,
                      s->layout.data.delimiter == ',' && !s->point.line
                          ? "; if its commas are decimal commas, save it with points"
                          : "");
    /* pandas heads an unnamed Series with a 0. */
    if (s->request->length && m->rows == s->request->length + 1 && !*had_header &&
        s->layout.data.next[0] == '0' && strchr("\r\n", s->layout.data.next[1])) {
        memmove(m->values, m->values + 1, --m->rows * sizeof *m->values);
        *had_header = true;
    }
    m->rows *= m->columns;
    m->columns = 1;
    return STATUS_OK;
}

static void write_note(const delimited *s, const matrix *m, bool had_header, buffer *notes)
{
    const size_t used = s->selection.columns.count, titles = s->layout.title_lines;
    if (s->request->kind == INPUT_VECTOR)
        buffer_printf(notes, "read %s: %zu numbers", s->path, m->rows);
    else
        buffer_printf(notes, "read %s: %zu rows, %zu columns", s->path, m->rows, m->columns);
    if (s->request->columns)
        buffer_printf(notes, " of %zu", s->layout.width);
    buffer_put_text(notes, had_header ? "; a header" : "; no header");
    if (titles)
        buffer_printf(notes, "; skipped %zu title line%s", titles, plural((double)titles));
    if (s->selection.skipped && used < s->layout.width)
        buffer_printf(notes, "; skipped column 1 as %s", s->selection.skipped);
    buffer_put_text(notes, s->comma.line ? "; decimal commas" : "");
    buffer_put_text(notes, s->guessed_encoding ? "; taken as Windows-1252" : "");
    buffer_put_text(notes, s->request->standardize ? "; standardized\n" : "\n");
}

static status read_delimited(delimited *s, buffer *content, matrix *m, buffer *notes)
{
    TRY(text_decode(content, s->path, &s->guessed_encoding));
    TRY(layout_detect(&s->layout, &s->pool, buffer_text(content), s->path));
    TRY(select_columns(&s->selection, &s->layout, s->request, s->path));
    TRY(read_rows(s));
    TRY(check_decimal_marks(s));
    if (!s->values.count)
        return REJECT("%s has no rows of numbers", s->path);
    const size_t columns = s->selection.columns.count;
    *m = (matrix){s->values.count / columns, columns, s->values.items, 0};
    bool had_header = s->layout.names;
    if (s->request->kind == INPUT_VECTOR)
        TRY(shape_vector(s, m, &had_header));
    write_note(s, m, had_header, notes);
    return STATUS_OK;
}

status delimited_read(buffer *content, const char *path, const input_request *request, matrix *m,
                      buffer *notes)
{
    delimited s = {.path = path, .request = request};
    const status result = read_delimited(&s, content, m, notes);
    m->values = s.values.items;
    free(s.row.fields.items);
    free(s.selection.columns.items);
    arena_free(&s.pool);
    return result;
}
