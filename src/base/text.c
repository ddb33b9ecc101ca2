#include "base/text.h"

#include "base/memory.h"

#include <ctype.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

bool text_is_utf8(const char *text, size_t size)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *p = (const unsigned char *)text, *end = p + size;
    while (p < end) {
        const unsigned lead = *p++;
        if (lead < 0x80)
            continue;
        const int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
        if (lead < 0xc0 || lead > 0xf4 || end - p < more)
            return false;
        uint32_t code = lead & (0x3fU >> more);
        for (int i = 0; i < more; i++, p++) {
            if ((*p & 0xc0) != 0x80)
                return false;
            code = code << 6 | (*p & 0x3fU);
        }
        if (code < smallest[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

static bool starts_with(const buffer *content, const char *bytes, size_t size)
{
    return content->size >= size && !memcmp(content->bytes, bytes, size);
}

static const char *wide_encoding(const buffer *content)
{
    if (starts_with(content, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(content, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    const char *b = content->bytes;
    const bool four = content->size >= 4;
    if (starts_with(content, "\xff\xfe", 2) || (four && b[0] && !b[1] && b[2] && !b[3]))
        return "UTF-16LE";
    if (starts_with(content, "\xfe\xff", 2) || (four && !b[0] && b[1] && !b[2] && b[3]))
        return "UTF-16BE";
    return NULL;
}

static status transcode(buffer *content, const char *encoding, const char *path)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return REJECT("%s: this system cannot read %s; save the file as UTF-8", path, encoding);
    buffer utf8 = {0};
    char *in = content->bytes, *out = buffer_extend(&utf8, 3 * content->size);
    size_t in_left = content->size, out_left = utf8.size;
    status result = buffer_status(&utf8);
    if (result == STATUS_OK && iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1)
        result = REJECT("%s: byte %zu is not valid %s text; save the file as UTF-8", path,
                        content->size - in_left + 1, encoding);
    iconv_close(converter);
    buffer_truncate(&utf8, utf8.size - out_left);
    buffer_free(content);
    *content = utf8;
    return result;
}

status text_decode(buffer *content, const char *path, bool *guessed)
{
    *guessed = false;
    const char *wide = wide_encoding(content);
    if (wide)
        TRY(transcode(content, wide, path));
    while (starts_with(content, "\xef\xbb\xbf", 3)) {
        memmove(content->bytes, content->bytes + 3, content->size - 3);
        buffer_truncate(content, content->size - 3);
    }
    if (content->size && content->bytes[content->size - 1] == '\x1a') /* DOS's end of file */
        buffer_truncate(content, content->size - 1);
    if (strlen(buffer_text(content)) != content->size)
        return REJECT("%s is not a text file", path);
    *guessed = !text_is_utf8(buffer_text(content), content->size);
    return *guessed ? transcode(content, "WINDOWS-1252", path) : STATUS_OK;
}

bool text_is_ascii(const char *text)
{
    for (; *text; text++)
        if (*text & 0x80)
            return false;
    return true;
}

bool text_starts_with_odd_space(const char *text)
{
    const unsigned char *p = (const unsigned char *)text;
    return !strncmp(text, "\xc2\xa0", 2) || !strncmp(text, "\xe3\x80\x80", 3) ||
           (p[0] == 0xe2 && p[1] == 0x80 && ((p[2] >= 0x80 && p[2] <= 0x8b) || p[2] == 0xaf));
}

bool text_has_odd_space(const char *text)
{
    while (*text && !text_starts_with_odd_space(text))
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
