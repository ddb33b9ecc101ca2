#include "report/script.h"

#include "base/number.h"
#include "base/text.h"
#include "report/page_layout.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_ENTRY = 44, LONGEST_TITLE = 90, FIRST_GUIDE_STYLE = 21 };

/* Okabe and Ito's colours, which stay apart for the colour-blind; symbols do so in grey. */
static const char *const colours[MOST_SERIES] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                                 "e69f00", "56b4e9", "332288", "882255",
                                                 "117733", "999933", "aa4499", "555555"};
static const int symbols[MOST_SERIES] = {7, 4, 9, 12, 11, 6, 5, 8, 13, 10, 2, 1};
/* Theory has even dashes, and bounds have dots, so every guide mixes the two. */
static const char *const guide_dashes[MOST_GUIDES] = {
    "12,4,2,4", "12,4,2,4,2,4", "24,4,2,4", "12,4,12,4,2,4", "6,4,2,4,2,4,2,4", "24,4,8,4"};
static const char *const role_names[ROLE_COUNT] = {"band",  "frontier", "replicates", "guide",
                                                   "bound", "mean",     "theory",     "diverged"};

/* gnuplot runs what stands in backquotes, and copies "&#x" into SVG as it is. */
static void put_string(buffer *out, const char *text, size_t longest)
{
    char shown[LONGEST_TITLE + 1];
    text_shorten(shown, longest + 1, text);
    buffer_put_char(out, '"');
    for (const char *c = shown; *c; c++) {
        const unsigned char byte = (unsigned char)*c;
        if (byte < ' ' || byte == 0x7f)
            buffer_put_char(out, ' ');
        else if (byte >= 0x80 || isalnum(byte) || strchr(" ()[]/=.,:+-*^_", byte))
            buffer_put_char(out, *c);
        else
            buffer_printf(out, "\\%03o%s", byte, byte == '&' && c[1] == '#' ? "\xe2\x80\x8b" : "");
    }
    buffer_put_char(out, '"');
}

typedef struct {
    char text[LONGEST_TITLE + 1];
} title;

static title title_of(buffer *out, const grouping *g, size_t member, size_t longest)
{
    SCOPED(buffer_free) buffer whole = {0};
    title t;
    group_title(&whole, g, member);
    text_shorten(t.text, longest + 1, buffer_text(&whole));
    out->failed |= whole.failed;
    return t;
}

void script_put_data(buffer *out, const figure *f)
{
    buffer_put_text(
        out, "# x and y, and for a band its lower and upper edge. Each block is one index.\n");
    for (const trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++) {
        if (!t->visible)
            continue;
        buffer_printf(out, "# panel %zu, %s %zu\n", t->panel + 1, role_names[t->role],
                      t->style + 1);
        bool started = false;
        for (const mark *m = f->marks.items + t->first; m < f->marks.items + t->first + t->count;
             m++) {
            if (isnan(m->y))
                continue;
            buffer_printf(out, "%s%.10g %.7g", started && isnan(m[-1].y) ? "\n" : "", m->x, m->y);
            if (t->role == ROLE_BAND)
                buffer_printf(out, " %.7g %.7g", m->low, m->high);
            buffer_put_char(out, '\n');
            started = true;
        }
        buffer_put_text(out, "\n\n");
    }
}

static void put_styles(buffer *out, const figure *f)
{
    buffer_put_text(out,
                    "set encoding utf8\nset border 3 lw 0.8\nset tics out nomirror scale 0.6,0.3\n"
                    "set clip two\nset grid back lc rgb '#e4e4e4' lt 1 lw 0.5\n");
    for (size_t i = 0; i < f->arrangement.series.count; i++)
        buffer_printf(out, "set style line %zu lc rgb '#%s' lw 1.6 pt %d ps 0.6\n", i + 1,
                      colours[i], symbols[i]);
    for (size_t i = 0; i < f->plot->guide_count; i++)
        buffer_printf(out, "set style line %zu lc rgb '#444444' lw 1.2 pt 3 dt (%s)\n",
                      FIRST_GUIDE_STYLE + i, guide_dashes[i]);
}

