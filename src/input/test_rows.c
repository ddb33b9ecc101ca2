/* The rows on which a model is tested: some of the file's own, or those of a second file. */
#include "input/reading.h"

static const char *name_at(const reading *r, size_t column)
{
    return r->titles.names && column < r->titles.width ? r->titles.names[column] : "";
}

static size_t count_named(const reading *r, const char *name,
                          int (*compare)(const char *, const char *), size_t *last)
{
    size_t count = 0;
    for (size_t column = 0; column < r->titles.width; column++)
        if (!compare(name, name_at(r, column))) {
            count++;
            *last = column;
        }
    return count;
}

static bool has_same_header(const reading *test)
{
    bool same = test->titles.width == test->training->titles.width;
    for (size_t column = 0; same && column < test->titles.width; column++)
        same = !text_differs_beyond_case(name_at(test, column), name_at(test->training, column));
    return same;
}

/* In this very case, and failing that in any. */
static status match_by_name(const reading *test, const char *name, size_t *match)
{
    const reading *r = test->training;
    size_t own;
    const bool is_exact = count_named(test, name, strcmp, match);
    const size_t count =
        count_named(test, name, is_exact ? strcmp : text_differs_beyond_case, match);
    if (!count)
        return REJECT("%s has no column '%.80s', which %s has", test->path, name, r->path);
    if (count > 1 || count_named(r, name, is_exact ? strcmp : text_differs_beyond_case, &own) > 1)
        return REJECT("several columns are called '%.80s', so those of %s cannot be matched with "
                      "those of %s; give them different names, or both files the same header",
                      name, test->path, r->path);
    return STATUS_OK;
}

static bool has_names(const reading *r)
{
    return r->titles.names && !r->has_label;
}

/* The label of the test file. Where only one file has names, the other must declare its label. */
static status find_label(const reading *test, size_t own, size_t *label)
{
    const reading *r = test->training;
    *label = test->has_label ? test->titles.width - 1 : own;
    if (has_names(r) == has_names(test) || test->has_label)
        return STATUS_OK;
    if (r->has_label)
        return match_by_name(test, name_at(r, own), label);
    return REJECT("%s names its columns and %s does not, so the response cannot be found in both; "
                  "give both files a header, or neither",
                  has_names(r) ? r->path : test->path, has_names(r) ? test->path : r->path);
}

/* By name where both files have names, and otherwise by position among the inputs. */
static status find_match(const reading *test, size_t column, size_t *match)
{
    const reading *r = test->training;
    const char *name = name_at(r, column);
    const size_t own_label = r->columns.items[r->columns.count - 1];
    size_t label;
    *match = column;
    if (name[0] && has_names(r) && has_names(test))
        return has_same_header(test) && !strcmp(name, name_at(test, column))
                   ? STATUS_OK
                   : match_by_name(test, name, match);
    if (!(r->is_sparse && test->is_sparse) && test->titles.width != r->titles.width)
        return REJECT("%s has %zu columns, but %s has %zu", test->path, test->titles.width, r->path,
                      r->titles.width);
    TRY(find_label(test, own_label, &label));
    const size_t input = column - (column > own_label);
    *match = column == own_label ? label : input + (input >= label);
    return *match < test->titles.width ? STATUS_OK : REJECT("%s has too few columns", test->path);
}

status follow_training_columns(reading *test)
{
    const reading *r = test->training;
    TRY(ARENA_ALLOCATE(&test->pool, test->plans, test->titles.width));
    for (size_t i = 0; i < r->columns.count; i++) {
        size_t match;
        TRY(find_match(test, r->columns.items[i], &match));
        TRY(APPEND(test->columns, match));
        test->plans[match].holds_words = r->plans[r->columns.items[i]].holds_words;
    }
    return STATUS_OK;
}

/* The training file's word that a test file's stands for, among its first `count`; or NOT_FOUND. */
static size_t find_word(const column_plan *plan, size_t count, const char *word)
{
    size_t alike = 0, found = NOT_FOUND;
    for (size_t i = 0; i < count; i++)
        if (!strcmp(word, plan->words.items[i]))
            return i;
    const uint64_t likeness = text_likeness(word);
    for (size_t i = 0; i < count; i++)
        found = text_likeness(plan->words.items[i]) == likeness && !alike++ ? i : found;
    return alike == 1 ? found : NOT_FOUND;
}

