#include "tuning/walk.h"

enum { DEEPEST = 60 * OCTAVE };

status walk_open(step_walk *s, problem_cache *shared, const config *question)
{
    s->question = s->config = *question;
    s->free_scale = isnan(question->step_scale);
    s->free_offset = has_free_offset(question);
    if (isnan(question->step_offset))
        s->config.step_offset = 0;
    TRY(problem_open(&s->problem, shared, question));
    s->start = problem_initial_risk(&s->problem);
    return STATUS_OK;
}

void walk_set(const step_walk *s, trial t, config *c)
{
    lattice_set(&s->question, (lattice_point){t.first, t.offset}, c);
}

status walk_evaluate(step_walk *s, trial *t)
{
    walk_set(s, *t, &s->config);
    return s->judge(s, &t->mspe);
}

/* A search along one axis: on while it gains, back once, and then with half the stride. */
typedef struct {
    int stride, failures;
} line_search;

static void consider(line_search *way, trial *best, trial next)
{
    if (next.mspe < WORTHWHILE * best->mspe) {
        *best = next;
        way->failures = 1; /* the way back is known */
    } else if (++way->failures == 2) {
        *way = (line_search){way->stride / 2, 0};
    } else {
        way->stride = -way->stride;
    }
}

status walk_first(step_walk *s, trial *t, int stride, int finest)
{
    if (!s->free_scale || s->first_is_held)
        return STATUS_OK;
    for (int drop = abs(stride); isinf(t->mspe) && t->first > s->lowest_first; drop *= 2) {
        t->first -= drop;
        TRY(walk_evaluate(s, t));
    }
    for (line_search way = {stride, 0}; abs(way.stride) >= finest;) {
        trial next = {t->first + way.stride, t->offset, INFINITY};
        if (next.first >= s->lowest_first)
            TRY(walk_evaluate(s, &next));
        consider(&way, t, next);
    }
    return STATUS_OK;
}

static status choose_first(step_walk *s, trial *t, int stride, int finest)
{
    TRY(walk_evaluate(s, t));
    return walk_first(s, t, stride, finest);
}

status walk_offset(step_walk *s, trial *best, int stride, int finest)
{
    for (line_search way = {stride, 0}; s->free_offset && abs(way.stride) >= finest;) {
        trial next = {best->first, best->offset + way.stride, INFINITY};
        if (next.offset >= 0 && next.offset <= s->highest_offset)
            TRY(choose_first(s, &next, MAX(abs(way.stride) / 4, 1), MAX(abs(way.stride) / 8, 1)));
        consider(&way, best, next);
    }
    return STATUS_OK;
}

/* The error may have several minima in the offset, so its whole range is tried first. */
status walk_scan(step_walk *s, double safe, trial *best)
{
    const config *c = &s->config;
    const double steps = (double)config_steps(c);
    const double longest = s->free_scale
                               ? 64.0 * steps
                               : pow(1e3 * c->step_scale / safe, 1 / c->step_power) + 64.0 * steps;
    const int stride = (s->free_scale ? 3 : 1) * OCTAVE;
    *best = (trial){lattice_place(safe), 0, INFINITY};
    s->lowest_first = best->first - DEEPEST;
    s->highest_first = best->first + DEEPEST;
    s->highest_offset = s->free_offset ? lattice_place(2 * longest) : 0;
    for (trial t = *best; t.offset <= s->highest_offset; t.offset += stride) {
        TRY(choose_first(s, &t, OCTAVE, OCTAVE / 4));
        if (t.mspe < WORTHWHILE * best->mspe)
            *best = t;
    }
    TRY(walk_offset(s, best, stride / 2, s->free_scale ? 3 : 1));
    return walk_first(s, best, 2, 1);
}

enum { MOST_VALLEYS = 6, OCTAVES_PAST_BLOW_UP = 2 };

/* The lowest local minima that have been seen, the best first. */
typedef struct {
    trial items[MOST_VALLEYS + 1];
    size_t count;
} valleys;

