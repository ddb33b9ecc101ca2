/* Simulation against theory, or against a user's claim, for one row of a table. A prediction fails
 * if it lies outside the means that are plausible. */
#pragma once

#include "stats/plausible.h"
#include "theory/prediction.h"

typedef enum { VERDICT_NONE, VERDICT_PASS, VERDICT_INCONCLUSIVE, VERDICT_FAIL } verdict;
extern const char *const verdict_names[];

typedef enum { CLAIM_EQUAL, CLAIM_AT_MOST, CLAIM_AT_LEAST } relation;

/* What is said of a mean. */
typedef struct {
    relation relation;
    double value;
    double tolerance;   /* relative */
    double noise_share; /* see plausible_means */
    double most_off; /* a pass rules out that the mean is so many times the value, or the value the
                        mean */
    bool has_heavy_tails; /* as far as theory knows */
} hypothesis;

typedef struct {
    verdict verdict;
    double z, se;
    double resolution; /* how far the mean could be from the value, as a share of the smaller */
    const char *cause; /* of a failure, or of an inconclusive row */
    double replicates_needed; /* to settle it; NaN if more would not help */
} ruling;

/* For the seeds' means, and all their replicates as one sample. The replicates have more power, but
 * only tell of these seeds. */
ruling judge_seeds(const sample *seeds, const sample *replicates, double diverged, hypothesis h,
                   double threshold);
ruling judge_mean(const sample *s, double diverged, hypothesis h, double threshold);

typedef struct {
    double diverged;
    sample of[METRIC_ADDED];
} observation;

typedef struct {
    ruling worst;        /* of the metrics and the bounds; its z and se are the leading metric's */
    const char *subject; /* which of those gave the cause */
    double mspe_z, bias_z;
} judgement;

#define LIMIT_TOLERANCE 0.15 /* the share by which the limit theory may be off */

bool is_judged(const prediction *p);
/* The mse, or else the mspe, or else the test loss. */
metric leading_prediction(const prediction *p);
/* Takes the predicted deviations into the samples that they are of. */
void observation_learn(observation *o, const prediction *p);
judgement judge(const observation *o, const prediction *p, double threshold);
