/* A loss may have several valleys and plateaus in the step, as where ReLUs die. Above the best step
 * there is mostly a cliff, and beside it a stretch where some runs in a hundred go wrong, which a
 * few pilots do not show. A loss may have either sign, so only differences count. */
#include "tuning/search.h"

#include "config/step_sizes/auto_step.h"

enum { SCAN_STRIDE = 2 * OCTAVE, OFFSET_STRIDE = 4 * OCTAVE };
/* In strides: how far a scan may go on each side of the guess, and how far in one round. */
enum { SCAN_REACH = 30, SCAN_ROUND = 3, SCAN_LENGTH = 2 * SCAN_REACH + 1 };
enum { MOST_VALLEYS = 3, ROWS_TO_JUDGE_ON = 200, HARD_ROWS = 8, LONGEST_LADDER = 10 * OCTAVE };

/* These are excesses of one objective over another, as a share of that. */
#define LEARNT 0.05   /* less is a plateau */
#define HANDICAP 0.2  /* of the valley with the larger step */
#define STRAY 1       /* of a pilot, over the best mean */
#define HOPELESS 3    /* of a valley, over the best one */
#define GONE_WRONG 20 /* of a pilot, over its step's median */

#define RARER 4 /* times, that runs go wrong half an octave further from a cliff */

typedef struct {
    step_score items[MOST_VALLEYS + 1];
    size_t count;
} valleys;

/* What one validation row may add to the objective. */
static double weight_of_a_row(const step_search *s)
{
    const config *c = &s->log.question;
    return c->withheld ? fabs(s->start) / (double)c->withheld : 0;
}

/* By how much `a` lies above `b`, as a share of `b`. On validation rows, what one of them could
 * change does not count. */
static double excess(const step_search *s, double a, double b)
{
    return a == b ? 0 : isinf(b) ? -INFINITY : (a - b) / (fabs(b) + weight_of_a_row(s));
}

/* Whether it falls by this share of what is left, or of the little that has been learnt so far. */
static bool falls(const step_search *s, double from, double to, double share)
{
    const double learnt = fmax(-excess(s, to, s->start), LEARNT);
    return excess(s, to, from) < -share * fmin(learnt, 1);
}

/* The share of the objective that so many pilots can tell. */
static double resolution(uint32_t pilots)
{
    return 0.1 / sqrt(pilots);
}

static bool has_learnt(const step_search *s, double objective)
{
    return excess(s, objective, s->start) < -LEARNT;
}

/* With momentum, the error of a regression has many narrow valleys. */
static bool oscillates(const step_search *s)
{
    return s->log.question.momentum > 0 && is_regression(&s->log.question);
}

static int rung_of(const step_search *s)
{
    return oscillates(s) ? OCTAVE / 8 : OCTAVE / 2;
}

static int lowest_first(const step_search *s)
{
    return s->guess - SCAN_REACH * SCAN_STRIDE;
}

static int longest_offset(const step_search *s)
{
    return tunes_both(&s->log.question) ? lattice_place(64 * (double)config_steps(&s->log.question))
                                        : 0;
}

/* The pilots that look for valleys: a quarter of all, unless they are judged on only a few rows. */
static uint32_t scouts(const step_search *s)
{
    const config *c = &s->log.question;
    return (uint32_t)MIN(MAX((c->pilots + 3) / 4, c->withheld ? ROWS_TO_JUDGE_ON / c->withheld : 0),
                         c->pilots);
}

/* Enough to see what goes wrong in one run of ten, unless the job asks for very few. */
static uint32_t wary_pilots(const step_search *s)
{
    const uint32_t pilots = s->log.question.pilots;
    return pilots < 4 ? 2 * pilots * pilots : MAX(pilots, 32);
}

/* Upwards, a scan ends after two steps that are ruled out, and downwards after two that learn
 * nothing. Dead ReLUs learn nothing too, and the larger the response, the smaller the step that
 * kills them: so a model's scan goes down at least as far as that. */
