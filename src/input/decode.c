/* A table that has been parsed, to the numbers that a job asks for: split, coded and scaled. */
#include "input/reading.h"

/* A column that varies less than this, over its mean, is a constant with rounding errors. */
#define ROUNDING 1e-14

enum { MOST_NAMED = 8 };

/* Mean 0 and mean square 1, so that Sigma becomes the correlation matrix. A constant column,
 * which cannot have both, becomes zero. */
static void standardize(const reading *r, const matrix *m, table_recipe *recipe, notices *out)
{
    column_rule *const rules = recipe->rules, *const end = rules + matrix_inputs(m);
    double count = 0;
    for (column_rule *c = rules; c < end; c++)
        c->sd = 0; /* until the end, the sum of squares */
    for (size_t row = 0; row < r->table.rows; row++) {
        count += !r->is_test[row];
        for (column_rule *c = rules; !r->is_test[row] && c < end; c++) {
            /* Welford's update is exact for a constant. */
            const double x = rule_code(c, r->table.values + row * r->table.columns),
                         gap = x - c->mean;
            c->mean += gap / count;
            c->sd += gap * (x - c->mean);
        }
    }
    size_t zeroed = 0;
    for (column_rule *c = rules; c < end; c++) {
        if ((c->sd = sqrt(c->sd / count)) > ROUNDING * fabs(c->mean))
            continue;
        c->sd = 0;
        if (zeroed++ > MOST_NAMED)
            continue;
        buffer_printf(&out->notes, "%s%s", zeroed > 1 ? ", " : ", which zeroed the constant ",
                      zeroed > MOST_NAMED ? "and more" : m->names[c - rules]);
        if (c->mean != 0 && !r->request->intercept)
            buffer_printf(&out->warnings,
                          "%s: standardize has zeroed %s, which is constant; to keep a constant "
                          "term, write intercept: true\n",
                          r->path, m->names[c - rules]);
    }
}

static void add_intercept(matrix *m, table_recipe *recipe)
{
    column_rule *place = recipe->rules + matrix_inputs(m);
    m->names[matrix_inputs(m)] = "the intercept";
    memmove(place + 1, place, (m->has_response + recipe->response_levels) * sizeof *place);
    *place = (column_rule){ONES, NAN, 0, NAN};
    recipe->columns = ++m->columns;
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
        buffer_printf(notes, "; dropped %zu incomplete row%s", COUNTED(r->incomplete_rows));
    buffer_put_text(notes, request->standardize ? "; standardized" : "");
    return buffer_status(&r->remarks);
}

static bool changes_nothing(const reading *r, const table_recipe *recipe)
{
    bool same = !r->test_rows && !recipe->response_levels && recipe->columns == r->table.columns;
    for (size_t j = 0; same && j < recipe->columns; j++)
        same = recipe->rules[j].source == j && isnan(recipe->rules[j].level) &&
               isnan(recipe->rules[j].sd);
    return same;
}

/* Each part of a holdout keeps its own copy of the recipe. */
static status make_part(const reading *r, table_recipe *recipe, bool is_test, matrix *part)
{
    part->rows = is_test ? r->test_rows : r->table.rows - r->test_rows;
    recipe->is_test = is_test;
    part->has_bundles &= !is_test;
    part->has_groups &= !is_test;
    TRY(recipe_apply(recipe, &r->table, r->is_test, part));
    if (r->request->holdout == 0) {
        part->recipe_bytes = 0;
        return STATUS_OK;
    }
    recipe->table = r->table.hash;
    recipe->seed = r->request->seed;
    recipe->test_rows = (size_t)rows_meant(r->request->holdout, r->table.rows);
    recipe->stratify = r->request->stratify;
    if (!(part->recipe = allocate(1, part->recipe_bytes)))
        return STATUS_FAILED;
    memcpy(part->recipe, recipe, part->recipe_bytes);
    return STATUS_OK;
}

static test_guess guess_by_mean(const matrix *training, const matrix *test)
{
    double mean = 0, loss = 0;
    for (size_t row = 1; row <= training->rows; row++)
        mean += (training->values[row * training->columns - 1] - mean) / (double)row;
    for (size_t row = 1; row <= test->rows; row++)
        loss += pow(test->values[row * test->columns - 1] - mean, 2) / 2;
    return (test_guess){NAN, loss / (double)test->rows};
}

static status decode(reading *r, table_recipe **recipe, matrix found[2], arena *pool, notices *out)
{
    const input_request *request = r->request;
    matrix m = r->table;
    TRY(mark_test_rows(r));
    if (request->kind == INPUT_DATA)
        TRY(code_dummies(r, &m, recipe, pool));
    TRY(write_note(r, &m, &out->notes));
    if (request->response && !matrix_inputs(&m))
        buffer_printf(&out->warnings,
                      "%s: no column is left as an input, so there is nothing to learn but the "
                      "intercept. Give it columns of numbers, or of a few recurring words\n",
                      r->path);
    if (*recipe && request->standardize)
        standardize(r, &m, *recipe, out);
    buffer_put_text(&out->notes, request->intercept ? "; added an intercept\n" : "\n");
    if (*recipe && request->intercept)
        add_intercept(&m, *recipe);

    if (!*recipe || changes_nothing(r, *recipe)) { /* a large table is not copied for nothing */
        m.recipe_bytes = 0;
        found[0] = m;
        r->values.items = NULL;
        return STATUS_OK;
    }
    m.values = NULL;
    found[0] = found[1] = m;
    TRY(make_part(r, *recipe, false, &found[0]));
    if (r->test_rows)
        TRY(make_part(r, *recipe, true, &found[1]));
    if (r->test_rows && !m.classes)
        found[1].guess = guess_by_mean(&found[0], &found[1]);
    return m.classes ? survey_classes(r, found) : STATUS_OK;
}

status input_decode(reading *r, const input_request *request, matrix found[2], arena *pool,
                    notices *out)
{
    const size_t remarks = r->remarks.size;
    SCOPED(free_pointer) table_recipe *recipe = NULL;
    r->request = request;
    r->warnings = &out->warnings;
    const status result = decode(r, &recipe, found, pool, out);
    buffer_truncate(&r->remarks, remarks);
    return result;
}
