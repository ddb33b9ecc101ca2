/* Text as people save and mistype it. */
#pragma once

#include "base/buffer.h"

/* Turns a file's bytes into UTF-8 without a byte-order mark. What is neither UTF-8, UTF-16 nor
 * UTF-32 is taken as Windows-1252, and `guessed` says so. */
status text_decode(buffer *content, const char *path, bool *guessed);

bool text_is_ascii(const char *text);
/* A no-break, thin, wide or zero-width space. */
bool text_starts_with_odd_space(const char *text);
bool text_has_odd_space(const char *text);
bool text_is_utf8(const char *text, size_t size);
/* Characters, which is near enough to terminal columns. */
size_t text_width(const char *text);
/* Copies the text; if it does not fit, whole characters and then "...". */
void text_shorten(char *out, size_t capacity, const char *text);

/* "; did you mean 'x'?" for the nearest word offered, or "" while none is near. */
typedef struct {
    const char *typed;
    size_t distance;
    char text[112];
} suggestion;

suggestion suggestion_for(const char *typed);
void suggestion_offer(suggestion *hint, const char *word);
suggestion suggest_among(const char *typed, const char *const *words);

/* Lists of words end with NULL. The search ignores case, and gives -1 for a stranger. */
int word_position(const char *word, const char *const *words);
bool word_is_listed(const char *word, const char *const *words); /* in this very case */
void words_join(buffer *out, const char *const *words);

static inline const char *plural(double count)
{
    return count == 1 ? "" : "s";
}
