#include "report/figure.h"

#include "config/method.h"
#include "report/contrast.h"
#include "report/pairing.h"
#include "stats/student.h"
#include "tables/pool.h"
#include "theory/prediction.h"

/* The rows of one series in one panel. */
typedef struct {
    const placed_row *rows;
    size_t count;
} line;

static status begin_trace(figure *f, role r, size_t panel, size_t style)
{
    return APPEND(f->traces,
                  (trace){r, panel, style, .first = f->marks.count, .slope = NAN, .slope_se = NAN});
}

static status add_mark(figure *f, double x, double y, double spread)
{
    f->traces.items[f->traces.count - 1].count++;
    return APPEND(f->marks, (mark){x, y, y - spread, y + spread});
}

static bool is_pooled(const figure *f)
{
    return table_seeds_column(f->table) != NOT_FOUND;
}

static const char *centre_suffix(const figure *f)
{
    return f->plot->band == BAND_QUANTILES ? "_median" : "_mean";
}

static status add_quantile_band(figure *f, line l)
{
    quantity *y = &f->plot->y.value;
    TRY(begin_trace(f, ROLE_BAND, l.rows->panel, l.rows->series));
    for (const placed_row *p = l.rows; p < l.rows + l.count; p++) {
        const double low = quantity_of(y, f->table, p->row, "_q10"),
                     high = quantity_of(y, f->table, p->row, "_q90");
        TRY(add_mark(f, p->x, quantity_of(y, f->table, p->row, "_median"), 0));
        f->marks.items[f->marks.count - 1].low = fmin(low, high);
        f->marks.items[f->marks.count - 1].high = fmax(low, high);
    }
    return STATUS_OK;
}

/* The metric's deviation, carried through y to first order. */
static double spread_at(const figure *f, size_t row)
{
    quantity *y = &f->plot->y.value;
    const table *t = f->table;
    const double count =
        table_number(t, row, is_pooled(f) ? table_seeds_column(t) : table_column(t, "replicates"));
    const double mean = quantity_metric(y, t, row, "_mean"), se = quantity_metric(y, t, row, "_se");
    const double deviation = f->plot->band == BAND_SD ? se * sqrt(count)
                             : f->plot->band == BAND_INTERVAL
                                 ? se * student_quantile(NORMAL_975, count - 1)
                                 : se;
    const double h = 1e-6 * (mean != 0 ? fabs(mean) : deviation);
    const double slope =
        (quantity_at(y, t, row, mean + h) - quantity_at(y, t, row, mean - h)) / (2 * h);
    return deviation == 0 ? 0 : fabs(slope) * deviation;
}

static double value_at(const figure *f, const placed_row *p, const char *suffix)
{
    quantity *y = &f->plot->y.value;
    return quantity_of(y, f->table, p->row, suffix) /
           (p->baseline == NOT_FOUND ? 1 : quantity_of(y, f->table, p->baseline, suffix));
}

static status add_column_trace(figure *f, line l, role r, const char *suffix)
{
    TRY(begin_trace(f, r, l.rows->panel, l.rows->series));
    for (const placed_row *p = l.rows; p < l.rows + l.count; p++)
        TRY(add_mark(f, p->x, value_at(f, p, suffix), r == ROLE_BAND ? spread_at(f, p->row) : 0));
    return STATUS_OK;
}

static status add_ratio_band(figure *f, line l, raw_values *raw)
{
    TRY(begin_trace(f, ROLE_BAND, l.rows->panel, l.rows->series));
    for (const placed_row *p = l.rows; p < l.rows + l.count; p++) {
        contrast_term pair[] = {{p->row, 1}, {p->baseline, -1}};
        contrast k;
        TRY(contrast_find(raw, f->table, &(term_set){pair, 2, 2}, f->plot->y.value.metric, &k));
        TRY(add_mark(f, p->x, value_at(f, p, "_mean"), value_at(f, p, "_mean") * k.margin));
    }
    return STATUS_OK;
}

