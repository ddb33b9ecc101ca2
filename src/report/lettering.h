/* Text in a gnuplot script. What a job's author wrote may hold formulas between dollar signs, as in
 * "$\ell^2 / \lambda_{max}$". All else, and any text that may come from data, is shown as it is. */
#pragma once

#include "base/base.h"

/* A dollar sign that is followed by a space opens no formula. One that follows a space, or is
 * followed by a digit, closes none: "from $5 to $6" is plain text. */
bool has_formula(const char *text);
/* A quoted string for gnuplot's plain mode, shortened to `longest` bytes. */
void put_plain_string(buffer *out, const char *text, size_t longest);
/* A quoted string for its enhanced mode, with the formulas set. */
void put_enhanced_string(buffer *out, const char *text);
/* Roughly the letters that it takes once its formulas are set. */
size_t enhanced_width(const char *text);
