#include "tuning/advice.h"

#include "base/clock.h"
#include "base/number.h"
#include "base/stop.h"
#include "config/method.h"
#include "tuning/tune.h"

/* Even a chi-square with one degree of freedom has a deviation of only 1.4 means. */
#define HEAVY_TAIL 3

enum { MOST_TRIALS = 60 };

hazard hazard_of(const config *c, const prediction *last, uint64_t replicates)
{
    if (has_trait(c, TRAIT_SOLVED))
        return HAZARD_NONE;
    /* A tuner has weighed the mspe alone, and has no remedy for the mse. */
    if (is_tuned(c->step_rule) ? last->growth > BLOW_UP : blows_up(last))
        return HAZARD_BLOWS_UP;
    const double ratio = last->mse_sd / last->mse;
    if (ratio > HEAVY_TAIL && 4 * ratio > sqrt((double)replicates))
        return HAZARD_UNMEASURABLE;
    return HAZARD_NONE;
}

static status try_tuned(problem_cache *shared, config *trial, bool free_scale, bool free_offset,
                        patience limit, prediction *p)
{
    step_answer found;
    trial->step_rule = RULE_BEST;
    trial->step_scale = free_scale ? NAN : trial->step_scale;
    trial->step_offset = free_offset ? NAN : trial->step_offset;
    if (tune_seconds(shared, trial) / 3 > limit.seconds || clock_seconds() > limit.deadline)
        return STATUS_STOPPED;
    TRY(tune_step(shared, trial, &found));
    trial->step_scale = found.scale;
    trial->step_offset = found.offset;
    return isnan(found.scale) ? REJECT("no step is stable")
                              : predict(shared, trial, &trial->n, 1, p);
}

static status name_best(buffer *out, problem_cache *shared, config trial, patience limit)
{
    prediction p;
    TRY(try_tuned(shared, &trial, true, true, limit, &p));
    buffer_printf(out, " With step_rule: best, and no scale or offset, it ends at mse %s, mspe %s.",
                  number_brief(p.mse, 3).text, number_brief(p.mspe, 3).text);
    return STATUS_OK;
}

/* Tunes the constant that shortens the early steps, and then both. */
static status name_tuned_remedy(buffer *out, problem_cache *shared, config trial, bool by_offset,
                                patience limit)
{
    prediction p;
    if (try_tuned(shared, &trial, !by_offset, by_offset, limit, &p) == STATUS_OK && !blows_up(&p))
        buffer_printf(out, " With %s: %s it is stable, and ends at mse %s.",
                      by_offset ? "step_offset" : "step_scale",
                      number_shortest(by_offset ? trial.step_offset : trial.step_scale).text,
                      number_brief(p.mse, 3).text);
    return name_best(out, shared, trial, limit);
}

/* Shortens the early steps until the hazard is gone. A constant step has only its scale. */
static status name_remedy(buffer *out, problem_cache *shared, config trial, uint64_t replicates,
                          patience limit)
{
    spectrum s;
    TRY(cache_spectrum(shared, &trial, &s));
    const uint64_t last_step = config_steps(&trial);
    const bool by_offset = trial.step_power >= 0.5;
    if (!has_isotropic_theory(&trial, &s))
        return name_tuned_remedy(out, shared, trial, by_offset, limit);
    double *value = by_offset ? &trial.step_offset : &trial.step_scale;
    *value = by_offset ? ceil(fmax(method_of(&trial)->default_step(&trial, &s).offset, 2 * *value))
                       : round_to_digits(*value / 2, 1);
    for (int i = 0; i < MOST_TRIALS; i++) {
        prediction p;
        TRY(predict(shared, &trial, &last_step, 1, &p));
        if (hazard_of(&trial, &p, replicates) == HAZARD_NONE) {
            buffer_printf(out, " With %s: %s it is stable, and ends at mse %s.",
                          by_offset ? "step_offset" : "step_scale", number_shortest(*value).text,
                          number_brief(p.mse, 3).text);
            break;
        }
        *value = round_to_digits(*value * (by_offset ? 2 : 0.5), 2);
    }
    return buffer_status(out);
}

status describe_hazard(buffer *out, problem_cache *shared, const config *c, const prediction *last,
                       uint64_t replicates, patience limit)
{
    const hazard found = hazard_of(c, last, replicates);
    const double needed = replicates_to_measure(last->mse, last->mse_sd);
    if (last->note == NOTE_RARE_INPUTS)
        buffer_put_text(out, "the step size lets rare large inputs blow the mean error up.");
    else if (isinf(last->mse))
        buffer_put_text(out, "the step size blows the error up until it overflows.");
    else if (found == HAZARD_BLOWS_UP)
        buffer_printf(
            out, "the step size blows the error up %s-fold, and it ends at mse %s.",
            number_brief(round_to_digits(fmax(last->growth, last->span_growth), 2), 2).text,
            number_brief(last->mse, 3).text);
    else if (isnan(needed))
        buffer_put_text(out, "the step size makes the mean error unmeasurable.");
    else
        buffer_printf(out,
                      "the step size makes the mean error unmeasurable: it takes %s replicates.",
                      number_brief(round_to_digits(needed, 2), 2).text);
    stop_this_thread_at(limit.deadline);
    const status named = name_remedy(out, shared, *c, replicates, limit);
    stop_this_thread_at(INFINITY);
    if (named != STATUS_OK)
        buffer_put_text(out, " Try step_rule: best, with no scale or offset.");
    return buffer_status(out);
}
