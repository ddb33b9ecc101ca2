/* Delimited text, one row at a time (RFC 4180, with any delimiter and any line ending). */
#pragma once

#include "base/buffer.h"
#include "base/memory.h"

/* Points into the source, inside any quotes and without the spaces around it. */
typedef struct {
    const char *text;
    size_t length;
    bool quoted;
} csv_field;

typedef struct {
    const char *next; /* in NUL-terminated text */
    char delimiter;   /* ' ' stands for any run of spaces and tabs */
    size_t lines_read;
} csv_cursor;

typedef struct {
    LIST(csv_field) fields;
    size_t line;
    bool unclosed; /* a quote opens and never closes */
} csv_row;

void csv_row_free(csv_row *row);

/* Call while *cursor->next is not NUL. */
status csv_read_row(csv_cursor *cursor, csv_row *row);
/* The field's text with doubled quotes undone, or NULL if memory runs out. */
char *csv_field_text(arena *pool, csv_field field);

/* Each writes a cell and a comma; csv_end_row turns the last comma into the line's end. */
void csv_put_text(buffer *out, const char *text);
void csv_put_number(buffer *out, double value);
void csv_end_row(buffer *out);

/* csv_put_text puts an apostrophe before what a spreadsheet would run; this takes it off. */
const char *csv_unguard(const char *cell);
