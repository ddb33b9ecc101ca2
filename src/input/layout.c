#include "input/layout.h"

static status take_names(reading *r, const csv_row *row, size_t unnamed, const char ***names)
{
    TRY(ARENA_ALLOCATE(&r->pool, *names, r->titles.width));
    for (size_t i = 0; i < r->titles.width; i++) {
        const bool named = i >= unnamed && i - unnamed < row->fields.count;
        if (!((*names)[i] = named ? csv_field_text(&r->pool, row->fields.items[i - unnamed]) : ""))
            return STATUS_FAILED;
    }
    return STATUS_OK;
}

/* Leaves the names NULL if the line is only a title. */
static status read_header(reading *r, line_reader at, csv_row *row)
{
    column_titles *t = &r->titles;
    TRY(next_filled_row(&at, row));
    const census c = count_cells(row);
    t->width = MAX(t->width, c.width); /* the first rows may end in missing cells */
    if (c.width == t->width || row->fields.count == t->width)
        return take_names(r, row, 0, &t->names);
    if (c.width == 1 && t->width == 2 && at.cursor.delimiter == ',')
        return REJECT(
            "%s:%zu: one name stands above two columns. If the commas are decimal commas, "
            "save with points; if not, name both columns",
            r->path, row->line);
    if (c.width + 1 == t->width) /* R's write.table has no name for the row names */
        return take_names(r, row, 1, &t->names);
    if (c.filled == 1 || at.cursor.delimiter == ' ')
        return STATUS_OK;
    return REJECT("%s:%zu: the header has %zu names, but the rows have %zu cells", r->path,
                  row->line, c.width, t->width);
}

/* Of two full lines of text, the first has the names and the second their units. */
static status read_line_above(reading *r, line_reader at, csv_row *row)
{
    column_titles *t = &r->titles;
    TRY(next_filled_row(&at, row));
    const census c = count_cells(row);
    if (t->width < 2 || c.width != t->width || c.filled < MAX(t->width - 1, 2) || c.numbers)
        return STATUS_OK;
    t->second_names = t->names;
    return take_names(r, row, 0, &t->names);
}

/* The lines above the data: the last of them, and the one before. */
typedef struct {
    line_reader last, before_last;
    size_t count;
} preamble;

/* How many of the row's cells come again in their own columns, as levels do and names do not. */
static status count_recurring(const csv_row *row, line_reader below, size_t *count)
{
    SCOPED(free_pointer) bool *recurs = NULL;
    SCOPED(csv_row_free) csv_row other = {0};
    status result = STATUS_OK;
    TRY(ALLOCATE(recurs, row->fields.count));
    *count = 0;
    for (int seen = 0; seen < 10 * SAMPLE_ROWS &&
                       (result = next_filled_row(&below, &other)) == STATUS_OK && other.line;
         seen++)
        for (size_t i = 0; i < MIN(row->fields.count, other.fields.count); i++) {
            const csv_field a = row->fields.items[i], b = other.fields.items[i];
            const bool same =
                !cell_is_missing(a) && a.length == b.length && !memcmp(a.text, b.text, a.length);
            *count += same && !recurs[i];
            recurs[i] |= same;
        }
    return result;
}

/* A full line of words is a row if its cells recur, or if it is one of many such lines. */
static status is_row_of_words(const reading *r, bool below_names, line_reader below,
                              const csv_row *row, bool *is_row)
{
    size_t recurring = 0;
    SCOPED(csv_row_free) csv_row next = {0};
    *is_row = false;
    if (r->request->kind != INPUT_DATA || row->fields.count != below.width || below.width < 2 ||
        (r->request->header == HEADER_TRUE && !below_names))
        return STATUS_OK;
    TRY(count_recurring(row, below, &recurring));
    bool has_numbers = false;
    status result = STATUS_OK;
    for (int seen = 0; seen < 3 && (result = next_filled_row(&below, &next)) == STATUS_OK; seen++)
        has_numbers |= next.line && count_cells(&next).numbers;
    *is_row = below_names ? recurring || !has_numbers : 2 * recurring > row->fields.count;
    return result;
}

