/* The search for a model's step, in the work of about 30 replicates.
 *
 * A loss may have several valleys and plateaus in the step's height, as where ReLUs die. So short
 * runs of one pilot first scan all heights, from those that learn nothing to those that blow up.
 * Full runs go down into the two best valleys, and all the pilots settle the better one. With a
 * power, the offset is then tuned too.
 *
 * A step is ruled out if the pilots' mean blows up on the way, even if it recovers. A loss may have
 * either sign, so only differences count. The objective is never taken on the test rows. */
#include "base/number.h"
#include "config/ids.h"
#include "config/step_sizes/auto_step.h"
#include "tuning/lattice.h"
#include "tuning/pilot_runs.h"

#include <stdlib.h>

enum { FARTHEST = 60 * OCTAVE, FINE_STRIDE = OCTAVE / 2, FIRST_LOOK = 8 };
/* A short run is so many times shorter, but has at least so many steps. */
enum { SHORTER = 6, FEWEST_SHORT_STEPS = 60, SCORED_IN_SCAN = 1000, SCORED_BY_SCOUTS = 200 };
enum { LONGEST_SCAN = 2 * FARTHEST / OCTAVE + 1, VALLEYS = 2 };
enum { MORE_PILOTS = 3 }; /* times as many, near a cliff and for the offset */
#define NARROW 0.3
#define PLATEAU 0.01 /* a change of the objective, over its start, that shows no learning */
/* A loss that grows only as theta does may pass ten times its start, and come to no harm. */
#define MOST_RISE 100
#define CORRECTION 0.2 /* the gain, as a share of the loss, for which a released id is given up */

typedef struct {
    problem_cache *shared;
    config config;
    search_aids *aids; /* its notes have the end and the peak of each pilot at each step */
    double start;
    int first_guess, first_valley; /* the latter is the scan's, from the smallest steps up */
    bool forgives_rises;           /* as the released search did */
} search;

typedef struct {
    int height;
    double objective;
} candidate;

static status find_end(search *s, pilot_runs *runs, uint32_t pilot, double *end, double *peak)
{
    const uint64_t key = hash_u64(config_id(runs->config), pilot),
                   peak_key = hash_text(key, "peak");
    const pilot_run *path;
    if (notebook_find(&s->aids->notes, key, end) && notebook_find(&s->aids->notes, peak_key, peak))
        return STATUS_OK;
    TRY(pilot_runs_get(runs, pilot, &path));
    *end = isnan(path->values[path->count - 1]) ? INFINITY : path->values[path->count - 1];
    *peak = *end;
    for (size_t look = 0; look < path->count; look++)
        *peak = fmax(*peak, path->values[look]);
    TRY(notebook_write(&s->aids->notes, peak_key, *peak));
    return notebook_conclude(&s->aids->notes, key, *end);
}

/* From a start without error, only the noise gives a scale. */
static bool is_blow_up(const search *s, double peak)
{
    const double noise = objective_of(&s->config) == METRIC_MSPE ? 1 : 0;
    return s->start + noise != 0 && peak > s->start + MOST_RISE * (fabs(s->start) + noise);
}

/* The mean over the first few pilots. It is infinite for a step that is ruled out. */
static status run_pilots(search *s, const config *c, uint32_t pilots, uint64_t most_scored,
                         double *mean)
{
    pilot_runs runs = {s->shared, c, .loop = &s->aids->loop};
    status result = STATUS_OK;
    double mean_peak = 0;
    pilot_runs_plan(
        &runs, (pilot_plan){pilots, FIRST_LOOK * c->batch, config_steps(c), INFINITY, most_scored});
    *mean = 0;
    for (uint32_t pilot = 0; result == STATUS_OK && pilot < pilots && isfinite(*mean); pilot++) {
        double end = 0, peak = 0;
        result = find_end(s, &runs, pilot, &end, &peak);
        *mean += end / pilots;
        mean_peak += peak / pilots;
    }
    pilot_runs_free(&runs);
    TRY(result);
    const double counted = is_blow_up(s, mean_peak) ? INFINITY : *mean;
    *mean = s->forgives_rises ? *mean : counted;
    return note_trial(s->aids, c, pilots, counted);
}

static status judge(search *s, int height, uint32_t pilots, double *mean)
{
    lattice_set_scale(&s->config, height);
    return run_pilots(s, &s->config, pilots, ALL_SAMPLES, mean);
}

