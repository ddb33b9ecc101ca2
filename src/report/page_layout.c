#include "report/page_layout.h"

#define PRINTED_ZOOM 0.85   /* with a size, type is about 8 points whatever the size */
#define PRINTED_LEGEND 0.85 /* and the legend's about 7 */
#define PANEL_SHAPE 0.75    /* height over width */
enum { NARROWEST_PANEL = 100, LOWEST_PANEL = 40, LEGEND_SAMPLE = 42, LEGEND_ROW = 14, EDGE = 14 };

bool has_ticks_in_powers(const figure_axis *axis)
{
    return axis->logarithmic && (axis->high >= 5e4 || axis->low < 1e-4);
}

size_t legend_letters_that_fit(const figure *f)
{
    return (size_t)((f->plot->size[0] / PRINTED_ZOOM / PRINTED_LEGEND - LEGEND_SAMPLE) / LETTER);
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
    return LABEL_ROOM + 10 +
           LETTER * fmax(3, fmax(tick_letters(y, y->low), tick_letters(y, y->high)));
}

/* What is not in a panel. */
static double margins_across(const page_layout *p)
{
    return p->left + p->right + PANEL_GAP * (double)(p->columns - 1);
}

static double margins_down(const page_layout *p)
{
    return p->heading + p->legend_height + LABEL_ROOM + (double)p->rows * (p->above + p->below);
}

/* Shares out the page's width, and its height if that is given. */
static page_layout in_columns(page_layout p, size_t panels, size_t columns)
{
    p.columns = columns;
    p.rows = (panels + columns - 1) / columns;
    p.panel_width = (p.width - margins_across(&p)) / (double)columns;
    p.panel_height =
        p.height > 0 ? (p.height - margins_down(&p)) / (double)p.rows : PANEL_SHAPE * p.panel_width;
    return p;
}

/* The height of the largest well-shaped panel that fits into one of these. */
static double roominess(const page_layout *p)
{
    return fmin(p->panel_height, PANEL_SHAPE * p->panel_width);
}

/* The legend moves to the top where it would take much of the width. Panels are arranged to be as
 * large as they can; without a height, they stack only once they would be too narrow. */
static page_layout fit_to_size(page_layout p, const figure *f, size_t panels, size_t entries)
{
    p.zoom = PRINTED_ZOOM;
    p.width = f->plot->size[0] / p.zoom;
    p.height = f->plot->size[1] / p.zoom;
    const double row = p.legend_scale * LEGEND_ROW;
    if (p.right > (panels > 1 ? 0.15 : 0.25) * p.width ||
        row * ((double)entries + 3) > (p.height > 0 ? p.height : p.width / 4)) {
        const size_t across = (size_t)fmax(1, p.width / (p.right - EDGE));
        p.legend_rows = (entries + across - 1) / across;
        p.legend_height = row * (double)p.legend_rows + 2;
        p.right = EDGE;
    }
    page_layout best = in_columns(p, panels, 1);
    for (size_t columns = 2; columns <= (p.height > 0 ? panels : p.columns); columns++) {
        const page_layout other = in_columns(p, panels, columns);
        if (p.height > 0 ? roominess(&other) > roominess(&best)
                         : other.panel_width >= NARROWEST_PANEL)
            best = other;
    }
    best.panel_height = fmax(best.panel_height, LOWEST_PANEL);
    return best;
}

page_layout lay_out_page(const figure *f, double tick_room, size_t legend_entries,
                         size_t legend_width)
{
    const size_t panels = MAX(f->arrangement.panels.count, 1),
                 columns = panels == 4 ? 2 : MIN(panels, 3);
    const bool is_sized = f->plot->size[0] > 0;
    page_layout p = {.zoom = 1,
                     .panel_width = panels > 1 ? 220 : 320,
                     .panel_height = panels > 1 ? 170 : 235,
                     .columns = columns,
                     .rows = (panels + columns - 1) / columns,
                     .left = left_margin(&f->y),
                     .above = f->arrangement.panels.columns.count ? 22 : 10,
                     .below = 18 + tick_room,
                     .heading = f->plot->title ? 24 : 0,
                     .legend_scale = is_sized ? PRINTED_LEGEND : 1};
    p.right = EDGE + p.legend_scale * (LEGEND_SAMPLE + (f->plot->guide_count ? LETTER : 0) +
                                       LETTER * (double)legend_width);
    if (is_sized)
        p = fit_to_size(p, f, panels, legend_entries);
    else
        p.panel_height = fmax(p.panel_height, LEGEND_ROW * (double)legend_entries / (double)p.rows);
    p.width = margins_across(&p) + (double)p.columns * p.panel_width;
    p.height = margins_down(&p) + (double)p.rows * p.panel_height;
    return p;
}