static status is_header_line(reading *r, bool below_names, line_reader below, const csv_row *row,
                             bool *is_header)
{
    const census c = count_cells(row);
    first_row_verdict verdict = NUMBERS_ARE_DATA;
    *is_header = !c.numbers && c.words;
    if (!c.numbers || row->fields.count + 1 < below.width)
        return STATUS_OK;
    TRY(judge_first_row(row, below, &verdict));
    if (r->request->header == HEADER_TRUE && !below_names)
        verdict = NUMBERS_ARE_NAMES;
    *is_header = verdict == NUMBERS_ARE_NAMES;
    if (r->request->header != HEADER_AUTO || r->request->kind == INPUT_VECTOR)
        return STATUS_OK;
    r->doubts_header |= verdict == NUMBERS_MAY_BE_NAMES;
    if (r->doubts_header && !r->only_examines)
        return REJECT("%s can be read in two ways. With header: true, the numbers on line %zu name "
                      "the columns; with header: false, they are a row. Write one in the grid",
                      r->path, row->line);
    if (*is_header)
        buffer_printf(&r->remarks, "; took line %zu for names ('header: false' keeps it as a row)",
                      row->line);
    return STATUS_OK;
}

/* The header is the last line of names before the first full row with some numbers. Below a full
 * line of words, numbers are always data. */
static status find_preamble(reading *r, line_reader *data, csv_row *row, preamble *above)
{
    line_reader in = *data, previous = in;
    bool below_names = false;
    for (size_t seen = 0; seen < SAMPLE_ROWS; seen++) {
        const line_reader at = in;
        TRY(next_filled_row(&in, row));
        const census c = count_cells(row);
        const bool is_full = c.numbers && row->fields.count >= in.width;
        bool is_header, is_row = false;
        if (row->line && !c.numbers)
            TRY(is_row_of_words(r, below_names, in, row, &is_row));
        if (!row->line || (is_full && below_names) || is_row)
            break;
        TRY(is_header_line(r, below_names, in, row, &is_header));
        if (is_header) {
            *above = (preamble){at, previous, seen + 1};
            *data = in;
            below_names = c.filled + 1 >= in.width && (c.filled > 1 || in.width == 1);
        }
        if (is_full || (is_header && c.numbers))
            break;
        previous = at;
    }
    return STATUS_OK;
}

/* NumPy's savetxt writes the header as a comment. */
static status find_commented_header(reading *r, csv_cursor cursor, csv_row *row)
{
    csv_cursor last = {0};
    for (; is_comment(cursor.next); skip_line(&cursor))
        last = cursor;
    if (!last.next)
        return STATUS_OK;
    last.next++;
    TRY(csv_read_row(&last, row));
    const census c = count_cells(row);
    return c.filled == r->titles.width && !c.numbers ? take_names(r, row, 0, &r->titles.names)
                                                     : STATUS_OK;
}

/* scikit-learn's files start with the number of rows, of features, and perhaps the classes. */
static status skip_count_line(reading *r, line_reader *data, csv_row *row)
{
    line_reader in = *data;
    double rows, features, found = 0;
    TRY(next_filled_row(&in, row));
    const census c = count_cells(row);
    if (!row->line || c.numbers != 2 || !cell_number(row->fields.items[0], &rows) ||
        !cell_number(row->fields.items[1], &features) || !(c.words || features > 1))
        return STATUS_OK;
    const line_reader below = in;
    for (;;) {
        TRY(next_filled_row(&in, row));
        if (!row->line)
            break;
        if (!c.words && (double)row->fields.count != features + 1)
            return STATUS_OK;
        found += count_cells(row).numbers > 0;
    }
    if (found == rows && found > 0) {
        *data = below;
        buffer_put_text(&r->remarks, "; skipped scikit-learn's count line");
    }
    return STATUS_OK;
}

static status find_titles(reading *r, line_reader *data, csv_row *row)
{
    const column_titles *t = &r->titles;
    preamble above = {0};
    TRY(find_preamble(r, data, row, &above));
    if (above.count)
        TRY(read_header(r, above.last, row));
    if (above.count > 1 && t->names)
        TRY(read_line_above(r, above.before_last, row));
    remark_skipped(r, above.count - (t->names != NULL) - (t->second_names != NULL), "title line");
    remark_skipped(r, t->second_names != NULL, "line of units");
    data->width = t->width;
    return t->names ? STATUS_OK : find_commented_header(r, data->cursor, row);
}

status layout_detect(reading *r, line_reader *data, csv_row *row)
{
    if (!strncmp(data->cursor.next, "sep=", 4)) { /* Excel's hint */
        skip_line(&data->cursor);
        data->comments++;
    }
    if (r->request->header != HEADER_FALSE)
        TRY(skip_count_line(r, data, row));
    TRY(choose_delimiter(r, data, row));
    r->titles.width = data->width;
    if (r->request->header != HEADER_FALSE)
        TRY(find_titles(r, data, row));
    buffer_put_text(&r->remarks, r->titles.names ? "; a header" : "; no header");
    line_reader rest = *data;
    TRY(next_filled_row(&rest, row));
    return row->line
               ? STATUS_OK
               : REJECT("%s has no rows: it is empty, only a header, or a column with no numbers",
                        r->path);
}
