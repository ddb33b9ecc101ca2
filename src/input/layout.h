/* Works out from a file's first lines how it is laid out. */
#pragma once

#include "base/csv.h"

typedef struct {
    csv_cursor data; /* at the first row of numbers; holds the delimiter */
    size_t width;
    const char **names; /* one for each column, or NULL without a header */
    size_t title_lines;
} layout;

status layout_detect(layout *l, arena *pool, const char *text, const char *path);

/* A decimal comma is read wherever the delimiter leaves room for one. */
bool cell_number(csv_field field, double *value);
bool cell_is_missing(csv_field field);
/* Reads on to the next row that is neither blank nor a comment; its `line` is 0 at the end. */
status next_filled_row(csv_cursor *cursor, csv_row *row);
