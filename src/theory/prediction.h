/* What theory says about one configuration at one step. NaN marks what it does not say. */
#pragma once

#include "config/metrics.h"

typedef enum { THEORY_NONE, THEORY_EXACT, THEORY_APPROXIMATE, THEORY_LIMIT } theory_kind;
extern const char *const theory_kind_names[];

/* What a reader of the prediction should know. From NOTE_STEEP on, it is why there is none. */
typedef enum {
    NOTE_NONE,
    NOTE_HEAVY_TAILS,
    NOTE_UNEVEN_DIRECTIONS,
    NOTE_OUTLYING_ROWS,
    NOTE_LIMIT_IN_DOUBT,
    NOTE_STEEP,
    NOTE_RARE_INPUTS,
    NOTE_TOO_LARGE,
    NOTE_FEW_DIMENSIONS,
    NOTE_LIMIT_UNSOLVED,
    NOTE_NO_MEMORY,
    NOTE_NO_TIME
} theory_note;

/* Such a note is not stored, since another run may do better. */
static inline bool is_circumstance(theory_note note)
{
    return note >= NOTE_NO_MEMORY;
}

extern const char *const theory_notes[];

typedef struct {
    theory_kind kind;
    theory_note note;
    double mean[METRIC_ADDED];
    double mse_sd, bias_sd;
    double mse_bound, mspe_bound;
    double start;    /* the initial objective; known even without a theory */
    double baseline; /* that, plus the noise variance */
    double growth;   /* the largest mspe so far, over the baseline */
    /* The mse within the span of the inputs, over its initial value plus the noise variance /
     * lambda_max. */
    double span_growth;
} prediction;

/* As it is sent and stored. */
enum { PREDICTION_NUMBERS = 10 + METRIC_ADDED };
void prediction_pack(const prediction *p, double out[PREDICTION_NUMBERS]);
prediction prediction_unpack(const double in[PREDICTION_NUMBERS]);

prediction no_prediction(void);

/* How many replicates bring the standard error down to a quarter of the mean; NaN if none do. */
double replicates_to_measure(double mean, double sd);

#define BLOW_UP 10

/* The mse may rise for a while along small eigenvalues and do no harm; the mspe may not. */
static inline bool blows_up(const prediction *last)
{
    return last->growth > BLOW_UP || last->span_growth > BLOW_UP;
}
