/* LIBSVM: on each line a label, then index:value for the features that are not zero. The label is
 * kept as a last column, named "label", which only `response` can choose. */
#include "base/limits.h"
#include "base/number.h"
#include "input/reading.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
    size_t line, least, most, rows, skipped; /* `least` and `most` are indices */
    double *cells; /* NULL in the first pass, which only finds the indices */
} scanner;

#define SPACE " \t"
#define END_OF_WORD " \t\r\n#"

static bool read_value(const char *text, size_t length, double *value)
{
    *value = NAN;
    return (length == 3 && !strncasecmp(text, "nan", 3)) || number_parse(text, length, '.', value);
}

static bool read_feature(const char *word, size_t *index, double *value)
{
    const size_t digits = strspn(word, "0123456789");
    *index = strtoull(word, NULL, 10);
    return digits && word[digits] == ':' &&
           read_value(word + digits + 1, strcspn(word + digits + 1, END_OF_WORD), value);
}

static const char *next_word(const char *word)
{
    word += strcspn(word, END_OF_WORD);
    return word + strspn(word, SPACE);
}

static bool ends_line(const char *word)
{
    return !*word || strchr("\r\n#", *word);
}

static const char *next_line(const char *text)
{
    text += strcspn(text, "\r\n");
    return text + (*text != '\0') + (text[0] == '\r' && text[1] == '\n');
}

/* The first line with more than a label decides. A table with times such as 12:30 has cells without
 * a colon too. */
bool looks_like_libsvm(const char *text)
{
    for (int line = 0; *text && line < 1000; line++, text = next_line(text)) {
        const char *label = text + strspn(text, SPACE), *word = next_word(label);
        if (ends_line(label) || ends_line(word))
            continue;
        if (strspn(label, "0123456789+-.,eEnNaA") != strcspn(label, END_OF_WORD))
            return false;
        size_t index;
        double value;
        while (!ends_line(word) &&
               (!strncmp(word, "qid:", 4) || read_feature(word, &index, &value)))
            word = next_word(word);
        return ends_line(word);
    }
    return false;
}

static status read_line(reading *r, scanner *s, const char *label)
{
    const size_t base = s->least > 0, features = r->titles.width - 1;
    for (size_t i = 0; s->cells && i < features; i++)
        s->cells[i] = 0;
    size_t after = 0;
    for (const char *word = next_word(label); !ends_line(word); word = next_word(word)) {
        const int shown = (int)MIN(strcspn(word, END_OF_WORD), 40);
        size_t index;
        double value;
        if (!strncmp(word, "qid:", 4))
            continue;
        if (!read_feature(word, &index, &value))
            return REJECT("%s: line %zu: '%.*s' is not index:value", r->path, s->line, shown, word);
        if (index < after || (double)index > LIMIT_DIMENSION)
            return REJECT("%s: line %zu: at '%.*s', indices must rise, to at most %.0f", r->path,
                          s->line, shown, word, LIMIT_DIMENSION);
        after = index + 1;
        s->least = MIN(s->least, index);
        s->most = MAX(s->most, index);
        if (s->cells)
            s->cells[index - base] = value;
    }
    const size_t length = strcspn(label, END_OF_WORD);
    double y;
    const bool needed = s->cells && r->columns.items[r->columns.count - 1] == features;
    if (!read_value(label, length, &y) && (needed || memchr(label, ':', length)))
        return REJECT("%s: line %zu: the label '%.*s' is not one number", r->path, s->line,
                      (int)MIN(length, 40), label);
    if (!s->cells)
        return STATUS_OK;
    s->cells[features] = y;
    return take_row(r, s->cells, "line", s->line);
}

static status read_lines(reading *r, scanner *s, const char *text)
{
    s->rows = s->skipped = 0;
    for (s->line = 1; *text; s->line++, text = next_line(text)) {
        const char *label = text + strspn(text, SPACE);
        ++*(ends_line(label) ? &s->skipped : &s->rows);
        if (!ends_line(label))
            TRY(read_line(r, s, label));
    }
    return STATUS_OK;
}

status read_libsvm(reading *r, const buffer *text)
{
    scanner s = {.least = SIZE_MAX};
    TRY(read_lines(r, &s, buffer_text(text)));
    const size_t features = s.most + !s.least;
    if (!features)
        return REJECT("%s has no features", r->path);
    r->titles.width = features + 1;
    TRY(ARENA_ALLOCATE(&r->pool, r->titles.names, features + 1));
    TRY(ARENA_ALLOCATE(&r->pool, s.cells, features + 1));
    for (size_t i = 0; i <= features; i++)
        r->titles.names[i] = i < features ? "" : "label";
    buffer_printf(&r->remarks, "; LIBSVM, with indices from %d", s.least > 0);
    TRY(choose_columns(r, 0, features));
    for (size_t i = 0; i + (r->request->response != NULL) < r->columns.count; i++)
        if (r->columns.items[i] == features)
            return REJECT_AT(r->request->place,
                             "a LIBSVM label is never a feature; 'response: label' makes it Y");
    if (r->columns.items[r->columns.count - 1] != features)
        buffer_put_text(&r->remarks, "; the label is left out");
    TRY(require_memory(8 * (double)s.rows * (double)r->columns.count, r->path));
    TRY(read_lines(r, &s, buffer_text(text)));
    remark_skipped(r, s.skipped, "blank or comment line");
    return STATUS_OK;
}
