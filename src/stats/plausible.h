/* Which means could have given a sample. The range follows from the sample alone, so a prediction
 * cannot widen it by being wrong.
 *
 * With n replicates, the mean m, the deviation s and Student's quantile t, it is about
 * m -+ t s / sqrt(n). But a skewed sample lacks its rare large values, and then both m and s are
 * too small. So each limit is taken on the logarithmic scale, from the side where the values end:
 *
 *     high = least + (m - least) exp(t c max(c, 1) / sqrt(n)),      c = s / (m - least).
 *
 * An error's high limit is also at least that of the log-normal law with its mean and geometric
 * mean, and its low limit is taken from zero. After only k samples, one that all the replicates
 * missed could still change the mean by the share z^2 / (2 n k), and both limits allow for that. */
#pragma once

#include "base/base.h"

/* Of one metric in one row. NaN marks what the tables do not have for it. */
typedef struct {
    double count, mean, sd, least, most, geomean;
    double predicted_sd;
    double step;
} sample;

typedef struct {
    double low, high;
    double se; /* from the larger of the sample's deviation and the predicted one */
} plausible_range;

/* The normal quantile z for which one sweep in a thousand has a false alarm among these tests. */
double failure_threshold(size_t tests);

/* `noise_share` is 1, unless a part of the noise cancels against other rows. */
plausible_range plausible_means(const sample *s, double threshold, double noise_share);
