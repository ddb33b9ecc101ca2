/* Where a figure's panels and legend go. Lengths are in points, for type of 10 points. */
#pragma once

#include "report/figure.h"

#define LETTER 6.0
#define LABEL_ROOM 18.0 /* for an axis's label */
#define PANEL_GAP 16.0  /* between neighbours in a row */

typedef struct {
    double zoom; /* from these lengths to those on paper */
    double width, height, panel_width, panel_height;
    size_t columns, rows;
    double left, right;            /* of a row of panels */
    double above, below;           /* of each panel */
    double heading, legend_height; /* strips at the top */
    double legend_scale;           /* of its type */
    size_t legend_rows;            /* 0 if the legend is on the right */
} page_layout;

/* `tick_room` is what the x ticks need beyond one row, and `legend_width` is in letters. */
page_layout lay_out_page(const figure *f, double tick_room, size_t legend_entries,
                         size_t legend_width);
/* Whether a log axis is labelled as 10^5, and not as 100000. */
bool has_ticks_in_powers(const figure_axis *axis);
/* Across the whole of a figure that has a size. */
size_t legend_letters_that_fit(const figure *f);
