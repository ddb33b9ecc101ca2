/* A figure as a gnuplot script and its data. */
#include "report/lettering.h"
#include "report/page_layout.h"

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

/* Words in a figure. They are `authored` if the job's author wrote them, and no data file. */
typedef struct {
    char text[256];
    bool is_formula;
} caption;

static caption caption_of(const char *text, bool authored)
{
    caption c;
    text_shorten(c.text, sizeof c.text, text);
    c.is_formula = authored && has_formula(c.text);
    return c;
}

static bool is_by_label(const grouping *g)
{
    return g->columns.count == 1 && g->columns.items[0] == table_column(g->table, "label");
}

static caption caption_of_group(buffer *out, const grouping *g, size_t member)
{
    SCOPED(buffer_free) buffer whole = {0};
    group_title(&whole, g, member);
    out->failed |= whole.failed;
    return caption_of(buffer_text(&whole), is_by_label(g));
}

static size_t caption_width(const caption *c, size_t longest)
{
    return c->is_formula ? enhanced_width(c->text) : MIN(text_width(c->text), longest);
}

static void put_caption(buffer *out, caption c, size_t longest)
{
    if (c.is_formula)
        put_enhanced_string(out, c.text);
    else
        put_plain_string(out, c.text, longest);
    buffer_put_text(out, c.is_formula ? " enhanced" : " noenhanced");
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
                    "set xtics offset 0,0.4\nset ytics offset 0.5,0\nset clip two\nset grid back "
                    "lc rgb '#e4e4e4' lt 1 lw 0.5\n");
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
                         bool labelled)
{
    size_t count = 0;
    for (int power = stride * (int)floor(log10(axis->low) / stride); pow(10, power) <= axis->high;
         power += stride)
        for (const double *m = multiples; *m > 0; m++) {
            const double value = *m * pow(10, power);
            if (value < axis->low || value > axis->high)
                continue;
            buffer_put_text(out, count++ ? ", '" : "'");
            if (labelled && !has_ticks_in_powers(axis))
                buffer_printf(out, "%g", value);
            else if (labelled && *m == 1)
                buffer_printf(out, "10^{%d}", power);
            else if (labelled)
                buffer_printf(out, "%g×10^{%d}", *m, power);
            buffer_printf(out, "' %ge%d", *m, power);
        }
    return count;
}

/* The labels are ours, since some gnuplots print false ones on a short log axis. It takes the
 * finest ladder that has at most `most` ticks, but never one with fewer than two. */
static void put_log_ticks(buffer *out, char letter, const figure_axis *axis, double most,
                          bool labelled)
{
    static const double ladders[][12] = {
        {1, 1.5, 2, 3, 4, 5, 6, 8}, {1, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}};
    SCOPED(buffer_free) buffer ticks = {0}, next = {0};
    for (size_t i = 0, count = SIZE_MAX; (double)count > most; i++) {
        const size_t last = COUNT_OF(ladders) - 1;
        buffer_truncate(&next, 0);
        if ((count = put_ladder(&next, axis, ladders[MIN(i, last)], 1 + (int)(MAX(i, last) - last),
                                labelled)) < 2)
            break;
        buffer_truncate(&ticks, 0);
        buffer_put_text(&ticks, buffer_text(&next));
    }
    if (!ticks.size && labelled) /* a range that the job has made very short */
        buffer_printf(&ticks, "'%g' %.12e, '%g' %.12e", axis->low, axis->low, axis->high,
                      axis->high);
    else if (!ticks.size)
        buffer_printf(&ticks, "'' %.12e", axis->low);
    buffer_printf(out, "set %ctics (%s)\n", letter, buffer_text(&ticks));
    out->failed |= ticks.failed || next.failed;
}

/* gnuplot spaces its ticks blind to their text, and rounds their labels until they repeat. */
static void put_linear_ticks(buffer *out, char letter, const figure_axis *axis, double most,
                             bool labelled)
{
    const double span = axis->high - axis->low, unit = pow(10, floor(log10(span / most))),
                 least = span / most / unit;
    const double digits = ceil(log10(fmax(fabs(axis->low), fabs(axis->high)) / unit));
    buffer_printf(out, "set %ctics %.1e\n", letter, unit * (least <= 2 ? 2 : least <= 5 ? 5 : 10));
    if (labelled && digits > 5)
        buffer_printf(out, "set format %c '%%.%.0fg'\n", letter, fmin(digits + 1, 15));
    else
        buffer_printf(out, "set format %c '%s'\n", letter, labelled ? "%h" : "");
}