/* The pilots that look for valleys. One will do, unless it is judged on only a few rows. */
static uint32_t scouts(const search *s)
{
    const uint64_t withheld = s->config.withheld;
    return withheld ? (uint32_t)MIN(1 + (SCORED_BY_SCOUTS - 1) / withheld, s->config.pilots) : 1;
}

/* The same schedule, in fewer samples. */
static status judge_briefly(search *s, int height, double *objective)
{
    config c = s->config;
    const double steps = (double)config_steps(&c) / (double)c.batch;
    const double share = fmin(fmax(1.0 / SHORTER, FEWEST_SHORT_STEPS / steps), 1);
    if (share > 0.5)
        return judge(s, height, scouts(s), objective);
    if (c.epochs >= SHORTER)
        c.epochs = (uint64_t)ceil(share * (double)c.epochs);
    else
        c.n = MAX((uint64_t)(share * (double)c.n), c.batch);
    const double kept = (double)config_steps(&c) / (double)config_steps(&s->config);
    c.warmup = (uint64_t)(kept * (double)c.warmup);
    c.cooldown_from = (uint64_t)(kept * (double)c.cooldown_from);
    c.average_from = (uint64_t)ceil(kept * (double)c.average_from);
    c.step_offset = round(kept * c.step_offset);
    lattice_set_scale(&c, height);
    return run_pilots(s, &c, scouts(s), SCORED_IN_SCAN, objective);
}

static bool is_in_range(const search *s, int height)
{
    return abs(height - s->first_guess) <= FARTHEST;
}

static bool is_flat(const search *s, double objective)
{
    return fabs(objective - s->start) <= PLATEAU * fabs(s->start);
}

static bool has_learnt(const search *s, double objective)
{
    return objective < s->start - PLATEAU * fabs(s->start);
}

/* Moves the height by `stride` while the objective falls. If the first move fails, it tries the
 * other direction. */
static status descend(search *s, uint32_t pilots, int stride, candidate *best)
{
    TRY(judge(s, best->height, pilots, &best->objective));
    for (int turns = 0; turns < 2 && is_in_range(s, best->height + stride);) {
        candidate next = {best->height + stride, 0};
        TRY(judge(s, next.height, pilots, &next.objective));
        const double least_gain = s->forgives_rises ? 0 : PLATEAU / 5 * fabs(next.objective);
        if (next.objective < best->objective - least_gain ||
            (isinf(best->objective) && stride < 0)) {
            *best = next;
            turns = 1;
        } else {
            stride = -stride;
            turns++;
        }
    }
    return STATUS_OK;
}

/* Tries finer strides while both neighbours of the height are far worse than it, since a better one
 * may then lie between them. */
static status refine(search *s, candidate *best)
{
    for (int stride = FINE_STRIDE; stride > 1; stride /= 2) {
        double below, above;
        TRY(judge(s, best->height - stride, s->config.pilots, &below));
        TRY(judge(s, best->height + stride, s->config.pilots, &above));
        if (!(fmin(below, above) > best->objective + NARROW * fabs(best->objective)))
            break;
        TRY(descend(s, s->config.pilots, -stride / 2, best));
    }
    return STATUS_OK;
}

/* With all the pilots. Right beside a step that throws one of them off, a replicate that no pilot
 * foresaw would go too, so there it takes the next smaller step. */
static status settle(search *s, candidate *best)
{
    double above;
    TRY(descend(s, s->config.pilots, -FINE_STRIDE, best));
    TRY(judge(s, best->height + FINE_STRIDE, s->config.pilots, &above));
    if (!has_learnt(s, best->objective) || above <= s->start)
        return isfinite(best->objective) ? refine(s, best) : STATUS_OK;
    best->height -= FINE_STRIDE;
    return judge(s, best->height, s->config.pilots, &best->objective);
}

/* By octave, with the first guess in the middle; NaN where nothing was tried. */
typedef struct {
    double objectives[LONGEST_SCAN];
    double start; /* of its one pilot */
} scan;

static int height_at(const search *s, int place)
{
    return s->first_guess + (place - LONGEST_SCAN / 2) * OCTAVE;
}

/* Upwards it ends after three steps that are ruled out, and downwards after two that learn nothing.
 * It hurries past steps that change little. Dead ReLUs learn nothing too, and the larger the
 * response, the smaller the step that kills them. So it goes down at least as far as that. */
