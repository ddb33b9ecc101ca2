/* From a table's faults to the keys that settle them: for a refusal, and for fgdsweep init. */
#include "input/reading.h"
#include "yaml/quote.h"

enum { MOST_BY_NAME = 30, MOST_EXPLAINED = 12 };
#define LINE "\n    " /* begins a line of a message */

static const char *const reasons[] = {
    [FAULT_INDEX] = "counts the rows, so it may be an index",
    [FAULT_NAMES] = "holds names or remarks, and not numbers or a few words",
    [FAULT_DATES] = "holds dates",
    [FAULT_NOT_REAL] = "holds no real numbers; words are read only from text files",
    [FAULT_THOUSANDS] = "has a thousands separator; to use it, write decimal: \".\" or \",\"",
    [FAULT_MOSTLY_EMPTY] = "is mostly empty",
    [FAULT_COSTS_ROWS] = "has so many missing cells that most rows would be lost",
    [FAULT_COSTS_CLASS] = "has missing cells that would take every row of a class",
    [FAULT_MIXED] = "has a few values, and not all are numbers",
    [FAULT_STRAY] = "has some text among its numbers"};

typedef struct {
    reading *r;
    size_t response; /* a column of the file, or NOT_FOUND */
    size_t lost_rows;
    bool words_have_gaps;
} remedy;

static bool must_go(const column_plan *plan)
{
    return plan->dropped || (plan->fault && plan->fault < FAULT_MIXED);
}

static bool is_for_dummies(const column_plan *plan)
{
    return !must_go(plan) && (plan->categorical || plan->fault == FAULT_MIXED);
}

static bool has_fault(const reading *r, column_fault fault)
{
    for (size_t i = 0; i < r->titles.width; i++)
        if (r->plans[i].fault == fault)
            return true;
    return false;
}

bool has_faults(const reading *r)
{
    for (size_t i = 0; i < r->columns.count; i++)
        if (r->plans[r->columns.items[i]].fault)
            return true;
    return r->gaps.count && r->request->missing == MISSING_REFUSE;
}

/* The gaps are in the order of their rows. */
static size_t count_incomplete(const reading *r)
{
    size_t count = 0, last = NOT_FOUND;
    for (const gap *g = r->gaps.items; g < r->gaps.items + r->gaps.count; g++)
        if (!must_go(&r->plans[g->column]) && g->row != last) {
            last = g->row;
            count++;
        }
    return count;
}

static column_plan *emptiest_input(const remedy *m)
{
    column_plan *emptiest = NULL;
    for (column_plan *p = m->r->plans; p < m->r->plans + m->r->titles.width; p++)
        if (p->missing && !must_go(p) && (size_t)(p - m->r->plans) != m->response &&
            (!emptiest || p->missing > emptiest->missing))
            emptiest = p;
    return emptiest;
}

/* `lost` gets the class of a row, if no complete row has that class; or else 0. */
static status find_lost_class(const reading *r, uint64_t *lost)
{
    SCOPED(index_free) hash_index kept = {0};
    for (size_t row = 0, next = 0; row < r->rows; row++) {
        bool is_complete = true;
        for (; next < r->gaps.count && r->gaps.items[next].row == row; next++)
            is_complete &= must_go(&r->plans[r->gaps.items[next].column]);
        if (is_complete)
            TRY(index_set(&kept, r->last_cells.items[row], 0));
    }
    *lost = 0;
    for (size_t row = 0; row < r->rows && !*lost; row++)
        if (index_find(&kept, r->last_cells.items[row]) == NOT_FOUND)
            *lost = r->last_cells.items[row];
    return STATUS_OK;
}

/* Of the columns that such a class lacks, the one that it lacks most often goes first. */
static status save_classes(const remedy *m)
{
    reading *r = m->r;
    size_t *lacks;
    if (m->response != r->columns.items[r->columns.count - 1] ||
        !(r->plans[m->response].holds_words || r->plans[m->response].whole_values == 2 ||
          r->request->declares_classes))
        return STATUS_OK;
    for (;;) {
        uint64_t lost;
        size_t worst = 0;
        TRY(find_lost_class(r, &lost));
        TRY(ARENA_ALLOCATE(&r->pool, lacks, r->titles.width));
        for (const gap *g = r->gaps.items; lost && g < r->gaps.items + r->gaps.count; g++)
            if (r->last_cells.items[g->row] == lost && g->column != m->response &&
                !must_go(&r->plans[g->column]) && ++lacks[g->column] > lacks[worst])
                worst = g->column;
        if (!lacks[worst])
            return STATUS_OK;
        r->plans[worst].fault = FAULT_COSTS_CLASS;
    }
}

