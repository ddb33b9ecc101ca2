/* LIBSVM: on each line a label, then index:value for the features that are not zero. The label is
 * kept as a last column, named "label", which only `response` can choose. */
#include "input/reading.h"

typedef struct {
    size_t line, least, most, rows, skipped; /* `least` and `most` are indices */
    double *cells;   /* NULL in the first pass, which only finds the indices */
    size_t *line_of; /* by feature: where it was last given */
    size_t first_line;
    size_t unknown_features; /* of a test file, which the training file lacks */
} scanner;

#define SPACE " \t"
#define END_OF_WORD " \t\r\n#"

static bool read_value(const char *text, size_t length, double *value)
{
    *value = NAN;
    const size_t sign = length && (text[0] == '-' || text[0] == '+');
    return (length == 3 + sign && !strncasecmp(text + sign, "nan", 3)) ||
           number_parse(text, length, '.', value);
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

/* A row of several labels may have none. */
static const char *first_feature(const char *label)
{
    return memchr(label, ':', strcspn(label, END_OF_WORD)) ? label : next_word(label);
}

/* Some files begin with their counts of rows and features, and perhaps of labels. Returns what
 * follows that line, if there is one. */
static const char *skip_counts(const char *text, size_t *rows, size_t *features)
{
    const char *second = next_word(text), *rest = next_word(second);
    *rows = *features = 0;
    if (ends_line(second) || !(ends_line(rest) || ends_line(next_word(rest))) ||
        strspn(text, "0123456789 \t") != strcspn(text, "\r\n"))
        return text;
    *rows = strtoull(text, NULL, 10);
    *features = strtoull(second, NULL, 10);
    return next_line(text);
}

/* The first line with more than a label decides. A table with times such as 12:30 has cells without
 * a colon too. */
bool looks_like_libsvm(const char *text)
{
    size_t rows, features;
    text = skip_counts(text, &rows, &features);
    for (int line = 0; *text && line < 1000; line++, text = next_line(text)) {
        const char *label = text + strspn(text, SPACE), *word = first_feature(label);
        if (ends_line(label) || ends_line(word))
            continue;
        if (word == label &&
            label == text) /* a time such as 12:30; a row without a label is indented */
            return false;
        if (word != label && strspn(label, "0123456789+-.,eEnNaA") != strcspn(label, END_OF_WORD))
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
    for (const char *word = first_feature(label); !ends_line(word); word = next_word(word)) {
        const int shown = (int)MIN(strcspn(word, END_OF_WORD), 40);
        size_t index;
        double value;
        if (!strncmp(word, "qid:", 4))
            continue;
        if (!read_feature(word, &index, &value))
            return REJECT("%s: line %zu: '%.*s' is not index:value", r->path, s->line, shown, word);
        if ((double)index > LIMIT_DIMENSION)
            return REJECT("%s: line %zu: at '%.*s', indices go to at most %.0f", r->path, s->line,
                          shown, word, LIMIT_DIMENSION);
        if (s->cells && s->line_of[index - base] == s->line)
            return REJECT("%s: line %zu: at '%.*s', an index comes twice", r->path, s->line, shown,
                          word);
        s->least = MIN(s->least, index);
        s->most = MAX(s->most, index);
        if (s->cells) {
            s->cells[index - base] = value;
            s->unknown_features += r->training && index - base + 1 >= r->training->titles.width &&
                                   !s->line_of[index - base];
            s->line_of[index - base] = s->line;
        }
    }
    const size_t length = strcspn(label, END_OF_WORD);
    double y;
    const bool needed = s->cells && r->columns.items[r->columns.count - 1] == features;
    if (!read_value(label, length, &y) && needed &&
        !(first_feature(label) == label && r->request->missing == MISSING_DROP))
        return REJECT("%s: line %zu: the label '%.*s' is not one number%s", r->path, s->line,
                      (int)MIN(length, 40), label,
                      memchr(label, ',', length)
                          ? "; a row has one class here, so keep one of its labels, or make a file "
                            "of 0 and 1 for each label"
                          : "");
    if (!s->cells)
        return STATUS_OK;
    s->cells[features] = y;
    return take_row(r, s->cells, "line", s->line);
}

static status read_lines(reading *r, scanner *s, const char *text)
{
    s->rows = s->skipped = 0;
    for (s->line = s->first_line; *text; s->line++, text = next_line(text)) {
        const char *label = text + strspn(text, SPACE);
        ++*(ends_line(label) ? &s->skipped : &s->rows);
        if (!ends_line(label))
            TRY(read_line(r, s, label));
    }
    return STATUS_OK;
}

status read_libsvm(reading *r, const buffer *text)
{
    size_t rows, counted;
    const char *body = skip_counts(buffer_text(text), &rows, &counted);
    scanner s = {.least = SIZE_MAX, .first_line = 1 + (body != buffer_text(text))};
    TRY(read_lines(r, &s, body));
    if (s.first_line > 1 &&
        (rows != s.rows || counted < s.most || (double)counted > LIMIT_DIMENSION))
        return REJECT("%s: line 1 announces %zu rows and %zu features, but there are %zu and %zu",
                      r->path, rows, counted, s.rows, s.most);
    size_t features =
        MAX(s.most + !s.least, counted) + (r->request->kind == INPUT_DATA ? r->request->length : 0);
    if (r->training) { /* it may lack the first or the last features of the training file */
        s.least = r->training->counts_from_zero ? 0 : s.least;
        features = MAX(features + r->training->is_sparse, r->training->titles.width - 1);
        if (!s.least && r->training->is_sparse && !r->training->counts_from_zero)
            return REJECT("%s counts its indices from 0, and %s does not", r->path,
                          r->training->path);
    }
    r->counts_from_zero = !s.least;
    r->is_sparse = r->request->kind == INPUT_DATA;
    if (!features)
        return REJECT("%s has no features", r->path);
    TRY(name_features_and_label(r, features, &s.cells));
    TRY(ARENA_ALLOCATE(&r->pool, s.line_of, features));
    buffer_printf(&r->remarks, "; LIBSVM, with indices from %d", s.least > 0);
    remark_skipped(r, s.first_line - 1, "count line");
    buffer_put_text(&r->remarks, r->is_sparse && r->request->length
                                     ? "; added empty features, to make up d"
                                     : "");
    TRY(choose_features(r, s.rows));
    TRY(read_lines(r, &s, body));
    remark_skipped(r, s.skipped, "blank or comment line");
    if (s.unknown_features)
        buffer_printf(r->warnings,
                      "%s has %zu feature%s beyond the last of %s. Nothing is learnt about such "
                      "features, so they are left out\n",
                      r->path, COUNTED(s.unknown_features), r->training->path);
    return STATUS_OK;
}
