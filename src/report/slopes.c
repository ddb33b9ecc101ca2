/* The slopes of a log-log figure's lines. A slope through a bend would mislead, so each is fitted
 * to the longest tail that is straight within the noise, and a line without one gets none. */
#include "report/contrast.h"
#include "report/figure.h"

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

enum { FEWEST_POINTS = 3 };
#define LEAST_SPAN 3   /* of x, as a factor */
#define MOST_BEND 0.06 /* of the slope, between the halves of a tail */
#define MOST_NOISE 0.3 /* of a point; more would excuse any bend */
#define NOISES 2.5     /* standard errors, which may add to that */

typedef struct {
    size_t row;
    double x, y, noise; /* logarithms, and the standard error of the second */
} log_point;

typedef LIST(log_point) point_list;

/* The variance takes the points as independent, which those of one run mostly are not. */
static double slope_of(const log_point *p, size_t count, double *variance)
{
    double mean = 0, squares = 0, slope = 0, noise = 0;
    for (size_t i = 0; i < count; i++)
        mean += p[i].x / (double)count;
    for (size_t i = 0; i < count; i++) {
        const double x = p[i].x - mean;
        squares += x * x;
        slope += x * p[i].y;
        noise += x * x * p[i].noise * p[i].noise;
    }
    *variance += noise / (squares * squares);
    return slope / squares;
}

/* Its halves must agree, and so must its first points with the rest. */
static bool is_straight(const log_point *p, size_t count)
{
    for (size_t cut = count / 2; cut; cut /= 2) {
        double variance = 0;
        const double bend =
            slope_of(p, cut + 1, &variance) - slope_of(p + cut, count - cut, &variance);
        if (!(fabs(bend) <= MOST_BEND + NOISES * sqrt(variance)))
            return false;
    }
    return true;
}

/* A median's is that of a log-normal law with the same quantiles. */
static double relative_error(const figure *f, size_t row)
{
    const quantity *y = &f->plot->y.value;
    const table *t = f->table;
    if (f->plot->band != BAND_QUANTILES)
        return quantity_metric(y, t, row, "_se") / quantity_metric(y, t, row, "_mean");
    return 0.49 * log(quantity_metric(y, t, row, "_q90") / quantity_metric(y, t, row, "_q10")) /
           sqrt(table_number(t, row, table_column(t, "replicates")));
}

/* A mean's trace has a mark for each of its line's rows. */
static status fit(const figure *f, trace *t, const placed_row *rows, raw_values *raw,
                  point_list *points, term_set *terms)
{
    const mark *marks = f->marks.items + t->first;
    quantity *y = &f->plot->y.value;
    points->count = terms->count = 0;
    for (size_t i = 0; i < t->count; i++) {
        const size_t row = rows[i].row;
        const double noise = elasticity(f, row) * relative_error(f, row);
        if (isinf(quantity_metric(y, f->table, row,
                                  f->plot->band == BAND_QUANTILES ? "_median" : "_mean")))
            return STATUS_OK; /* what came before is no rate */
        if (is_inside(f, &marks[i]))
            TRY(APPEND(*points, (log_point){row, log(marks[i].x), log(marks[i].y),
                                            isfinite(noise) ? fmin(fabs(noise), MOST_NOISE) : 0}));
    }
    const log_point *end = points->items + points->count;
    size_t tail = MIN(points->count, 2);
    while (tail < points->count && is_straight(end - tail - 1, tail + 1))
        tail += 1 + MIN(tail / 32, points->count - tail - 1);
    if (tail < 2 || tail < MIN(points->count, FEWEST_POINTS) ||
        end[-1].x - end[-(long)tail].x < log(LEAST_SPAN))
        return STATUS_OK;
    for (const log_point *p = end - tail; p < end; p++)
        TRY(APPEND(*terms, (contrast_term){p->row, p->x}));
    weigh_for_slope(terms);
    t->slope = slope_of(end - tail, tail, &(double){0});
    t->slope_from = exp(end[-(long)tail].x);
    t->slope_to = exp(end[-1].x);
    for (contrast_term *term = terms->items; term < terms->items + terms->count; term++)
        term->weight *= elasticity(f, term->row);
    contrast c; /* tables without their journal still give a figure */
    if (y->metric != NO_METRIC && f->plot->band != BAND_QUANTILES &&
        contrast_find(raw, f->table, terms, y->metric, &c) == STATUS_OK)
        t->slope_se = c.se;
    return STATUS_OK;
}

status figure_fit_slopes(figure *f, raw_values *raw)
{
    const placed_row *rows = f->arrangement.rows.items;
    SCOPED(free_pointer) term_set terms = {0};
    SCOPED(free_pointer) point_list points = {0};
    for (trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++)
        if (t->role == ROLE_MEAN) {
            TRY(t->is_level ? STATUS_OK : fit(f, t, rows, raw, &points, &terms));
            rows += t->is_level ? 1 : t->count;
        }
    return STATUS_OK;
}

void figure_list_slopes(const figure *f, buffer *out)
{
    const arrangement *a = &f->arrangement;
    size_t panel = NOT_FOUND;
    for (const trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++) {
        if (isnan(t->slope))
            continue;
        buffer_put_text(out, panel == NOT_FOUND  ? "Slopes of straight tails"
                             : t->panel == panel ? "; "
                                                 : ". Slopes");
        if (t->panel != panel) {
            buffer_put_text(out, a->panels.columns.count ? ", for " : "");
            group_title(out, &a->panels, t->panel);
            buffer_put_text(out, ": ");
        }
        panel = t->panel;
        group_title(out, &a->series, t->style);
        const int decimals = t->slope_se < 0.015 ? 3 : 2;
        buffer_printf(out, "%s%.*f", a->series.columns.count ? ": " : "", decimals, t->slope);
        if (isfinite(t->slope_se))
            buffer_printf(out, " ± %.*f", decimals, t->slope_se);
        buffer_printf(out, " from %s to %s",
                      number_brief(round_to_digits(t->slope_from, 3), 3).text,
                      number_brief(round_to_digits(t->slope_to, 3), 3).text);
    }
    buffer_put_text(out, panel == NOT_FOUND ? "" : ". ");
}
