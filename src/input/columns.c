/* Which of a file's columns are kept. */
#include "input/lines.h"
#include "input/reading.h"
#include "yaml/quote.h"

static status add_span(reading *r, const node *item, size_t width)
{
    char *end;
    const unsigned long first = strtoul(item->text, &end, 10);
    const unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;
    if (*end || first < 1 || first > last || last > width)
        return REJECT_AT(item, "%s has columns 1 to %zu, and no '%.80s'", r->path, width,
                         item->text);
    for (size_t column = first - 1; column < last; column++)
        TRY(APPEND(r->columns, column));
    return STATUS_OK;
}

/* A number without quotes is a position even if some column has it as its name. */
static status add_column(reading *r, const node *item, size_t numbered)
{
    const char *text = item->text, **lines[] = {r->titles.names, r->titles.second_names};
    const bool numeric = text[0] && !text[strspn(text, "0123456789-")];
    suggestion hint = suggestion_for(text);
    const size_t before = r->columns.count;
    for (size_t k = 0; k < 4 && r->columns.count == before; k++) { /* in this case, then in any */
        const char **names = numeric && !item->quoted ? NULL : lines[k % 2];
        for (size_t i = 0; names && i < r->titles.width; i++) {
            if (names[i][0])
                suggestion_offer(&hint, names[i]);
            if (!(k < 2 ? strcmp : text_differs_beyond_case)(text, names[i]))
                TRY(APPEND(r->columns, i));
        }
    }
    if (r->columns.count > before + 1)
        return REJECT_AT(item, "%s has several columns '%.80s'; choose by number", r->path, text);
    if (r->columns.count > before)
        return STATUS_OK;
    if (numeric)
        return add_span(r, item, numbered);
    if (!r->titles.names)
        return REJECT_AT(item, "%s has no header; choose its columns by number", r->path);
    if (strchr(text, ',') || hint.text[0])
        return REJECT_AT(item, "%s has no column '%.80s'%s", r->path, text,
                         strchr(text, ',') && !hint.text[0] ? "; a list needs [brackets]"
                                                            : hint.text);
    return REJECT_AT(item, "%s has no column '%.80s'; its names run from '%.40s' to '%.40s'",
                     r->path, text, column_name(r, 0), column_name(r, r->titles.width - 1));
}

static status move_response_last(reading *r, size_t numbered)
{
    const node *given = r->request->response;
    const size_t before = r->columns.count;
    TRY(add_column(r, given, numbered));
    if (r->columns.count != before + 1)
        return REJECT_AT(given, "the response is one column, not '%.80s'", given->text);
    const size_t response = r->columns.items[before];
    r->plans[response].categorical |= r->request->declares_classes;
    r->columns.count = 0;
    for (size_t i = 0; i <= before; i++)
        if (r->columns.items[i] != response || i == before)
            r->columns.items[r->columns.count++] = r->columns.items[i];
    buffer_printf(&r->remarks, "; the response is %s%.80s",
                  given->text[strspn(given->text, "0123456789")] ? "" : "column ", given->text);
    return STATUS_OK;
}

static status mark_columns(reading *r, const node *list, size_t end, bool dropped)
{
    for (size_t i = 0; i < node_length(list); i++)
        TRY(add_column(r, node_item(list, i), end));
    while (r->columns.count) {
        column_plan *plan = &r->plans[r->columns.items[--r->columns.count]];
        *(dropped ? &plan->dropped : &plan->categorical) = true;
    }
    return STATUS_OK;
}

status plan_columns(reading *r, size_t end)
{
    if (r->plans)
        return STATUS_OK;
    TRY(ARENA_ALLOCATE(&r->pool, r->plans, r->titles.width));
    if (r->request->groups) {
        TRY(add_column(r, r->request->groups, end));
        if (r->columns.count != 1)
            return REJECT_AT(r->request->groups, "groups is one column, not '%.80s'",
                             r->request->groups->text);
        r->plans[r->group_column = r->columns.items[--r->columns.count]].dropped = true;
    }
    TRY(mark_columns(r, r->request->dropped, end, true));
    return mark_columns(r, r->request->categorical, end, false);
}

