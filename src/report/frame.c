/* A figure's scales and ranges. */
#include "report/figure.h"

#define FARTHEST 1e250   /* gnuplot overflows in laying out an axis much longer */
#define WIDEST_BAND 30.0 /* as a factor, for the range of a log axis; a wider one is cut off */
#define RUNAWAY 1e8 /* a line diverges if it gets this far above 1 and above the lowest start */
#define MARGIN 0.03

typedef struct {
    double low, high;
} extent;

static const extent nothing = {INFINITY, -INFINITY};

static void include(extent *e, double value)
{
    *e = (extent){fmin(e->low, value), fmax(e->high, value)};
}

static bool can_show(const figure_axis *axis, double value)
{
    return fabs(value) <= FARTHEST && (!axis->logarithmic || value >= 1 / FARTHEST);
}

static bool suits_log(extent data, const plot_axis *given)
{
    return data.low > 0 && data.high > 12 * data.low && !(given->range[0] <= 0);
}

static void choose_scales(figure *f)
{
    extent x = nothing, y = nothing;
    for (const trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++)
        for (size_t i = t->first; t->role == ROLE_MEAN && i < t->first + t->count; i++) {
            include(&x, f->marks.items[i].x);
            include(&y, isinf(f->marks.items[i].y) ? NAN : f->marks.items[i].y);
        }
    const plot *p = f->plot;
    const bool both = p->scale == SCALE_LOG_LOG,
               log_y = p->scale == SCALE_LOG_Y || p->scale == SCALE_AUTO_LOG_Y;
    const bool x_is_free = p->scale == SCALE_AUTO || p->scale == SCALE_AUTO_LOG_Y;
    f->x.logarithmic = !f->arrangement.categories.count &&
                       (x_is_free ? suits_log(x, &p->x) : both || p->scale == SCALE_LOG_X);
    f->y.logarithmic = p->scale == SCALE_AUTO ? suits_log(y, &p->y) : both || log_y;
}

static void fit(figure_axis *axis, extent data, const double given[2])
{
    if (data.low > data.high)
        data = (extent){1, 10};
    if (axis->logarithmic) {
        /* A span of 3 holds several ticks. */
        const double span = log(data.high) - log(data.low),
                     pad = exp(fmax(MARGIN * span, (log(3) - span) / 2));
        data = (extent){data.low / pad, data.high * pad};
    } else {
        const double span = data.high - data.low, size = fmax(fabs(data.low), fabs(data.high));
        const double pad = span > 1e-9 * size ? MARGIN * span : size > 1 / FARTHEST ? size / 10 : 1;
        data = (extent){data.low - pad, data.high + pad};
    }
    axis->low = isnan(given[0]) ? data.low : given[0];
    axis->high = isnan(given[1]) ? data.high : given[1];
}

static void measure_mark(const figure *f, mark *m, extent *x, extent *y)
{
    include(x, m->x);
    if (f->y.logarithmic &&
        f->plot->band != BAND_QUANTILES) { /* the delta method: log y has the deviation sd / y */
        const double factor = exp((m->high - m->y) / m->y);
        *m = (mark){m->x, m->y, m->y / factor, m->y * factor};
    }
    include(y, fmax(m->low, f->y.logarithmic ? m->y / WIDEST_BAND : -FARTHEST));
    include(y, fmin(m->high, f->y.logarithmic ? m->y * WIDEST_BAND : FARTHEST));
}

/* Of a trace's visible marks: the first y, and the highest. */
static extent start_and_peak(const figure *f, const trace *t)
{
    extent e = {NAN, -INFINITY};
    for (const mark *m = f->marks.items + t->first; m < f->marks.items + t->first + t->count; m++)
        e = (extent){isnan(e.low) ? m->y : e.low, fmax(e.high, m->y)};
    return e;
}

/* Room for the lines that stay, and to see the others leave; infinite if none diverges. */
static double ceiling(const figure *f)
{
    const trace *const end = f->traces.items + f->traces.count;
    double lowest_start = INFINITY, top = 0;
    bool diverges = false;
    for (const trace *t = f->traces.items; t < end; t++)
        if (t->role == ROLE_MEAN)
            lowest_start = fmin(lowest_start, start_and_peak(f, t).low);
    const double limit = RUNAWAY * fmax(lowest_start, 1);
    for (const trace *t = f->traces.items; t < end; t++) {
        const extent e = t->role == ROLE_DIVERGED ? nothing : start_and_peak(f, t);
        if (e.high <= limit || t->role == ROLE_GUIDE)
            top = fmax(top, e.high);
        else if (e.low <= limit)
            top = fmax(top, e.low);
        diverges |= e.high > limit && t->role != ROLE_GUIDE;
    }

    return diverges && top > 0 && f->plot->y.value.metric != NO_METRIC
               ? top * (f->y.logarithmic ? 30 : 1.5)
               : INFINITY;
}

void figure_frame(figure *f)
{
    choose_scales(f);
    extent x = nothing, y = nothing;
    for (trace *t = f->traces.items; t < f->traces.items + f->traces.count; t++)
        for (mark *m = f->marks.items + t->first; m < f->marks.items + t->first + t->count; m++) {
            if (t->role == ROLE_DIVERGED && can_show(&f->x, m->x)) {
                include(&x, m->x);
                t->visible++;
            } else if (can_show(&f->x, m->x) && can_show(&f->y, m->y) && !isnan(m->high)) {
                measure_mark(f, m, &x, &y);
                t->visible++;
            } else {
                f->hidden += t->role == ROLE_MEAN && !isinf(m->y);
                m->y = NAN;
            }
        }
    if (f->arrangement.categories.count)
        x = (extent){0.5, (double)f->arrangement.categories.count + 0.5};
    const double top = ceiling(f);
    f->cut = isnan(f->plot->y.range[1]) && top < y.high && top > y.low;
    y.high = f->cut ? top : y.high;
    fit(&f->x, x, f->plot->x.range);
    fit(&f->y, y, f->plot->y.range);
    for (mark *m = f->marks.items; m < f->marks.items + f->marks.count; m++) {
        if (isinf(m->y)) /* just inside, so that its symbol is whole */
            m->y = f->y.logarithmic ? f->y.high * pow(f->y.low / f->y.high, MARGIN)
                                    : f->y.high + MARGIN * (f->y.low - f->y.high);
        m->low = fmin(fmax(m->low, f->y.low), f->y.high);
        m->high = fmin(fmax(m->high, f->y.low), f->y.high);
    }
}
