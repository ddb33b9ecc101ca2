#include "config/step_sizes/auto_step.h"

#include "config/models.h"

#define SHARE_OF_LIMIT 0.8

/* The mean squared length of this many forward gradients' mean, over that of the gradient. */
static double inflation(const config *c, const spectrum *s, double directions)
{
    return draws_directions(c) || method_of(c)->plugged ? 1 + (1 + s->rank) / directions : 1;
}

/* Of step_scale at power 0: what may be held for ever on Gaussian inputs, or on the longest row of
 * data. Repeats that compound correct one another, unless momentum carries them on. But they raise
 * the power of |X|^2 that matters, and with it the length of the rows that do. */
static double constant_limit(const config *c, const spectrum *s)
{
    const double compounding = c->momentum > 0 || c->batch > 1 ? 1 : compounding_repeats(c);
    const double pull = mean_pull(c);
    const double row =
        fmax(s->trace + s->lambda_max, s->largest_row) / (double)c->batch + s->lambda_max;
    const double rare =
        (draws_directions(c) ? 3 : 1) * (s->trace + 4 * (compounding - 1) * s->lambda_max);
    return SHARE_OF_LIMIT * 2 * pull * compounding * (1 - c->momentum) /
           fmax(inflation(c, s, c->repeats / compounding) * row, compounding > 1 ? rare : 0);
}

/* A batch takes the steps of its samples at once, and momentum takes each 1 / (1 - beta) times. */
step_constants default_constants(const config *c, const spectrum *s)
{
    const double batch = (double)c->batch;
    step_constants step = method_of(c)->default_step(c, s);
    if ((c->batch == 1 && c->momentum == 0) || has_own_step(c))
        return step;
    step.scale *= batch * (1 - c->momentum);
    if (c->batch > 1)
        step.offset =
            inflation(c, s, c->repeats) * (s->trace + batch * s->lambda_max) / s->lambda_min;
    step.offset = fmax(step.offset, round_to_digits(step.scale / constant_limit(c, s), 3) - batch);
    return step;
}

step_constants constants_for_id(const config *c, step_constants step)
{
    if (!c->data_file || has_own_step(c))
        return step;
    return (step_constants){round_to_digits(step.scale, 3), round_to_digits(step.offset, 3),
                            step.power};
}

/* At a small rank, a first step that does no harm for a few samples may do so if it is held. */
step_constants constants_for_schedule(const config *c, const spectrum *s, step_constants step)
{
    if (!c->schedule || c->step_power == step.power)
        return step;
    const double base = step.offset + (double)c->batch;
    const double first =
        fmin(step.scale / pow(base, step.power),
             has_own_step(c) ? INFINITY : round_to_digits(constant_limit(c, s), 3));
    if (c->step_power == 0)
        return (step_constants){first, 0, 0};
    return (step_constants){round_to_digits(first * pow(base, c->step_power), 9), step.offset,
                            c->step_power};
}

static double model_inflation(const config *c)
{
    const double noisy = c->perturb ? unit_count(c) / (double)c->batch : (double)parameter_count(c);
    return draws_directions(c) || method_of(c)->plugged ? 1 + noisy / c->repeats : 1;
}

/* As if the loss had the curvature 1 in p and in v. */
double cautious_model_step(const config *c, const spectrum *s)
{
    if (has_own_step(c))
        return method_of(c)->plugged->spec.step_scale / 10;
    if (c->optimizer == OPTIMIZER_ADAM) /* the usual step of each update, whatever the scale */
        return round_to_digits(1e-3 * sqrt(compounding_repeats(c)), 3);
    const double hidden_units = unit_count(c) - (double)layer_units(c, hidden_layers(c));
    const double curvature =
        (c->width || is_regression(c) ? s->trace : 0) + (c->hidden ? hidden_units : c->extra > 0);
    return round_to_digits((1 - c->momentum) / (fmax(curvature, 1e-100) * model_inflation(c)), 3);
}

/* Few directions have that curvature, so the noise of forward gradients does less harm. */
double step_guess(const config *c, const spectrum *s)
{
    return cautious_model_step(c, s) *
           (has_own_step(c) || c->optimizer ? 1 : sqrt(model_inflation(c) * (double)c->batch));
}

double model_step_offset(const config *c)
{
    return c->step_power > 0 ? ceil((double)c->n * (double)c->epochs / 20) : 0;
}
