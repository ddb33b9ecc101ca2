#include "report/page_layout.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define PRINTED_ZOOM 0.85 /* with a size, type is about 8 points whatever the size */
enum { NARROWEST_PANEL = 120, LOWEST_PANEL = 50, LEGEND_SAMPLE = 52 };

bool has_ticks_in_powers(const figure_axis *axis)
{
    return axis->logarithmic && (axis->high >= 5e4 || axis->low < 1e-4);
}

size_t legend_letters_that_fit(const figure *f)
{
    return (size_t)((f->plot->size[0] / PRINTED_ZOOM - LEGEND_SAMPLE) / LETTER);
}

/* Roughly the letters in a tick near `value`. gnuplot shows e-05 as x10^-5. */
static int tick_letters(const figure_axis *axis, double value)
{
    const double power = floor(log10(axis->logarithmic ? value : (axis->high - axis->low) / 10));
    char tick[32];
    if (has_ticks_in_powers(axis))
        return snprintf(tick, sizeof tick, "%s10%.0f", axis->high > 1e4 * axis->low ? "" : "2x",
                        power);
    const double unit = pow(10, power), last_digit_odd = (2 * floor(value / unit / 2) + 1) * unit;
    const int length = snprintf(tick, sizeof tick, "%g", last_digit_odd);
    return length + (strchr(tick, 'e') ? 2 : 0);
}

/* For the label and the longest tick, which is at one of the ends. */
static double left_margin(const figure_axis *y)
{
    return 38 + 7.5 * fmax(4, fmax(tick_letters(y, y->low), tick_letters(y, y->high)));
}

/* The legend moves to the top where it would take much of the width, and panels stack. */
static void fit_to_size(page_layout *p, const figure *f, size_t entries)
{
    const size_t panels = MAX(f->arrangement.panels.count, 1);
    p->zoom = PRINTED_ZOOM;
    p->width = f->plot->size[0] / p->zoom;
    if (p->right > 0.27 * p->width ||
        ROW * ((double)entries + 3) >
            (f->plot->size[1] > 0 ? f->plot->size[1] / p->zoom : INFINITY)) {
        const size_t across = (size_t)fmax(1, p->width / p->right);
        p->legend_rows = (entries + across - 1) / across;
        p->legend_height = ROW * (double)p->legend_rows + 4;
        p->right = 16;
    }
    p->columns =
        MIN(p->columns, (size_t)fmax(1, (p->width - p->right) / (NARROWEST_PANEL + p->left)));
    p->rows = (panels + p->columns - 1) / p->columns;
    p->panel_width = (p->width - p->right) / (double)p->columns - p->left;
    const double fixed = p->heading + p->legend_height + (double)p->rows * (p->above + p->below);
    p->height = f->plot->size[1] > 0 ? f->plot->size[1] / p->zoom
                                     : fixed + 0.7 * p->panel_width * (double)p->rows;
    p->height = fmax(p->height, fmax(fixed + LOWEST_PANEL * (double)p->rows,
                                     p->legend_rows ? 0 : ROW * ((double)entries + 3)));
}

page_layout lay_out_page(const figure *f, double tick_room, size_t legend_width)
{
    const size_t panels = MAX(f->arrangement.panels.count, 1), columns = panels <= 3   ? panels
                                                                         : panels == 4 ? 2
                                                                                       : 3;
    const size_t entries = f->arrangement.series.count + f->plot->guide_count +
                           figure_has(f, ROLE_THEORY) + figure_has(f, ROLE_BOUND) +
                           figure_has(f, ROLE_DIVERGED);
    page_layout p = {.zoom = 1,
                     .panel_width = panels > 1 ? 220 : 320,
                     .columns = columns,
                     .rows = (panels + columns - 1) / columns,
                     .left = left_margin(&f->y),
                     .right = LEGEND_SAMPLE + 6 + LETTER * (double)legend_width,
                     .above = f->arrangement.panels.columns.count ? 26 : 10,
                     .below = 50 + tick_room,
                     .heading = f->plot->title ? 24 : 0};
    p.width = (double)columns * (p.panel_width + p.left) + p.right;
    p.height = p.heading + fmax((double)p.rows * ((panels > 1 ? 170 : 235) + p.below + p.above),
                                ROW * ((double)entries + 4));
    if (f->plot->size[0] > 0)
        fit_to_size(&p, f, entries);
    return p;
}
