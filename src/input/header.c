/* Whether a first row with numbers in it names the columns, as pandas' 0,1,2 and years and
 * wavelengths do. It takes evidence from the file to drop a row. */
#include "input/layout.h"

/* Of a column, in the first rows below. */
typedef struct {
    size_t numbers, quoted, missing;
    double least, most;
    bool has_point;
} column_sample;

typedef struct {
    size_t numbers, quoted_alone, far_off, words_over_numbers;
    bool rises, falls, whole, large, counts, counts_from_one, corner;
    bool below_like_indices;
    bool is_even; /* its numbers are equally far apart */
    double stride;
} evidence;

static status sample_columns(line_reader below, column_sample *columns, size_t *rows)
{
    SCOPED(csv_row_free) csv_row row = {0};
    for (*rows = 0; *rows < SAMPLE_ROWS; ++*rows) {
        TRY(next_filled_row(&below, &row));
        if (!row.line)
            break;
        for (size_t i = 0; i < MIN(row.fields.count, below.width); i++) {
            const csv_field field = row.fields.items[i];
            column_sample *c = &columns[i];
            double value;
            c->missing += cell_is_missing(field);
            if (!cell_number(field, &value))
                continue;
            c->least = c->numbers ? fmin(c->least, value) : value;
            c->most = c->numbers++ ? fmax(c->most, value) : value;
            c->quoted += field.quoted;
            c->has_point |= value != rint(value) || memchr(field.text, '.', field.length);
        }
    }
    return STATUS_OK;
}

static void weigh_number(evidence *e, csv_field field, double value, double previous,
                         const column_sample *c, size_t width)
{
    const bool whole = strspn(field.text, "0123456789") >= field.length;
    e->counts &= whole && value == (double)e->numbers;
    e->counts_from_one &= whole && value == (double)e->numbers + 1;
    e->rises &= !e->numbers || value > previous;
    e->falls &= !e->numbers || value < previous;
    e->is_even = e->numbers < 2 || (e->is_even && value - previous == e->stride);
    e->stride = value - previous;
    e->whole &= whole;
    e->large &= value >= 100;
    e->quoted_alone += field.quoted && c->numbers && !c->quoted;
    e->far_off +=
        c->numbers > 1 && fmax(value - c->most, c->least - value) > 5 * (c->most - c->least);
    e->below_like_indices &= !c->has_point && c->least >= 0 && c->most < (double)width;
    e->numbers++;
}

static evidence gather(const csv_row *first, const column_sample *columns, size_t width,
                       size_t rows)
{
    evidence e = {.rises = true,
                  .falls = true,
                  .whole = true,
                  .large = true,
                  .counts = true,
                  .counts_from_one = true,
                  .below_like_indices = true};
    const size_t unnamed = first->fields.count < width;
    double previous = 0, value;
    for (size_t i = unnamed; i < width; i++) {
        const csv_field field = first->fields.items[i - unnamed];
        const column_sample *c = &columns[i];
        if (cell_number(field, &value)) {
            weigh_number(&e, field, value, previous, c, width);
            previous = value;
        } else if (!i && !field.length) {
            e.corner = !c->missing;
        } else if (c->numbers && c->numbers + c->missing == rows) {
            e.words_over_numbers += cell_is_word(field, true);
        }
    }
    e.counts &= e.numbers + (e.corner || unnamed) + e.words_over_numbers == width;
    return e;
}

static first_row_verdict decide(const evidence *e, bool is_short)
{
    const bool ordered = e->numbers > 1 && (e->rises || e->falls);
    if (e->quoted_alone == e->numbers)
        return NUMBERS_ARE_NAMES;
    if (is_short)
        return NUMBERS_ARE_DATA; /* and then refused as ragged */
    if (e->counts && (e->corner || e->numbers > 1))
        return e->below_like_indices && !e->corner ? NUMBERS_MAY_BE_NAMES : NUMBERS_ARE_NAMES;
    if (e->words_over_numbers > e->numbers || (e->words_over_numbers && ordered && e->whole))
        return NUMBERS_ARE_NAMES;
    if (ordered && e->corner && e->whole && e->large)
        return NUMBERS_ARE_NAMES;
    if (ordered && e->far_off == e->numbers)
        return e->numbers >= 5 || (e->large && (e->whole || e->numbers > 2)) ? NUMBERS_ARE_NAMES
                                                                             : NUMBERS_MAY_BE_NAMES;
    const bool is_a_scale =
        e->is_even && e->rises && e->whole && e->numbers > 2 &&
        (e->large || e->numbers >= 5 || (e->counts_from_one && !e->below_like_indices));
    return is_a_scale ? NUMBERS_MAY_BE_NAMES : NUMBERS_ARE_DATA;
}

status judge_first_row(const csv_row *first, line_reader below, first_row_verdict *verdict)
{
    SCOPED(free_pointer) column_sample *columns = NULL;
    size_t rows;
    TRY(ALLOCATE(columns, below.width));
    const status result = sample_columns(below, columns, &rows);
    const evidence e = gather(first, columns, below.width, rows);
    /* Its only numbers may stand over last columns that are mostly empty. */
    *verdict = rows && (e.numbers || e.words_over_numbers)
                   ? decide(&e, first->fields.count < below.width)
                   : NUMBERS_ARE_DATA;
    return result;
}