static void scan_one_way(step_search *s, run_length length, int offset, int way,
                         step_score row[SCAN_LENGTH])
{
    const config *c = &s->log.question;
    const double shallowest =
        is_regression(c) ? 0 : (6 + fmax(log2(fabs(s->start)) / 2, 0)) * OCTAVE;
    for (int i = way > 0, ends = 0, waiting = 0;
         i <= SCAN_REACH && ends < 2 && waiting < SCAN_ROUND; i++) {
        const lattice_point at = {s->guess + way * i * SCAN_STRIDE, offset};
        const double mean =
            (row[SCAN_REACH + way * i] = trials_score(&s->log, at, length, scouts(s))).mean;
        const bool is_idle =
            fabs(excess(s, mean, s->start)) <= LEARNT && i * SCAN_STRIDE >= shallowest;
        ends = (way > 0 ? isinf(mean) : is_idle) ? ends + 1 : 0;
        waiting += isnan(mean) ? 1 : 0;
    }
}

/* The lowest come first. */
static void note_valley(valleys *found, step_score valley)
{
    size_t at = found->count;
    for (; at && valley.mean < found->items[at - 1].mean; at--)
        found->items[at] = found->items[at - 1];
    found->items[at] = valley;
    found->count = MIN(found->count + 1, MOST_VALLEYS);
}

/* Tries all first steps, from those that learn nothing to those that blow up, at a few offsets. Of
 * a plateau it notes the smallest step, which is the safest. */
static status scan(step_search *s, run_length length, valleys *found)
{
    found->count = 0;
    for (int offset = 0; offset <= longest_offset(s); offset += OFFSET_STRIDE) {
        step_score row[SCAN_LENGTH];
        for (size_t i = 0; i < SCAN_LENGTH; i++)
            row[i].mean = INFINITY;
        scan_one_way(s, length, offset, 1, row);
        scan_one_way(s, length, offset, -1, row);
        for (size_t i = 0; i < SCAN_LENGTH; i++)
            if ((!i || falls(s, row[i - 1].mean, row[i].mean, LEARNT)) && isfinite(row[i].mean) &&
                (i + 1 == SCAN_LENGTH || !falls(s, row[i].mean, row[i + 1].mean, LEARNT)))
                note_valley(found, row[i]);
    }
    return trials_end_round(&s->log);
}

static step_score neighbour(step_search *s, lattice_point at, int first, int offset,
                            uint32_t pilots)
{
    at = (lattice_point){at.first + first, at.offset + offset};
    const bool exists = at.first >= lowest_first(s) && at.first <= s->highest_first &&
                        at.offset >= 0 && at.offset <= longest_offset(s);
    return exists ? trials_score(&s->log, at, RUN_FULL, pilots) : same_score(at, INFINITY);
}

/* Moves to the best neighbour while that gains. A free offset moves alone, and also against the
 * first step, which keeps the late steps as they are. It stops where it has to wait. */
static step_score descend(step_search *s, lattice_point from, int stride, uint32_t pilots)
{
    const int along = (int)round(stride / fmax(s->log.question.step_power, 0.25));
    const int moves[][2] = {{-stride, 0},     {stride, 0}, {-stride, along},
                            {stride, -along}, {0, -along}, {0, along}};
    for (;;) {
        const step_score here = neighbour(s, from, 0, 0, pilots);
        step_score best = here;
        bool waits = isnan(here.mean);
        for (size_t i = 0; i < (tunes_both(&s->log.question) ? COUNT_OF(moves) : 2); i++) {
            const step_score other = neighbour(s, from, moves[i][0], moves[i][1], pilots);
            waits |= isnan(other.mean);
            best = falls(s, best.mean, other.mean, resolution(pilots) / 2) ? other : best;
        }
        if (waits || (best.mean == here.mean && isfinite(here.mean)) ||
            from.first < lowest_first(s))
            return here;
        from = isinf(best.mean) ? (lattice_point){from.first - 2 * stride, from.offset} : best.at;
    }
}

