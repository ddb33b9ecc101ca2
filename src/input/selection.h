/* Which of a file's columns hold the numbers. */
#pragma once

#include "input/delimited.h"
#include "input/layout.h"

typedef struct {
    LIST(size_t) columns; /* from 0 */
    const char *skipped;  /* what the first column is, if it was left out unasked */
} selection;

status select_columns(selection *s, const layout *l, const input_request *request,
                      const char *path);
