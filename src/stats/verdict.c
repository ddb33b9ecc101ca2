#include "stats/verdict.h"

#include "stats/student.h"

const char *const verdict_names[] = {"", "pass", "inconclusive", "fail", NULL};

enum { FEWEST_REPLICATES = 5 };

/* Below this the predicted variance underflows, and the simulated error is rounding. */
#define VANISHING_ERROR 1e-140
/* An mspe this far below the mse is lost in the rounding of the part that no input sees. */
#define HIDDEN_SHARE 1e-18
/* A test that would let a prediction be ten times off says nothing. */
#define PREDICTION_MOST_OFF 10
/* Normal quantiles: for ruling out that a value which is not refuted is far off, and for seeds that
 * agree with what their replicates refute. */
#define FAR_OFF_THRESHOLD 3.5
#define AGREEING_THRESHOLD 3.1

/* Infinite if the mean could be 0, or have the other sign. */
static double resolution_of(plausible_range r, hypothesis h)
{
    const double high = h.relation == CLAIM_AT_LEAST ? h.value : fmax(r.high, h.value),
                 low = h.relation == CLAIM_AT_MOST ? h.value : fmin(r.low, h.value);
    if (h.value == 0)
        return NAN;
    return low * high > 0 ? expm1(fmax(fabs(log(high / h.value)), fabs(log(low / h.value))))
                          : INFINITY;
}

/* NULL if a sample that does not contradict the hypothesis can be said to support it. */
static const char *why_vague(const sample *s, const ruling *f, hypothesis h, double size)
{
    if (isinf(h.value))
        return "the predicted error overflows";
    if (isinf(f->se))
        return "the predicted spread is infinite";
    if (!isnan(s->geomean) && f->se > size / 4 && h.relation == CLAIM_EQUAL)
        return "the standard error is above a quarter of the mean";
    const double likely = resolution_of(plausible_means(s, FAR_OFF_THRESHOLD, h.noise_share), h);
    return likely >= h.most_off - 1 ||
                   (!isnan(s->geomean) && f->resolution >= PREDICTION_MOST_OFF - 1)
               ? "a value that is far off would pass too"
               : NULL;
}

ruling judge_mean(const sample *s, double diverged, hypothesis h, double threshold)
{
    sample seen = *s;
    if (h.has_heavy_tails) /* one rare sample may matter as much as the first, however late */
        seen.step = 1;
    const plausible_range r = plausible_means(&seen, threshold, h.noise_share);
    /* Rare events that no replicate saw may make up much of an error's mean. */
    const bool may_be_tails = h.has_heavy_tails && !isnan(s->geomean);
    const double slack = h.tolerance * fabs(h.value),
                 size = isnan(s->predicted_sd) && h.relation == CLAIM_EQUAL ? s->mean : h.value;
    const bool is_above = h.relation != CLAIM_AT_LEAST && r.low > h.value + slack;
    const bool is_below = h.relation != CLAIM_AT_MOST && r.high < h.value - slack;
    ruling f = {
        VERDICT_INCONCLUSIVE, (s->mean - h.value) / r.se, r.se, resolution_of(r, h), NULL, NAN};
    const double needed = replicates_to_measure(size, r.se * sqrt(s->count));

    if (diverged > 0) {
        f.cause = "some replicates diverged";
    } else if (s->count < FEWEST_REPLICATES) {
        f.cause = "fewer than 5 replicates";
        f.replicates_needed = fmax(needed, FEWEST_REPLICATES);
        f.resolution = NAN;
    } else if (is_above || (is_below && !may_be_tails && isfinite(h.value))) {
        f.verdict = VERDICT_FAIL;
        f.cause = is_above ? "the mean is too high" : "the mean is too low";
    } else if ((f.cause = why_vague(&seen, &f, h, size))) {
        f.replicates_needed = isnan(needed) ? NAN : fmax(needed, 2 * s->count);
    } else if (is_below) {
        f.cause = "the mean is low, but heavy tails may explain that";
    } else {
        f.verdict = VERDICT_PASS;
    }
    return f;
}

ruling judge_seeds(const sample *seeds, const sample *replicates, double diverged, hypothesis h,
                   double threshold)
{
    const ruling among = judge_mean(seeds, diverged, h, threshold);
    ruling within = judge_mean(replicates, diverged, h, threshold);
    const double gap = fabs(seeds->mean - h.value) - h.tolerance * fabs(h.value);
    const bool seeds_agree =
        gap > student_quantile(AGREEING_THRESHOLD, seeds->count - 1) * among.se;
    if (among.verdict == VERDICT_FAIL || (within.verdict == VERDICT_FAIL && seeds_agree))
        return among.verdict == VERDICT_FAIL ? among : within;
    if (among.verdict == VERDICT_PASS && within.verdict != VERDICT_PASS)
        return among;
    if (within.verdict == VERDICT_FAIL) {
        within.verdict = VERDICT_INCONCLUSIVE;
        within.cause = "it is wrong for these seeds, but they differ too much to speak for others; "
                       "raise seeds";
    }
    return within;
}