const char *column_name(reading *r, size_t column)
{
    char number[32];
    if (r->titles.names && r->titles.names[column][0])
        return r->titles.names[column];
    const char *copy = arena_text(
        &r->pool, number, (size_t)snprintf(number, sizeof number, "column %zu", column + 1));
    return copy ? copy : "a column";
}

void put_column_as_yaml(buffer *out, const reading *r, size_t column, bool by_name)
{
    const char *name = by_name && r->titles.names ? r->titles.names[column] : "";
    bool usable = name[0] && strlen(name) <= 40;
    for (size_t i = 0; usable && i < r->titles.width; i++)
        usable = i == column || strcmp(name, r->titles.names[i]) != 0;
    if (usable)
        yaml_put_text(out, name);
    else
        buffer_printf(out, "%zu", column + 1);
}

/* -999 is also -999.0. */
static bool is_missing_number(const reading *r, double value)
{
    const node *list = r->request->missing_values;
    for (size_t i = 0; i < node_length(list); i++) {
        const char *text = node_item(list, i)->text;
        double mark;
        if (number_parse(text, strlen(text), '.', &mark) && mark == value)
            return true;
    }
    return false;
}

bool is_missing(const reading *r, csv_field field, bool among_words)
{
    const node *list = r->request->missing_values;
    if (!list)
        return among_words ? cell_is_missing_word(field) : cell_is_missing(field);
    for (size_t i = 0; i < node_length(list); i++) {
        const char *text = node_item(list, i)->text;
        if (strlen(text) == field.length && !memcmp(text, field.text, field.length))
            return true;
    }
    double value;
    return cell_number(field, &value) && is_missing_number(r, value);
}

status choose_columns(reading *r, size_t first, size_t end)
{
    if (r->training)
        return follow_training_columns(r);
    TRY(plan_columns(r, end));
    for (size_t i = 0; i < node_length(r->request->columns); i++)
        TRY(add_column(r, node_item(r->request->columns, i), end));
    for (size_t column = first; !r->request->columns && column < end; column++)
        TRY(APPEND(r->columns, column));
    size_t kept = 0;
    for (size_t i = 0; i < r->columns.count; i++)
        if (!r->plans[r->columns.items[i]].dropped)
            r->columns.items[kept++] = r->columns.items[i];
    if (!(r->columns.count = kept))
        return REJECT_AT(r->request->dropped, "drop_columns leaves no column of %s", r->path);
    return r->request->response ? move_response_last(r, end) : STATUS_OK;
}

status name_features_and_label(reading *r, size_t features, double **cells)
{
    r->has_label = true;
    r->titles.width = features + 1;
    TRY(ARENA_ALLOCATE(&r->pool, r->titles.names, features + 1));
    for (size_t i = 0; i <= features; i++)
        r->titles.names[i] = i < features ? "" : "label";
    return ARENA_ALLOCATE(&r->pool, *cells, features + 1);
}

status choose_features(reading *r, size_t rows)
{
    const size_t label = r->titles.width - 1;
    TRY(choose_columns(r, 0, label));
    for (size_t i = 0; i + (r->request->response != NULL) < r->columns.count; i++)
        if (r->columns.items[i] == label)
            return REJECT_AT(r->request->place,
                             "a %s label is never a feature; 'response: label' makes it Y",
                             r->has_images ? "picture's" : "LIBSVM");
    if (r->columns.items[r->columns.count - 1] != label)
        buffer_put_text(&r->remarks, "; the label is left out");
    TRY(require_memory(8 * (double)rows * (double)r->columns.count, r->path));
    if (r->only_examines || 8 * (double)rows * (double)r->columns.count > 4 * LIMIT_DATA_BYTES)
        return STATUS_OK;
    TRY(RESERVE(r->values, rows * r->columns.count));
    prefer_huge_pages(r->values.items, r->values.capacity * sizeof *r->values.items);
    return STATUS_OK;
}

