#include "base/csv.h"

#include "base/base.h"

static bool ends_line(char c)
{
    return c == '\n' || c == '\r' || !c;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool is_padding(const csv_cursor *cursor, char c)
{
    return is_blank(c) && (c != cursor->delimiter || c == ' ');
}

static bool ends_field(const csv_cursor *cursor, char c)
{
    return c == cursor->delimiter || ends_line(c) || (c == '\t' && cursor->delimiter == ' ');
}

static const char *skip_padding(const csv_cursor *cursor, const char *p)
{
    while (is_padding(cursor, *p))
        p++;
    return p;
}

static const char *closing_quote(const char *p)
{
    while ((p = strchr(p, '"')) && p[1] == '"')
        p += 2;
    return p;
}

static csv_field read_field(csv_cursor *cursor, csv_row *row)
{
    const char *start = skip_padding(cursor, cursor->next), *p = start;
    if (*start == '"') {
        const char *close = closing_quote(start + 1);
        row->unclosed |= !close;
        if (close && (ends_field(cursor, close[1]) ||
                      ends_field(cursor, *skip_padding(cursor, close + 1)))) {
            for (; p < close; p++)
                cursor->lines_read += *p == '\n';
            cursor->next = skip_padding(cursor, close + 1);
            return (csv_field){start + 1, (size_t)(close - start - 1), true};
        }
    }
    while (!ends_field(cursor, *p))
        p++;
    cursor->next = skip_padding(cursor, p);
    while (p > start && is_blank(p[-1]))
        p--;
    return (csv_field){start, (size_t)(p - start), false};
}

status csv_read_row(csv_cursor *cursor, csv_row *row)
{
    row->fields.count = 0;
    row->unclosed = false;
    row->line = ++cursor->lines_read;
    for (;;) {
        const csv_field field = read_field(cursor, row);
        TRY(APPEND(row->fields, field));
        if (ends_line(*cursor->next))
            break;
        cursor->next += cursor->delimiter != ' ';
    }
    if (cursor->next[0] == '\r' && cursor->next[1] == '\n')
        cursor->next++;
    cursor->next += *cursor->next != '\0';
    return STATUS_OK;
}

char *csv_field_text(arena *pool, csv_field field)
{
    char *text = arena_text(pool, field.text, field.length);
    if (text && field.quoted) {
        char *out = text;
        for (const char *in = text; *in; in += in[0] == '"' && in[1] == '"' ? 2 : 1)
            *out++ = *in;
        *out = '\0';
    }
    return text;
}

static bool looks_like_formula(const char *text)
{
    text += strspn(text, "' ");
    return *text && strchr("=+-@\t\r", *text);
}

void csv_put_text(buffer *out, const char *text)
{
    const size_t length = strlen(text);
    const bool quote =
        strpbrk(text, ",;\"\r\n\t") || (length && (text[0] == ' ' || text[length - 1] == ' '));
    if (quote)
        buffer_put_char(out, '"');
    if (looks_like_formula(text))
        buffer_put_char(out, '\'');
    for (const char *mark; (mark = strchr(text, '"')); text = mark + 1) {
        buffer_put(out, text, (size_t)(mark - text));
        buffer_put_text(out, "\"\"");
    }
    buffer_put_text(out, text);
    buffer_put_text(out, quote ? "\"," : ",");
}

void csv_put_number(buffer *out, double value)
{
    char *room = buffer_extend(out, NUMBER_ROOM);
    if (!room)
        return;
    char *end = number_write(room, value);
    *end++ = ',';
    buffer_truncate(out, (size_t)(end - out->bytes));
}

void csv_end_row(buffer *out)
{
    if (out->size)
        buffer_truncate(out, out->size - 1);
    buffer_put_text(out, "\r\n");
}

const char *csv_unguard(const char *cell)
{
    return cell + (cell[0] == '\'' && looks_like_formula(cell));
}

void csv_row_free(csv_row *row)
{
    free(row->fields.items);
}
