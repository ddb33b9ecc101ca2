/* Which of a table's rows go on which line of which panel. */
#pragma once

#include "report/plot.h"

enum { MOST_SERIES = 12, MOST_PANELS = 12, MOST_CATEGORIES = 30 };

/* The distinct values of some columns, in order of appearance; evenly thinned if too many. */
typedef struct {
    const table *table; /* whose cells name the members */
    column_set columns;
    bool is_of_panels;
    size_t count, found;
    size_t examples[MOST_CATEGORIES]; /* a row of each */
    uint64_t keys[MOST_CATEGORIES];
} grouping;

typedef struct {
    size_t panel, series, row;
    size_t baseline; /* the row that it is divided by, or NOT_FOUND */
    double x;        /* for categories, the position from 1 */
} placed_row;

typedef struct {
    grouping series, panels, categories; /* no categories if x is a number */
    table by_lines;        /* see describe_by_lines; empty where no key can follow from x */
    LIST(placed_row) rows; /* sorted by panel, series and x */
} arrangement;

/* What the plot does not name, but must tell apart, goes to the lines if it has no `by`, and else
 * to the panels. It must not move afterwards. Free it even on failure. */
status arrange(arrangement *a, plot *p, const table *t);
void arrangement_free(arrangement *a);

/* Such as "FGD(1), d = 30". */
void group_title(buffer *out, const grouping *g, size_t member);
