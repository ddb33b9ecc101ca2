#include "input/decode.h"

#include "base/text.h"
#include "input/reading.h"

#include <math.h>
#include <string.h>

/* A column that varies less than this, over its mean, is a constant with rounding errors. */
#define ROUNDING 1e-14

enum { MOST_NAMED = 8 };

/* Mean 0 and mean square 1, so that Sigma becomes the correlation matrix. A constant column,
 * which cannot have both, becomes zero. */
static status standardize(const reading *r, matrix *m, buffer *zeroed, buffer *warnings)
{
    struct {
        double mean, squares;
    } * columns;
    const size_t training = m->rows - r->test_rows;
    TRY(ALLOCATE(columns, m->columns));
    for (size_t i = 0; i < training; i++)
        for (size_t j = 0; j < matrix_inputs(m);
             j++) { /* Welford's update is exact for a constant */
            const double x = m->values[i * m->columns + j], gap = x - columns[j].mean;
            columns[j].mean += gap / (double)(i + 1);
            columns[j].squares += gap * (x - columns[j].mean);
        }
    for (size_t i = 0; i < m->rows; i++)
        for (size_t j = 0; j < matrix_inputs(m); j++) {
            double *x = &m->values[i * m->columns + j];
            const double sd = sqrt(columns[j].squares / (double)training);
            *x = sd > ROUNDING * fabs(columns[j].mean) ? (*x - columns[j].mean) / sd : 0;
        }
    for (size_t j = 0, count = 0; j < matrix_inputs(m); j++) {
        if (sqrt(columns[j].squares / (double)training) > ROUNDING * fabs(columns[j].mean) ||
            count++ > MOST_NAMED)
            continue;
        buffer_printf(zeroed, "%s%s", count > 1 ? ", " : ", which zeroed the constant ",
                      count > MOST_NAMED ? "and more" : m->names[j]);
        if (columns[j].mean != 0 && !r->request->intercept)
            buffer_printf(warnings,
                          "%s: standardize has zeroed %s, which is constant; to keep a constant "
                          "term, write intercept: true\n",
                          r->path, m->names[j]);
    }
    free(columns);
    return STATUS_OK;
}

static status add_intercept(reading *r, matrix *m)
{
    const size_t inputs = matrix_inputs(m), before = m->columns++;
    TRY(RESERVE(r->values, m->rows * m->columns));
    m->values = r->values.items;
    m->names[inputs] = "the intercept";
    for (size_t i = m->rows; i--;) {
        double *row =
            memmove(m->values + i * m->columns, m->values + i * before, before * sizeof *row);
        row[before] = row[before - 1];
        row[inputs] = 1;
    }
    return STATUS_OK;
}

static status read_any_format(reading *r, buffer *content)
{
    bool guessed;
    TRY(unpack(r, content));
    if (looks_like_npy(content))
        return read_npy(r, content);
    TRY(text_decode(content, r->path, &guessed));
    buffer_put_text(&r->remarks, guessed ? "; taken as Windows-1252" : "");
    return (looks_like_libsvm(buffer_text(content)) ? read_libsvm : read_delimited)(r, content);
}

static status write_note(const reading *r, const matrix *m, buffer *notes)
{
    const input_request *request = r->request;
    if (request->kind == INPUT_VECTOR)
        buffer_printf(notes, "read %s: %zu numbers", r->path, m->rows);
    else
        buffer_printf(notes, "read %s: %zu rows, %zu columns", r->path, m->rows - r->test_rows,
                      matrix_inputs(m));
    if (request->columns || request->dropped)

        buffer_printf(notes, " of %zu", r->titles.width);
    for (const char *c = buffer_text(&r->remarks); *c; c++)
        buffer_put_char(notes, (char)(*c == '\n' ? ' ' : *c));
    if (request->missing == MISSING_DROP)
        buffer_printf(notes, "; dropped %zu incomplete row%s", r->incomplete_rows,
                      plural((double)r->incomplete_rows));
    buffer_put_text(notes, request->standardize ? "; standardized" : "");
    return buffer_status(&r->remarks);
}

static void reading_free(reading *r)
{
    for (size_t i = 0; r->plans && i < r->titles.width; i++) {
        free(r->plans[i].words.items);
        index_free(&r->plans[i].by_word);
    }
    free(r->columns.items);
    free(r->gaps.items);
    free(r->spellings.items);
    buffer_free(&r->remarks);
    arena_free(&r->pool);
}

static status read_test_file(reading *r, input_file *file)
{
    reading test = {.path = file->path, .request = r->request, .training = r};
    status result = read_any_format(&test, &file->content);
    if (result == STATUS_OK)
        result = append_test_rows(r, &test);
    free(test.values.items);
    reading_free(&test);
    return result;
}

static status split_off_test_rows(size_t count, matrix *m, matrix *test)
{
    m->rows -= count;
    *test = *m;
    test->rows = count;
    TRY(ALLOCATE(test->values, count * m->columns));
    memcpy(test->values, m->values + m->rows * m->columns, count * m->columns * sizeof *m->values);
    return STATUS_OK;
}

static status decode(reading *r, input_file files[2], matrix *m, arena *pool, notices *out)
{
    const input_request *request = r->request;
    TRY(read_any_format(r, &files[0].content));
    if (!r->values.count)
        return REJECT("%s has no %srows of numbers", r->path,
                      r->incomplete_rows ? "complete " : "");
    if (request->test_data)
        TRY(read_test_file(r, &files[1]));
    else if (request->holdout > 0)
        TRY(hold_out_rows(r));

    *m =
        (matrix){r->values.count / r->columns.count, r->columns.count, r->values.items,
                 .is_sparse = r->is_sparse && !request->columns, .has_response = request->response};
    if (request->kind == INPUT_VECTOR && m->rows > 1 && m->columns > 1)
        return REJECT("%s has %zu rows and %zu columns, but a vector is one row or one column",
                      r->path, m->rows, m->columns);
    if (request->kind == INPUT_VECTOR)
        *m = (matrix){r->values.count, 1, .values = m->values};
    if (request->kind == INPUT_DATA)
        TRY(code_dummies(r, m, pool));
    TRY(write_note(r, m, &out->notes));
    if (request->standardize)
        TRY(standardize(r, m, &out->notes, &out->warnings));
    buffer_put_text(&out->notes, request->intercept ? "; added an intercept\n" : "\n");
    return request->intercept ? add_intercept(r, m) : STATUS_OK;
}

status input_decode(input_file files[2], const input_request *request, matrix found[2], arena *pool,
                    notices *out)
{
    reading r = {.path = files[0].path, .request = request, .warnings = &out->warnings};
    status result = decode(&r, files, &found[0], pool, out);
    found[0].values = r.values.items;
    if (result == STATUS_OK && r.test_rows)
        result = split_off_test_rows(r.test_rows, &found[0], &found[1]);
    reading_free(&r);
    return result;
}

status input_examine(buffer *content, const char *path, const node *response, table_settings *out)
{
    const input_request request = {INPUT_DATA, .response = response, .intercept = true};
    reading r = {.path = path, .request = &request, .only_examines = true};
    status result = read_any_format(&r, content);
    if (result == STATUS_OK)
        result = write_settings(&r, out);
    free(r.values.items);
    reading_free(&r);
    return result;
}