/* A long run wants a smaller step than a short one. Of two valleys that are level, the one with the
 * smaller step wins. */
static status race(step_search *s, const valleys *found, step_score *best)
{
    *best = same_score((lattice_point){s->guess, 0}, INFINITY);
    for (const step_score *v = found->items; v < found->items + found->count; v++) {
        if (v > found->items &&
            (!has_learnt(s, v->mean) || excess(s, v->mean, found->items->mean) > HOPELESS))
            break;
        const step_score floor =
            descend(s, (lattice_point){v->at.first - OCTAVE, v->at.offset}, OCTAVE, scouts(s));
        const double handicap = floor.at.first > best->at.first ? HANDICAP : -HANDICAP;
        if (isinf(best->mean) || excess(s, floor.mean, best->mean) < -handicap)
            *best = floor;
    }
    return trials_end_round(&s->log);
}

/* Whether a step between the neighbours may gain, going by a parabola through the three. */
static bool is_narrow(step_search *s, step_score best, int stride, uint32_t pilots)
{
    const double below = excess(s, neighbour(s, best.at, -stride, 0, pilots).mean, best.mean),
                 above = excess(s, neighbour(s, best.at, stride, 0, pilots).mean, best.mean);
    const double low = log1p(fmax(below, 0)), high = log1p(fmax(above, 0));
    return isinf(low + high) || (high - low) * (high - low) > 8 * resolution(pilots) * (low + high);
}

/* Each pilot is judged on its own rows, and a few hard ones among them are no sign of a cliff. */
static bool strays(const step_search *s, double pilot, double usual)
{
    return excess(s, pilot - HARD_ROWS * weight_of_a_row(s), usual) > STRAY;
}

/* Whether some pilot strays at this step, or at one an octave away. */
static bool is_near_a_cliff(step_search *s, step_score best, uint32_t pilots)
{
    if (best.at.first + OCTAVE > s->highest_first)
        return true;
    const step_score above = neighbour(s, best.at, OCTAVE, 0, pilots),
                     below = neighbour(s, best.at, -OCTAVE, 0, pilots);
    return strays(s, fmax(best.worst, above.worst), best.mean) ||
           strays(s, below.worst, below.median) || excess(s, best.mean, s->start) > LEARNT;
}

/* What the runs that go wrong add to a step's mean. */
static double damage(const step_search *s, step_score step)
{
    if (isinf(step.mean))
        return INFINITY;
    return excess(s, step.worst, step.median) > GONE_WRONG ? step.mean - step.median : 0;
}

/* The best rung of a ladder of steps. What goes wrong on one rung may go wrong on all those above
 * it, and more rarely on the one below, though their pilots were lucky. So each is charged with
 * that. `highest_free` gets the highest first step that is charged nothing. */
static step_score best_rung(step_search *s, lattice_point top, int length, uint32_t pilots,
                            int *highest_free)
{
    step_score best = same_score(top, INFINITY);
    double harm = 0, least = INFINITY;
    for (int first = -length; first <= 0; first += rung_of(s)) {
        const step_score here = neighbour(s, top, first, 0, pilots),
                         above = neighbour(s, top, MIN(first + OCTAVE / 2, 0), 0, pilots);
        const double charge = fmax(harm, damage(s, above) / RARER);
        harm = fmax(harm, damage(s, here));
        *highest_free = charge == 0 ? here.at.first : *highest_free;
        if (here.mean + charge < least) {
            least = here.mean + charge;
            best = here;
        }
    }
    return best;
}

/* The ladder reaches this far on both sides of the best step, and further down until it has a rung
 * below the best one. Later descents stay below its harm. */
