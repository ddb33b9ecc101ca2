#include "input/lines.h"
#include "base/base.h"

#define DIGITS "0123456789"

bool cell_number(csv_field field, double *value)
{
    for (; field.length && field.text[0] == ' '; field.length--)
        field.text++;
    while (field.length && field.text[field.length - 1] == ' ')
        field.length--;
    if (number_parse(field.text, field.length, '.', value) ||
        number_parse(field.text, field.length, ',', value))
        return true;
    *value = field.length == 4;
    return (field.length == 4 || field.length == 5) &&
           !strncasecmp(field.text, field.length == 4 ? "true" : "false", field.length);
}

bool cell_is_missing(csv_field field)
{
    static const char *const marks[] = {"",     "NA",       "N/A",       "#N/A", "NaN",  "null",
                                        "None", "?",        "-",         ".",    "<NA>", "-NaN",
                                        "+NaN", "nan(ind)", "-nan(ind)", NULL};
    char text[12] = "";
    if (field.length >= sizeof text)
        return false;
    memcpy(text, field.text, field.length);
    return word_position(text, marks) >= 0;
}

bool cell_is_missing_word(csv_field field)
{
    static const char *const marks[] = {"",    "NA",  "na",   "N/A",  "n/a",  "#N/A", "<NA>", "NaN",
                                        "nan", "NAN", "-nan", "NULL", "null", "?",    ".",    NULL};
    char text[8] = "";
    return field.length < sizeof text &&
           word_is_listed(memcpy(text, field.text, field.length), marks);
}

/* Copies a short cell, with a plain space for any other kind. */
static bool with_plain_spaces(csv_field field, char out[NUMBER_ROOM])
{
    size_t length = 0;
    for (size_t i = 0; i < field.length && length + 1 < NUMBER_ROOM; length++) {
        const size_t space = text_odd_space(field.text + i);
        out[length] = (char)(space ? ' ' : field.text[i]);
        i += MAX(space, 1);
    }
    out[length] = '\0';
    return length + 1 < NUMBER_ROOM;
}

/* Of a cell such as 1,137.50 or 1 137; or 0 if its digits are not in groups of three. */
static char thousands_mark(const char *text)
{
    const char *c = text + (*text == '+' || *text == '-');
    const size_t digits = strspn(c, DIGITS);
    const char mark = c[digits];
    if (!digits || digits > 3 || *c == '0' || !mark || !strchr(",.' ", mark))
        return '\0';
    const char *const groups = c += digits;
    while (*c == mark && strspn(c + 1, DIGITS) == 3)
        c += 4;
    const bool ends = !*c || (*c != mark && strchr(".,", *c) && !c[1 + strspn(c + 1, DIGITS)]);
    return (char)(c > groups && ends ? mark : '\0');
}

bool cell_has_thousands(csv_field field)
{
    char text[NUMBER_ROOM];
    double value;
    return with_plain_spaces(field, text) && thousands_mark(text) &&
           !number_parse(field.text, field.length, '.', &value);
}

bool cell_number_with(csv_field field, char decimal, double *value)
{
    char text[NUMBER_ROOM], mark = '\0';
    if (decimal && with_plain_spaces(field, text))
        mark = thousands_mark(text);
    if (!mark || mark == decimal)
        return cell_number(field, value) &&
               !(decimal && memchr(field.text, decimal == '.' ? ',' : '.', field.length));
    size_t length = 0;
    for (const char *c = text; *c; c++)
        if (*c != mark)
            text[length++] = *c;
    return number_parse(text, length, decimal, value);
}

/* Inf, #DIV/0!, a typographic minus, or (alone on its line, where no neighbour shows the row to be
 * data) 12% and (2.5). Taken for a header, such a value would vanish instead of being refused. */
static bool is_spoiled_number(csv_field field, bool alone)
{
    static const char *const infinities[] = {"inf", "+inf", "-inf", "infinity", "-infinity", NULL};
    char text[32] = "";
    if (!field.length || field.length >= sizeof text)
        return false;
    memcpy(text, field.text, field.length);
    return word_position(text, infinities) >= 0 || !strncmp(text, "\xe2\x88\x92", 3) ||
           (text[0] == '#' && strchr("!?", text[field.length - 1])) ||
           (alone && strpbrk(text, "0123456789") && !text[strspn(text, "0123456789+-.,()%$' ")]);
}

bool cell_is_word(csv_field field, bool alone)
{
    return !cell_is_missing(field) && !is_spoiled_number(field, alone);
}

census count_cells(const csv_row *row)
{
    census c = {0};
    for (size_t i = 0; i < row->fields.count; i++) {
        const csv_field field = row->fields.items[i];
        double value;
        const bool number = cell_number(field, &value);
        c.filled += field.length > 0;
        c.numbers += number;
        c.words += !number && cell_is_word(field, row->fields.count == 1);
        c.width = field.length ? i + 1 : c.width;
    }
    return c;
}

/* "#N/A" and "#REF!" are a spreadsheet's cells, and "#12" may name a row. */
bool is_comment(const char *line)
{
    return line[0] == '#' && (strchr(" #\t\r\n", line[1]) || (line[1] >= 'a' && line[1] <= 'z'));
}

void skip_line(csv_cursor *cursor)
{
    const char *end = cursor->next + strcspn(cursor->next, "\r\n");
    cursor->next = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
    cursor->lines_read++;
}

/* "#ff0000,3,4" is a row of a table of three columns. */
static status is_row_after_all(const line_reader *in, csv_row *row, bool *is_row)
{
    csv_cursor ahead = in->cursor;
    *is_row = false;
    if (strchr(" #\t\r\n", ahead.next[1]))
        return STATUS_OK;
    TRY(csv_read_row(&ahead, row));
    *is_row = count_cells(row).numbers &&
              (in->width ? row->fields.count == in->width : ahead.delimiter != ' ');
    return STATUS_OK;
}

status next_filled_row(line_reader *in, csv_row *row)
{
    while (*in->cursor.next) {
        bool is_row = true;
        if (is_comment(in->cursor.next))
            TRY(is_row_after_all(in, row, &is_row));
        if (!is_row) {
            skip_line(&in->cursor);
            in->comments++;
            continue;
        }
        TRY(csv_read_row(&in->cursor, row));
        /* A lone "" is how pandas writes a missing value in a single column. */
        for (size_t i = 0; i < row->fields.count; i++)
            if (row->fields.items[i].length ||
                (row->fields.count == 1 && row->fields.items[i].quoted))
                return STATUS_OK;
        ++*(row->fields.count > 1 ? &in->empty_rows : &in->blank_lines);
    }
    row->line = 0;
    return STATUS_OK;
}

bool is_called_total(const csv_row *row)
{
    static const char *const names[] = {"total",   "totals", "total:", "grand total",
                                        "sum",     "summe",  "gesamt", "mean",
                                        "average", "all",    NULL};
    const csv_field *field = row->fields.items;
    char text[16] = "";
    while (field + 1 < row->fields.items + row->fields.count && !field->length)
        field++;
    if (field->length >= sizeof text || field->text[0] < 'A')
        return false;
    return word_position(memcpy(text, field->text, field->length), names) >= 0;
}
