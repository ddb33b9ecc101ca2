#include "base/text.h"

#include "base/base.h"

#include <iconv.h>
#include <utf8proc.h>

bool text_is_utf8(const char *text, size_t size)
{
    int32_t code;
    ssize_t length = 0;
    for (const char *end = text + size; text < end && length >= 0; text += MAX(length, 0))
        length = *text & 0x80 ? utf8proc_iterate((const uint8_t *)text, end - text, &code) : 1;
    return length >= 0;
}

static status convert(buffer *content, const char *path, const char *encoding, const char *advice)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return REJECT("%s: there is no encoding '%.40s'; iconv -l lists them", path, encoding);
    buffer utf8 = {0};
    char *in = content->bytes, *out = buffer_extend(&utf8, 4 * content->size);
    size_t in_left = content->size, out_left = utf8.size;
    status result = buffer_status(&utf8);
    if (result == STATUS_OK && iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1)
        result = REJECT("%s: byte %zu is not %s text; %s", path, content->size - in_left + 1,
                        encoding, advice);
    iconv_close(converter);
    buffer_truncate(&utf8, utf8.size - out_left);
    buffer_free(content);
    *content = utf8;
    return result;
}

status text_decode(buffer *content, const char *path, const char *encoding, const char *advice)
{
    /* A large file is not copied for nothing. */
    if (strcasecmp(encoding, "utf-8") != 0 || !text_is_utf8(buffer_text(content), content->size))
        TRY(convert(content, path, encoding, advice));
    while (!strncmp(buffer_text(content), "\xef\xbb\xbf", 3)) {
        memmove(content->bytes, content->bytes + 3, content->size - 3);
        buffer_truncate(content, content->size - 3);
    }
    if (content->size && content->bytes[content->size - 1] == '\x1a') /* DOS's end of file */
        buffer_truncate(content, content->size - 1);
    return strlen(buffer_text(content)) == content->size
               ? STATUS_OK
               : REJECT("%s is not a text file in %s; %s", path, encoding, advice);
}

status text_normalize(buffer *text)
{
    if (text_is_ascii(buffer_text(text)))
        return STATUS_OK;
    char *composed = (char *)utf8proc_NFC((const uint8_t *)text->bytes);
    if (!composed)
        return FAIL("out of memory for a text of %zu bytes", text->size);
    buffer_truncate(text, 0);
    buffer_put_text(text, composed);
    free(composed);
    return buffer_status(text);
}

/* Without case and width; if `is_loose`, also without spaces and a last full stop. */
static uint64_t hash_folded(const char *text, bool is_loose)
{
    char *folded = (char *)utf8proc_NFKC_Casefold((const uint8_t *)text);
    uint64_t hash = 0;
    for (const char *c = folded ? folded : text; *c; c++)
        if (!is_loose || !(strchr(" \t", *c) || (*c == '.' && !c[1])))
            hash = hash_u64(hash, (unsigned char)*c);
    free(folded);
    return hash;
}

int text_differs_beyond_case(const char *a, const char *b)
{
    return hash_folded(a, false) != hash_folded(b, false);
}

uint64_t text_likeness(const char *text)
{
    return hash_folded(text, true);
}

bool text_is_ascii(const char *text)
{
    for (; *text; text++)
        if (*text & 0x80)
            return false;
    return true;
}

size_t text_odd_space(const char *text)
{
    int32_t code;
    const ssize_t length = utf8proc_iterate((const uint8_t *)text, -1, &code);
    const bool is_odd =
        length > 1 && (code == 0x200b || utf8proc_category(code) == UTF8PROC_CATEGORY_ZS);
    return is_odd ? (size_t)length : 0;
}

bool text_has_odd_space(const char *text)
{
    while (*text && !text_odd_space(text))
        text++;
    return *text;
}

size_t text_width(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

void text_shorten(char *out, size_t capacity, const char *text)
{
    size_t length = strlen(text);
    const bool cut = length >= capacity;
    if (cut)
        for (length = capacity - sizeof "..."; length && (text[length] & 0xc0) == 0x80;)
            length--;
    snprintf(out, capacity, "%.*s%s", (int)length, text, cut ? "..." : "");
}

enum { LONGEST_WORD = 63 };

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Edits between two words, a swap of neighbours counting as one. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t rows = strlen(a), columns = strlen(b);
    if (rows > LONGEST_WORD || columns > LONGEST_WORD)
        return SIZE_MAX;
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i && j) {
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MIN(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[rows][columns];
}

suggestion suggestion_for(const char *typed)
{
    const size_t length = strlen(typed);
    return (suggestion){.typed = typed, .distance = length < 2 ? 1 : length < 5 ? 2 : 3};
}

void suggestion_offer(suggestion *hint, const char *word)
{
    const size_t distance = edit_distance(hint->typed, word);
    if (distance < hint->distance) {
        hint->distance = distance;
        snprintf(hint->text, sizeof hint->text, "; did you mean '%s'?", word);
    }
}

suggestion suggest_among(const char *typed, const char *const *words)
{
    suggestion hint = suggestion_for(typed);
    for (; *words; words++)
        suggestion_offer(&hint, *words);
    return hint;
}

int word_position(const char *word, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (!strcasecmp(word, words[i]))
            return i;
    return -1;
}

bool word_is_listed(const char *word, const char *const *words)
{
    const int position = word_position(word, words);
    return position >= 0 && !strcmp(word, words[position]);
}

void words_join(buffer *out, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        buffer_printf(out, "%s%s", !i ? "" : words[i + 1] ? ", " : " or ", words[i]);
}
