/* The rows of delimited text. */
#include "input/layout.h"

/* The first cell seen with some decimal mark. */
typedef struct {
    csv_field field;
    size_t line;
} sighting;

typedef struct {
    reading *r;
    line_reader data;
    csv_row row;
    sighting point, comma;
    bool surely_decimal_comma;
    bool total_is_a_name; /* some ordinary row is called so */
} delimited;

static status reject_cell(const delimited *s, size_t column, const char *fault)
{
    const csv_field field = s->row.fields.items[column];
    char name[64] = "";
    if (s->r->titles.names && s->r->titles.names[column][0])
        snprintf(name, sizeof name, " (%.50s)", s->r->titles.names[column]);
    return REJECT("%s: line %zu, column %zu%s: '%.*s' %s", s->r->path, s->row.line, column + 1,
                  name, (int)MIN(field.length, 40), field.text, fault);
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

static status read_word(delimited *s, size_t column, double *value)
{
    const csv_field field = s->row.fields.items[column];
    return is_missing(s->r, field, true) ? reject_cell(s, column, "is a missing value")
                                         : number_word(s->r, &s->r->plans[column], field, value);
}

/* 1 and 1.0 are one level. Quotes or a leading zero show that a code's spelling counts. */
static status check_spelling(delimited *s, size_t column, double value)
{
    const csv_field field = s->row.fields.items[column];
    column_plan *plan = &s->r->plans[column];
    const bool is_code = field.quoted || (field.length > 1 && field.text[0] == '0' &&
                                          isdigit((unsigned char)field.text[1]));
    const size_t spelling = (size_t)(hash_bytes(0, field.text, field.length) >> 2 << 1) | is_code;
    const size_t known = index_find(&plan->spelling_by_value, hash_double(0, value));
    if (known == NOT_FOUND)
        return index_set(&plan->spelling_by_value, hash_double(0, value), spelling);
    plan->is_spelled_apart |= known >> 1 != spelling >> 1 && (known | spelling) & 1;
    return plan->is_spelled_apart
               ? reject_cell(s, column, "is another spelling of an earlier level")
               : STATUS_OK;
}

static status read_cell(delimited *s, size_t column, double *value)
{
    const csv_field field = s->row.fields.items[column];
    if (s->r->plans[column].holds_words)
        return read_word(s, column, value);
    const bool is_number = cell_number_with(field, s->r->request->decimal, value);
    if ((!is_number || s->r->request->missing_values) && is_missing(s->r, field, false))
        return reject_cell(s, column, "is a missing value");
    if (!is_number)
        return reject_cell(s, column,
                           cell_has_thousands(field) ? "has a thousands separator"
                                                     : "is text, not a number");
    if (!(fabs(*value) <= LARGEST_CELL))
        return reject_cell(s, column, "is over the limit of 1e50");
    if (s->r->plans[column].categorical && !s->r->training)
        TRY(check_spelling(s, column, *value));
    const bool may_hold_comma = field.quoted || s->data.cursor.delimiter != ',';
    if (s->r->request->decimal)
        return STATUS_OK;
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
    while (count > s->data.width && !s->row.fields.items[count - 1].length)
        count--;
    if (s->row.unclosed)
        return REJECT("%s: line %zu: a quote opens and never closes", s->r->path, s->row.line);
    if (count != s->data.width)
        return REJECT(
            "%s: line %zu, column %zu: a ragged row, with %zu cell%s where the others have %zu",
            s->r->path, s->row.line, MIN(count, s->data.width) + 1, COUNTED(count), s->data.width);
    return STATUS_OK;
}

static status check_decimal_marks(const delimited *s)
{
    const csv_field comma = s->comma.field, point = s->point.field;
    if (s->comma.line && s->point.line)
        return REJECT(
            "%s: '%.*s' on line %zu has a comma and '%.*s' on line %zu a point. Write "
            "decimal: \".\" or decimal: \",\" in the grid; the other then marks thousands",
            s->r->path, (int)comma.length, comma.text, s->comma.line, (int)point.length, point.text,
            s->point.line);
    if (s->comma.line && !s->surely_decimal_comma && s->data.cursor.delimiter != ';')
        return REJECT("%s: line %zu: in '%.*s' the comma may mark decimals or thousands. Write "
                      "decimal: \",\" in the grid for the first, or decimal: \".\" for the second",
                      s->r->path, s->comma.line, (int)comma.length, comma.text);
    return STATUS_OK;
}

/* Whether the cell is the sum or the mean of the column so far, but for rounding. */
static bool sums_up(const reading *r, size_t kept, double value)
{
    const size_t rows = r->values.count / r->columns.count;
    double sum = 0;
    for (size_t row = 0; row < rows; row++)
        sum += r->values.items[row * r->columns.count + kept];
    const double mean = sum / (double)rows;
    return fabs(value - sum) <= 0.005 * fabs(sum) + 0.005 ||
           fabs(value - mean) <= 0.005 * fabs(mean) + 0.005;
}

/* A class or a level may be called Average. So a row with such a name is data if it can be read as
 * data, unless the name is new and its numbers sum up those above. */
static bool could_be_data(const delimited *s)
{
    const reading *r = s->r;
    size_t numbers = 0, sums = 0;
    bool has_new_word = false;
    if (s->row.fields.count < s->data.width)
        return false;
    for (size_t i = 0; i < r->columns.count; i++) {
        const column_plan *plan = &r->plans[r->columns.items[i]];
        const csv_field field = s->row.fields.items[r->columns.items[i]];
        double value;
        if (plan->holds_words ? is_missing(r, field, true) : !cell_number(field, &value))
            return false;
        if (plan->holds_words)
            has_new_word |=
                index_find(&plan->by_word, hash_bytes(0, field.text, field.length)) == NOT_FOUND;
        else
            sums += sums_up(r, i, value);
        numbers += !plan->holds_words;
    }
    return 2 * sums <= numbers || (!has_new_word && numbers < r->columns.count);
}

/* A spreadsheet's totals are rows of that name with no other row after them. */
static status count_totals(delimited *s, size_t *totals)
{
    SCOPED(csv_row_free) csv_row row = {0};
    line_reader ahead = s->data;
    status result;
    for (*totals = 1; (result = next_filled_row(&ahead, &row)) == STATUS_OK && row.line &&
                      is_called_total(&row);)
        ++*totals;
    s->total_is_a_name = row.line;
    if (row.line)
        *totals = 0;
    else
        s->data = ahead;
    return result;
}

static status drop_this_row(delimited *s)
{
    const size_t last = s->r->columns.items[s->r->columns.count - 1];
    const csv_field field = s->row.fields.items[last];
    double response = NAN;
    if (is_missing(s->r, field, s->r->plans[last].holds_words))
        return drop_row(s->r, NAN);
    if (s->r->plans[last].holds_words)
        TRY(read_word(s, last, &response));
    else if (!cell_number_with(field, s->r->request->decimal, &response))
        response = NAN;
    return drop_row(s->r, response);
}

static status read_row(delimited *s)
{
    reading *r = s->r;
    double *values;
    TRY(check_width(s));
    for (size_t i = 0; r->request->missing == MISSING_DROP && i < r->columns.count; i++)
        if (is_missing(r, s->row.fields.items[r->columns.items[i]],
                       r->plans[r->columns.items[i]].holds_words))
            return drop_this_row(s);
    TRY(reserve_row(r, &values));
    for (size_t i = 0; i < r->columns.count; i++)
        TRY(read_cell(s, r->columns.items[i], &values[i]));
    r->values.count += r->columns.count;
    if (!r->request->groups || r->training)
        return STATUS_OK;
    const csv_field group = s->row.fields.items[r->group_column];
    return APPEND(r->group_of_row, hash_bytes(0, group.text, group.length));
}

static status read_rows(delimited *s)
{
    size_t totals = 0;
    for (;;) {
        TRY(next_filled_row(&s->data, &s->row));
        if (s->row.line && s->r->values.count && !s->total_is_a_name && is_called_total(&s->row) &&
            !could_be_data(s))
            TRY(count_totals(s, &totals));
        if (!s->row.line || totals)
            break;
        TRY(read_row(s));
    }
    TRY(check_decimal_marks(s));
    remark_skipped(s->r, totals, "total row");
    remark_skipped(s->r, s->data.empty_rows, "empty row");
    remark_skipped(s->r, s->data.blank_lines, "blank line");
    remark_skipped(s->r, s->data.comments, "comment line");
    return STATUS_OK;
}

/* Where all rows could be read, only names, dates and an index are still in the way. */
static bool is_refused(const reading *r, status read)
{
    for (size_t i = 0; read == STATUS_OK && i < r->columns.count; i++) {
        const column_plan *plan = &r->plans[r->columns.items[i]];
        if (plan->fault == FAULT_INDEX || (plan->fault && plan->holds_words))
            return true;
    }
    return read != STATUS_OK && has_faults(r);
}

/* Most files hold only numbers, and are read once. */
static status read_rows_and_words(delimited *s)
{
    reading *r = s->r;
    const line_reader start = s->data;
    const size_t remarks = r->remarks.size;
    bool has_words;
    if (r->only_examines) {
        TRY(take_census(r, start, &s->row, &has_words));
        return find_subjects(r, start, &s->row);
    }

    status result = read_rows(s);
    const bool is_plain = result == STATUS_OK && !has_faults(r);
    if (is_plain || r->training || result == STATUS_FAILED || r->request->kind != INPUT_DATA)
        return result;

    TRY(take_census(r, start, &s->row, &has_words));
    if (has_words) {
        *s = (delimited){r, start, .row = s->row};
        r->values.count = r->incomplete_rows = r->lost_classes.count = r->group_of_row.count = 0;
        buffer_truncate(&r->remarks, remarks);
        result = read_rows(s);
    }
    if (result == STATUS_FAILED || !is_refused(r, result))
        return result;
    return reject_with_remedy(r, result == STATUS_OK ? "" : error_message());
}

static status check_vector(const delimited *s, const char *first_row)
{
    reading *r = s->r;
    const size_t columns = r->columns.count, rows = r->values.count / columns;
    if (rows > 1 && columns > 1 && s->data.cursor.delimiter == ',' && !s->point.line)
        return REJECT("%s has %zu rows and %zu columns, but a vector is one row or one column; if "
                      "its commas are decimal commas, save it with points",
                      r->path, rows, columns);
    /* pandas heads an unnamed Series with a 0. */
    if (r->request->length && rows == r->request->length + 1 && columns == 1 && !r->titles.names &&
        first_row[0] == '0' && strchr("\r\n", first_row[1])) {
        memmove(r->values.items, r->values.items + 1, --r->values.count * sizeof *r->values.items);
        buffer_put_text(&r->remarks, ", but for pandas' 0");
    }
    return STATUS_OK;
}

/* Finding the layout of one huge line would take minutes and gigabytes. */
static status check_first_line(const reading *r, const char *text)
{
    size_t cells = 1;
    for (const char *c = text;
         *c && *c != '\n' && *c != '\r' && (double)cells <= 3 * LIMIT_DIMENSION; c++)
        cells += strchr(",;\t| ", *c) && !strchr(" ", c[1]);
    return (double)cells <= 3 * LIMIT_DIMENSION
               ? STATUS_OK
               : REJECT("%s: its first line has more columns than the limit of %.0f; are its line "
                        "ends missing?",
                        r->path, LIMIT_DIMENSION);
}

static status read_table(delimited *s)
{
    reading *r = s->r;
    size_t naming = 0;
    TRY(check_first_line(r, s->data.cursor.next));
    TRY(layout_detect(r, &s->data, &s->row));
    const char *first_row = s->data.cursor.next;
    if (!r->training)
        TRY(count_naming_columns(r, s->data, &s->row, &naming));
    TRY(choose_columns(r, naming, r->titles.width));
    TRY(read_rows_and_words(s));
    if (r->request->kind == INPUT_VECTOR)
        TRY(check_vector(s, first_row));
    buffer_put_text(&r->remarks, s->comma.line ? "; decimal commas" : "");
    return STATUS_OK;
}

status read_delimited(reading *r, const buffer *text)
{
    delimited s = {.r = r, .data.cursor = {buffer_text(text), ',', 0}};
    const status result = read_table(&s);
    free(s.row.fields.items);
    return result;
}
