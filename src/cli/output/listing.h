/* A table aligned for reading. Columns with no content are left out. */
#pragma once

#include "tables/axes.h"

enum { LISTED_ROWS = 60 };

/* Zeroed means empty. It remembers a failure until listing_print. */
typedef struct {
    arena pool;
    LIST(const char *) cells;
    size_t width;
    bool failed;
} listing;

void listing_put(listing *l, const char *text);
void listing_put_number(listing *l, double value, int digits);
/* The first row holds the titles. */
void listing_end_row(listing *l);

void listing_put_names(listing *l, const table *t, const column_set *columns);
void listing_put_cells(listing *l, const table *t, size_t row, const column_set *columns);

/* Also frees it. */
status listing_print(listing *l);
void listing_free(listing *l);

/* The label, the `leading` columns (ended by NULL), and what else tells the rows apart. */
status naming_columns(const table *t, const char *const *leading, column_set *columns);
/* Prints the naming columns of each row, then the `trailing` ones. */
status print_table(const table *t, const char *const *leading, const char *const *trailing);
