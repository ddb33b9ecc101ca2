#include "input/selection.h"

#include "base/text.h"

#include <string.h>

static status add_span(selection *s, const layout *l, const node *item, const char *path)
{
    char *end;
    const unsigned long first = strtoul(item->text, &end, 10);
    const unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;
    if (*end || first < 1 || first > last || last > l->width)
        return REJECT_AT(item, "%s has columns 1 to %zu, and no '%.80s'", path, l->width,
                         item->text);
    for (size_t column = first - 1; column < last; column++)
        TRY(APPEND(s->columns, column));
    return STATUS_OK;
}

/* A number without quotes is a position even if some column has it as its name. */
static status add_column(selection *s, const layout *l, const node *item, const char *path)
{
    const char *text = item->text;
    const bool numeric = text[0] && !text[strspn(text, "0123456789-")];
    suggestion hint = suggestion_for(text);
    const size_t before = s->columns.count;
    for (size_t i = 0; l->names && (!numeric || item->quoted) && i < l->width; i++) {
        suggestion_offer(&hint, l->names[i]);
        if (!strcmp(text, l->names[i]))
            TRY(APPEND(s->columns, i));
    }
    if (s->columns.count > before + 1)
        return REJECT_AT(item, "%s has several columns '%.80s'; choose by number", path, text);
    if (s->columns.count > before)
        return STATUS_OK;
    if (numeric)
        return add_span(s, l, item, path);
    if (!l->names)
        return REJECT_AT(item, "%s has no header; choose its columns by number", path);
    return REJECT_AT(item, "%s has no column '%.80s'%s", path, text,
                     strchr(text, ',') ? "; a list needs [brackets]" : hint.text);
}

typedef struct {
    size_t rows;
    bool counts, all_text;
} first_column;

static status scan_first_column(const layout *l, csv_row *row, first_column *facts)
{
    *facts = (first_column){0, true, true};
    double start = 0;
    for (csv_cursor cursor = l->data; facts->counts || facts->all_text; facts->rows++) {
        TRY(next_filled_row(&cursor, row));
        if (!row->line)
            break;
        const csv_field field = row->fields.items[0];
        double value = 0;
        const bool number = cell_number(field, &value);
        start = facts->rows ? start : value;
        facts->counts &=
            number && (start == 0 || start == 1) && value == start + (double)facts->rows;
        facts->all_text &= !number && !cell_is_missing(field);
    }
    return STATUS_OK;
}

/* An index among the features would dominate Sigma, so it is never taken without a word. */
static status judge_first_column(selection *s, const layout *l, const input_request *request,
                                 const char *path)
{
    static const char *const index_names[] = {"",    "Unnamed: 0", "...1",     "index",     "id",
                                              "row", "rowname",    "rownames", "row.names", NULL};
    if (l->names && word_position(l->names[0], index_names) >= 0) {
        s->skipped = "row names or an index";
        return STATUS_OK;
    }
    csv_row row = {0};
    first_column facts;
    const status result = scan_first_column(l, &row, &facts);
    free(row.fields.items);
    TRY(result);
    if (facts.all_text && request->kind != INPUT_DATA)
        s->skipped = "row names";
    else if (facts.counts && facts.rows > 1 && request->kind == INPUT_VECTOR)
        s->skipped = "an index";
    else if (facts.counts && facts.rows > 3 && request->kind == INPUT_DATA)
        return REJECT(
            "%s: column 1 counts the rows, so it may be an index; say 'data_columns: 2-%zu' "
            "to skip it, or 'data_columns: 1-%zu' to use it",
            path, l->width, l->width);
    else if (facts.counts && facts.rows > 3 && !l->names)
        return REJECT(
            "%s: column 1 counts the rows, so it may be an index; add a header that calls "
            "it 'index' to skip it, or anything else to use it",
            path);
    return STATUS_OK;
}

status select_columns(selection *s, const layout *l, const input_request *request, const char *path)
{
    for (size_t i = 0; i < node_length(request->columns); i++)
        TRY(add_column(s, l, node_item(request->columns, i), path));
    if (request->columns)
        return STATUS_OK;
    if (l->width > 1)
        TRY(judge_first_column(s, l, request, path));
    for (size_t column = s->skipped ? 1 : 0; column < l->width; column++)
        TRY(APPEND(s->columns, column));
    return STATUS_OK;
}
