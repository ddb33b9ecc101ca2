#include "input/layout.h"

#include "base/number.h"
#include "base/text.h"

#include <string.h>

enum { SAMPLE_ROWS = 60 };

bool cell_number(csv_field field, double *value)
{
    for (; field.length && field.text[0] == ' '; field.length--)
        field.text++;
    while (field.length && field.text[field.length - 1] == ' ')
        field.length--;
    return number_parse(field.text, field.length, '.', value) ||
           number_parse(field.text, field.length, ',', value);
}

bool cell_is_missing(csv_field field)
{
    static const char *const marks[] = {"",     "NA", "N/A", "#N/A", "NaN", "null",
                                        "None", "?",  "-",   ".",    NULL};
    char text[8] = "";
    if (field.length >= sizeof text)
        return false;
    memcpy(text, field.text, field.length);
    return word_position(text, marks) >= 0;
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

typedef struct {
    size_t filled, numbers, words;
    size_t width; /* up to the last filled cell */
} census;

static census count_cells(const csv_row *row)
{
    census c = {0};
    for (size_t i = 0; i < row->fields.count; i++) {
        const csv_field field = row->fields.items[i];
        double value;
        const bool number = cell_number(field, &value);
        c.filled += field.length > 0;
        c.numbers += number;
        c.words +=
            !number && !cell_is_missing(field) && !is_spoiled_number(field, row->fields.count == 1);
        c.width = field.length ? i + 1 : c.width;
    }
    return c;
}

/* "#N/A" and "#REF!" are a spreadsheet's cells, and "#12" may name a row. */
static bool is_comment(const char *line)
{
    return line[0] == '#' && (strchr(" #\t\r\n", line[1]) || (line[1] >= 'a' && line[1] <= 'z'));
}

static void skip_line(csv_cursor *cursor)
{
    const char *end = cursor->next + strcspn(cursor->next, "\r\n");
    cursor->next = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
    cursor->lines_read++;
}

status next_filled_row(csv_cursor *cursor, csv_row *row)
{
    while (*cursor->next) {
        if (is_comment(cursor->next)) {
            skip_line(cursor);
            continue;
        }
        TRY(csv_read_row(cursor, row));
        /* A lone "" is how pandas writes a missing value in a single column. */
        for (size_t i = 0; i < row->fields.count; i++)
            if (row->fields.items[i].length ||
                (row->fields.count == 1 && row->fields.items[i].quoted))
                return STATUS_OK;
    }
    row->line = 0;
    return STATUS_OK;
}

typedef struct {
    double score;
    size_t width;
} reading;

/* How well a delimiter explains the first rows: the commonest width among rows with numbers, and
 * how much of those rows it turns into numbers. */
static status try_delimiter(csv_cursor cursor, csv_row *row, reading *best)
{
    reading rows[SAMPLE_ROWS];
    size_t count = 0;
    for (int i = 0; i < SAMPLE_ROWS; i++) {
        TRY(next_filled_row(&cursor, row));
        if (!row->line)
            break;
        const census c = count_cells(row);
        if (c.numbers)
            rows[count++] = (reading){(double)c.numbers / (double)c.filled, c.width};
    }
    *best = (reading){0};
    for (size_t i = 0; i < count; i++) {
        reading alike = {0, rows[i].width};
        /* Splitting at decimal commas gives numbers too, so ; and tab get the benefit of doubt. */
        for (size_t j = 0; j < count; j++)
            if (rows[j].width == alike.width)
                alike.score +=
                    strchr(";\t", cursor.delimiter) ? (1 + rows[j].score) / 2 : rows[j].score;
        if (alike.score >= best->score)
            *best = alike;
    }
    return STATUS_OK;
}

static status choose_delimiter(layout *l, csv_row *row)
{
    reading best = {0};
    csv_cursor cursor = l->data;
    for (const char *candidate = ",;\t| "; *candidate; candidate++) {
        reading r;
        cursor.delimiter = *candidate;
        TRY(try_delimiter(cursor, row, &r));
        if (*candidate == ',' || (r.width > 1 && r.score > best.score)) {
            best = r;
            l->data.delimiter = *candidate;
        }
    }
    l->width = best.width;
    return STATUS_OK;
}

/* pandas names unnamed columns 0, 1, 2 and so on, after an empty cell if it writes the index. */
static bool counts_columns(const csv_row *row, size_t width, size_t first)
{
    if (row->fields.count < width || (first && row->fields.items[0].length))
        return false;
    for (size_t i = first; i < width; i++) {
        const csv_field field = row->fields.items[i];
        const number_text expected = number_shortest((double)(i - first));
        if (field.length != strlen(expected.text) ||
            memcmp(field.text, expected.text, field.length) != 0)
            return false;
    }
    return width > 1;
}

static status is_numbered_header(const layout *l, csv_cursor after, csv_row *row, bool *header)
{
    *header = counts_columns(row, l->width, 1);
    if (*header || !counts_columns(row, l->width, 0))
        return STATUS_OK;
    /* Above whole numbers, 0,1,2 may as well be data. */
    TRY(next_filled_row(&after, row));
    for (size_t i = 0; row->line && i < row->fields.count; i++)
        *header |= memchr(row->fields.items[i].text, '.', row->fields.items[i].length) != NULL;
    return STATUS_OK;
}

static status take_names(layout *l, arena *pool, const csv_row *row, size_t unnamed)
{
    TRY(ARENA_ALLOCATE(pool, l->names, l->width));
    for (size_t i = 0; i < l->width; i++) {
        const bool named = i >= unnamed && i - unnamed < row->fields.count;
        if (!(l->names[i] = named ? csv_field_text(pool, row->fields.items[i - unnamed]) : ""))
            return STATUS_FAILED;
    }
    return STATUS_OK;
}

static status read_header(layout *l, arena *pool, csv_cursor at, csv_row *row, const char *path)
{
    TRY(next_filled_row(&at, row));
    const census c = count_cells(row);
    if (c.width > l->width) /* the first rows end in missing cells, or are ragged */
        l->width = c.width;
    if (c.width == l->width || row->fields.count == l->width)
        return take_names(l, pool, row, 0);
    if (c.width == 1 && l->width == 2 && l->data.delimiter == ',')
        return REJECT(
            "%s:%zu: one name stands above two columns. If the commas are decimal commas, "
            "save with points; if not, name both columns",
            path, row->line);
    if (c.width + 1 == l->width) /* R's write.table has no name for the row names */
        return take_names(l, pool, row, 1);
    l->title_lines++;
    if (c.filled == 1 || l->data.delimiter == ' ')
        return STATUS_OK;
    return REJECT("%s:%zu: the header has %zu names, but the rows have %zu cells", path, row->line,
                  c.width, l->width);
}

/* The header is the last line without numbers before the first full row with some. */
static status find_data(layout *l, arena *pool, csv_row *row, const char *path)
{
    csv_cursor cursor = l->data, header = {0};
    for (size_t seen = 0; seen < SAMPLE_ROWS; seen++) {
        const csv_cursor before = cursor;
        TRY(next_filled_row(&cursor, row));
        if (!row->line)
            break;
        const census c = count_cells(row);
        bool is_header = !c.numbers && c.words;
        const bool is_full = c.numbers && row->fields.count >= l->width;
        if (is_full)
            TRY(is_numbered_header(l, cursor, row, &is_header));
        if (is_header) {
            header = before;
            l->data = cursor;
            l->title_lines = seen;
        }
        if (is_full)
            break;
    }
    return header.next ? read_header(l, pool, header, row, path) : STATUS_OK;
}

/* NumPy's savetxt writes the header as a comment. */
static status find_commented_header(layout *l, arena *pool, csv_row *row)
{
    csv_cursor cursor = l->data, last = {0};
    for (; is_comment(cursor.next); skip_line(&cursor))
        last = cursor;
    if (!last.next)
        return STATUS_OK;
    last.next++;
    TRY(csv_read_row(&last, row));
    const census c = count_cells(row);
    return c.filled == l->width && !c.numbers ? take_names(l, pool, row, 0) : STATUS_OK;
}

static status detect(layout *l, arena *pool, csv_row *row, const char *path)
{
    if (!strncmp(l->data.next, "sep=", 4)) /* Excel's hint */
        skip_line(&l->data);
    TRY(choose_delimiter(l, row));
    if (!l->width)
        return REJECT("%s: there are no numbers in its first %d lines", path, SAMPLE_ROWS);
    TRY(find_data(l, pool, row, path));
    return l->names ? STATUS_OK : find_commented_header(l, pool, row);
}

status layout_detect(layout *l, arena *pool, const char *text, const char *path)
{
    *l = (layout){.data = {text, ',', 0}};
    csv_row row = {0};
    const status result = detect(l, pool, &row, path);
    free(row.fields.items);
    return result;
}
