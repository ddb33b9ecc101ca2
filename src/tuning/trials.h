/* The steps that a search has tried, and the pilots that it waits for.
 *
 * A search runs no pilot itself. It asks for a step's score; if pilots are missing, they are listed
 * as wanted, and the search ends undecided. Whoever has them run hands in their outcomes, and calls
 * the search again, which retraces its path and gets a round further. So its choice does not depend
 * on who ran what, or when. */
#pragma once

#include "tuning/lattice.h"
#include "tuning/pilot.h"

/* How long a trial's pilots run. */
typedef enum { RUN_NONE, RUN_SHORT, RUN_FULL } run_length;

typedef struct {
    lattice_point at;
    run_length length;
    double scale, offset;
    LIST(pilot_outcome) pilots; /* some may still be wanted */
} step_trial;

/* Some pilots of one trial. Together they are worth a message. */
typedef struct {
    size_t trial;
    uint32_t first, count;
} pilot_batch;

typedef struct {
    config question;
    double noise; /* the variance of Y around the best fit, where the objective leaves that out */
    LIST(step_trial) trials;
    hash_index by_point;
    LIST(pilot_batch) wanted;
    status fault;
} trial_log;

/* Over the first pilots of a step. All are NaN while it waits, and infinite if it is ruled out: if
 * a pilot diverges, or their mean blows up on the way, even if it recovers. */
typedef struct {
    lattice_point at;
    double mean, median, worst;
} step_score;

static inline step_score same_score(lattice_point at, double value)
{
    return (step_score){at, value, value, value};
}

step_score trials_score(trial_log *log, lattice_point at, run_length length, uint32_t pilots);
/* NULL if it has not been asked for. */
const step_trial *trials_find(const trial_log *log, lattice_point at, run_length length);
/* STATUS_UNDECIDED if some score since the last round has had to wait. */
status trials_end_round(const trial_log *log);

config batch_config(const trial_log *log, pilot_batch batch, pilot_plan *plan);
/* Where its outcomes go. Once those of all wanted batches are in, empty that list. */
pilot_outcome *batch_outcomes(const trial_log *log, pilot_batch batch);
/* Names it among the batches of its question. */
uint64_t batch_key(const trial_log *log, pilot_batch batch);
/* A rough time, with the fastest kernels. */
double batch_seconds(const trial_log *log, pilot_batch batch);

/* A row of tuning.csv. Doubles alone, so that it is stored as it is. */
typedef struct {
    double scale, offset, pilots, samples;
    double objective; /* infinite for a step that is ruled out */
} trial_summary;

trial_summary trials_summary(const trial_log *log, size_t trial);
/* Where the store has those of a question. */
static inline uint64_t key_of_trials(uint64_t question_key)
{
    return hash_text(question_key, "trials");
}

void trials_free(trial_log *log);