static status scan_one_way(search *s, scan *seen, int direction)
{
    const double deepest_plateau =
        s->config.hidden || s->config.model ? 6 + fmax(log2(fabs(s->start)) / 2, 0) : 0;
    double before = NAN;
    for (int place = LONGEST_SCAN / 2, ends = 0, stride = 1;
         place >= 0 && place < LONGEST_SCAN && ends < (direction > 0 ? 3 : 2);
         place += direction * stride) {
        double *here = &seen->objectives[place];
        TRY(judge_briefly(s, height_at(s, place), here));
        const int depth = LONGEST_SCAN / 2 - place;
        const bool learns_nothing = fabs(*here - seen->start) <= 5 * PLATEAU * fabs(seen->start);
        ends = (direction > 0 ? isinf(*here) : learns_nothing && depth >= deepest_plateau)
                   ? ends + 1
                   : 0;
        const bool is_dull = *here == before || fabs(*here - before) <= 5 * PLATEAU * fabs(before);
        stride = is_dull && !ends ? 2 : 1;
        before = *here;
    }
    return STATUS_OK;
}

/* Takes the lowest place out of the scan, with the slopes that lead down to it; -1 if none is left.
 */
static int take_valley(scan *seen)
{
    double *at = seen->objectives;
    int lowest = -1;
    for (int place = 0; place < LONGEST_SCAN; place++)
        if (isfinite(at[place]) && (lowest < 0 || at[place] < at[lowest]))
            lowest = place;
    for (int direction = -1; lowest >= 0 && direction <= 1; direction += 2) {
        double floor = at[lowest];
        for (int place = lowest + direction;
             place >= 0 && place < LONGEST_SCAN && !(at[place] < floor); place += direction) {
            floor = fmax(floor, at[place]);
            at[place] = NAN;
        }
    }
    if (lowest >= 0)
        at[lowest] = NAN;
    return lowest;
}

/* Where the objective has fallen, and first stops falling. */
static int first_valley(const scan *seen)
{
    int last = 0;
    for (int place = 0; place < LONGEST_SCAN; place++) {
        const double here = seen->objectives[place], before = seen->objectives[last];
        if (before < seen->start - 5 * PLATEAU * fabs(seen->start) &&
            here > before - PLATEAU / 5 * fabs(seen->start))
            break;
        last = isnan(here) ? last : place;
    }
    return last;
}

static status search_everywhere(search *s, candidate *best)
{
    scan seen;
    for (int place = 0; place < LONGEST_SCAN; place++)
        seen.objectives[place] = NAN;
    const size_t noted = s->aids->trials.count;
    TRY(judge_briefly(s, height_at(s, 0), &seen.start));
    s->aids->trials.count = noted; /* that step is too small to be worth listing */
    TRY(scan_one_way(s, &seen, 1));
    TRY(scan_one_way(s, &seen, -1));

    s->first_valley = height_at(s, first_valley(&seen));
    *best = (candidate){s->first_guess, INFINITY};
    const scan whole = seen;
    for (int tried = 0, place; tried < VALLEYS && (place = take_valley(&seen)) >= 0; tried++) {
        if (tried && whole.objectives[place] > seen.start - 5 * PLATEAU * fabs(seen.start))
            break;
        /* A longer run wants a smaller step. */
        candidate valley = {height_at(s, place) - OCTAVE, 0};
        TRY(descend(s, scouts(s), -OCTAVE, &valley));
        *best = valley.objective < best->objective ? valley : *best;
    }
    return isinf(best->objective) ? STATUS_OK : settle(s, best);
}

/* Moves the offset by factors of 4 while that gains. The late steps stay as they are meanwhile. */
static status walk_offset(search *s, candidate *best)
{
    config *c = &s->config;
    double offset = c->step_offset, factor = 0.25;
    for (int turns = 0; turns < 2;) {
        c->step_offset = round_to_digits(fmax(round(offset * factor), 1), 3);
        const double shift = c->step_power * log2((1 + offset) / (1 + c->step_offset));
        candidate next = {best->height + (int)round(OCTAVE * shift), INFINITY};
        if (c->step_offset != offset && c->step_offset <= 16 * (double)config_steps(c))
            TRY(judge(s, next.height, c->pilots, &next.objective));
        if (next.objective < best->objective - PLATEAU * fabs(best->objective)) {
            *best = next;
            offset = c->step_offset;
            turns = 1;
        } else {
            factor = 1 / factor;
            turns++;
        }
    }
    c->step_offset = offset;
    return settle(s, best);
}

