/* A column of categories becomes one column of zeros and ones for each level but the first, as in
 * R's lm. Numbers are in their order, and words in the alphabet's. */
#include "input/reading.h"

enum { MOST_LEVELS = 10000, MOST_NAMED = 8 };

typedef struct {
    double value;
    const char *word; /* NULL for a number */
    double rank;      /* the number that it is, if all levels are numbers; else 0 */
    size_t rows;
} level;

typedef struct {
    LIST(level) levels; /* none for a column that stays */
    hash_index by_value;
    bool is_response; /* which stays one column, of the levels' positions */
} coding;

static int compare_levels(const void *left, const void *right)
{
    const level *a = left, *b = right;
    if (!a->word || a->rank != b->rank)
        return COMPARE(a->rank, b->rank);
    return strcasecmp(a->word, b->word) ? strcasecmp(a->word, b->word) : strcmp(b->word, a->word);
}

static status find_levels(reading *r, const matrix *m, size_t i, coding *c)
{
    const column_plan *plan = &r->plans[r->columns.items[i]];
    const bool has_levels =
        plan->categorical || plan->holds_words || (c->is_response && r->request->classifies);
    for (size_t row = 0; has_levels && row < m->rows; row++) {
        const double value = m->values[row * m->columns + i];
        if (r->is_test[row] || index_find(&c->by_value, hash_double(0, value)) != NOT_FOUND)
            continue;
        if (c->levels.count == MOST_LEVELS)
            return REJECT("%s: %.80s has more levels than the limit of %d", r->path,
                          column_name(r, r->columns.items[i]), MOST_LEVELS);
        TRY(APPEND(
            c->levels,
            (level){value, .word = plan->holds_words ? plan->words.items[(size_t)value] : NULL}));
        TRY(index_set(&c->by_value, hash_double(0, value), 0));
    }
    bool are_numbers = true;
    for (level *l = c->levels.items; l < c->levels.items + c->levels.count; l++) {
        l->rank = l->value;
        are_numbers &= !l->word || number_parse(l->word, strlen(l->word), '.', &l->rank);
    }
    for (size_t k = 0; !are_numbers && k < c->levels.count; k++)
        c->levels.items[k].rank = 0;
    sort(c->levels.items, c->levels.count, sizeof *c->levels.items, compare_levels);
    for (size_t k = 0; k < c->levels.count; k++)
        TRY(index_set(&c->by_value, hash_double(0, c->levels.items[k].value), k));
    return STATUS_OK;
}

static bool becomes_dummies(const coding *c)
{
    return c->levels.count && !c->is_response;
}

static size_t width_of(const coding *c)
{
    return becomes_dummies(c) ? c->levels.count - 1 : 1;
}

static void put_level(buffer *out, const level *l)
{
    buffer_printf(out, "%.30s", l->word ? l->word : number_shortest(l->value).text);
}

static void remark_on_levels(reading *r, const char *name, const coding *c)
{
    buffer *out = &r->remarks;
    const bool is_response = c->is_response;
    if (is_response &&
        (c->levels.count > 2 || !c->levels.items->word || c->levels.items[1].rank != 0) &&
        r->request->classifies) {
        buffer_printf(out, "; %.60s has %zu classes", name, c->levels.count);
        return;
    }
    buffer_printf(out,
                  is_response           ? "; %.60s is 1 for "
                  : c->levels.count > 1 ? "; %.60s became dummies for "
                                        : "; left out %.60s, which is always ",
                  name);
    for (size_t k = 1; k < MIN(c->levels.count, MOST_NAMED); k++) {
        buffer_put_text(out, k > 1 ? ", " : "");
        put_level(out, &c->levels.items[k]);
    }
    if (c->levels.count > MOST_NAMED)
        buffer_printf(out, " and %zu more", c->levels.count - MOST_NAMED);
    buffer_put_text(out, is_response ? " and 0 for " : c->levels.count > 1 ? " against " : "");
    put_level(out, c->levels.items);
}

