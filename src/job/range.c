/* Ranges of an axis, written out as lists. */
#include "job/scope.h"

double spaced(double from, double to, size_t i, size_t count, bool logarithmic)
{
    if (i + 1 == count)
        return to;
    const double share = (double)i / (double)(count - 1);
    return logarithmic ? from * pow(to / from, share) : from + (to - from) * share;
}

typedef struct {
    double from, to, by, count;
} range;

static status evaluate_range(scope *s, const entry *e, range *r)
{
    static const key_spec end = {"an end of a range", TYPE_REAL, -1e100, .most = 1e100};
    static const key_spec count = {"count", TYPE_WHOLE, 1, .most = LIMIT_GRID_POINTS};
    *r = (range){0};
    TRY(scope_evaluate(s, &e->first, &r->from));
    TRY(key_check_number(&end, e->first.place, &r->from));
    TRY(scope_evaluate(s, &e->last, &r->to));
    TRY(key_check_number(&end, e->last.place, &r->to));
    if (e->logarithmic && !(r->from > 0 && r->to > 0))
        return REJECT_AT(e->range, "a range with scale: log needs positive ends");
    if (e->count.place) {
        TRY(scope_evaluate(s, &e->count, &r->count));
        return key_check_number(&count, e->count.place, &r->count);
    }
    TRY(scope_evaluate(s, &e->by, &r->by));
    r->count = floor((r->to - r->from) / r->by + 1e-9) + 1;
    if (r->by == 0 || !isfinite(r->by) || !(r->count >= 1))
        return REJECT_AT(e->by.place, "by: %g never leads from %g to %g", r->by, r->from, r->to);
    return STATUS_OK;
}

/* Inner points are cut to 14 digits, so that 0.1 + 2 * 0.1 is the 0.3 that a list would give. */
static double range_value(const range *r, const entry *e, size_t i)
{
    if (i == 0)
        return r->from;
    if (r->by == 0 && (double)i + 1 == r->count)
        return r->to;
    const double value = r->by != 0 ? r->from + r->by * (double)i
                                    : spaced(r->from, r->to, i, (size_t)r->count, e->logarithmic);
    if (!e->logarithmic && fabs(value) < 1e-14 * fabs(r->from))
        return 0;
    return value == rint(value) ? value : round_to_digits(value, 14);
}

static status write_out(scope *s, const axis *a, const entry *e, term_list *out)
{
    range r;
    TRY(evaluate_range(s, e, &r));
    if (r.count + (double)out->count > LIMIT_GRID_POINTS)
        return REJECT_AT(e->range, "this range has %.0f values, over the limit of %.0f grid points",
                         r.count, LIMIT_GRID_POINTS);
    for (size_t i = 0; i < (size_t)r.count; i++) {
        term t = {.place = e->range, .number = range_value(&r, e, i)};
        if (e->rounded || a->key.type == TYPE_WHOLE)
            t.number = round(t.number);
        TRY(key_check_number(&a->key, e->range, &t.number));
        if (!i || t.number != out->items[out->count - 1].number)
            TRY(APPEND(*out, t));
    }
    return STATUS_OK;
}

status axis_terms(scope *s, const axis *a, term_list *out)
{
    out->count = 0;
    for (const entry *e = a->entries; e < a->entries + a->count; e++)
        if (e->range)
            TRY(write_out(s, a, e, out));
        else
            TRY(APPEND(*out, e->first));
    return STATUS_OK;
}