/* Whether some full run with a step of about this size, or somewhat above, went far worse. */
static bool is_near_a_cliff(search *s, candidate c)
{
    lattice_set_scale(&s->config, c.height);
    for (const step_trial *t = s->aids->trials.items;
         t < s->aids->trials.items + s->aids->trials.count; t++)
        if (t->samples == (double)config_steps(&s->config) && t->scale >= s->config.step_scale &&
            t->scale < 4.5 * s->config.step_scale &&
            t->objective > c.objective + 3 * fabs(c.objective))
            return true;
    return false;
}

/* Near a cliff, a few pilots may have been lucky. More of them then judge both steps again. */
static status confirm(search *s, candidate *best, candidate *released)
{
    s->config.pilots *= MORE_PILOTS;
    if (isfinite(released->objective))
        TRY(judge(s, released->height, s->config.pilots, &released->objective));
    TRY(judge(s, best->height, s->config.pilots, &best->objective));
    for (candidate next = *best; is_in_range(s, next.height -= FINE_STRIDE); *best = next) {
        TRY(judge(s, next.height, s->config.pilots, &next.objective));
        if (next.objective >= best->objective - PLATEAU * fabs(next.objective) &&
            isfinite(best->objective))
            break;
    }
    return STATUS_OK;
}

/* On a few validation rows, the loss at a huge step is a lottery: it is nothing if all of them are
 * classified rightly, and else enormous. So a step well above the first valley must beat that
 * valley, by more than one row's share of the loss. */
static status challenge_from_below(search *s, candidate *best)
{
    candidate calm = {s->first_valley - OCTAVE, 0};
    if (!s->config.withheld || best->height <= s->first_valley + OCTAVE)
        return STATUS_OK;
    TRY(descend(s, s->config.pilots, -OCTAVE, &calm));
    const double one_row = fabs(s->start) / ((double)s->config.withheld * s->config.pilots);
    *best = calm.objective < best->objective + one_row ? calm : *best;
    return STATUS_OK;
}

static step_doubt doubt_of(const search *s, candidate best)
{
    /* On rows that a pilot has not seen, even a small gain is worth having. */
    const double gain = s->config.withheld ? 2 * PLATEAU : 1 - CLEARLY_BETTER;
    if (!is_in_range(s, best.height - 2 * OCTAVE) || !is_in_range(s, best.height + 2 * OCTAVE))
        return DOUBT_AT_EDGE;
    return best.objective > s->start - gain * fabs(s->start) ? DOUBT_BARELY_MOVES : DOUBT_NONE;
}

status tune_height(problem_cache *shared, config *c, search_aids *aids, step_doubt *doubt)
{
    const bool has_free_offset = isnan(c->step_offset);
    if (has_free_offset)
        c->step_offset = model_step_offset(c);
    spectrum sigma;
    TRY(cache_spectrum(shared, c, &sigma));
    search s = {shared, *c, aids,
                .first_guess = (int)round(OCTAVE * log2(model_step_guess(c, &sigma)))};
    lattice_set_scale(&s.config, s.first_guess);
    TRY(mean_start(shared, &s.config, ALL_SAMPLES, &s.start));

    candidate released = {0, INFINITY}, best;
    TRY(search_everywhere(&s, &best));
    best = released.objective < best.objective ? released : best;
    if (isinf(best.objective)) /* a valley that one pilot found may have thrown off the others */
        TRY(descend(&s, c->pilots, -OCTAVE, &best));
    if (isfinite(best.objective) && (has_free_offset || is_near_a_cliff(&s, best)))
        TRY(confirm(&s, &best, &released));
    TRY(challenge_from_below(&s, &best));
    if (isfinite(best.objective) && has_free_offset)
        TRY(walk_offset(&s, &best));

    if (isinf(released.objective) ||
        best.objective < released.objective - CORRECTION * fabs(released.objective))
        c->step_offset = s.config.step_offset;
    else
        best = released;
    lattice_set_scale(c, best.height);
    c->step_scale = isinf(best.objective) ? NAN : c->step_scale;
    *doubt = doubt_of(&s, best);
    return STATUS_OK;
}
