/* Works out from its first lines how delimited text is laid out. */
#pragma once

#include "input/lines.h"
#include "input/reading.h"

enum { SAMPLE_ROWS = 60 };

/* Sets the titles, and says what it decided. `data` is left at the first row of numbers. */
status layout_detect(reading *r, line_reader *data, csv_row *row);

/* delimiter_choice.c: sets the delimiter and the width of `data`. */
status choose_delimiter(const reading *r, line_reader *data, csv_row *row);

typedef enum { NUMBERS_ARE_DATA, NUMBERS_MAY_BE_NAMES, NUMBERS_ARE_NAMES } first_row_verdict;

/* header.c: for a first row that has numbers in it; `below` is just after it. */
status judge_first_row(const csv_row *first, line_reader below, first_row_verdict *verdict);

/* row_names.c: how many leading columns only name or count the rows. */
status count_naming_columns(reading *r, line_reader data, csv_row *row, size_t *count);

/* census.c: goes through all the rows. It marks the chosen columns that hold a few words, and says
 * if there are any. It notes the faults of the others, and the missing cells. */
status take_census(reading *r, line_reader data, csv_row *row, bool *has_words);
/* Looks among the columns that are left out for one whose names recur. */
status find_subjects(reading *r, line_reader data, csv_row *row);
