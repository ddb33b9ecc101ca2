#include "theory/advice.h"

#include "base/number.h"
#include "model/method.h"
#include "theory/tune.h"
#include "theory/verdict.h"

/* Even a chi-square with one degree of freedom has a deviation of only 1.4 means. */
#define HEAVY_TAIL 3

enum { MOST_TRIALS = 60 };

hazard hazard_of(const config *c, const prediction *last, uint64_t replicates)
{
    if (has_trait(c, TRAIT_SOLVED))
        return HAZARD_NONE;
    if (blows_up(last))
        return HAZARD_BLOWS_UP;
    const double ratio = last->mse_sd / last->mse;
    return ratio > HEAVY_TAIL && 4 * ratio > sqrt((double)replicates) ? HAZARD_UNMEASURABLE
                                                                      : HAZARD_NONE;
}

/* Tunes the constant that shortens the early steps, and then both. */
static status name_tuned_remedy(buffer *out, model_cache *shared, config trial, bool by_offset)
{
    prediction p;
    if (tune_step(shared, &trial, !by_offset, by_offset) == STATUS_OK &&
        predict_roughly(shared, &trial, &p) == STATUS_OK && !blows_up(&p))
        buffer_printf(out, " With %s: %s it is stable, and ends at mse %s.",
                      by_offset ? "step_offset" : "step_scale",
                      number_shortest(by_offset ? trial.step_offset : trial.step_scale).text,
                      number_brief(p.mse, 3).text);
    TRY(tune_step(shared, &trial, true, true));
    TRY(predict_roughly(shared, &trial, &p));
    buffer_printf(out, " With step_rule: best, and no scale or offset, it ends at mse %s.",
                  number_brief(p.mse, 3).text);
    return buffer_status(out);
}

/* Shortens the early steps until the hazard is gone. A constant step has only its scale. */
static status name_remedy(buffer *out, model_cache *shared, config trial, uint64_t replicates)
{
    spectrum s;
    TRY(cache_spectrum(shared, &trial, &s));
    const uint64_t last_step = config_steps(&trial);
    const bool by_offset = trial.step_power >= 0.5;
    if (!s.identity || trial.design == DESIGN_DATA || trial.average_from)
        return name_tuned_remedy(out, shared, trial, by_offset);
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

status describe_hazard(buffer *out, model_cache *shared, const config *c, const prediction *last,
                       uint64_t replicates)
{
    const double needed = replicates_to_measure(last->mse, last->mse_sd);
    if (last->note == NOTE_RARE_INPUTS)
        buffer_put_text(out, "the step size lets rare large inputs blow the mean error up.");
    else if (isinf(last->mse))
        buffer_put_text(out, "the step size blows the error up until it overflows.");
    else if (hazard_of(c, last, replicates) == HAZARD_BLOWS_UP)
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
    return name_remedy(out, shared, *c, replicates);
}