status reserve_row(reading *r, double **row)
{
    const size_t needed = r->values.count + r->columns.count;
    if (8 * (double)needed > 4 * LIMIT_DATA_BYTES)
        return REJECT("%s has more numbers than the limit of %.2g", r->path, LIMIT_DATA_BYTES / 2);
    if (needed > r->values.capacity)
        TRY(require_memory(16 * (double)r->values.capacity, r->path));
    TRY(RESERVE(r->values, needed));
    *row = r->values.items + r->values.count;
    return STATUS_OK;
}

bool is_kept(const reading *r, size_t column)
{
    for (size_t i = 0; i < r->columns.count; i++)
        if (r->columns.items[i] == column)
            return true;
    return false;
}

status number_word(reading *r, column_plan *plan, csv_field word, double *position)
{
    const uint64_t hash = hash_bytes(0, word.text, word.length);
    if (index_find(&plan->by_word, hash) == NOT_FOUND) {
        const char *text = csv_field_text(&r->pool, word);
        TRY(text ? APPEND(plan->words, text) : STATUS_FAILED);
        TRY(index_set(&plan->by_word, hash, plan->words.count - 1));
    }
    *position = (double)index_find(&plan->by_word, hash);
    return STATUS_OK;
}

status drop_row(reading *r, double response)
{
    r->incomplete_rows++;
    for (size_t i = 0; i < r->lost_classes.count; i++)
        if (r->lost_classes.items[i] == response)
            return STATUS_OK;
    return isnan(response) || r->lost_classes.count == MOST_CLASSES
               ? STATUS_OK
               : APPEND(r->lost_classes, response);
}

static status note_gaps(reading *r, const double *cells)
{
    for (size_t i = 0; i < r->columns.count; i++)
        if (isnan(cells[r->columns.items[i]])) {
            TRY(APPEND(r->gaps, (gap){r->rows, r->columns.items[i]}));
            r->plans[r->columns.items[i]].missing++;
        }
    const size_t last = r->has_label && !r->request->response
                            ? r->titles.width - 1
                            : r->columns.items[r->columns.count - 1];
    if (!isnan(cells[last]) && (!r->last_values.count || r->plans[last].whole_values)) {
        TRY(index_set(&r->last_values, hash_double(0, cells[last]), 0));
        const bool is_coded =
            r->last_values.count <= 2 ||
            (r->last_values.count <= MOST_CODED_CLASSES && cells[last] == rint(cells[last]));
        r->plans[last].whole_values = is_coded ? r->last_values.count : 0;
    }
    r->rows++;
    return APPEND(r->last_cells, isnan(cells[last]) ? 0 : hash_double(0, cells[last]));
}

status take_row(reading *r, const double *cells, const char *unit, size_t number)
{
    if (r->only_examines)
        return note_gaps(r, cells);

    double *row;
    TRY(reserve_row(r, &row));
    for (size_t i = 0; i < r->columns.count; i++) {
        row[i] = cells[r->columns.items[i]];
        if (r->request->missing_values && !r->plans[r->columns.items[i]].holds_words &&
            is_missing_number(r, row[i]))
            row[i] = NAN;
    }
    for (size_t i = 0; i < r->columns.count; i++) {
        if (isnan(row[i]) && r->request->missing == MISSING_DROP)
            return drop_row(r, row[r->columns.count - 1]);
        if (isnan(row[i]))
            return REJECT("%s: %s %zu, column %zu is a missing value%s", r->path, unit, number,
                          r->columns.items[i] + 1,
                          r->request->kind == INPUT_DATA ? "; 'missing: drop' leaves such rows out"
                                                         : "");
        if (fabs(row[i]) > LARGEST_CELL)
            return REJECT("%s: %s %zu, column %zu: %s is over the limit of 1e50", r->path, unit,
                          number, r->columns.items[i] + 1, number_shortest(row[i]).text);
    }
    r->values.count += r->columns.count;
    return r->request->groups && !r->training
               ? APPEND(r->group_of_row, hash_double(0, cells[r->group_column]))
               : STATUS_OK;
}

void remark_skipped(reading *r, size_t count, const char *thing)
{
    if (count)
        buffer_printf(&r->remarks, "; skipped %zu %s%s", count, thing, plural(count));
}
