#include "theory/linear/solver/recursion.h"

/* Below this a moment is flushed to zero: subnormal numbers are too coarse to be smooth. */
#define UNDERFLOW 1e-290
#define SHRINK 0.6 /* of a segment that was too rough: its error falls sixtyfold */

typedef struct {
    const recursion *r;
    double moments[MOMENT_COUNT], peak_mspe;

    double done, allowed_length, last_kink, next_kink;
    const uint64_t *steps;
    size_t steps_left;
    prediction *out;
} walk;

/* An overflow stays infinite, whatever inf - inf has since made of it. */
static double tidied(double before, double value)
{
    if (!isfinite(before))
        return before;
    if (isnan(value))
        return INFINITY;
    return fabs(value) < UNDERFLOW ? 0 : value;
}

static void move_to(walk *w, double done, const double moments[MOMENT_COUNT])
{
    for (int m = 0; m < MOMENT_COUNT; m++)
        w->moments[m] = tidied(w->moments[m], moments[m]);
    w->peak_mspe = fmax(w->peak_mspe, w->moments[MOMENT_MSPE]);

    w->done = done;
    if (w->peak_mspe > w->r->pace.most_growth * (w->r->start[MOMENT_MSPE] + w->r->noise_variance))
        w->moments[MOMENT_MSE] = w->moments[MOMENT_MSPE] = w->moments[MOMENT_BIAS] = INFINITY;
}

static double root(double variance)
{
    return variance < 0 && isfinite(variance) ? 0 : sqrt(fabs(variance));
}

static void emit(walk *w, const double moments[MOMENT_COUNT])
{
    prediction *p = w->out++;
    p->mean[METRIC_MSE] = fabs(moments[MOMENT_MSE]);
    p->mean[METRIC_MSPE] = fabs(moments[MOMENT_MSPE]);
    p->mean[METRIC_BIAS] = moments[MOMENT_BIAS];
    p->mse_sd = root(moments[MOMENT_MSE_VARIANCE]);
    p->bias_sd = root(moments[MOMENT_BIAS_VARIANCE]);
    p->growth = fmax(w->peak_mspe, p->mean[METRIC_MSPE]) /
                (w->r->start[MOMENT_MSPE] + w->r->noise_variance);

    p->span_growth = fabs(moments[MOMENT_SPAN_MSE]) /
                     (w->r->start[MOMENT_SPAN_MSE] + w->r->noise_variance / w->r->lambda_max);
    w->steps++;
    w->steps_left--;
}

static double next_wanted(const walk *w)
{
    const uint64_t whole_steps = *w->steps / w->r->config->batch;
    return (double)whole_steps;
}

/* A segment's last node looks one step beyond its end, so it ends two before a new formula. */
static double kink_after(const config *c, double done)
{
    const double batch = (double)c->batch, averaging = ceil((double)c->average_from / batch);
    const double change = ceil(schedule_next_change(c, (done + 2) * batch) / batch) - 2;
    return averaging > done ? fmin(averaging, change) : change;
}

static status take_step(walk *w)
{
    double next[MOMENT_COUNT];
    memcpy(next, w->moments, sizeof next);
    TRY(w->r->step(w->r->context, w->done + 1, next));
    move_to(w, w->done + 1, next);

    w->allowed_length++;
    return STATUS_OK;
}

static bool is_resolved(const walk *w, double path[MOMENT_COUNT][NODES])
{
    const pace *p = &w->r->pace;
    for (int m = 0; m < (p->follows_variances ? MOMENT_COUNT : MOMENT_MSE_VARIANCE); m++) {
        const double start = w->moments[m];
        if (!isfinite(start))
            continue;
        double tolerance = p->tolerance * fmin(fabs(start), fabs(path[m][NODES - 1])) + UNDERFLOW;
        if (m == MOMENT_BIAS)
            tolerance += p->bias_floor;
        /* A variance needs fewer digits, and may be mere rounding error beside its mean. */
        if (m == MOMENT_MSE_VARIANCE || m == MOMENT_BIAS_VARIANCE) {
            const double mean = w->moments[m == MOMENT_MSE_VARIANCE ? MOMENT_MSE : MOMENT_BIAS];
            tolerance = 100 * tolerance + 1e-15 * mean * mean;
        }
        if (!(segment_roughness(start, path[m]) <= tolerance))
            return false;
    }
    return true;
}

static status take_segment(walk *w, double length)
{
    segment s;
    segment_init(&s, length);
    double path[MOMENT_COUNT][NODES] = {{0}}, moments[MOMENT_COUNT];
    TRY(w->r->try_segment(w->r->context, &s, w->done, w->moments, path));
    if (!is_resolved(w, path)) {
        w->allowed_length = SHRINK * length;
        return STATUS_OK;
    }
    while (w->steps_left && next_wanted(w) <= w->done + length) {
        const double t = next_wanted(w) - w->done;
        for (int m = 0; m < MOMENT_COUNT; m++)
            moments[m] = tidied(w->moments[m], segment_interpolate(&s, w->moments[m], path[m], t));
        emit(w, moments);
    }
    for (int m = 0; m < MOMENT_COUNT; m++)
        moments[m] = path[m][NODES - 1];
    move_to(w, w->done + length, moments);
    if (w->r->accept_segment)
        w->r->accept_segment(w->r->context);
    w->allowed_length = (1.05 + w->r->pace.reach) * length;
    return STATUS_OK;
}

status recursion_follow(const recursion *r, const uint64_t *steps, size_t count, prediction *out)
{
    walk w = {.r = r,

              .steps = steps,
              .steps_left = count,
              .out = out};
    memcpy(w.moments, r->start, sizeof w.moments);
    while (w.steps_left) {
        TRY(stop_status());
        if (next_wanted(&w) == w.done) {
            emit(&w, w.moments);
            continue;
        }
        if (isinf(w.moments[MOMENT_MSPE]) && !isfinite(w.moments[MOMENT_BIAS])) {
            w.moments[MOMENT_MSE] = w.moments[MOMENT_SPAN_MSE] = INFINITY;
            emit(&w, w.moments);
            continue;
        }
        if (w.done == w.next_kink) {
            w.last_kink = w.done;
            w.next_kink = kink_after(r->config, w.done);
        }
        const double room = fmin(r->pace.reach * (w.done - w.last_kink), w.next_kink - w.done);
        const double length = floor(fmin(w.allowed_length, room));
        TRY(length < r->pace.shortest ? take_step(&w) : take_segment(&w, length));
    }
    return STATUS_OK;
}
