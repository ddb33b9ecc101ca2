/* Tells what parts the cells of delimited text. Each delimiter gives one reading of the rows. If
 * one reading is better than each of the others it is taken, and otherwise the file is refused. */
#include "input/layout.h"

static const char delimiters[] = ",;\t| ";
enum { READINGS = sizeof delimiters - 1, MOST_SHOWN = 6 };

typedef struct {
    line_reader start; /* with its delimiter, and the width of its rows */
    bool is_possible;  /* it parts most rows alike, or at least the last */
    bool is_ragged;    /* a row below one with numbers has another width */
    bool has_strays;   /* it leaves another possible delimiter inside a cell, or cuts a quote */
    size_t misfits;    /* lines of another width, such as titles */
} parting;

/* That of most of the first rows, without the columns that are always empty at their end. */
static status find_width(parting *p, csv_row *row)
{
    size_t counts[SAMPLE_ROWS], widths[SAMPLE_ROWS], rows = 0, most = 0, usual = 0;
    line_reader in = p->start;
    for (; rows < SAMPLE_ROWS; rows++) {
        TRY(next_filled_row(&in, row));
        if (!row->line)
            break;
        counts[rows] = row->fields.count;
        widths[rows] = count_cells(row).width;
    }
    for (size_t i = 0; i < rows; i++) {
        size_t alike = 0;
        for (size_t j = 0; j < rows; j++)
            alike += counts[j] == counts[i];
        if (counts[i] > 1 && alike >= most) {
            most = alike;
            usual = counts[i];
        }
    }
    for (size_t i = 0; i < rows; i++)
        p->start.width = MAX(p->start.width, counts[i] == usual ? widths[i] : 0);
    p->is_possible = rows && p->start.width && (2 * most > rows || counts[rows - 1] == usual);
    return STATUS_OK;
}

/* As `13.2 -236` does, but not `20 to 29`. */
static bool joins_numbers(csv_field field)
{
    size_t in_a_row = 0;
    double value;
    for (size_t at = 0, end; at < field.length && in_a_row < 2; at = end + 1) {
        for (end = at; end < field.length && !strchr(" \t", field.text[end]);)
            end++;
        if (end > at)
            in_a_row = cell_number((csv_field){field.text + at, end - at, false}, &value)
                           ? in_a_row + 1
                           : 0;
    }
    return in_a_row > 1;
}

/* Spaces are at home among words, and a comma inside a number or before a space. */
static bool is_stray(csv_field field, char mark)
{
    double value;
    const char *found = field.quoted ? NULL : memchr(field.text, mark, field.length);
    if (found && mark == ',')
        return found == field.text + field.length - 1 ||
               (found[1] != ' ' && !cell_number(field, &value));
    return found && (mark != ' ' || joins_numbers(field));
}

static status weigh(parting *p, const parting all[READINGS], size_t rows, csv_row *row)
{
    line_reader in = p->start;
    bool has_begun = false;
    *p = (parting){p->start, .is_possible = true};
    while (rows--) {
        TRY(next_filled_row(&in, row));
        if (!row->line)
            break;
        const census c = count_cells(row);
        const bool fits = row->fields.count >= in.width && c.width <= in.width;
        p->misfits += !fits;
        p->is_ragged |= has_begun && !fits;
        has_begun |= fits && c.numbers;
        for (const csv_field *f = row->fields.items; fits && f < row->fields.items + c.width; f++) {
            p->has_strays |= !f->quoted && memchr(f->text, '"', f->length);
            for (size_t i = 0; i < READINGS; i++)
                p->has_strays |= all[i].is_possible && is_stray(*f, delimiters[i]);
        }
    }
    return STATUS_OK;
}

static bool beats(const parting *a, const parting *b)
{
    if (a->is_ragged || b->is_ragged)
        return a->is_ragged == b->is_ragged ? a->misfits <= b->misfits : b->is_ragged;
    if (a->has_strays > b->has_strays || a->misfits > b->misfits)
        return false;
    /* Parting at spaces also parts at tabs, so that is no second reading. */
    return a->has_strays < b->has_strays || a->misfits < b->misfits ||
           (a->start.cursor.delimiter == '\t' && b->start.cursor.delimiter == ' ');
}

/* `rival` gets a reading that the best one does not beat, or NULL. */
static status compare(parting all[READINGS], size_t rows, csv_row *row, const parting **best,
                      const parting **rival)
{
    *best = *rival = NULL;
    for (parting *p = all; p < all + READINGS; p++)
        if (p->is_possible) {
            TRY(weigh(p, all, rows, row));
            *best = !*best || beats(p, *best) ? p : *best;
        }
    for (const parting *p = all; p < all + READINGS; p++)
        if (p->is_possible && p != *best && !beats(*best, p))
            *rival = p;
    return STATUS_OK;
}

static status show_reading(buffer *out, const parting *p, csv_row *row)
{
    line_reader in = p->start;
    do
        TRY(next_filled_row(&in, row));
    while (row->line && (row->fields.count < in.width || count_cells(row).width > in.width));
    const char mark = in.cursor.delimiter;
    buffer_printf(out, "\n    With delimiter: %s, line %zu is",
                  mark == '\t'  ? "tab"
                  : mark == ' ' ? "space"
                                : (char[]){'"', mark, '"', '\0'},
                  row->line);
    for (size_t i = 0; i < MIN(row->fields.count, MOST_SHOWN); i++)
        buffer_printf(out, " [%.*s]", (int)MIN(row->fields.items[i].length, 20),
                      row->fields.items[i].text);
    buffer_put_text(out, row->fields.count > MOST_SHOWN ? " ..." : "");
    return STATUS_OK;
}

static status reject_both(const reading *r, const parting *a, const parting *b, csv_row *row)
{
    SCOPED(buffer_free) buffer both = {0};
    TRY(show_reading(&both, a, row));
    TRY(show_reading(&both, b, row));
    return REJECT("%s can be read in two ways. Write the right delimiter in the grid, or give "
                  "init --delimiter:%s",
                  r->path, buffer_text(&both));
}

status choose_delimiter(const reading *r, line_reader *data, csv_row *row)
{
    parting all[READINGS];
    const parting *best, *rival;
    const char given = r->request->delimiter;
    for (size_t i = 0; i < READINGS; i++) {
        all[i] = (parting){.start = *data};
        all[i].start.cursor.delimiter = (char)(given ? given : delimiters[i]);
        if (!given || !i)
            TRY(find_width(&all[i], row));
    }
    TRY(compare(all, SAMPLE_ROWS, row, &best, &rival));
    if (rival)
        TRY(compare(all, SIZE_MAX, row, &best, &rival));
    if (rival)
        return reject_both(r, best, rival, row);
    *data = best ? best->start : all->start;
    data->width = best ? data->width : 1;
    return STATUS_OK;
}