/* Panels share their ranges, so only the first of a row has numbers on its y axis. */
static void put_ticks(buffer *out, const figure *f, const page_layout *p, size_t panel)
{
    const double across = fmax(2, p->panel_width / (f->x.logarithmic ? 34 : 42));
    const double down = fmax(3, fmin(p->panel_height / 22, 9));
    if (panel == 0 && !f->arrangement.categories.count)
        (f->x.logarithmic ? put_log_ticks : put_linear_ticks)(out, 'x', &f->x, across, true);
    if (panel % p->columns <= 1)
        (f->y.logarithmic ? put_log_ticks : put_linear_ticks)(out, 'y', &f->y, down,
                                                              panel % p->columns == 0);
}

static void put_range(buffer *out, char letter, const figure_axis *axis)
{
    buffer_printf(out, "set %crange [%.12e:%.12e]\n", letter, axis->low, axis->high);
    if (axis->logarithmic)
        buffer_printf(out, "set logscale %c\n", letter);
}

/* Returns the room that they take below the axis. A tick's text is also a printf format. */
static double put_categories(buffer *out, const figure *f)
{
    const grouping *g = &f->arrangement.categories;
    size_t widest = 0;
    bool has_formulas = false;
    for (size_t i = 0; i < g->count && is_by_label(g); i++)
        has_formulas |= has_formula(table_text(f->table, g->examples[i], g->columns.items[0]));
    for (size_t i = 0; i < g->count; i++) {
        char name[2 * LONGEST_ENTRY], doubled[2 * sizeof name], *end = doubled;
        text_shorten(name, has_formulas ? sizeof name : LONGEST_ENTRY / 2 + 1,
                     table_text(f->table, g->examples[i], g->columns.items[0]));
        for (const char *c = name; *c; c++)
            if ((*end++ = *c) == '%')
                *end++ = '%';
        *end = '\0';
        buffer_put_text(out, i ? ", " : has_formulas ? "set xtics (" : "set xtics noenhanced (");
        if (has_formulas)
            put_enhanced_string(out, doubled);
        else
            put_plain_string(out, doubled, LONGEST_TITLE);
        buffer_printf(out, " %zu%s", i + 1, i + 1 < g->count ? "" : ")\n");
        widest = MAX(widest, has_formulas ? enhanced_width(name) : text_width(name));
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

typedef struct {
    buffer entries;
    size_t count, widest; /* in letters */
} legend;

static void add_entry(legend *l, const figure *f, trace sample, caption text)
{
    buffer *out = &l->entries;
    buffer_put_text(out, ", \\\n    NaN ");
    if (sample.role == ROLE_MEAN)
        buffer_printf(out, "with %s ls %zu%s",
                      f->arrangement.categories.count ? "points" : "linespoints", sample.style + 1,
                      figure_has(f, ROLE_THEORY) ? " lw 0.8" : "");
    else
        put_look(out, f, &sample);
    buffer_put_text(out, " title ");
    put_caption(out, text, longest_entry(f));
    l->count++;
    l->widest = MAX(l->widest, caption_width(&text, longest_entry(f)));
}

static legend legend_of(const figure *f)
{
    legend l = {0};
    const grouping *series = &f->arrangement.series;
    for (size_t i = 0; i < series->count; i++) {
        const caption name = caption_of_group(&l.entries, series, i);
        add_entry(&l, f, (trace){ROLE_MEAN, .style = i},
                  name.text[0]
                      ? name
                      : caption_of(f->table->is_predicted ? "predicted" : "simulated", false));
    }
    const char *theory = f->roughest_theory == THEORY_LIMIT         ? "theory (limit)"
                         : f->roughest_theory == THEORY_APPROXIMATE ? "theory (approx.)"
                                                                    : "theory";
    static const role explained[] = {ROLE_THEORY, ROLE_FRONTIER, ROLE_DIVERGED, ROLE_BOUND};
    for (const role *r = explained; r < explained + COUNT_OF(explained); r++) {
        const size_t style = *r == ROLE_THEORY && series->count <= 1 ? 0 : MOST_SERIES - 1;
        if (figure_has(f, *r))
            add_entry(&l, f, (trace){*r, .style = style, .count = 2, .visible = 2},
                      caption_of(*r == ROLE_THEORY ? theory : role_names[*r], false));
    }
    for (size_t i = 0; i < f->plot->guide_count; i++)
        add_entry(&l, f, (trace){ROLE_GUIDE, .style = i, .visible = 2},
                  caption_of(f->plot->guide_labels[i], true));
    return l;
}

static void put_panel(buffer *out, const figure *f, size_t panel, const char *name)
{
    if (f->arrangement.panels.columns.count && f->arrangement.panels.count) {
        const node *given = f->plot->panel_titles;
        buffer_put_text(out, "set title ");
        put_caption(out,
                    panel < node_length(given)
                        ? caption_of(node_item(given, panel)->text, true)
                        : caption_of_group(out, &f->arrangement.panels, panel),
                    LONGEST_TITLE);
        buffer_put_text(out, " offset 0,-0.7\n");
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
        "type = format eq 'svg' ? %.3g : %.3g\nface = sprintf('Helvetica,%%.3g', type)\n"
        "if (format eq 'svg') {\n    set terminal svg size %.0f,%.0f %s font face "
        "background 'white'\n"
        "} else {\n    set terminal pdfcairo size %.3fin,%.3fin font face linewidth "
        "%.3g dashlength 1.5 pointscale %.3g\n}\n"
        "set output '%s.'.format\nreset\n",
        10 * pixels, 14 * p->zoom, pixels * p->width, pixels * p->height,
        sized ? "fixed" : "dynamic", p->zoom * p->width / 72, p->zoom * p->height / 72,
        1.6 * p->zoom, 1.3 * p->zoom, name);
}

/* `x` and `y` are on the page, from its lower left corner. */
static void put_label(buffer *out, const page_layout *p, int tag, const char *text, double x,
                      double y, const char *placement)
{
    buffer_printf(out, "set label %d ", tag);
    put_caption(out, caption_of(text, true), LONGEST_TITLE);
    buffer_printf(out, " at screen %.4f,%.4f %s\n", x / p->width, y / p->height, placement);
}

/* Each axis has one label for all panels. The legend has a strip of its own, clear of all data. */
static void put_page(buffer *out, const figure *f, const page_layout *p)
{
    const double top = p->height - p->above - p->heading - p->legend_height,
                 right = p->width - p->right;
    if (p->legend_rows)
        buffer_printf(out, "set key at screen 0.5,%.4f center top vertical maxrows %zu",
                      1 - (p->heading + 3) / p->height, p->legend_rows);
    else
        buffer_printf(out, "set key at screen %.4f,%.4f left top", (right + 8) / p->width,
                      top / p->height);
    buffer_printf(out,
                  " Left reverse samplen %d spacing (format eq 'svg' ? 0.9 : 1.15) font "
                  "''.sprintf(',%%.3g', %g * type)\n",
                  f->plot->guide_count ? 3 : 2, p->legend_scale);
    put_label(out, p, 1, f->plot->x.label, (p->left + right) / 2, LABEL_ROOM / 2, "center");
    put_label(out, p, 2, f->plot->y.label, LABEL_ROOM / 2 + 1, (p->below + LABEL_ROOM + top) / 2,
              "center rotate by 90");
    if (f->plot->title)
        put_label(out, p, 3, f->plot->title, p->left, p->height - 14, "left");
    if (f->cut)
        buffer_put_text(
            out, "set label 4 'axis cut' at graph 0.98,0.95 right textcolor rgb '#555555' front\n");
    buffer_printf(out,
                  "set multiplot layout %zu,%zu margins %.4f,%.4f,%.4f,%.4f spacing %.4f,%.4f\n",
                  p->rows, p->columns, p->left / p->width, right / p->width,
                  (p->below + LABEL_ROOM) / p->height, top / p->height, PANEL_GAP / p->width,
                  (p->below + p->above) / p->height);
}

void script_put_commands(buffer *out, const figure *f, const char *name)
{
    SCOPED(buffer_free) buffer categories = {0};
    legend key = legend_of(f);
    const page_layout page = lay_out_page(f, put_categories(&categories, f), key.count, key.widest);
    put_terminals(out, f, &page, name);
    put_styles(out, f);
    put_range(out, 'x', &f->x);
    put_range(out, 'y', &f->y);
    buffer_put_text(out, buffer_text(&categories));
    put_page(out, f, &page);
    for (size_t panel = 0; panel < MAX(f->arrangement.panels.count, 1); panel++) {
        put_ticks(out, f, &page, panel);
        put_panel(out, f, panel, name);
        buffer_put_text(out, panel ? "\n" : "\nunset for [tag = 1:3] label tag\n");
    }
    /* gnuplot breaks a legend that is higher than its panel into columns, so it gets the page. */
    buffer_printf(out,
                  "set margins at screen 0, at screen 1, at screen 0, at screen 1\nunset "
                  "border; unset tics; unset grid; unset title; "
                  "unset label\nplot NaN notitle%s\nunset multiplot\nunset output\n}\n",
                  buffer_text(&key.entries));
    out->failed |= key.entries.failed || categories.failed;
    buffer_free(&key.entries);
}
