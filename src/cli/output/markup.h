/* Users' text and our numbers, as text, Markdown or LaTeX. */
#pragma once

#include "base/base.h"

typedef enum { FORMAT_TEXT, FORMAT_CSV, FORMAT_MARKDOWN, FORMAT_LATEX } format_kind;

void markup_text(buffer *out, format_kind format, const char *text);
/* Rounded to the second digit of `se`, or if that is not positive to `digits` of its own. */
void markup_number(buffer *out, format_kind format, double value, double se, bool shows_se,
                   int digits);