/* Columns go, the emptiest first, until at least half of the rows that have a response are left. */
static status save_rows(remedy *m)
{
    const reading *r = m->r;
    const size_t unanswered = m->response == NOT_FOUND ? 0 : r->plans[m->response].missing;
    for (column_plan *p;
         2 * (count_incomplete(r) - unanswered) > r->rows - unanswered && (p = emptiest_input(m));)
        p->fault = 2 * p->missing > r->rows ? FAULT_MOSTLY_EMPTY : FAULT_COSTS_ROWS;
    TRY(save_classes(m));
    m->lost_rows = count_incomplete(r);
    for (const column_plan *p = r->plans; p < r->plans + r->titles.width; p++)
        m->words_have_gaps |= p->holds_words && p->missing && !must_go(p);
    return STATUS_OK;
}

static status check_response(const remedy *m)
{
    const column_fault fault =
        m->response == NOT_FOUND ? FAULT_NONE : m->r->plans[m->response].fault;
    if (!fault || fault >= FAULT_MIXED)
        return STATUS_OK;
    return REJECT("%s: the response, %.60s, %s", m->r->path, column_name(m->r, m->response),
                  reasons[fault]);
}

/* As in `key: ["a", 3]`, or nothing if there are none. */
static void put_columns(buffer *out, const reading *r, const char *before, const char *key,
                        bool (*is_listed)(const column_plan *))
{
    size_t count = 0, written = 0;
    for (size_t i = 0; i < r->titles.width; i++)
        count += is_listed(&r->plans[i]);
    if (count)
        buffer_printf(out, "%s%s: [", before, key);
    for (size_t i = 0; i < r->titles.width; i++)
        if (is_listed(&r->plans[i])) {
            put_column_as_yaml(out, r, i, count <= MOST_BY_NAME);
            buffer_put_text(out, ++written < count ? ", " : "]");
        }
}

static void put_spellings(buffer *out, const reading *r, const char *before)
{
    buffer_printf(out, "%smissing_values: [", before);
    for (size_t i = 0; i < r->spellings.count; i++) {
        yaml_put_text(out, r->spellings.items[i]);
        buffer_put_text(out, i + 1 < r->spellings.count ? ", " : "]");
    }
}

/* A sentence for each column with a fault in this range. */
static void explain(buffer *out, const reading *r, column_fault first, column_fault last,
                    const char *before)
{
    size_t count = 0;
    for (size_t i = 0; i < r->titles.width; i++) {
        const column_plan *plan = &r->plans[i];
        if (plan->fault < first || plan->fault > last || count++ >= MOST_EXPLAINED)
            continue;
        buffer_printf(out, "%sColumn ", before);
        put_column_as_yaml(out, r, i, true);
        buffer_printf(out, " %s", reasons[plan->fault]);
        if (plan->fault == FAULT_MOSTLY_EMPTY || plan->fault == FAULT_COSTS_ROWS)
            buffer_printf(out, ": it lacks %zu of %zu cells", plan->missing, r->rows);
        buffer_put_char(out, '.');
    }
    if (count > MOST_EXPLAINED)
        buffer_printf(out, "%sSo it is with %zu more.", before, count - MOST_EXPLAINED);
}

static void explain_gaps_in_rows(buffer *out, const remedy *m, const char *before)
{
    buffer_printf(out, "%s%zu of %zu rows have a missing cell.", before, m->lost_rows, m->r->rows);
    if (m->words_have_gaps)
        buffer_printf(out,
                      "%sIf a word such as NA is a level, list only the true spellings, as in "
                      "missing_values: [\"\"].",
                      before);
}

