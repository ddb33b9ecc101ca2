/* A file's bytes, in any format that we read, to a table of numbers. */
#include "input/reading.h"

/* Gives 0 for auto. */
static status mark_of(const node *given, const char *allowed, const char *wanted, char *mark)
{
    const char *text = given ? given->text : "auto";
    text = !strcasecmp(text, "tab") ? "\t" : !strcasecmp(text, "space") ? " " : text;
    *mark = (char)(strlen(text) == 1 ? text[0] : '\0');
    const bool is_allowed = allowed ? strchr(allowed, *mark) != NULL : !strchr("\"\r\n", *mark);
    return (*mark && is_allowed) || !strcasecmp(text, "auto")
               ? STATUS_OK
               : REJECT_AT(given, "%s, and not '%.20s'", wanted, text);
}

status input_set_notation(input_request *request, const node *encoding, const node *delimiter,
                          const node *decimal)
{
    request->encoding = encoding ? encoding->text : NULL;
    TRY(mark_of(delimiter, NULL, "delimiter is auto, tab, space or one character",
                &request->delimiter));
    return mark_of(decimal, ".,", "decimal is auto, \".\" or \",\"", &request->decimal);
}

static status read_any_format(reading *r, buffer *content)
{
    const input_request *request = r->request;
    TRY(unpack(r, content));
    if (looks_like_npy(content))
        return read_npy(r, content);
    if (looks_like_idx(content))
        return read_idx(r, content);
    TRY(text_decode(content, r->path, request->encoding ? request->encoding : "utf-8",
                    request->kind == INPUT_VECTOR
                        ? "save it as UTF-8"
                        : "write its encoding in the grid, or give init --encoding. Excel's CSV "
                          "is mostly windows-1252, and its Unicode Text is utf-16"));
    TRY(text_normalize(content));
    if (looks_like_arff(buffer_text(content)))
        return read_arff(r, content);
    const bool is_libsvm = !request->delimiter && looks_like_libsvm(buffer_text(content));
    return is_libsvm ? read_libsvm(r, content) : read_delimited(r, content);
}

static void reading_free(reading *r)
{
    for (size_t i = 0; r->plans && i < r->titles.width; i++) {
        free(r->plans[i].words.items);
        index_free(&r->plans[i].by_word);
        index_free(&r->plans[i].spelling_by_value);
    }
    free(r->columns.items);
    free(r->gaps.items);
    free(r->lost_classes.items);
    free(r->group_of_row.items);
    free(r->last_cells.items);
    index_free(&r->last_values);
    free(r->spellings.items);
    buffer_free(&r->remarks);
    arena_free(&r->pool);
}

static status read_test_file(reading *r, input_file *file)
{
    SCOPED(reading_free)
    reading test = {
        .path = file->path, .request = r->request, .training = r, .warnings = r->warnings};
    status result = read_any_format(&test, &file->content);
    if (result == STATUS_OK)
        result = append_test_rows(r, &test);
    free(test.values.items);
    return result;
}

static status parse(reading *r, input_file files[2])
{
    const input_request *request = r->request;
    TRY(ARENA_COPY(&r->pool, r->path, files[0].path));
    TRY(read_any_format(r, &files[0].content));
    if (!r->values.count)
        return REJECT("%s has no %srows of numbers", r->path,
                      r->incomplete_rows ? "complete " : "");
    if (request->test_data)
        TRY(read_test_file(r, &files[1]));

    matrix *m = &r->table;
    *m =
        (matrix){r->values.count / r->columns.count, r->columns.count, r->values.items,
                 .is_sparse = r->is_sparse && !request->columns, .has_response = request->response};
    if (request->kind == INPUT_VECTOR && m->rows > 1 && m->columns > 1)
        return REJECT("%s has %zu rows and %zu columns, but a vector is one row or one column",
                      r->path, m->rows, m->columns);
    if (request->kind == INPUT_VECTOR)
        *m = (matrix){r->values.count, 1, .values = m->values};
    return m->has_response ? find_bundles(r) : STATUS_OK;
}

status input_parse(input_file files[2], const input_request *request, notices *out, reading **r)
{
    TRY(ALLOCATE(*r, 1));
    **r = (reading){.request = request, .warnings = &out->warnings};
    return parse(*r, files);
}

table_facts input_facts(const reading *r)
{
    const matrix *m = &r->table;
    double first = NAN, second = NAN;
    size_t values = 0;
    for (size_t row = 0; m->has_response && row < m->rows - r->test_rows && values <= 2; row++) {
        const double y = m->values[(row + 1) * m->columns - 1];
        if (y != first && y != second)
            *(values++ ? &second : &first) = y;
    }
    const column_plan *last = &r->plans[r->columns.items[r->columns.count - 1]];
    return (table_facts){r->has_images, m->has_response && (values == 2 || last->holds_words ||
                                                            last->categorical || r->has_images)};
}

matrix input_share_table(reading *r)
{
    r->table.hash = hash_text(matrix_hash(&r->table), "as it was read");
    r->values.items = NULL;
    return r->table;
}

void input_follow_table(reading *r, const problem_cache *shared)
{
    r->table.values = cache_file(shared, r->table.hash)->values;
}

void input_close(reading *r)
{
    if (!r)
        return;
    free(r->values.items);
    reading_free(r);
    free(r);
}

status input_examine(buffer *content, const char *path, const input_request *request,
                     table_settings *out)
{
    SCOPED(reading_free) reading r = {.path = path, .request = request, .only_examines = true};
    /* The caller's bytes are read again, and decoding would replace them. */
    SCOPED(buffer_free) buffer copy = {0};
    status result = unpack(&r, content);
    if (result == STATUS_OK && !looks_like_npy(content) && !looks_like_idx(content))
        buffer_put(&copy, content->bytes, content->size);
    if (result == STATUS_OK && (result = buffer_status(&copy)) == STATUS_OK)
        result = read_any_format(&r, copy.size ? &copy : content);
    if (result == STATUS_OK)
        result = write_settings(&r, out);
    free(r.values.items);
    return result;
}
