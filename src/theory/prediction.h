/* What theory says about one configuration at one step. NaN marks what it does not say. */
#pragma once

#include <math.h>

typedef enum { THEORY_NONE, THEORY_EXACT, THEORY_APPROXIMATE } theory_kind;

typedef struct {
    theory_kind kind;
    double mse, mse_sd, mspe, bias, bias_sd;
    double mse_bound, mspe_bound;
    double growth; /* the largest mspe so far, over the initial mspe plus the noise variance */
} prediction;

#define NO_PREDICTION ((prediction){THEORY_NONE, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN})

static inline const char *theory_kind_name(theory_kind kind)
{
    return kind == THEORY_EXACT ? "exact" : kind == THEORY_APPROXIMATE ? "approximate" : "";
}