static status find_baselines(figure *f, raw_values *raw)
{
    SCOPED(free_pointer) row_list rows = {0};
    SCOPED(free_pointer) size_t *baselines = NULL;
    SCOPED(table_free) table by_value = {0};
    for (size_t i = 0; i < f->arrangement.rows.count; i++)
        TRY(APPEND(rows, f->arrangement.rows.items[i].row));
    TRY(ALLOCATE(baselines, rows.count));
    TRY(pair_with_baselines(f->table, raw, &rows, &f->plot->baseline, baselines, &by_value));
    for (size_t i = 0; i < rows.count; i++)
        f->arrangement.rows.items[i].baseline = baselines[i];
    return STATUS_OK;
}

static status add_replicates(figure *f, line l, raw_values *raw)
{
    quantity *y = &f->plot->y.value;
    double count = 0;
    for (size_t i = 0; i < l.count; i++)
        count = fmax(count,
                     table_number(f->table, l.rows[i].row, table_column(f->table, "replicates")));
    TRY(begin_trace(f, ROLE_REPLICATES, l.rows->panel, l.rows->series));
    for (uint64_t r = 0; (double)r < fmin(count, MOST_DRAWN_REPLICATES); r++) {
        for (const placed_row *p = l.rows; p < l.rows + l.count; p++) {
            double value;
            TRY(raw_value(raw, f->table, p->row, r, y->metric, &value));
            TRY(add_mark(f, p->x, quantity_at(y, f->table, p->row, value), 0));
        }
        TRY(add_mark(f, NAN, NAN, 0));
    }
    return STATUS_OK;
}

/* A guide may differ from series to series. Mostly it does not, and is drawn once. */
static status add_guide(figure *f, line l, size_t guide, hash_index *drawn)
{
    const size_t known = drawn->count;
    TRY(begin_trace(f, ROLE_GUIDE, l.rows->panel, guide));
    f->traces.items[f->traces.count - 1].series = l.rows->series;
    for (const placed_row *p = l.rows; p < l.rows + l.count; p++) {
        const double y = quantity_of(&f->plot->guides[guide], f->table, p->row, "_mean");
        TRY(add_mark(f, p->x, y, 0));
        TRY(index_set(
            drawn, hash_double(hash_double(hash_u64(hash_u64(0, guide), p->panel), p->x), y), 0));
    }
    f->traces.count -= drawn->count == known;
    return STATUS_OK;
}

/* Whether the line is one row, of a method without directions, on an axis of repeats. */
static bool is_a_level(const figure *f, line l)
{
    const table *t = f->table;
    const int known =
        word_position(table_text(t, l.rows->row, key_column(t, KEY_METHOD)), method_names);
    bool has_other_x = false;
    for (size_t i = 0; l.count == 1 && !has_other_x && i < f->arrangement.rows.count; i++)
        has_other_x = f->arrangement.rows.items[i].x != l.rows->x;
    return has_other_x && f->plot->lines == LINES_MEAN && known >= 0 &&
           !draws_directions(&(config){.method = (uint32_t)known}) &&
           !f->arrangement.categories.count &&
           (quantity_names(&f->plot->x.value, key_column(t, KEY_REPEATS)) || isnan(l.rows->x));
}

static status mark_divergence(figure *f, line l)
{
    TRY(begin_trace(f, ROLE_DIVERGED, l.rows->panel, l.rows->series));
    for (const placed_row *p = l.rows; p < l.rows + l.count; p++)
        if (table_number(f->table, p->row, table_column(f->table, "diverged")) > 0 &&
            !isfinite(quantity_of(&f->plot->y.value, f->table, p->row, centre_suffix(f))))
            TRY(add_mark(f, p->x, INFINITY, 0));
    f->traces.count -= !f->traces.items[f->traces.count - 1].count;
    return STATUS_OK;
}