/* Sets one ladder of ticks: each power of ten `stride` apart, times each multiple. Returns how many
 * lie on the axis. */
static size_t put_ladder(buffer *out, const figure_axis *axis, const double *multiples, int stride,
                         bool as_powers)
{
    size_t count = 0;
    for (int power = stride * (int)floor(log10(axis->low) / stride); pow(10, power) <= axis->high;
         power += stride)
        for (const double *m = multiples; *m > 0; m++) {
            const double value = *m * pow(10, power);
            if (value < axis->low || value > axis->high)
                continue;
            buffer_put_text(out, count++ ? ", '" : "'");
            if (!as_powers)
                buffer_printf(out, "%g", value);
            else if (*m == 1)
                buffer_printf(out, "10^{%d}", power);
            else
                buffer_printf(out, "%g×10^{%d}", *m, power);
            buffer_printf(out, "' %ge%d", *m, power);
        }
    return count;
}

/* The labels are ours, since some gnuplots print false ones on a short log axis. It takes the
 * finest ladder that has at most `most` ticks, but never one with fewer than two. */
static void put_log_ticks(buffer *out, char letter, const figure_axis *axis, double most)
{
    static const double ladders[][12] = {
        {1, 1.5, 2, 3, 4, 5, 6, 8}, {1, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}};
    const bool as_powers = has_ticks_in_powers(axis);
    SCOPED(buffer_free) buffer ticks = {0}, next = {0};
    for (size_t i = 0, count = SIZE_MAX; (double)count > most; i++) {
        const size_t last = COUNT_OF(ladders) - 1;
        buffer_truncate(&next, 0);
        if ((count = put_ladder(&next, axis, ladders[MIN(i, last)], 1 + (int)(MAX(i, last) - last),
                                as_powers)) < 2)
            break;
        buffer_truncate(&ticks, 0);
        buffer_put_text(&ticks, buffer_text(&next));
    }
    if (!ticks.size) /* a range that the job has made very short */
        buffer_printf(&ticks, "'%g' %.12e, '%g' %.12e", axis->low, axis->low, axis->high,
                      axis->high);
    buffer_printf(out, "set %ctics (%s)\n", letter, buffer_text(&ticks));
    out->failed |= ticks.failed || next.failed;
}

/* gnuplot spaces its ticks without regard to their text, and rounds their labels until they repeat.
 */
static void put_linear_ticks(buffer *out, char letter, const figure_axis *axis, double most)
{
    const double span = axis->high - axis->low, unit = pow(10, floor(log10(span / most))),
                 least = span / most / unit;
    const double digits = ceil(log10(fmax(fabs(axis->low), fabs(axis->high)) / unit));
    buffer_printf(out, "set %ctics %.1e\n", letter, unit * (least <= 2 ? 2 : least <= 5 ? 5 : 10));
    if (digits > 5)
        buffer_printf(out, "set format %c '%%.%.0fg'\n", letter, fmin(digits + 1, 15));
}

static void put_ticks(buffer *out, const figure *f, const page_layout *p)
{
    const double across = fmax(2, p->panel_width / (has_ticks_in_powers(&f->x) ? 50 : 42));
    const double down = fmax(3, fmin((p->height / (double)p->rows - p->above - p->below) / 22, 9));
    if (!f->arrangement.categories.count)
        (f->x.logarithmic ? put_log_ticks : put_linear_ticks)(out, 'x', &f->x, across);
    (f->y.logarithmic ? put_log_ticks : put_linear_ticks)(out, 'y', &f->y, down);
}

static void put_axis(buffer *out, char letter, const figure_axis *axis, const char *label)
{
    buffer_printf(out, "set %crange [%.12e:%.12e]\nset %clabel ", letter, axis->low, axis->high,
                  letter);
    put_string(out, label, LONGEST_TITLE);
    buffer_put_text(out, " noenhanced\n");
    if (axis->logarithmic)
        buffer_printf(out, "set logscale %c\n", letter);
}

