/* An index among the features would dominate Sigma, so it is never taken without a word. */
#include "input/layout.h"

typedef struct {
    size_t rows;
    bool counts, all_text;
    bool quoted_alone; /* R quotes row names, and not the numbers beside them */
} column_facts;

static status scan_column(line_reader in, size_t column, csv_row *row, column_facts *facts)
{
    *facts = (column_facts){0, true, true, true};
    double first[SAMPLE_ROWS] = {0};
    for (; facts->counts || facts->all_text || facts->quoted_alone; facts->rows++) {
        TRY(next_filled_row(&in, row));
        if (!row->line || row->fields.count <= column + 1)
            break;
        const csv_field field = row->fields.items[column];
        double value = 0;
        const bool number = cell_number(field, &value);
        for (size_t i = 0; i < MIN(facts->rows, SAMPLE_ROWS); i++)
            facts->quoted_alone &= first[i] != value;
        if (facts->rows < SAMPLE_ROWS)
            first[facts->rows] = value;
        facts->counts &=
            number && (first[0] == 0 || first[0] == 1) && value == first[0] + (double)facts->rows;
        facts->all_text &= !number && !cell_is_missing(field);
        facts->quoted_alone &= field.quoted && strspn(field.text, "0123456789") == field.length &&
                               !row->fields.items[column + 1].quoted;
    }
    return STATUS_OK;
}

static bool is_index_name(const char *name)
{
    static const char *const names[] = {"",    "...1",    "...2",     "index",     "level_0", "id",
                                        "row", "rowname", "rownames", "row.names", NULL};
    return word_position(name, names) >= 0 || !strncmp(name, "Unnamed: 0", 10);
}

/* Sets `what` if the column names the rows. */
static status judge_column(reading *r, const column_facts *facts, size_t column, const char **what)
{
    const input_kind kind = r->request->kind;
    const char *name = r->titles.names ? r->titles.names[column] : NULL;
    const bool counts = facts->counts && facts->rows > 3;
    if (name && is_index_name(name) && (!column || name[0] || facts->counts))
        *what = "row names or an index";
    else if (column) /* R calls an index that it has read back X */
        *what = counts && name && (!strcmp(name, "X") || !strcmp(name, "X.1")) ? "an index" : NULL;
    else if ((facts->all_text && kind != INPUT_DATA) ||
             (facts->quoted_alone && facts->rows > 1 && !name))
        *what = "row names";
    else if (facts->counts && facts->rows > 1 && kind == INPUT_VECTOR)
        *what = "an index";
    else if (counts && kind == INPUT_DATA)
        r->plans[column].fault = FAULT_INDEX;
    else if (counts && !name)
        return REJECT(
            "%s: column 1 counts the rows, so it may be an index; add a header that calls "
            "it 'index' to skip it, or anything else to use it",
            r->path);
    return STATUS_OK;
}

status count_naming_columns(reading *r, line_reader data, csv_row *row, size_t *count)
{
    TRY(plan_columns(r, r->titles.width));
    for (*count = 0; !r->request->columns && *count + 1 < r->titles.width; ++*count) {
        column_facts facts;
        const char *what = NULL;
        if (r->plans[*count].categorical)
            break;
        if (r->plans[*count].dropped)
            continue;
        TRY(scan_column(data, *count, row, &facts));
        TRY(judge_column(r, &facts, *count, &what));
        if (!what && *count && facts.counts && facts.rows > 3)
            buffer_printf(&r->remarks, "; kept column %zu, though it counts the rows", *count + 1);
        if (!what)
            break;
        buffer_printf(&r->remarks, "; skipped column %zu as %s", *count + 1, what);
    }
    return STATUS_OK;
}
