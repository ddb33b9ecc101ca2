/* What rates and reach share: the lines of a table along --x, and their slopes' weights. */
#pragma once

#include "cli/answers/answer.h"

typedef struct fitting fitting;

typedef double (*row_value)(fitting *f, size_t row);
/* Puts a row of the answer for the line that starts at `first`, or none. */
typedef status (*line_writer)(fitting *f, size_t first, bool fits);

struct fitting {
    answer *answer;
    const char *quantity; /* for messages */
    row_value value;
    line_writer put_line;

    size_t x;
    column_set columns;
    row_list firsts; /* a row of each line */
    size_t *next;    /* by row: the one that follows it on its line, or NOT_FOUND */
    term_set terms;  /* of the line in hand: the rows with a positive and finite value */
    size_t unfitted, censored, left_out;
};

fitting fitting_for(answer *a, const char *what, row_value value, line_writer put_line);

/* `titles`, ended by NULL, follow the columns that name a line. */
status fit_lines(fitting *f, const char *const *titles);
void put_line_names(fitting *f, size_t first);
