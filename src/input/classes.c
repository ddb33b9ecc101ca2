/* What a classifier's table says before anything is run: how well a guess does, and whether its
 * test error could mean nothing. */
#include "input/reading.h"

#include <math.h>
#include <string.h>

enum { FEWEST_ROWS = 20, FEWEST_COPIES = 3, MOST_COPIES_EXAMINED = 40, MOST_NAMED = 8 };
#define RARE_ROW 1e-4 /* the copies of a row that chance alone would make */

typedef struct {
    reading *r;
    matrix *training, *test;
    arena pool;
    size_t *counts;         /* [classes], of training rows */
    size_t *labels;         /* [training rows] */
    const double **sources; /* [training rows], in the table as it was read */
    hash_index rows_by_inputs;
    LIST(const double *) distinct_rows;
} survey;

static const double *row_of(const matrix *m, size_t row)
{
    return m->values + row * m->columns;
}

static size_t class_of(const matrix *m, size_t row)
{
    return (size_t)row_of(m, row)[m->columns - 1];
}

static status count_classes(survey *s)
{
    const matrix *m = s->training;
    TRY(ARENA_ALLOCATE(&s->pool, s->counts, m->classes));
    TRY(ARENA_ALLOCATE(&s->pool, s->labels, m->rows));
    TRY(ARENA_ALLOCATE(&s->pool, s->sources, m->rows));
    double changes = 0, by_chance = (double)m->rows;
    for (size_t row = 0, source = 0; row < m->rows; row++, source++) {
        while (s->r->is_test[source])
            source++;
        s->sources[row] = row_of(&s->r->table, source);
        s->counts[s->labels[row] = class_of(m, row)]++;
        changes += row && s->labels[row] != s->labels[row - 1];
    }
    for (size_t k = 0; k < m->classes; k++)
        by_chance -= (double)s->counts[k] * (double)s->counts[k] / (double)m->rows;
    s->training->is_sorted = by_chance >= 10 && changes < by_chance / 5;
    return STATUS_OK;
}

static status score_guess(survey *s)
{
    const matrix *m = s->training;
    size_t commonest = 0, untested = m->classes;
    bool *is_tested;
    TRY(ARENA_ALLOCATE(&s->pool, is_tested, m->classes));
    for (size_t k = 1; k < m->classes; k++)
        commonest = s->counts[k] > s->counts[commonest] ? k : commonest;
    test_guess sum = {0};
    for (size_t row = 0; row < s->test->rows; row++) {
        const size_t k = class_of(s->test, row);
        sum.error += k != commonest;
        sum.loss += log((double)m->rows / (double)s->counts[k]);
        untested -= !is_tested[k];
        is_tested[k] = true;
    }
    s->test->guess =
        (test_guess){sum.error / (double)s->test->rows, sum.loss / (double)s->test->rows};

    const input_request *request = s->r->request;
    if (untested)
        buffer_printf(s->r->warnings,
                      "%s: %zu of the %u classes ha%s no test row, so the test error says nothing "
                      "about %s. %s\n",
                      s->r->path, untested, m->classes, untested == 1 ? "s" : "ve",
                      untested == 1 ? "it" : "them",
                      request->test_data ? "Add such rows to test_data"
                                         : "Raise holdout, or merge the rare classes");
    return STATUS_OK;
}

/* Four sums keep a large table from waiting on one chain of hashes. */
static uint64_t hash_inputs(const matrix *m, size_t row)
{
    double sums[4] = {0};
    for (size_t j = 0; j < matrix_inputs(m); j++)
        sums[j % 4] += row_of(m, row)[j] * (double)(j * 2654435761U % 1000003 + 1);
    return hash_bytes(0, (const char *)sums, sizeof sums);
}

/* Whether the table's columns, were they independent, would hardly ever make this row twice. */
static bool is_rare(const survey *s, const double *x)
{
    const double others = (double)s->distinct_rows.count - 1;
    double copies = (double)s->training->rows;
    for (size_t j = 0; j < matrix_inputs(s->training) && copies >= RARE_ROW; j++) {
        double alike = -1;
        for (size_t i = 0; i < s->distinct_rows.count; i++)
            alike += s->distinct_rows.items[i][j] == x[j];
        /* A value that many rows share is a level, and levels are seldom independent. */
        copies *= alike > others / 20 ? 1 : alike / others;
    }
    return others >= FEWEST_ROWS / 2.0 && copies < RARE_ROW;
}