/* Each file has numbered its words as they came. */
static status renumber_words(reading *r, const reading *test, size_t kept, double *values)
{
    column_plan *plan = &r->plans[r->columns.items[kept]];
    const column_plan *theirs = &test->plans[test->columns.items[kept]];
    const char *name = column_name(r, r->columns.items[kept]);
    if (!theirs->words.count)
        return REJECT("%.80s holds words in %s, and numbers in %s; save both files alike", name,
                      r->path, test->path);
    size_t *numbers, respelled = 0, example = 0;
    TRY(ARENA_ALLOCATE(&r->pool, numbers, theirs->words.count));
    for (size_t i = 0, known = plan->words.count; i < theirs->words.count; i++)
        if ((numbers[i] = find_word(plan, known, theirs->words.items[i])) == NOT_FOUND) {
            const char *copy;
            numbers[i] = plan->words.count;
            TRY(ARENA_COPY(&r->pool, copy, theirs->words.items[i]));
            TRY(APPEND(plan->words, copy));
        }
    for (size_t at = kept; at < test->values.count; at += r->columns.count) {
        const size_t own = (size_t)values[at];
        values[at] = (double)numbers[own];
        if (strcmp(theirs->words.items[own], plan->words.items[numbers[own]]) != 0 && !respelled++)
            example = own;
    }
    if (respelled)
        buffer_printf(r->warnings,
                      "%s: in %zu row%s, %.60s is spelled otherwise than in %s, and is taken for "
                      "the same: '%.40s' for '%.40s'\n",
                      test->path, COUNTED(respelled), name, r->path, theirs->words.items[example],
                      plan->words.items[numbers[example]]);
    return STATUS_OK;
}

status append_test_rows(reading *r, const reading *test)
{
    if (!test->values.count)
        return REJECT("%s has no complete rows", test->path);
    TRY(RESERVE(r->values, r->values.count + test->values.count));
    double *values = memcpy(r->values.items + r->values.count, test->values.items,
                            test->values.count * sizeof *values);
    r->values.count += test->values.count;
    r->test_rows = test->values.count / r->columns.count;
    for (size_t i = 0; i < r->columns.count; i++)
        if (r->plans[r->columns.items[i]].holds_words)
            TRY(renumber_words(r, test, i, values));
    buffer_printf(&r->remarks, "; %zu test rows from %s", r->test_rows, test->path);
    if (test->incomplete_rows)
        buffer_printf(&r->remarks, ", without %zu incomplete ones", test->incomplete_rows);
    if (strstr(buffer_text(&test->remarks), "; skipped") ||
        strstr(buffer_text(&test->remarks), "; took"))
        buffer_printf(&r->remarks, " (%s)", buffer_text(&test->remarks) + 2);
    return STATUS_OK;
}

status mark_test_rows(reading *r)
{
    const input_request *request = r->request;
    const size_t rows = r->table.rows;
    if (!r->is_test)
        TRY(ARENA_ALLOCATE(&r->pool, r->is_test, rows));
    if (request->holdout == 0) {
        memset(r->is_test + rows - r->test_rows, true, r->test_rows);
        return STATUS_OK;
    }

    const double wanted = rows_meant(request->holdout, rows);
    if (wanted < 1 || wanted >= (double)rows || wanted != floor(wanted))
        return REJECT_AT(request->place,
                         "holdout: %g would keep %g of the %zu rows of %s for testing; give a "
                         "share below 1, or a whole number below that of the rows",
                         request->holdout, wanted, rows, r->path);
    const table_recipe split = {
        .seed = request->seed, .test_rows = (size_t)wanted, .stratify = request->stratify};
    TRY(choose_test_rows(&r->table, &split, r->is_test, &r->test_rows));
    if (!r->test_rows)
        return REJECT_AT(request->place, "%s: no %s for testing; leave out holdout", r->path,
                         r->table.has_groups ? "group can be spared" : "class can spare a row");
    buffer_printf(&r->remarks, "; held out %zu more for testing", r->test_rows);
    return STATUS_OK;
}