/* Returns the room that they take below the axis. A tick's text is also a printf format. */
static double put_categories(buffer *out, const figure *f)
{
    const grouping *g = &f->arrangement.categories;
    size_t widest = 0;
    for (size_t i = 0; i < g->count; i++) {
        char name[LONGEST_ENTRY / 2 + 1], doubled[2 * sizeof name], *end = doubled;
        text_shorten(name, sizeof name, table_text(f->table, g->examples[i], g->columns.items[0]));
        for (const char *c = name; *c; c++)
            if ((*end++ = *c) == '%')
                *end++ = '%';
        *end = '\0';
        buffer_put_text(out, i ? ", " : "set xtics noenhanced (");
        put_string(out, doubled, LONGEST_TITLE);
        buffer_printf(out, " %zu%s", i + 1, i + 1 < g->count ? "" : ")\n");
        widest = MAX(widest, text_width(name));
    }
    if ((widest + 1) * g->count <=
        (f->arrangement.panels.count > 1 || f->plot->size[0] > 0 ? 30 : 50))
        return 0;
    buffer_put_text(out, "set xtics rotate by 90 right\n");
    return LETTER * (double)widest;
}

static void put_look(buffer *out, const figure *f, const trace *t)
{
    const bool joined =
        !f->arrangement.categories.count && (t->role == ROLE_THEORY ? t->count : t->visible) > 1;
    const size_t style = t->style + 1, gap = 1 + t->visible / 14;
    const char *colour = colours[t->style % MOST_SERIES];
    if (t->role == ROLE_BAND && joined)
        buffer_printf(
            out, "using 1:3:4 with filledcurves ls %zu fs transparent solid 0.18 noborder", style);
    else if (t->role == ROLE_BAND)
        buffer_printf(out, "using 1:2:3:4 with yerrorbars ls %zu lw 1 pt 0 ps 0.1", style);
    else if (t->role == ROLE_REPLICATES)
        buffer_printf(out, "with %s lc rgb '#70%s'", joined ? "lines lw 0.5" : "points pt 7 ps 0.2",
                      colour);
    else if (t->role == ROLE_MEAN && f->plot->lines == LINES_REPLICATES)
        buffer_printf(out, "every %zu::%zu with points ls %zu lw 1.2", gap,
                      t->style * gap / f->arrangement.series.count, style);
    else if (t->role == ROLE_MEAN && t->is_level)
        buffer_printf(out, "with lines ls %zu", style);
    else if (t->role == ROLE_MEAN && joined)
        buffer_printf(out, "with linespoints ls %zu pi %zu%s", style, gap,
                      figure_has(f, ROLE_THEORY) ? " lw 0.8" : "");
    else if (t->role == ROLE_MEAN)
        buffer_printf(out, "with points ls %zu%s", style,
                      f->arrangement.categories.count ? "" : " ps 1.1");
    else if (t->role == ROLE_GUIDE && t->is_of_a_series)
        buffer_printf(out, "with %s lc rgb '#%s' lw 1.2 dt (%s)", joined ? "lines" : "points pt 3",
                      colours[t->series], guide_dashes[t->style]);
    else if (t->role == ROLE_GUIDE)
        buffer_printf(out, "with %s ls %zu", joined ? "lines" : "points",
                      FIRST_GUIDE_STYLE + t->style);
    else if (t->role == ROLE_FRONTIER)
        buffer_put_text(out, "with lines lc rgb '#b0b0b0' lw 6");
    else if (t->role == ROLE_DIVERGED)
        buffer_printf(out, "with points lc rgb '#%s' pt 8 ps %.2f lw 1.4", colour,
                      1.1 + 0.15 * (double)(t->style % 4));
    else if (t->role == ROLE_BOUND)
        buffer_printf(out, "with %s lc rgb '#%s'", joined ? "lines lw 1.4 dt (2,4)" : "points pt 1",
                      colour);
    else
        buffer_printf(out, "with %s lc rgb '#%s'",
                      joined ? "lines lw 2.2 dt (5,4)" : "points pt 2 ps 0.9", colour);
}