static status warn_of_copies(survey *s)
{
    const matrix *m = s->training;
    for (size_t row = 0; row < m->rows; row++)
        if (index_find(&s->rows_by_inputs, hash_inputs(m, row)) == NOT_FOUND) {
            TRY(index_set(&s->rows_by_inputs, hash_inputs(m, row), row));
            TRY(APPEND(s->distinct_rows, row_of(m, row)));
        }
    size_t copies = 0, rare = 0;
    for (size_t row = 0; row < s->test->rows; row++) {
        const size_t twin = index_find(&s->rows_by_inputs, hash_inputs(s->test, row));
        if (twin != NOT_FOUND &&
            !memcmp(row_of(m, twin), row_of(s->test, row), matrix_inputs(m) * sizeof(double)) &&
            copies++ < MOST_COPIES_EXAMINED)
            rare += is_rare(s, row_of(m, twin));
    }
    if (copies >= FEWEST_COPIES && 10 * copies >= s->test->rows &&
        2 * rare > MIN(copies, MOST_COPIES_EXAMINED))
        buffer_printf(s->r->warnings,
                      "%s: %zu of the %zu test rows are copies of training rows, so the test error "
                      "is too low. Remove the duplicate rows\n",
                      s->r->path, copies, s->test->rows);
    return STATUS_OK;
}

/* Whether each class has one value of the column. If so, `by_class` has those. */
static bool follows_class(const survey *s, size_t column, double *by_class)
{
    for (size_t k = 0; k < s->training->classes; k++)
        by_class[k] = NAN;
    bool varies = false;
    for (size_t row = 0; row < s->training->rows; row++) {
        const double x = s->sources[row][column];
        if (!isnan(by_class[s->labels[row]]) && by_class[s->labels[row]] != x)
            return false;
        by_class[s->labels[row]] = x;
        varies |= x != s->sources[0][column];
    }
    return varies;
}

/* Marks the columns that follow the class, if together they tell all classes apart. */
static status find_codes(survey *s, bool *gives_away, bool *found)
{
    const size_t classes = s->training->classes;
    double *by_class;
    uint64_t *codes;
    TRY(ARENA_ALLOCATE(&s->pool, by_class, classes));
    TRY(ARENA_ALLOCATE(&s->pool, codes, classes));
    for (size_t j = 0; j < matrix_inputs(&s->r->table); j++)
        for (size_t k = (gives_away[j] = follows_class(s, j, by_class)) ? 0 : classes; k < classes;
             k++)
            codes[k] = hash_double(codes[k], by_class[k]);
    *found = true;
    for (size_t k = 0; k < classes; k++)
        for (size_t other = 0; other < k; other++)
            *found &= codes[k] != codes[other];
    return STATUS_OK;
}

/* Marks the other columns of a one-hot code, of which a response of 0 and 1 is one column. */
static bool find_sisters(const survey *s, bool *gives_away)
{
    const size_t inputs = matrix_inputs(&s->r->table);
    for (size_t j = 0; j < inputs; j++) {
        bool is_used = false;
        gives_away[j] = true;
        for (size_t row = 0; gives_away[j] && row < s->training->rows; row++) {
            const double x = s->sources[row][j];
            gives_away[j] = x == 0 || (x == 1 && !s->labels[row]);
            is_used |= x == 1;
        }
        gives_away[j] &= is_used;
    }
    for (size_t row = 0; row < s->training->rows; row++) {
        double ones = (double)s->labels[row];
        for (size_t j = 0; j < inputs; j++)
            ones += gives_away[j] ? s->sources[row][j] : 0;
        if (ones != 1)
            return false;
    }
    return true;
}

static status warn_of_leaks(survey *s)
{
    reading *r = s->r;
    bool *gives_away, found;
    if (s->training->rows < MAX(FEWEST_ROWS, 5 * (size_t)s->training->classes))
        return STATUS_OK;
    TRY(ARENA_ALLOCATE(&s->pool, gives_away, r->table.columns));
    TRY(find_codes(s, gives_away, &found));
    if (!found && !(s->training->classes == 2 && find_sisters(s, gives_away)))
        return STATUS_OK;

    size_t count = 0;
    buffer_printf(r->warnings, "%s: the response can be read off from ", r->path);
    for (size_t j = 0; j < matrix_inputs(&r->table); j++)
        if (gives_away[j] && count++ < MOST_NAMED)
            buffer_printf(r->warnings, "%s%.40s", count > 1 ? ", " : "",
                          column_name(r, r->columns.items[j]));
    buffer_printf(r->warnings,
                  "%s in all %zu training rows. If that is the response in other words, name it in "
                  "drop_columns\n",
                  count > MOST_NAMED ? " and more" : "", s->training->rows);
    return STATUS_OK;
}

static status look_at_all(survey *s)
{
    TRY(count_classes(s));
    TRY(warn_of_leaks(s));
    if (!s->r->test_rows)
        return STATUS_OK;
    TRY(score_guess(s));
    return warn_of_copies(s);
}

status survey_classes(reading *r, matrix found[2])
{
    survey s = {.r = r, .training = &found[0], .test = &found[1]};
    const status result = look_at_all(&s);
    arena_free(&s.pool);
    index_free(&s.rows_by_inputs);
    free(s.distinct_rows.items);
    return result;
}