static status add_line(figure *f, line l, raw_values *raw, hash_index *drawn_guides)
{
    const plot *p = f->plot;
    const table *t = f->table;
    for (size_t i = 0; i < l.count; i++) {
        const char *theory = table_text(t, l.rows[i].row, table_column(t, "theory"));
        f->diverged += table_number(t, l.rows[i].row, table_column(t, "diverged")) > 0;
        f->roughest_theory = MAX(f->roughest_theory, word_position(theory, theory_kind_names));
    }
    if (p->lines == LINES_REPLICATES)
        TRY(add_replicates(f, l, raw));
    else if (p->band == BAND_QUANTILES)
        TRY(add_quantile_band(f, l));
    else if (p->band != BAND_NONE && p->baseline.source)
        TRY(add_ratio_band(f, l, raw));
    else if (p->band != BAND_NONE && p->y.value.metric != NO_METRIC)
        TRY(add_column_trace(f, l, ROLE_BAND, "_mean"));
    if (p->theory)
        TRY(add_column_trace(f, l, ROLE_THEORY, "_theory"));
    if (p->bounds)
        TRY(add_column_trace(f, l, ROLE_BOUND, "_bound"));
    for (size_t guide = 0; guide < p->guide_count && !is_a_level(f, l); guide++)
        TRY(add_guide(f, l, guide, drawn_guides));
    TRY(mark_divergence(f, l));
    return add_column_trace(f, l, ROLE_MEAN, centre_suffix(f));
}

static bool meet(const figure *f, const trace *a, const trace *b)
{
    const mark *m = f->marks.items;
    return m[a->first].x <= m[b->first + b->count - 1].x &&
           m[b->first].x <= m[a->first + a->count - 1].x && m[a->first].y != m[b->first].y;
}

/* A guide with several courses over the same x takes the colour of each course's series. */
static void colour_guides(figure *f)
{
    trace *const end = f->traces.items + f->traces.count;
    for (trace *a = f->traces.items; a < end; a++)
        for (const trace *b = f->traces.items; a->role == ROLE_GUIDE && b < end; b++)
            a->is_of_a_series |= b != a && b->role == ROLE_GUIDE && b->panel == a->panel &&
                                 b->style == a->style && meet(f, a, b);
}

/* SGD has one row on an axis of repeats. It is the level that the other lines are read against. */
static status draw_levels_across(figure *f)
{
    double low = INFINITY, high = -INFINITY;
    for (const mark *m = f->marks.items; m < f->marks.items + f->marks.count; m++) {
        low = fmin(low, m->x);
        high = fmax(high, m->x);
    }
    for (trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++) {
        if (!(t->is_level &= low < high))
            continue;
        const mark only = f->marks.items[t->first];
        t->first = f->marks.count;
        t->count = 2;
        TRY(APPEND(f->marks, (mark){low, only.y, only.low, only.high}));
        TRY(APPEND(f->marks, (mark){high, only.y, only.low, only.high}));
    }
    return STATUS_OK;
}

/* The means of a panel that no mean further left lies below. */
static status add_frontier(figure *f, size_t panel)
{
    const placed_row *rows = f->arrangement.rows.items;
    TRY(begin_trace(f, ROLE_FRONTIER, panel, 0));
    for (double least = INFINITY;;) {
        mark next = {.x = INFINITY};
        for (const placed_row *p = rows; p < rows + f->arrangement.rows.count; p++) {
            const double y = quantity_of(&f->plot->y.value, f->table, p->row, centre_suffix(f));
            if (p->panel == panel && y < least && (p->x < next.x || (p->x == next.x && y < next.y)))
                next = (mark){p->x, .y = y};
        }
        if (isinf(next.x))
            return STATUS_OK;
        TRY(add_mark(f, next.x, least = next.y, 0));
    }
}

