#include "tuning/trials.h"

#include "sim/cost.h"

/* A short run is so many times shorter, but has at least so many steps. */
enum { SHORTER = 8, FEWEST_SHORT_STEPS = 60, SCORED_IN_SHORT_RUN = 2000 };
enum { PILOTS_IN_MEDIAN = 32 };
#define BATCH_SECONDS 0.002
#define MOST_RISE                                                                                  \
    100 /* times the start. A loss that grows only as theta does may pass 10 unharmed */

/* The same schedule, in fewer samples. */
static void shorten(config *c)
{
    const double samples = (double)config_steps(c);
    const double share = fmax(1.0 / SHORTER, FEWEST_SHORT_STEPS * (double)c->batch / samples);
    if (share >= 1)
        return;
    if (c->epochs >= SHORTER)
        c->epochs = (uint64_t)ceil(share * (double)c->epochs);
    else
        c->n = MAX((uint64_t)(share * (double)c->n), c->batch);
    const double kept = (double)config_steps(c) / samples;
    c->warmup = (uint64_t)(kept * (double)c->warmup);
    c->cooldown_from = (uint64_t)(kept * (double)c->cooldown_from);
    c->average_from = (uint64_t)ceil(kept * (double)c->average_from);
    const double offset = kept * c->step_offset;
    c->step_scale *= pow((1 + offset) / (1 + c->step_offset), c->step_power);
    c->step_offset = offset;
}

config batch_config(const trial_log *log, pilot_batch batch, pilot_plan *plan)
{
    const step_trial *t = &log->trials.items[batch.trial];
    config c = log->question;
    c.step_scale = t->scale;
    c.step_offset = t->offset;
    if (t->length != RUN_FULL)
        shorten(&c);
    *plan = (pilot_plan){batch.first, batch.count, t->length ? config_steps(&c) : 0,
                         t->length == RUN_FULL ? ALL_SAMPLES : SCORED_IN_SHORT_RUN};
    return c;
}

pilot_outcome *batch_outcomes(const trial_log *log, pilot_batch batch)
{
    return log->trials.items[batch.trial].pilots.items + batch.first;
}

static uint64_t trial_key(lattice_point at, run_length length)
{
    return hash_u64(hash_u64(hash_u64(0, length), (uint64_t)at.first), (uint64_t)at.offset);
}

const step_trial *trials_find(const trial_log *log, lattice_point at, run_length length)
{
    const size_t trial = index_find(&log->by_point, trial_key(at, length));
    return trial == NOT_FOUND ? NULL : &log->trials.items[trial];
}

uint64_t batch_key(const trial_log *log, pilot_batch batch)
{
    const step_trial *t = &log->trials.items[batch.trial];
    return hash_u64(hash_u64(trial_key(t->at, t->length), batch.first), batch.count);
}

double batch_seconds(const trial_log *log, pilot_batch batch)
{
    pilot_plan plan;
    const config c = batch_config(log, batch, &plan);
    const cost rates = cost_of(&c, &(kernel_table){.slowness = 1});
    const double scored = fmin((double)plan.most_scored / (double)(c.rows + c.test_samples + 1), 1);
    return batch.count *
           (cost_of_replicate(rates, plan.samples, 0) + scored * rates.per_checkpoint);
}

/* With the scale given, the first step decides the offset. */
static status add_trial(trial_log *log, lattice_point at, run_length length)
{
    config c = log->question;
    if (isnan(c.step_scale))
        lattice_set(&log->question, at, &c);
    else
        c.step_offset = lattice_value(lattice_place(
            fmax(pow(c.step_scale / lattice_value(at.first), 1 / c.step_power) - 1, 1)));
    TRY(APPEND(log->trials, (step_trial){at, length, c.step_scale, .offset = c.step_offset}));
    return index_set(&log->by_point, trial_key(at, length), log->trials.count - 1);
}

static status want_pilots(trial_log *log, lattice_point at, run_length length, uint32_t pilots,
                          size_t *trial)
{
    if (!trials_find(log, at, length))
        TRY(add_trial(log, at, length));
    *trial = index_find(&log->by_point, trial_key(at, length));
    step_trial *t = &log->trials.items[*trial];
    if (t->pilots.count >= pilots)
        return STATUS_OK;

    TRY(RESERVE(t->pilots, pilots));
    const double worthwhile = ceil(BATCH_SECONDS / batch_seconds(log, (pilot_batch){*trial, 0, 1}));
    while (t->pilots.count < pilots) {
        const uint32_t first = (uint32_t)t->pilots.count,
                       count = (uint32_t)fmin(worthwhile, pilots - first);
        TRY(APPEND(log->wanted, (pilot_batch){*trial, first, count}));
        while (t->pilots.count < first + count)
            t->pilots.items[t->pilots.count++] = (pilot_outcome){NAN, NAN, NAN};
    }
    return STATUS_OK;
}

static int lowest_end_first(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static step_score score_of(const trial_log *log, const step_trial *t, size_t pilots)
{
    double ends[PILOTS_IN_MEDIAN], mean_start = 0, mean_peak = 0;
    const size_t sorted = MIN(pilots, PILOTS_IN_MEDIAN);
    step_score score = same_score(t->at, 0);
    score.worst = -INFINITY;
    for (size_t i = 0; i < pilots; i++) {
        const pilot_outcome p = t->pilots.items[i];
        ends[i % sorted] = p.end;
        score.mean += p.end / (double)pilots;
        score.worst = fmax(score.worst, p.end);
        mean_start += p.start / (double)pilots;
        mean_peak += p.peak / (double)pilots;
    }
    const double scale = fabs(mean_start) + log->noise;
    if (!isfinite(score.mean) || (scale > 0 && mean_peak > mean_start + MOST_RISE * scale))
        return same_score(t->at, isnan(score.mean) ? NAN : INFINITY);
    sort(ends, sorted, sizeof *ends, lowest_end_first);
    score.median = ends[(sorted - 1) / 2];
    return score;
}

step_score trials_score(trial_log *log, lattice_point at, run_length length, uint32_t pilots)
{
    /* More pilots cannot save a step at which one has diverged. */
    const step_trial *known = trials_find(log, at, length);
    size_t trial = 0;
    for (size_t i = 0; known && i < MIN(known->pilots.count, pilots); i++)
        if (isinf(known->pilots.items[i].end))
            return same_score(at, INFINITY);
    if (log->fault == STATUS_OK)
        log->fault = want_pilots(log, at, length, pilots, &trial);
    return log->fault == STATUS_OK ? score_of(log, &log->trials.items[trial], pilots)
                                   : same_score(at, NAN);
}

status trials_end_round(const trial_log *log)
{
    TRY(log->fault);
    return log->wanted.count ? STATUS_UNDECIDED : STATUS_OK;
}

trial_summary trials_summary(const trial_log *log, size_t trial)
{
    const step_trial *t = &log->trials.items[trial];
    pilot_plan plan;
    batch_config(log, (pilot_batch){trial, 0, 0}, &plan);
    return (trial_summary){t->scale, t->offset, (double)t->pilots.count, (double)plan.samples,
                           score_of(log, t, t->pilots.count).mean};
}

void trials_free(trial_log *log)
{
    for (size_t i = 0; i < log->trials.count; i++)
        free(log->trials.items[i].pilots.items);
    free(log->trials.items);
    free(log->wanted.items);
    index_free(&log->by_point);
    *log = (trial_log){0};
}
