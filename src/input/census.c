/* Tells a column of a few words from one of names, dates or remarks, and both from a column of
 * numbers with a stray word. It finds all of a table's faults at once. */
#include "input/layout.h"

enum { MOST_LEVELS = 60, MOST_MIXED_LEVELS = 12, MOST_STRAY_SPELLINGS = 3, MOST_SPELLINGS = 30 };

enum { LONGEST_DATE = 50, FEWEST_SUBJECTS = 10 };

typedef struct {
    size_t numbers, words, dates, missing;
    size_t spoiled;  /* such as 3+ or Inf, before any word */
    size_t doubtful; /* such as - or None: missing among numbers, and a word among words */
    size_t grouped, grouped_numbers; /* with thousands separators; those that could be decimals */
    size_t fractions;
    hash_index levels, values; /* the different cells that are no numbers, and all */
    hash_index numbers_met;
} column_census;

/* What the decimal marks of the whole table say about a cell such as 1,234. */
typedef struct {
    bool has_point, has_sure_comma;
} decimal_marks;

/* Different cells are counted up to one more than the most. */
static status add_cell(hash_index *set, csv_field field, size_t most)
{
    return set->count > most ? STATUS_OK
                             : index_set(set, hash_bytes(0, field.text, field.length), 0);
}

/* As 2024-03-01, 1/3/24, 3 Mar 2024 or 12:30, but not the band 20-29, or a text with numbers. */
static bool looks_like_a_date(csv_field field)
{
    size_t digits = 0, marks = 0, runs = 0;
    for (size_t i = 0; i < field.length; i++) {
        const bool digit = isdigit((unsigned char)field.text[i]);
        digits += digit;
        runs += digit && (!i || !isdigit((unsigned char)field.text[i - 1]));
        marks += field.text[i] == ':' ? 2 : strchr("-/. ,", field.text[i]) != NULL;
    }
    return field.length <= LONGEST_DATE && digits >= 3 && runs >= 2 && marks >= 2 &&
           (runs > 2 || digits != 4 || memchr(field.text, ':', field.length));
}

static status count_cell(const reading *r, column_census *c, decimal_marks *marks, csv_field field)
{
    if (is_missing(r, field, false)) {
        ++*(is_missing(r, field, true) ? &c->missing : &c->doubtful);
        return STATUS_OK;
    }

    double value;
    const bool grouped = !r->request->decimal && cell_has_thousands(field);
    TRY(add_cell(&c->values, field, MOST_CODED_CLASSES));
    if (cell_number_with(field, r->request->decimal, &value) && fabs(value) <= LARGEST_CELL) {
        c->numbers++;
        c->grouped_numbers += grouped;
        marks->has_point |= memchr(field.text, '.', field.length) != NULL;
        marks->has_sure_comma |= !grouped && memchr(field.text, ',', field.length);
        c->fractions += value != rint(value);
        return c->numbers_met.count > MOST_CODED_CLASSES
                   ? STATUS_OK
                   : index_set(&c->numbers_met, hash_double(0, value), 0);
    }

    const bool is_date = !grouped && looks_like_a_date(field);
    const bool is_word = cell_is_missing(field) || cell_is_word(field, true) || is_date || c->words;
    ++*(is_word ? &c->words : &c->spoiled);
    c->dates += is_date;
    c->grouped += grouped;
    return add_cell(&c->levels, field, MOST_CLASSES);
}

bool are_names(size_t different, size_t cells)
{
    return different > MOST_LEVELS || (different > 1 && different == cells) ||
           2 * different > cells + 2;
}

void note_subjects(reading *r, size_t column, size_t different, size_t cells)
{
    if (r->request->groups || r->has_subjects || different < FEWEST_SUBJECTS ||
        10 * different > 9 * cells)
        return;
    r->has_subjects = true;
    r->group_column = column;
}

static status count_different(line_reader data, csv_row *row, size_t column, hash_index *seen,
                              size_t *cells)
{
    do {
        TRY(next_filled_row(&data, row));
        if (row->line && row->fields.count > column && row->fields.items[column].length) {
            TRY(add_cell(seen, row->fields.items[column], SIZE_MAX));
            ++*cells;
        }
    } while (row->line);
    return STATUS_OK;
}

status find_subjects(reading *r, line_reader data, csv_row *row)
{
    for (size_t i = 0; i < r->titles.width; i++) {
        SCOPED(index_free) hash_index seen = {0};
        size_t cells = 0;
        if (r->plans[i].fault == FAULT_NAMES || !is_kept(r, i))
            TRY(count_different(data, row, i, &seen, &cells));
        if (2 * cells > r->rows)
            note_subjects(r, i, seen.count, cells);
    }
    return STATUS_OK;
}

static column_fault fault_of_words(const column_census *c)
{
    if (2 * c->dates > c->words)
        return FAULT_DATES;
    if (are_names(c->levels.count, c->words + c->spoiled))
        return FAULT_NAMES;
    return c->missing > 3 * (c->words + c->doubtful) ? FAULT_MOSTLY_EMPTY : FAULT_NONE;
}

