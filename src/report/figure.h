/* A plot worked out as lines of numbers, ready for a plotting program. */
#pragma once

#include "report/grouping.h"
#include "report/raw_values.h"

/* In the order of drawing. */
typedef enum {
    ROLE_BAND,
    ROLE_FRONTIER,
    ROLE_REPLICATES,
    ROLE_GUIDE,
    ROLE_BOUND,
    ROLE_MEAN,
    ROLE_THEORY,
    ROLE_DIVERGED, /* marks at the upper edge, where a mean is infinite */
    ROLE_COUNT
} role;

/* A mark whose y is NaN breaks the line. */
typedef struct {
    double x, y, low, high;
} mark;

typedef struct {
    role role;
    size_t panel, style; /* the series, or the guide */
    size_t first, count; /* of the marks */
    size_t visible;
    double slope, slope_se; /* of a mean's straight tail, on log-log axes; else NaN */
    double slope_from, slope_to;
    size_t series;       /* of a guide */
    bool is_of_a_series; /* a guide that differs from series to series */
    bool is_level;       /* one row, drawn right across its panel */
} trace;

typedef struct {
    bool logarithmic;
    double low, high;
} figure_axis;

typedef struct {
    plot *plot;
    const table *table;
    arrangement arrangement;
    LIST(mark) marks;
    LIST(trace) traces;
    figure_axis x, y;
    size_t hidden, diverged; /* means that cannot be drawn; rows with diverged replicates */
    bool cut;                /* the y axis ends below some diverging lines */
    int roughest_theory;     /* a theory_kind */
} figure;

/* Free it even on failure. */
status figure_build(figure *f, plot *p, const table *t, raw_values *raw);
void figure_free(figure *f);

bool figure_has(const figure *f, role r);
/* Sentences on what is drawn and what is left out. */
void figure_caption(const figure *f, buffer *out);

/* frame.c: chooses scales and ranges, and breaks the lines at what the axes cannot show. */
void figure_frame(figure *f);

/* slopes.c: least-squares slopes of what a log-log figure shows. */
status figure_fit_slopes(figure *f, raw_values *raw);
void figure_list_slopes(const figure *f, buffer *out);

/* script.c: a gnuplot script and its data, which make NAME.svg and NAME.pdf. */
void script_put_data(buffer *out, const figure *f);
void script_put_commands(buffer *out, const figure *f, const char *name);