static void note_valley(valleys *found, trial t)
{
    size_t at = found->count;
    for (; at && t.mspe < WORTHWHILE * found->items[at - 1].mspe; at--)
        found->items[at] = found->items[at - 1];
    found->items[at] = t;
    found->count = MIN(found->count + 1, MOST_VALLEYS);
}

static bool learns_nothing(const step_walk *s, trial t)
{
    return fabs(t.mspe - s->start) <= 0.05 * s->start;
}

/* The largest first step that is worth a look: some way past where steps are ruled out. */
static status find_ceiling(step_walk *s, trial from, int *ceiling)
{
    *ceiling = from.first;
    for (trial t = from;
         t.first < s->highest_first && t.first <= *ceiling + OCTAVES_PAST_BLOW_UP * OCTAVE;) {
        t.first += 2 * OCTAVE;
        TRY(walk_evaluate(s, &t));
        *ceiling = isinf(t.mspe) ? *ceiling : t.first;
    }
    *ceiling += 2 * OCTAVE;
    return STATUS_OK;
}

/* All first steps at one offset, downwards. */
static status cross_range(step_walk *s, trial from, int stride, valleys *found)
{
    trial before = {.mspe = INFINITY}, here = {from.first, from.offset, INFINITY};
    TRY(find_ceiling(s, from, &here.first));

    while (here.first > s->lowest_first &&
           !(here.first < from.first && learns_nothing(s, here) && learns_nothing(s, before))) {
        trial next = {here.first - stride, from.offset, INFINITY};
        TRY(walk_evaluate(s, &next));
        if (here.mspe < before.mspe && here.mspe <= next.mspe)
            note_valley(found, here);
        before = here;
        here = next;
    }
    return STATUS_OK;
}

/* Momentum makes the error oscillate, in the first step and in the offset alike. */
static status find_valleys(step_walk *s, trial from, valleys *found)
{
    const bool oscillates = s->config.momentum > 0;
    TRY(cross_range(s, from, oscillates ? OCTAVE / 8 : OCTAVE, found));
    for (int offset = 0; oscillates && s->free_offset && offset <= s->highest_offset;
         offset += 3 * OCTAVE)
        TRY(cross_range(s, (trial){from.first, offset, INFINITY}, OCTAVE / 2, found));
    return STATUS_OK;
}

status walk_everywhere(step_walk *s, trial *best)
{
    /* Walking to a valley's floor gains less than this, unless momentum makes it narrow. */
    const double most_gain = s->config.momentum > 0 ? 8 : 1;
    trial lowest = *best;
    valleys found = {0};
    if (!s->free_scale)
        return STATUS_OK;

    s->first_is_held = false;
    TRY(find_valleys(s, isinf(best->mspe) ? (trial){s->lowest_first + DEEPEST, 0, INFINITY} : *best,
                     &found));
    for (trial *t = found.items;
         t < found.items + found.count && t->mspe < WORTHWHILE * most_gain * lowest.mspe; t++) {
        TRY(walk_first(s, t, OCTAVE / 4, 1));
        if (t->mspe < 2 * lowest.mspe) {
            TRY(walk_offset(s, t, 2 * OCTAVE, 3));
            TRY(walk_first(s, t, 2, 1));
        }
        lowest = t->mspe < WORTHWHILE * lowest.mspe ? *t : lowest;
    }

    *best = lowest;
    return STATUS_OK;
}

step_doubt walk_conclude(const step_walk *s, trial best, config *c)
{
    walk_set(s, best, c);
    if (isinf(best.mspe))
        c->step_scale = NAN;
    if (s->free_scale &&
        (best.first < s->lowest_first + OCTAVE || best.first > s->highest_first - OCTAVE))
        return DOUBT_AT_EDGE;
    return best.mspe > 0.9 * s->start ? DOUBT_BARELY_MOVES : DOUBT_NONE;
}
