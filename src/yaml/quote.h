/* Users' text, written so that it stays text in YAML. */
#pragma once

#include "base/base.h"

/* In double quotes and on one line, so it is safe in a comment too. */
void yaml_put_quoted(buffer *out, const char *text, size_t length);

static inline void yaml_put_text(buffer *out, const char *text)
{
    yaml_put_quoted(out, text, strlen(text));
}
