/* What a classifier's table says before anything is run: how well a guess does, and whether its
 * test error could mean nothing. */
#include "input/reading.h"

enum { FEWEST_ROWS = 20, MOST_NAMED = 8 };

typedef struct {
    reading *r;
    matrix *training, *test;
    arena *pool;
    size_t *counts;         /* [classes], of training rows */
    size_t *labels;         /* [training rows] */
    const double **sources; /* [training rows], in the table as it was read */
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
    TRY(ARENA_ALLOCATE(s->pool, s->counts, m->classes));
    TRY(ARENA_ALLOCATE(s->pool, s->labels, m->rows));
    TRY(ARENA_ALLOCATE(s->pool, s->sources, m->rows));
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
    TRY(ARENA_ALLOCATE(s->pool, is_tested, m->classes));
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
    TRY(ARENA_ALLOCATE(s->pool, by_class, classes));
    TRY(ARENA_ALLOCATE(s->pool, codes, classes));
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
    TRY(ARENA_ALLOCATE(s->pool, gives_away, r->table.columns));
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

status survey_classes(reading *r, matrix found[2])
{
    SCOPED(arena_free) arena pool = {0};
    survey s = {r, .training = &found[0], .test = &found[1], .pool = &pool};
    TRY(count_classes(&s));
    TRY(warn_of_leaks(&s));
    return r->test_rows ? score_guess(&s) : STATUS_OK;
}
