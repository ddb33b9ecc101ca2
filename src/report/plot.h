/* One entry of a job's `plots`: what to draw. */
#pragma once

#include "report/quantity.h"

enum { MOST_GUIDES = 6, LONGEST_PLOT_NAME = 60 };

typedef enum {
    SCALE_AUTO,
    SCALE_LINEAR,
    SCALE_LOG_X,
    SCALE_LOG_Y,
    SCALE_LOG_LOG,
    SCALE_AUTO_LOG_Y
} scale_kind;
typedef enum { BAND_SD, BAND_SE, BAND_NONE, BAND_QUANTILES, BAND_INTERVAL } band_kind;
typedef enum { LINES_MEAN, LINES_REPLICATES, LINES_FRONTIER } lines_kind;

typedef struct {
    quantity value;
    const char *label;
    double range[2]; /* NaN: to fit the data */
} plot_axis;

typedef struct {
    const char *name, *title; /* either may be NULL */
    plot_axis x, y;
    quantity where, baseline, guides[MOST_GUIDES];
    const char *guide_labels[MOST_GUIDES];
    size_t guide_count;
    column_set by, panels;
    const node *panel_titles; /* in the panels' order; or NULL */
    scale_kind scale;
    band_kind band;
    lines_kind lines;
    bool theory, bounds, frontier;
    double size[2]; /* in points; 0 to suit the content */
} plot;

/* Only the table's header counts.  */
status plot_parse(plot *p, arena *pool, const node *given, const table *t);

/* Whether it needs every checkpoint, and not just the last. */
bool plot_follows_steps(const plot *p, const table *t);

/* infer.c: plots for a job that has none, as the YAML that it could have had. */
status infer_plots(const table *summary, bool has_checkpoints, buffer *yaml);