static status survey(step_search *s, step_score *best, int reach, uint32_t pilots)
{
    const lattice_point top = {best->at.first + reach, best->at.offset};
    int length = reach, highest_free = lowest_first(s);
    s->highest_first = top.first;
    do {
        *best = best_rung(s, top, length += reach, pilots, &highest_free);
        TRY(trials_end_round(&s->log));
    } while (
        top.first - length > lowest_first(s) &&
        (isinf(best->mean) || (length < LONGEST_LADDER &&
                               (best->at.first == top.first - length || best->mean > s->start))));
    s->highest_first =
        highest_free < top.first ? MAX(highest_free, best->at.first) : top.first + reach;
    return STATUS_OK;
}

/* Halves the stride while the valley is narrow. */
static status refine(step_search *s, step_score *best, int stride, uint32_t pilots)
{
    for (; isfinite(best->mean) && stride; stride /= 2) {
        *best = descend(s, best->at, stride, pilots);
        TRY(trials_end_round(&s->log));
        if (!oscillates(s) && !is_narrow(s, *best, stride, pilots))
            break;
    }
    return STATUS_OK;
}

static void conclude(step_search *s, step_score best)
{
    const step_trial *t = trials_find(&s->log, best.at, RUN_FULL);
    step_doubt doubt = DOUBT_NONE;
    /* A model's loss includes the noise, so a small gain may be all that there is to learn. */
    if (!has_learnt(s, best.mean) && !runs_as_model(&s->log.question))
        doubt = DOUBT_BARELY_MOVES;
    if (abs(best.at.first - s->guess) >= (SCAN_REACH - 1) * SCAN_STRIDE)
        doubt = DOUBT_AT_EDGE;
    s->answer =
        isinf(best.mean) ? (step_answer){NAN, 0, doubt} : (step_answer){t->scale, t->offset, doubt};
}

status search_advance(step_search *s)
{
    valleys found;
    step_score best;
    uint32_t pilots = s->log.question.pilots;
    s->highest_first = s->guess + SCAN_REACH * SCAN_STRIDE;
    s->start = trials_score(&s->log, (lattice_point){s->guess, 0}, RUN_NONE, scouts(s)).mean;
    TRY(trials_end_round(&s->log));

    /* Scan with short runs, unless those learn nothing, as from a saddle. */
    TRY(scan(s, RUN_SHORT, &found));
    if (!found.count || !has_learnt(s, found.items->mean))
        TRY(scan(s, RUN_FULL, &found));

    /* Race the best few valleys, and go down into the winner with all the pilots. */
    TRY(race(s, &found, &best));
    best = descend(s, best.at, OCTAVE, pilots);
    TRY(trials_end_round(&s->log));

    /* Keep away from a cliff, with more pilots if it is close. */
    const bool is_awkward = oscillates(s) || is_near_a_cliff(s, best, pilots);
    if (is_awkward)
        TRY(survey(s, &best, (oscillates(s) ? 3 : 2) * OCTAVE, pilots));
    if (is_awkward && is_near_a_cliff(s, best, pilots))
        TRY(survey(s, &best, OCTAVE, pilots = wary_pilots(s)));

    /* For a model, the ladder is as fine as those dear pilots can tell. */
    if (pilots == s->log.question.pilots || is_regression(&s->log.question))
        TRY(refine(s, &best, is_awkward ? rung_of(s) : OCTAVE, pilots));
    conclude(s, best);
    return STATUS_OK;
}

status search_open(step_search *s, problem_cache *shared, const config *question)
{
    spectrum sigma;
    *s = (step_search){.log.question = *question};
    TRY(cache_spectrum(shared, question, &sigma));
    s->guess = lattice_place(step_guess(question, &sigma));
    if (objective_of(question) == METRIC_MSPE)
        s->log.noise = question->classes ? 1 : pow(question->noise_sd, 2) + sigma.residual_variance;
    return STATUS_OK;
}

double search_replicates(const config *question)
{
    return 4 + (tunes_both(question)      ? 50.0
                : is_regression(question) ? 15.0
                                          : 5.0) *
                   question->pilots;
}
