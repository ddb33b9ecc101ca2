/* A weighted sum of the logarithms of some rows' means, such as a log ratio or a slope. Its
 * standard error is the delta method's, taken observation by observation, and so allows for shared
 * data. */
#pragma once

#include "report/raw_values.h"

typedef struct {
    size_t row;
    double weight;
} contrast_term;

typedef LIST(contrast_term) term_set;

typedef struct {
    double estimate,
        se;        /* NaN if a mean is not positive; se also if one is infinite, or of one value */
    double margin; /* half of a 95% interval */
    double observations; /* the fewest replicates, or seeds, behind a mean */
    uint64_t diverged;   /* replicates, in all the rows */
    bool dominated;      /* one replicate of ten or more makes most of some mean */
} contrast;

status contrast_find(raw_values *raw, const table *t, const term_set *terms, metric which,
                     contrast *out);

/* Also gives, for each term, the error of its log mean less the contrast. Zero them first. */
status contrast_with_residuals(raw_values *raw, const table *t, const term_set *terms, metric which,
                               contrast *out, double *residual_se);

/* Replaces the terms' weights, which hold log x, by those of a least-squares slope. False if x does
 * not vary. */
bool weigh_for_slope(term_set *terms);