static status warn_of_spelling(reading *r, const char *name, const coding *c)
{
    SCOPED(index_free) hash_index seen = {0};
    for (size_t k = 0; k < c->levels.count && c->levels.items->word; k++) {
        const char *word = c->levels.items[k].word;
        const size_t alike = index_find(&seen, text_likeness(word));
        if (alike != NOT_FOUND) {
            buffer_printf(r->warnings,
                          "%s: in %.60s, '%.30s' and '%.30s' count as two levels. If they are "
                          "one, spell them alike\n",
                          r->path, name, c->levels.items[alike].word, word);
            break;
        }
        TRY(index_set(&seen, text_likeness(word), k));
    }
    return STATUS_OK;
}

/* There is room for an intercept's name too. */
static status name_columns(reading *r, const coding *codings, size_t width, arena *pool,
                           const char ***names)
{
    SCOPED(buffer_free) buffer name = {0};
    TRY(ARENA_ALLOCATE(pool, *names, width + 1));
    const char **next = *names;
    for (size_t i = 0; i < r->columns.count; i++)
        for (size_t k = 0; k < width_of(&codings[i]); k++) {
            buffer_truncate(&name, 0);
            buffer_printf(&name, "%.60s%s", column_name(r, r->columns.items[i]),
                          becomes_dummies(&codings[i]) ? "=" : "");
            if (becomes_dummies(&codings[i]))
                put_level(&name, &codings[i].levels.items[k + 1]);
            for (char *c = name.bytes; c && (c = strpbrk(c, "\r\n"));)
                *c = ' ';
            TRY(ARENA_COPY(pool, *next++, buffer_text(&name)));
        }
    return STATUS_OK;
}

static status write_recipe(matrix *m, const coding *codings, size_t width, table_recipe **recipe)
{
    const coding *last = &codings[m->columns - 1];
    const size_t levels = last->is_response ? last->levels.count : 0;
    m->recipe_bytes = sizeof **recipe + (width + 1 + levels) * sizeof(column_rule);
    if (!(*recipe = allocate(1, m->recipe_bytes)))
        return STATUS_FAILED;
    **recipe = (table_recipe){.columns = width, .response_levels = levels};
    column_rule *rule = (*recipe)->rules;
    for (size_t i = 0; i < m->columns; i++)
        for (size_t k = 0; k < width_of(&codings[i]); k++)
            *rule++ = (column_rule){
                i, becomes_dummies(&codings[i]) ? codings[i].levels.items[k + 1].value : NAN, 0,
                NAN};
    for (size_t k = 0; k < levels; k++)
        rule[k].level = last->levels.items[k].value;
    m->columns = width;
    return STATUS_OK;
}

static status check_lost_classes(const reading *r, const char *name, const coding *c)
{
    const column_plan *plan = &r->plans[r->columns.items[r->columns.count - 1]];
    for (size_t i = 0; i < r->lost_classes.count; i++) {
        const double value = r->lost_classes.items[i];
        bool is_left = index_find(&c->by_value, hash_double(0, value)) != NOT_FOUND;
        for (size_t row = 1; !is_left && row <= r->table.rows; row++)
            is_left = r->table.values[row * r->table.columns - 1] == value;
        if (!is_left)
            return REJECT_AT(r->request->response,
                             "%s: missing: drop would delete every row of the class '%.40s' of "
                             "%.60s. Name the column that those rows lack in drop_columns, as "
                             "fgdsweep init does",
                             r->path,
                             plan->holds_words ? plan->words.items[(size_t)value]
                                               : number_shortest(value).text,
                             name);
    }
    return STATUS_OK;
}

static status check_response(const reading *r, matrix *m, const char *name, const coding *c)
{
    TRY(check_lost_classes(r, name, c));
    const size_t count = c->levels.count, rows = m->rows - r->test_rows;
    if (!r->request->classifies && count != 2)
        return REJECT_AT(r->request->response,
                         "%s: a response of words must have two, and %.80s has %zu%s", r->path,
                         name, count,
                         count > 2 ? "; only sgd, fgd and their like can classify it" : "");
    if (count < 2 || (count > 2 && 2 * count > rows))
        return REJECT_AT(r->request->response,
                         "%s: %.80s has %zu different value%s in %zu rows, so those are no classes",
                         r->path, name, COUNTED(count), rows);
    m->classes = r->request->classifies ? (uint32_t)count : 0;
    return STATUS_OK;
}

