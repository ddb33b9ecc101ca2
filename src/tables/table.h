/* One of our own CSV files, read back whole. */
#pragma once

#include "base/base.h"

enum { MOST_TABLE_COLUMNS = 512 };

typedef struct {
    file_path path;
    buffer content;
    arena pool;
    size_t row_count, column_count;
    LIST(const char *) cells; /* the header, then the rows */
    bool is_predicted;        /* its means are the theory's */
    const char *varied;       /* as in grid.csv; NULL for a folder that is too old to tell */
} table;

/* `required` names columns that must be there. Free the table even on failure. */
status table_load(table *t, const char *folder, const char *name, const char *const *required);
/* The same for text already in t->content, with the rest of *t zeroed. */
status table_parse(table *t);
void table_free(table *t);
/* Fails unless it has these columns, which end with NULL. */
status table_require(const table *t, const char *const *names);

/* A copy whose cells can be replaced. It lives on the original's text. Free it even on failure. */
status table_copy(table *copy, const table *t);
status table_replace(table *t, size_t row, size_t column, const char *text);
/* Its cells are empty. */
status table_insert_column(table *t, size_t column, const char *name);

/* NOT_FOUND if there is none; such a column reads as empty. */
size_t table_column(const table *t, const char *name);
/* The same among the columns after `seed`, and so never a let of that name. */
size_t table_result_column(const table *t, const char *name);
const char *table_name(const table *t, size_t column);
const char *table_text(const table *t, size_t row, size_t column);
/* NaN for an empty cell or text. */
double table_number(const table *t, size_t row, size_t column);

/* Writes the cell back as CSV. */
void table_put_cell(buffer *out, const table *t, size_t row, size_t column);

/* A cell for people: numbers rounded, and very long text cut short. */
typedef struct {
    char text[160];
} brief_cell;

brief_cell table_brief(const table *t, size_t row, size_t column);

/* The let names and parameters lie between `label` and `seed`. */
static inline size_t table_first_parameter(const table *t)
{
    return table_column(t, "label") + 1;
}

static inline size_t table_parameter_end(const table *t)
{
    return table_column(t, "seed");
}
