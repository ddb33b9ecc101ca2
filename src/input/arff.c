/* Dense ARFF, the format of Weka and OpenML: a declaration for each column, and after @data a line
 * for each row. What it declares is never second-guessed. */
#include "input/reading.h"

#define SEPARATORS " \t,"
#define LINE_END "\r\n"

typedef enum { NUMERIC, NOMINAL, STRING, DATE } attribute_type;

typedef struct {
    const char *name;
    attribute_type type;
    hash_index levels;
} attribute;

typedef struct {
    reading *r;
    const char *next;
    size_t line;
    buffer token;
    bool is_quoted;
    LIST(attribute) attributes;
} arff;

#define REJECT_LINE(a, format, ...)                                                                \
    REJECT("%s: line %zu: " format, (a)->r->path, (a)->line, ##__VA_ARGS__)

static const char *line_after(const char *text)
{
    text += strcspn(text, LINE_END);
    return text + (*text != '\0') + (text[0] == '\r' && text[1] == '\n');
}

bool looks_like_arff(const char *text)
{
    for (text += strspn(text, " \t" LINE_END); *text == '%'; text += strspn(text, " \t" LINE_END))
        text = line_after(text);
    return !strncasecmp(text, "@relation", strlen("@relation"));
}

/* Passes over separators. Only % starts a comment. */
static bool ends_line(arff *a)
{
    a->next += strspn(a->next, SEPARATORS);
    return strchr(LINE_END "%", *a->next);
}

/* Goes on to the next line that holds something, and returns whether there is one. */
static bool next_line(arff *a)
{
    for (; ends_line(a) && *a->next; a->line++)
        a->next = line_after(a->next);
    return *a->next;
}

/* A word, a brace, or text in either kind of quotes with backslash escapes. */
static status read_token(arff *a)
{
    if (ends_line(a))
        return REJECT_LINE(a, "the line ends too early");
    const char quote = *a->next;
    buffer_truncate(&a->token, 0);
    if (!(a->is_quoted = quote == '\'' || quote == '"')) {
        const size_t length = MAX(strcspn(a->next, SEPARATORS LINE_END "%{}"), 1);
        buffer_put(&a->token, a->next, length);
        a->next += length;
        return buffer_status(&a->token);
    }
    for (a->next++; *a->next != quote; a->next++) {
        const bool is_escaped = *a->next == '\\';
        char c = *(a->next += is_escaped);
        if (strchr(LINE_END, c))
            return REJECT_LINE(a, "a quote opens and never closes");
        if (is_escaped && strchr("tnr", c))
            c = (char)(c == 't' ? '\t' : c == 'n' ? '\n' : '\r');
        buffer_put_char(&a->token, c);
    }
    a->next++;
    return buffer_status(&a->token);
}

static bool token_is(const arff *a, const char *word)
{
    return !a->is_quoted && !strcasecmp(buffer_text(&a->token), word);
}

static status read_attribute(arff *a)
{
    TRY(APPEND(a->attributes, (attribute){.type = NUMERIC}));
    attribute *t = &a->attributes.items[a->attributes.count - 1];
    TRY(read_token(a));
    TRY(ARENA_COPY(&a->r->pool, t->name, buffer_text(&a->token)));
    TRY(read_token(a));
    if (token_is(a, "string") || token_is(a, "date"))
        t->type = token_is(a, "date") ? DATE : STRING;
    else if (token_is(a, "{"))
        t->type = NOMINAL;
    else if (!token_is(a, "numeric") && !token_is(a, "real") && !token_is(a, "integer"))
        return REJECT_LINE(a, "fgdsweep does not read attributes of the type '%.40s'",
                           buffer_text(&a->token));
    while (t->type == NOMINAL) {
        TRY(read_token(a));
        if (token_is(a, "}"))
            break;
        TRY(index_set(&t->levels, hash_text(0, buffer_text(&a->token)), 0));
    }
    return STATUS_OK;
}

static status read_declarations(arff *a)
{
    for (; next_line(a); a->next += strcspn(a->next, LINE_END)) {
        TRY(read_token(a));
        if (token_is(a, "@data") && a->attributes.count)
            return STATUS_OK;
        if (token_is(a, "@attribute"))
            TRY(read_attribute(a));
    }
    return REJECT("%s is ARFF, but lacks its @attribute lines or its @data", a->r->path);
}

static status choose_attributes(arff *a)
{
    reading *r = a->r;
    r->titles.width = a->attributes.count;
    TRY(ARENA_ALLOCATE(&r->pool, r->titles.names, r->titles.width));
    for (size_t i = 0; i < r->titles.width; i++)
        r->titles.names[i] = a->attributes.items[i].name;
    TRY(choose_columns(r, 0, r->titles.width));
    for (size_t i = 0; !r->training && i < r->titles.width; i++) {
        const attribute_type type = a->attributes.items[i].type;
        r->plans[i].holds_words = type != NUMERIC;
        r->plans[i].fault = type == DATE && !r->plans[i].dropped ? FAULT_DATES : FAULT_NONE;
    }
    return STATUS_OK;
}

/* A word becomes its position among its column's words, and a missing value NaN. */
static status read_value(arff *a, size_t column, double *value)
{
    const attribute *t = &a->attributes.items[column];
    column_plan *plan = &a->r->plans[column];
    const csv_field field = {buffer_text(&a->token), a->token.size, false};
    *value = NAN;
    if (token_is(a, "?") || (a->r->request->missing_values && is_missing(a->r, field, true)))
        return STATUS_OK;
    if (t->type == NOMINAL && index_find(&t->levels, hash_text(0, field.text)) == NOT_FOUND)
        return REJECT_LINE(a, "'%.40s' is not among the levels that are declared for %.60s",
                           field.text, t->name);
    if (plan->holds_words)
        return number_word(a->r, plan, field, value);
    if (!number_parse(field.text, field.length, '.', value) && is_kept(a->r, column))
        return REJECT_LINE(a, "'%.40s' is no number, which %.60s must be", field.text, t->name);
    return STATUS_OK;
}

static status read_row(arff *a, double *cells)
{
    size_t count = 0;
    for (; !ends_line(a); count++) {
        TRY(read_token(a));
        if (token_is(a, "{"))
            return count ? REJECT_LINE(a, "fgdsweep does not read instance weights; remove them")
                         : REJECT("%s is sparse ARFF, which fgdsweep does not read; in Weka, apply "
                                  "the filter SparseToNonSparse, or save it as LIBSVM",
                                  a->r->path);
        if (count < a->attributes.count)
            TRY(read_value(a, count, &cells[count]));
    }
    if (count != a->attributes.count)
        return REJECT_LINE(a, "a ragged row, with %zu value%s for %zu attributes", COUNTED(count),
                           a->attributes.count);
    return take_row(a->r, cells, "line", a->line);
}

static status read_table(arff *a)
{
    reading *r = a->r;
    double *cells, first = 0;
    size_t rows = 0;
    TRY(read_declarations(a));
    TRY(choose_attributes(a));
    TRY(ARENA_ALLOCATE(&r->pool, cells, r->titles.width));
    bool counts_rows = a->attributes.items->type == NUMERIC && !r->request->columns;
    for (; next_line(a); rows++) {
        TRY(read_row(a, cells));
        first = rows ? first : *cells;
        counts_rows &= (first == 0 || first == 1) && *cells == first + (double)rows;
    }
    if (r->training)
        return STATUS_OK;

    if (counts_rows && rows > 3 && r->columns.count > 1 && !r->columns.items[0])
        r->plans->fault = FAULT_INDEX;
    for (size_t i = 0; i < r->titles.width; i++) {
        column_plan *plan = &r->plans[i];
        plan->is_one_word = plan->words.count == 1;
        if (a->attributes.items[i].type == STRING && is_kept(r, i) && !plan->categorical &&
            are_names(plan->words.count, rows)) {
            plan->fault = FAULT_NAMES;
            note_subjects(r, i, plan->words.count, rows);
        }
    }
    return has_faults(r) && !r->only_examines ? reject_with_remedy(r, "") : STATUS_OK;
}

status read_arff(reading *r, const buffer *text)
{
    arff a = {r, buffer_text(text), .line = 1};
    buffer_put_text(&r->remarks, "; ARFF");
    const status result = read_table(&a);
    for (size_t i = 0; i < a.attributes.count; i++)
        index_free(&a.attributes.items[i].levels);
    free(a.attributes.items);
    buffer_free(&a.token);
    return result;
}