/* An entry that is wider than a figure of a given size would be cut off by its edge. */
static size_t longest_entry(const figure *f)
{
    return f->plot->size[0] > 0 ? MIN(LONGEST_ENTRY, legend_letters_that_fit(f)) : LONGEST_ENTRY;
}

static void put_entry(buffer *out, const figure *f, trace sample, const char *text)
{
    buffer_put_text(out, ", \\\n    NaN ");
    if (sample.role == ROLE_MEAN)
        buffer_printf(out, "with %s ls %zu%s",
                      f->arrangement.categories.count ? "points" : "linespoints", sample.style + 1,
                      figure_has(f, ROLE_THEORY) ? " lw 0.8" : "");
    else
        put_look(out, f, &sample);
    buffer_put_text(out, " title ");
    put_string(out, text, longest_entry(f));
}

/* Returns the length of the longest entry. */
static size_t put_legend(buffer *out, const figure *f)
{
    const grouping *series = &f->arrangement.series;
    const char *theory = f->roughest_theory == THEORY_LIMIT         ? "theory (limit)"
                         : f->roughest_theory == THEORY_APPROXIMATE ? "theory (approx.)"
                                                                    : "theory";
    size_t widest = strlen(figure_has(f, ROLE_THEORY) ? theory : "simulated");
    for (size_t i = 0; i < series->count; i++) {
        const title t = title_of(out, series, i, LONGEST_ENTRY);
        put_entry(out, f, (trace){ROLE_MEAN, .style = i},
                  t.text[0]                ? t.text
                  : f->table->is_predicted ? "predicted"
                                           : "simulated");
        widest = MAX(widest, text_width(t.text));
    }
    if (figure_has(f, ROLE_THEORY))
        put_entry(
            out, f,
            (trace){ROLE_THEORY, .style = series->count > 1 ? MOST_SERIES - 1 : 0, .count = 2},
            theory);
    if (figure_has(f, ROLE_FRONTIER))
        put_entry(out, f, (trace){.role = ROLE_FRONTIER}, "frontier");
    if (figure_has(f, ROLE_DIVERGED))
        put_entry(out, f, (trace){ROLE_DIVERGED, .style = MOST_SERIES - 1}, "diverged");
    if (figure_has(f, ROLE_BOUND))
        put_entry(out, f, (trace){ROLE_BOUND, .style = MOST_SERIES - 1, .visible = 2}, "bound");
    for (size_t i = 0; i < f->plot->guide_count; i++) {
        const char *text = f->plot->guide_labels[i];
        put_entry(out, f, (trace){ROLE_GUIDE, .style = i, .visible = 2}, text);
        widest = MAX(widest, MIN(text_width(text), LONGEST_ENTRY));
    }
    return MIN(widest, longest_entry(f));
}

static void put_panel(buffer *out, const figure *f, size_t panel, const char *name)
{
    if (f->arrangement.panels.columns.count && f->arrangement.panels.count) {
        buffer_put_text(out, "set title ");
        const node *given = f->plot->panel_titles;
        put_string(out,
                   panel < node_length(given)
                       ? node_item(given, panel)->text
                       : title_of(out, &f->arrangement.panels, panel, LONGEST_TITLE).text,
                   LONGEST_TITLE);
        buffer_put_text(out, " noenhanced offset 0,-0.6\n");
    }
    buffer_put_text(out, "plot NaN notitle");
    for (role r = 0; r < ROLE_COUNT; r++) {
        size_t index = 0;
        for (const trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++) {
            if (t->visible && t->role == r && t->panel == panel) {
                buffer_printf(out, ", \\\n    '%s.dat' index %zu ", name, index);
                put_look(out, f, t);
                buffer_put_text(out, " notitle");
            }
            index += t->visible > 0;
        }
    }
}