/* A slip of the pen would add an output to the model, and change every result. */
static void warn_of_lone_class(reading *r, const matrix *m, const char *name, coding *c)
{
    for (size_t row = 0; row < m->rows; row++) {
        const double value = m->values[(row + 1) * m->columns - 1];
        c->levels.items[index_find(&c->by_value, hash_double(0, value))].rows += !r->is_test[row];
    }
    for (const level *l = c->levels.items; l < c->levels.items + c->levels.count; l++)
        if (l->rows == 1 && m->rows >= 5 * c->levels.count) {
            buffer_printf(r->warnings, "%s: the class '", r->path);
            put_level(r->warnings, l);
            buffer_printf(r->warnings, "' of %.60s has only one training row. Check its spelling\n",
                          name);
            return;
        }
}

/* A level that training never saw can count as the first one, but such a class has no output. */
static status check_test_levels(reading *r, const matrix *m, size_t i, const coding *c)
{
    const column_plan *plan = &r->plans[r->columns.items[i]];
    const char *name = column_name(r, r->columns.items[i]);
    size_t count = 0;
    double value = 0;
    for (size_t row = r->test_rows ? m->rows : 0; row--;)
        if (index_find(&c->by_value, hash_double(0, m->values[row * m->columns + i])) ==
            NOT_FOUND) {
            value = m->values[row * m->columns + i];
            count++;
        }
    if (!count)
        return STATUS_OK;

    const number_text number = number_shortest(value);
    const char *text = plan->holds_words ? plan->words.items[(size_t)value] : number.text;
    const char *path = r->request->test_data ? r->request->test_data->text : r->path;
    if (c->is_response)
        return REJECT_AT(r->request->response,
                         "%s: the class '%.40s' of %.60s occurs only in the test rows, so it "
                         "cannot be learnt. Such classes have %zu row%s; %s",
                         path, text, name, COUNTED(count),
                         r->request->test_data
                             ? "take them out of test_data"
                             : "stratify: true, the default, leaves each class a training row");
    buffer_printf(r->warnings,
                  "%s: the level '%.40s' of %.60s occurs only in the test rows. Such levels have "
                  "%zu row%s and no dummy, so they count as the first level there\n",
                  path, text, name, COUNTED(count));
    return STATUS_OK;
}

static status code(reading *r, matrix *m, table_recipe **recipe, arena *pool, coding *codings)
{
    size_t width = 0;
    for (size_t i = 0; i < m->columns; i++) {
        const char *name = column_name(r, r->columns.items[i]);
        const bool is_response = codings[i].is_response = i == matrix_inputs(m);
        TRY(find_levels(r, m, i, &codings[i]));
        width += width_of(&codings[i]);
        if (!codings[i].levels.count)
            continue;
        if (is_response)
            TRY(check_response(r, m, name, &codings[i]));
        TRY(check_test_levels(r, m, i, &codings[i]));
        remark_on_levels(r, name, &codings[i]);
        TRY(warn_of_spelling(r, name, &codings[i]));
        if (is_response && m->classes)
            warn_of_lone_class(r, m, name, &codings[i]);
    }
    if (!width || (width == m->has_response && !r->request->intercept))
        return REJECT("%s has no column left for X", r->path);
    TRY(name_columns(r, codings, width, pool, &m->names));
    TRY(require_memory(8 * (double)m->rows * (double)width, r->path));
    return write_recipe(m, codings, width, recipe);
}

status code_dummies(reading *r, matrix *m, table_recipe **recipe, arena *pool)
{
    SCOPED(free_pointer) coding *codings = NULL;
    TRY(ALLOCATE(codings, r->columns.count));
    const status result = code(r, m, recipe, pool, codings);
    for (size_t i = 0; i < r->columns.count; i++) {
        free(codings[i].levels.items);
        index_free(&codings[i].by_value);
    }
    return result;
}
