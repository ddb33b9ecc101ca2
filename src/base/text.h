/* Text as people save and mistype it. */
#pragma once

#include "base/buffer.h"

/* Turns a file's bytes into UTF-8 without a byte-order mark. `advice` ends a refusal. */
status text_decode(buffer *content, const char *path, const char *encoding, const char *advice);
/* Spells each letter in one way, whether its accent came with it or after it. */
status text_normalize(buffer *text);
/* Zero for equal texts, as with strcmp. */
int text_differs_beyond_case(const char *a, const char *b);
/* Equal for texts that differ only in case, width or spacing, or by a full stop at the end. */
uint64_t text_likeness(const char *text);

bool text_is_ascii(const char *text);
/* The bytes of the no-break, thin, wide or zero-width space at its start, or 0. */
size_t text_odd_space(const char *text);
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

/* For a format such as "%zu row%s": the ending alone, and both arguments. */
#define plural(count) ((count) == 1 ? "" : "s")
#define COUNTED(count) (count), plural(count)