/* An SVG of a given size is measured in pixels, of which 96 make an inch. */
static void put_terminals(buffer *out, const figure *f, const page_layout *p, const char *name)
{
    const bool sized = f->plot->size[0] > 0;
    const double pixels = sized ? p->zoom * 96 / 72 : 1;
    buffer_printf(
        out,
        "\ndo for [format in strstrt(GPVAL_TERMINALS, 'pdfcairo') ? 'svg pdf' : 'svg'] {\n"
        "if (format eq 'svg') {\n    set terminal svg size %.0f,%.0f %s font 'Helvetica,%.3g' "
        "background 'white'\n"
        "} else {\n    set terminal pdfcairo size %.3fin,%.3fin font 'Helvetica,%.3g' linewidth "
        "%.3g dashlength 1.5 pointscale %.3g\n}\n"
        "set output '%s.'.format\n",
        pixels * p->width, pixels * p->height, sized ? "fixed" : "dynamic", 10 * pixels,
        p->zoom * p->width / 72, p->zoom * p->height / 72, 14 * p->zoom, 1.6 * p->zoom,
        1.3 * p->zoom, name);
}

/* The legend has a strip of its own, clear of all data. */
static void put_page(buffer *out, const figure *f, const page_layout *p)
{
    const double top = 1 - (p->above + p->heading + p->legend_height) / p->height;
    if (p->legend_rows)
        buffer_printf(out, "set key at screen 0.5,%.4f center top vertical maxrows %zu samplen 2",
                      1 - (p->heading + 4) / p->height, p->legend_rows);
    else
        buffer_printf(out, "set key at screen %.4f,%.4f left top samplen 3",
                      1 - (p->right - 6) / p->width, top);
    buffer_put_text(out, " Left reverse spacing 1.2 noenhanced\n");
    if (f->plot->title) {
        buffer_put_text(out, "set label 1 ");
        put_string(out, f->plot->title, LONGEST_TITLE);
        buffer_printf(out, " at screen %.4f,%.4f noenhanced\n", p->left / p->width,
                      1 - 14 / p->height);
    }
    if (f->cut)
        buffer_put_text(
            out, "set label 2 'axis cut' at graph 0.98,0.95 right textcolor rgb '#555555' front\n");
    buffer_printf(out,
                  "set multiplot layout %zu,%zu margins %.4f,%.4f,%.4f,%.4f spacing %.4f,%.4f\n",
                  p->rows, p->columns, p->left / p->width, 1 - p->right / p->width,
                  p->below / p->height, top, p->left / p->width, (p->below + p->above) / p->height);
}

void script_put_commands(buffer *out, const figure *f, const char *name)
{
    SCOPED(buffer_free) buffer legend = {0}, axes = {0};
    put_styles(&axes, f);
    put_axis(&axes, 'x', &f->x, f->plot->x.label);
    put_axis(&axes, 'y', &f->y, f->plot->y.label);
    const double tick_room = put_categories(&axes, f);
    const page_layout page = lay_out_page(f, tick_room, put_legend(&legend, f));
    put_ticks(&axes, f, &page);
    put_terminals(out, f, &page, name);
    buffer_printf(out, "reset\n%s", buffer_text(&axes));
    put_page(out, f, &page);
    const bool is_apart = page.legend_rows && f->arrangement.panels.count > 1;
    put_panel(out, f, 0, name);
    buffer_printf(out, "%s\nunset label 1\n%s", is_apart ? "" : buffer_text(&legend),
                  is_apart ? "" : "unset key\n");
    for (size_t panel = 1; panel < f->arrangement.panels.count; panel++) {
        put_panel(out, f, panel, name);
        buffer_put_char(out, '\n');
    }
    /* gnuplot breaks a legend that is higher than its panel into columns, so it gets the page. */
    if (is_apart)
        buffer_printf(out,
                      "set margins at screen 0, at screen 1, at screen 0, at screen 1\nunset "
                      "border; unset tics; unset grid; unset title; unset xlabel; unset ylabel; "
                      "unset label\nplot NaN notitle%s\n",
                      buffer_text(&legend));
    buffer_put_text(out, "unset multiplot\nunset output\n}\n");
    out->failed |= legend.failed || axes.failed;
}