static bool claims_its_means(const prediction *p)
{
    return p->kind == THEORY_EXACT || (p->kind == THEORY_LIMIT && !p->note);
}

bool is_judged(const prediction *p)
{
    return claims_its_means(p) || !isnan(p->mse_bound) || !isnan(p->mspe_bound);
}

metric leading_prediction(const prediction *p)
{
    return p->kind != THEORY_LIMIT || !isnan(p->mean[METRIC_MSE]) ? METRIC_MSE
           : !isnan(p->mean[METRIC_MSPE])                         ? METRIC_MSPE
                                                                  : METRIC_TEST_LOSS;
}

void observation_learn(observation *o, const prediction *p)
{
    o->of[METRIC_MSE].predicted_sd = p->mse_sd;
    o->of[METRIC_MSPE].predicted_sd =
        o->of[METRIC_MSPE].mean == o->of[METRIC_MSE].mean ? p->mse_sd : NAN;
    o->of[METRIC_BIAS].predicted_sd = p->bias_sd;
}

/* Keeps the worse verdict, and returns the z. A ruling that may not be vague only counts if it
 * fails. */
static double add_ruling(judgement *j, const char *subject, ruling f, bool may_be_vague)
{
    if (f.verdict > j->worst.verdict && (f.verdict == VERDICT_FAIL || may_be_vague)) {
        j->subject = subject;
        j->worst.verdict = f.verdict;
        j->worst.cause = f.cause;
        j->worst.replicates_needed = f.replicates_needed;
    }
    return f.z;
}

static ruling judge_error(const observation *o, const sample *s, const prediction *p,
                          relation claimed, double value, double threshold)
{
    if (isnan(value))
        return (ruling){VERDICT_NONE, NAN, NAN, NAN, NULL, NAN};
    const hypothesis h = {claimed,
                          value,
                          p->kind == THEORY_LIMIT ? LIMIT_TOLERANCE : 0,
                          1,
                          PREDICTION_MOST_OFF,
                          p->note == NOTE_HEAVY_TAILS};
    ruling f = judge_mean(s, o->diverged, h, threshold);
    if (s != &o->of[METRIC_BIAS] && value < VANISHING_ERROR && s->mean < 1e-16)
        f = (ruling){
            VERDICT_INCONCLUSIVE, 0, NAN, NAN, "the predicted error is below rounding", NAN};
    return f;
}

judgement judge(const observation *o, const prediction *p, double threshold)
{
    const metric lead = leading_prediction(p);
    judgement j = {{VERDICT_NONE, NAN, NAN, NAN, NULL, NAN}, metric_name(lead), NAN, NAN};
    const bool exact = claims_its_means(p);
    if (exact) {
        const ruling mspe = judge_error(
            o, &o->of[METRIC_MSPE], p, CLAIM_EQUAL,
            p->mean[METRIC_MSPE] < HIDDEN_SHARE * p->mean[METRIC_MSE] ? NAN : p->mean[METRIC_MSPE],
            threshold);
        j.worst = judge_error(o, &o->of[lead], p, CLAIM_EQUAL, p->mean[lead], threshold);
        j.worst.resolution = fmax(j.worst.resolution, mspe.resolution);
        j.mspe_z = add_ruling(&j, "mspe", mspe, true);
        j.bias_z = add_ruling(&j, "bias",
                              judge_error(o, &o->of[METRIC_BIAS], p, CLAIM_EQUAL,
                                          isinf(p->mean[METRIC_MSE]) ? NAN : p->mean[METRIC_BIAS],
                                          threshold),
                              false);
    }
    const ruling bound =
        judge_error(o, &o->of[METRIC_MSPE], p, CLAIM_AT_MOST, p->mspe_bound, threshold);
    add_ruling(&j, "mspe against the paper's bound", bound, !exact);
    add_ruling(&j, "mse against the paper's bound",
               judge_error(o, &o->of[METRIC_MSE], p, CLAIM_AT_MOST, p->mse_bound, threshold),
               !exact && isnan(p->mspe_bound));
    if (!exact)
        j.worst.resolution = bound.resolution;
    return j;
}
