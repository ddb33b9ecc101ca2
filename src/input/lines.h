/* The cells and lines of delimited text, as R, pandas, NumPy and spreadsheets save them. */
#pragma once

#include "base/base.h"

/* A decimal comma is read wherever the delimiter allows one. True and false are 1 and 0. */
bool cell_number(csv_field field, double *value);
/* With a decimal mark that is not 0, any other mark may part the thousands. */
bool cell_number_with(csv_field field, char decimal, double *value);
bool cell_is_missing(csv_field field);
/* Among words, fewer cells are missing: None, - and Na (sodium) are levels like any other. */
bool cell_is_missing_word(csv_field field);
/* As 1,137.50, 1.137,50 or 1 137. The likes of 1,137 may also have a decimal comma. */
bool cell_has_thousands(csv_field field);
/* For a cell that is no number: whether it is not a missing or spoiled one either. */
bool cell_is_word(csv_field field, bool alone);

typedef struct {
    size_t filled, numbers, words;
    size_t width; /* up to the last filled cell */
} census;

census count_cells(const csv_row *row);

/* A place in the text, and what was passed over on the way there. */
typedef struct {
    csv_cursor cursor;
    size_t width; /* of the rows; 0 while unknown */
    size_t comments, blank_lines, empty_rows;
} line_reader;

bool is_called_total(const csv_row *row);
bool is_comment(const char *line);
void skip_line(csv_cursor *cursor);
/* Reads on to the next row that is neither blank nor a comment; its `line` is 0 at the end. */
status next_filled_row(line_reader *in, csv_row *row);
