#include "theory/verdict.h"

const char *const verdict_names[] = {"", "pass", "inconclusive", "fail", NULL};

enum { FEWEST_REPLICATES = 5 };

/* Below this the predicted variance underflows, and the simulated error is rounding. */
#define VANISHING_MSE 1e-140

bool is_judged(const prediction *p)
{
    return p->kind == THEORY_EXACT || !isnan(p->mse_bound) || !isnan(p->mspe_bound);
}

double failure_threshold(size_t rows)
{
    const double level = 0.001 / fmax((double)rows, 1);
    double low = 4, high = 10;
    for (int i = 0; i < 60; i++) {
        const double middle = (low + high) / 2;
        if (erfc(middle * M_SQRT1_2) > level)
            low = middle;
        else
            high = middle;
    }
    return low;
}

double replicates_to_measure(double mean, double sd)
{
    const double ratio = 4 * sd / mean, needed = fmax(ceil(ratio * ratio), FEWEST_REPLICATES);
    return isfinite(ratio * ratio) ? needed : NAN;
}

/* Heavy tails make a sample's own deviation too small; the predicted one exposes that. */
static double deviation(double sample_sd, double predicted_sd, double mean)
{
    return fmax(fmax(sample_sd, predicted_sd), mean < VANISHING_MSE ? 1e-16 : 1e-6 * mean);
}

static const char *find_failure(const observation *o, const prediction *p, const judgement *j,
                                double threshold)
{
    const double margin = threshold / sqrt(o->replicates);
    if (fabs(j->z) > threshold)
        return "the mean is too far from the exact value";
    if (fabs(j->bias_z) > threshold)
        return "the bias is too far from the exact value";
    if (o->mse_mean - p->mse_bound > margin * deviation(o->mse_sd, p->mse_sd, p->mse_bound) ||
        o->mspe_mean - p->mspe_bound > margin * deviation(o->mspe_sd, p->mse_sd, p->mspe_bound))
        return "the mean is above the paper's bound";
    return NULL;
}

static const char *why_unmeasurable(double target, double sd)
{
    if (isinf(target))
        return "the predicted error overflows";
    if (isinf(sd))
        return "the predicted spread is infinite";
    if (target < VANISHING_MSE)
        return "the predicted error is below rounding";
    return "the standard error is above a quarter of the mean";
}

judgement judge(const observation *o, const prediction *p, double threshold)
{
    judgement j = {VERDICT_NONE, NAN, NAN, NULL, NAN};
    if (!is_judged(p))
        return j;
    const bool exact = p->kind == THEORY_EXACT;
    const double target = exact ? p->mse : p->mspe_bound, root = sqrt(o->replicates - o->diverged);
    const double sd = deviation(exact ? o->mse_sd : o->mspe_sd, p->mse_sd, target);
    if (exact) {
        const double bias_floor = 1e-6 * fabs(p->bias) + 1e-9;
        j.z = (o->mse_mean - p->mse) / (sd / root);
        j.bias_z = (o->bias_mean - p->bias) / fmax(o->bias_se, fmax(p->bias_sd, bias_floor) / root);
    }
    const double needed = target < VANISHING_MSE ? NAN : replicates_to_measure(target, sd);
    j.verdict = VERDICT_INCONCLUSIVE;
    if (o->diverged > 0) {
        j.cause = "some replicates diverged";
    } else if (o->replicates < FEWEST_REPLICATES) {
        j.cause = "fewer than 5 replicates";
        j.replicates_needed = needed;
    } else if ((j.cause = find_failure(o, p, &j, threshold))) {
        j.verdict = VERDICT_FAIL;
    } else if (isinf(target) || sd / root > target / 4) {
        j.cause = why_unmeasurable(target, sd);
        j.replicates_needed = needed;
    } else {
        j.verdict = VERDICT_PASS;
    }
    return j;
}