static column_fault fault_of_numbers(const column_census *c, bool comma_is_decimal,
                                     bool is_response)
{
    const size_t odd = c->words + c->spoiled;
    if (c->grouped || (c->grouped_numbers && !comma_is_decimal))
        return FAULT_THOUSANDS;
    if (!odd)
        return FAULT_NONE;
    if (!is_response && c->values.count <= MOST_MIXED_LEVELS &&
        2 * c->values.count <= c->numbers + odd)
        return FAULT_MIXED;
    if (c->levels.count <= MOST_STRAY_SPELLINGS && odd <= c->numbers)
        return FAULT_STRAY;
    return 2 * c->dates > odd ? FAULT_DATES : FAULT_NAMES;
}

/* Labels such as 0-5, or A and B beside 1 and 2. One rare word among numbers is a stray, though. */
static bool may_be_classes(const column_census *c)
{
    const size_t odd = c->words + c->spoiled + c->doubtful, cells = odd + c->numbers;
    const size_t different = c->numbers ? c->values.count : c->levels.count;
    if (!odd || c->grouped || 2 * c->dates > odd || 2 * different > cells)
        return false;
    if (!c->numbers)
        return different <= MOST_CLASSES && different + (c->doubtful > 0) > 1;
    return different <= MOST_CODED_CLASSES && c->levels.count &&
           (c->levels.count > 1 || 10 * odd > cells);
}

static void judge_column(column_plan *plan, const column_census *c, bool comma_is_decimal,
                         bool is_response)
{
    const size_t values = c->numbers_met.count;
    plan->may_be_classes = plan->fault != FAULT_INDEX && may_be_classes(c);
    plan->whole_values =
        values == 2 || (values <= MOST_CODED_CLASSES && !c->fractions) ? values : 0;
    plan->holds_words = plan->categorical ? c->words || c->spoiled || plan->is_spelled_apart
                                          : (c->words && !c->numbers && !c->grouped) ||
                                                (is_response && plan->may_be_classes);
    plan->is_one_word = plan->holds_words && c->levels.count == 1 && !c->doubtful && !c->numbers;
    if (plan->fault || plan->categorical || (is_response && plan->holds_words))
        return;
    plan->fault =
        plan->holds_words ? fault_of_words(c) : fault_of_numbers(c, comma_is_decimal, is_response);
}

static status note_spelling(reading *r, csv_field field)
{
    for (size_t i = 0; i < r->spellings.count; i++)
        if (strlen(r->spellings.items[i]) == field.length &&
            !memcmp(r->spellings.items[i], field.text, field.length))
            return STATUS_OK;
    if (r->spellings.count == MOST_SPELLINGS)
        return STATUS_OK;
    const char *copy = arena_text(&r->pool, field.text, field.length);
    return copy ? APPEND(r->spellings, copy) : STATUS_FAILED;
}

/* What is missing depends on what its column holds, so this is a second pass. */
static status find_gaps(reading *r, const csv_row *row)
{
    for (size_t i = 0; i < r->columns.count; i++) {
        column_plan *plan = &r->plans[r->columns.items[i]];
        const csv_field field = row->fields.items[r->columns.items[i]];
        double value;
        const bool is_stray =
            plan->fault == FAULT_STRAY && !plan->holds_words &&
            !(cell_number_with(field, r->request->decimal, &value) && fabs(value) <= LARGEST_CELL);
        if (!is_stray && !is_missing(r, field, plan->holds_words))
            continue;
        plan->missing++;
        TRY(APPEND(r->gaps, (gap){r->rows, r->columns.items[i]}));
        TRY(note_spelling(r, field));
    }
    r->rows++;
    const size_t last = r->columns.items[r->columns.count - 1];
    const csv_field cell = row->fields.items[last];
    return APPEND(r->last_cells, is_missing(r, cell, r->plans[last].holds_words)
                                     ? 0
                                     : hash_bytes(0, cell.text, cell.length));
}

static status judge_columns(reading *r, line_reader data, csv_row *row, column_census *all,
                            bool *has_words)
{
    decimal_marks marks = {0};
    line_reader in = data;
    do {
        TRY(next_filled_row(&in, row));
        for (size_t i = 0; row->line && row->fields.count >= data.width && i < r->columns.count;
             i++)
            TRY(count_cell(r, &all[i], &marks, row->fields.items[r->columns.items[i]]));
    } while (row->line);

    const bool comma_is_decimal =
        !marks.has_point && (marks.has_sure_comma || data.cursor.delimiter == ';');
    *has_words = false;
    for (size_t i = 0; i < r->columns.count; i++) {
        column_plan *plan = &r->plans[r->columns.items[i]];
        const bool is_response =
            r->request->response || (r->only_examines && may_be_classes(&all[i]));
        judge_column(plan, &all[i], comma_is_decimal, is_response && i + 1 == r->columns.count);
        *has_words |= plan->holds_words;
    }
    return STATUS_OK;
}

status take_census(reading *r, line_reader data, csv_row *row, bool *has_words)
{
    column_census *all;
    TRY(ARENA_ALLOCATE(&r->pool, all, r->columns.count));
    const status result = judge_columns(r, data, row, all, has_words);
    for (column_census *c = all; c < all + r->columns.count; c++) {
        index_free(&c->levels);
        index_free(&c->values);
        index_free(&c->numbers_met);
    }
    TRY(result);

    do {
        TRY(next_filled_row(&data, row));
        if (row->line && row->fields.count >= data.width)
            TRY(find_gaps(r, row));
    } while (row->line);
    return STATUS_OK;
}
