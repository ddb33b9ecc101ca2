/* The slopes of a log-log figure's lines, over the points that it shows. */
#include "report/contrast.h"
#include "report/figure.h"

#include <math.h>

static bool is_inside(const figure *f, const mark *m)
{
    return m->x >= f->x.low && m->x <= f->x.high && m->y >= f->y.low && m->y <= f->y.high;
}

/* d log y / d log mean */
static double elasticity(const figure *f, size_t row)
{
    quantity *y = &f->plot->y.value;
    const double mean = quantity_metric(y, f->table, row, "_mean");
    return log(quantity_at(y, f->table, row, mean * 1.001) / quantity_at(y, f->table, row, mean)) /
           log(1.001);
}

/* A mean's trace has a mark for each of its line's rows. */
static status fit(const figure *f, trace *t, const placed_row *rows, raw_values *raw,
                  term_set *terms)
{
    const mark *marks = f->marks.items + t->first;
    const metric which = f->plot->y.value.metric;
    terms->count = 0;
    for (size_t i = 0; i < t->count; i++)
        if (is_inside(f, &marks[i]))
            TRY(APPEND(*terms, (contrast_term){i, log(marks[i].x)}));
    if (!weigh_for_slope(terms))
        return STATUS_OK;
    t->slope = 0;
    for (contrast_term *term = terms->items; term < terms->items + terms->count; term++) {
        t->slope += term->weight * log(marks[term->row].y);
        term->row = rows[term->row].row;
        term->weight *= elasticity(f, term->row);
    }
    contrast c; /* tables without their journal still give a figure */
    if (which != METRIC_COUNT && f->plot->band != BAND_QUANTILES &&
        contrast_find(raw, f->table, terms, which, &c) == STATUS_OK)
        t->slope_se = c.se;
    return STATUS_OK;
}

status figure_fit_slopes(figure *f, raw_values *raw)
{
    const placed_row *rows = f->arrangement.rows.items;
    term_set terms = {0};
    status result = STATUS_OK;
    for (trace *t = f->traces.items; result == STATUS_OK && t < f->traces.items + f->traces.count;
         t++)
        if (t->role == ROLE_MEAN) {
            result = fit(f, t, rows, raw, &terms);
            rows += t->count;
        }
    free(terms.items);
    return result;
}

void figure_list_slopes(const figure *f, buffer *out)
{
    const arrangement *a = &f->arrangement;
    size_t panel = NOT_FOUND;
    for (const trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++) {
        if (isnan(t->slope))
            continue;
        buffer_put_text(out, panel == NOT_FOUND  ? "Slopes over the points shown"
                             : t->panel == panel ? "; "
                                                 : ". Slopes");
        if (t->panel != panel) {
            buffer_put_text(out, a->panels.columns.count ? ", for " : "");
            group_title(out, &a->panels, t->panel, f->table);
            buffer_put_text(out, ": ");
        }
        panel = t->panel;
        group_title(out, &a->series, t->style, f->table);
        const int decimals = t->slope_se < 0.015 ? 3 : 2;
        buffer_printf(out, "%s%.*f", a->series.columns.count ? ": " : "", decimals, t->slope);
        if (isfinite(t->slope_se))
            buffer_printf(out, " ± %.*f", decimals, t->slope_se);
    }
    buffer_put_text(out, panel == NOT_FOUND ? "" : ". ");
}