status figure_build(figure *f, plot *p, const table *t, raw_values *raw)
{
    *f = (figure){.plot = p, .table = t};
    if (t->is_predicted) { /* the means are the theory, and have no spread */
        p->band = BAND_NONE;
        p->lines = p->lines == LINES_REPLICATES ? LINES_MEAN : p->lines;
        p->theory = false;
    }
    TRY(arrange(&f->arrangement, p, t));
    if (p->baseline.source)
        TRY(find_baselines(f, raw));
    const placed_row *rows = f->arrangement.rows.items;
    const size_t count = f->arrangement.rows.count;
    SCOPED(index_free) hash_index drawn_guides = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && rows[end].panel == rows[first].panel &&
               rows[end].series == rows[first].series)
            end++;
        const line l = {rows + first, end - first};
        const size_t before = f->traces.count;
        TRY(add_line(f, l, raw, &drawn_guides));
        for (size_t i = before; i < f->traces.count; i++)
            f->traces.items[i].is_level = is_a_level(f, l);
    }
    for (size_t panel = 0; p->frontier && panel < MAX(f->arrangement.panels.count, 1); panel++)
        TRY(add_frontier(f, panel));
    colour_guides(f);
    TRY(draw_levels_across(f));
    figure_frame(f);
    return f->x.logarithmic && f->y.logarithmic && !p->baseline.source ? figure_fit_slopes(f, raw)
                                                                       : STATUS_OK;
}

void figure_free(figure *f)
{
    arrangement_free(&f->arrangement);
    free(f->marks.items);
    free(f->traces.items);
}

bool figure_has(const figure *f, role r)
{
    for (size_t i = 0; i < f->traces.count; i++)
        if (f->traces.items[i].role == r && f->traces.items[i].visible)
            return true;
    return false;
}

static void note_thinning(buffer *out, const grouping *g, const char *things)
{
    if (g->count < g->found)
        buffer_printf(out, "It shows %zu of %zu %s; choose others with 'where'. ", g->count,
                      g->found, things);
}

void figure_caption(const figure *f, buffer *out)
{
    const char *unit = is_pooled(f) ? "seed" : "replicate";
    if (f->table->is_predicted)
        buffer_put_text(out, "Predicted means. ");
    else if (f->plot->band == BAND_QUANTILES)
        buffer_printf(out, "Median over %ss, with the 10%% and 90%% quantiles%s. ", unit,
                      figure_has(f, ROLE_THEORY) ? "; theory is of the mean" : "");
    else if (figure_has(f, ROLE_BAND))
        buffer_printf(out, "Mean over %ss, %s%s. ", unit,
                      f->plot->band == BAND_SD   ? "± one standard deviation"
                      : f->plot->band == BAND_SE ? "± one standard error"
                                                 : "with its 95% interval",
                      f->y.logarithmic ? " (by the delta method on the log axis)" : "");
    if (figure_has(f, ROLE_REPLICATES))
        buffer_printf(out, "A thin line for each %s (at most %d); symbols mark the %s. ", unit,
                      MOST_DRAWN_REPLICATES, centre_suffix(f) + 1);
    if (f->cut)
        buffer_printf(out,
                      "The y axis is cut at %.2g, below what diverges; yrange overrides that. ",
                      f->y.high);
    note_thinning(out, &f->arrangement.series, "lines");
    note_thinning(out, &f->arrangement.panels, "panels");
    note_thinning(out, &f->arrangement.categories, "values of x");
    if (!f->arrangement.rows.count)
        buffer_put_text(out, "No row meets its 'where'. ");
    if (f->hidden)
        buffer_printf(out, "Points left out as missing, infinite or off a log axis: %zu. ",
                      f->hidden);
    if (f->diverged)
        buffer_printf(out,
                      "Points with diverged replicates: %zu. A triangle at the top marks where "
                      "they leave no finite value. ",
                      f->diverged);
    figure_list_slopes(f, out);
}
