#include "stats/plausible.h"

#include "stats/student.h"

#define THEORY_PRECISION 1e-6 /* relative; a sample may vary less than a prediction is accurate */
#define WIDEST_SHAPE 2.5      /* of c */
/* Large steps give tails that fall as a power, and so slower than a log-normal's. Where that law's
 * deviation is above SKEWED means, its limit is up to POWER_LAW times as far. */
#define SKEWED 0.7
#define POWER_LAW 1.2
#define FIRST_SKEWNESS 4 /* of the bias after one sample; a squared normal has 2.8 */

double failure_threshold(size_t tests)
{
    const double level = 0.001 / fmax((double)tests, 1);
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

/* A sample's own deviation is itself uncertain. */
static double quantile_for(const sample *s, double threshold)
{
    return isnan(s->predicted_sd) ? student_quantile(threshold, s->count - 1) : threshold;
}

/* How far the mean may lie beyond the sample's, away from an extreme that is `gap` from it. */
static double reach(double gap, double sd, double errors_per_sd)
{
    if (sd == 0)
        return 0;
    gap = fmax(gap, sd / WIDEST_SHAPE);
    return gap * expm1(errors_per_sd * (sd / gap) * fmax(sd / gap, 1));
}

plausible_range plausible_means(const sample *s, double threshold, double noise_share)
{
    const double root = sqrt(s->count), m = s->mean;
    const double sd = fmax(fmax(s->sd, s->predicted_sd), THEORY_PRECISION * fabs(m));
    const double t = noise_share * quantile_for(s, threshold) / root;
    const double missed = threshold * threshold / (2 * s->count * s->step);

    if (isinf(sd))
        return (plausible_range){-INFINITY, INFINITY, INFINITY};

    /* The bias and the overlap, which are of size 1. Edgeworth's first term allows for a skewness
     * that fades as samples add up. */
    if (isnan(s->least)) {
        const double skew =
            FIRST_SKEWNESS * (2 * threshold * threshold + 1) / (6 * sqrt(s->step) * s->count);
        const double margin = (t + skew) * sd + missed + THEORY_PRECISION;
        return (plausible_range){m - margin, m + margin, fmax(sd, 1e-9) / root};
    }

    const double high = m + reach(m - s->least, sd, t);
    if (isnan(s->geomean) || m == 0)
        return (plausible_range){m - reach(s->most - m, sd, t) - missed * fabs(m),
                                 high + missed * fabs(m), sd / root};
    const double ratio = s->geomean > 0 ? m / s->geomean : 1;
    const double spread = sqrt(fmax(ratio * ratio - 1, 0));
    const double log_normal = m * exp(t * spread * fmin(fmax(spread / SKEWED, 1), POWER_LAW));
    return (plausible_range){m * exp(-t * sd / m - missed), fmax(high, log_normal) * exp(missed),
                             sd / root};
}