status reject_with_remedy(reading *r, const char *first)
{
    remedy m = {r, r->request->response ? r->columns.items[r->columns.count - 1] : NOT_FOUND,
                .lost_rows = 0};
    TRY(check_response(&m));
    TRY(save_rows(&m));
    const bool lacks_drop = m.lost_rows && r->request->missing == MISSING_REFUSE;

    SCOPED(buffer_free) buffer text = {0};
    buffer_printf(&text, "%s%s", first[0] ? first : r->path,
                  first[0] ? "" : " cannot be read as it is");
    explain(&text, r, FAULT_INDEX, FAULT_STRAY, LINE);
    if (lacks_drop)
        explain_gaps_in_rows(&text, &m, LINE);
    if (has_fault(r, FAULT_INDEX))
        buffer_printf(&text, LINE "To use column 1 after all, write data_columns: 1-%zu.",
                      r->titles.width);

    buffer_put_text(&text, LINE "These lines in the grid settle it:");
    put_columns(&text, r, LINE "  ", "drop_columns", must_go);
    if (has_fault(r, FAULT_MIXED))
        put_columns(&text, r, LINE "  ", "categorical", is_for_dummies);
    if (has_fault(r, FAULT_STRAY))
        put_spellings(&text, r, LINE "  ");
    buffer_put_text(&text, lacks_drop ? LINE "  missing: drop" : "");

    error_set("%s", buffer_text(&text));
    return STATUS_BAD_INPUT;
}

static status choose_response(remedy *m)
{
    reading *r = m->r;
    size_t at = r->columns.count - 1;
    for (; !r->request->response && at; at--) {
        const column_plan *plan = &r->plans[r->columns.items[at]];
        if ((!plan->fault || plan->may_be_classes || plan->fault == FAULT_STRAY ||
             plan->fault == FAULT_THOUSANDS) &&
            2 * plan->missing <= r->rows && !plan->is_one_word)
            break;
    }
    m->response =
        r->has_label && !r->request->response ? r->titles.width - 1 : r->columns.items[at];
    column_plan *chosen = &r->plans[m->response];
    if (chosen->may_be_classes) {
        chosen->fault = FAULT_NONE;
        chosen->holds_words = true;
    }
    return check_response(m);
}

static bool is_named_like_a_response(const reading *r, size_t column)
{
    static const char *const usual[] = {"class", "label", "target", "outcome", NULL};
    return r->titles.names && word_position(r->titles.names[column], usual) >= 0;
}

/* Many tables have their class first. */
static void find_rival_response(const remedy *m, table_settings *out)
{
    if (m->r->request->response || is_named_like_a_response(m->r, m->response))
        return;
    for (size_t i = 0; i < m->r->titles.width; i++)
        if (is_named_like_a_response(m->r, i))
            snprintf(out->rival, sizeof out->rival, "%s", m->r->titles.names[i]);
}

status write_settings(reading *r, table_settings *out)
{
    static const char comment[] = "\n  # ", line[] = "\n  ";
    remedy m = {.r = r};
    TRY(choose_response(&m));
    TRY(save_rows(&m));
    put_column_as_yaml(&out->response, r, m.response, true);
    find_rival_response(&m, out);
    out->response_holds_words = r->plans[m.response].holds_words;
    out->response_values = r->plans[m.response].whole_values;
    out->has_images = r->has_images;
    out->doubts_header = r->doubts_header;
    out->rows = r->rows - m.lost_rows;
    r->plans[m.response].categorical = false; /* the loss says so */
    if (r->request->groups)
        r->plans[r->group_column].dropped = false; /* as does that key */

    buffer *text = &out->lines;
    explain(text, r, FAULT_INDEX, FAULT_COSTS_CLASS, comment);
    put_columns(text, r, line, "drop_columns", must_go);
    if (r->has_subjects && r->group_column != m.response) {
        buffer_printf(text,
                      "%sThis column's names recur, so a split keeps the rows of each together.%s"
                      "groups: ",
                      comment, line);
        put_column_as_yaml(text, r, r->group_column, true);
    }
    explain(text, r, FAULT_MIXED, FAULT_MIXED, comment);
    put_columns(text, r, line, "categorical", is_for_dummies);
    if (has_fault(r, FAULT_STRAY)) {
        explain(text, r, FAULT_STRAY, FAULT_STRAY, comment);
        put_spellings(text, r, line);
    }
    if (m.lost_rows) {
        explain_gaps_in_rows(text, &m, comment);
        buffer_printf(text, "%smissing: drop", line);
    }
    TRY(buffer_status(&out->response));
    return buffer_status(text);
}
