#include "job/check.h"

#include "base/limits.h"
#include "base/number.h"
#include "model/method.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define REFUSE(key, ...) (*culprit = (key), REJECT(__VA_ARGS__))

status key_check_number(const key_spec *key, const node *place, double *value)
{
    const double given = *value, nearest = round(given);
    const bool whole = key->type == TYPE_WHOLE;
    *value = whole && fabs(given - nearest) <= 1e-9 + 1e-15 * fabs(nearest) ? nearest : given;
    char need[80];
    if (!isfinite(*value))
        snprintf(need, sizeof need, "a finite number");
    else if (whole && *value != nearest)
        snprintf(need, sizeof need, "a whole number");
    else if (key->type == TYPE_POSITIVE && *value <= 0)
        snprintf(need, sizeof need, "positive");
    else if (*value < key->least)
        snprintf(need, sizeof need, "at least %s", number_shortest(key->least).text);
    else if (*value > key->most)
        snprintf(need, sizeof need, "within the limit of %s", number_shortest(key->most).text);
    else
        return STATUS_OK;
    const number_text shown = number_shortest(given);
    const char *text = isnan(given) ? "NaN" : shown.text;
    if (!place->text[strspn(place->text, "0123456789+-._eE ")])
        return REJECT_AT(place, "%s must be %s, not %s", key->name, need, text);
    return REJECT_AT(
        place, "%s must be %s, but '%.80s' gives %s%s", key->name, need, place->text, text,
        whole && isfinite(given) && *value != nearest ? "; use round(), floor() or ceil()" : "");
}

static status check_sizes(const config *c, key_id *culprit)
{
    if ((double)c->n * (double)c->epochs > LIMIT_STEPS)
        return REFUSE(KEY_EPOCHS, "n * epochs is %g, over the limit of %g",
                      (double)c->n * (double)c->epochs, LIMIT_STEPS);
    if (has_trait(c, TRAIT_SOLVED) && c->d > LIMIT_DENSE_DIMENSION)
        return REFUSE(KEY_D, "for %s, the limit on d is %.0f", method_of(c)->name,
                      LIMIT_DENSE_DIMENSION);
    if (c->engine == ENGINE_DIRECT && (double)c->d * c->repeats > LIMIT_DIRECT_WORK)
        return REFUSE(KEY_ENGINE, "engine: direct has a limit of %g on d * repeats",
                      LIMIT_DIRECT_WORK);
    return STATUS_OK;
}

static status check_reduced(const config *c, const spectrum *sigma, key_id *culprit)
{
    const char *obstacle = NULL;
    if (c->design != DESIGN_GAUSSIAN && c->design != DESIGN_SPHERE)
        obstacle = "rotationally symmetric inputs: set design to gaussian or sphere, or";
    else if (sigma->lambda_min != 1 || sigma->lambda_max != 1 || sigma->latent != sigma->rank)
        obstacle =
            "all non-zero eigenvalues of Sigma to be 1: set factor to identity or orthonormal, or";
    else if (c->epochs > 1)
        obstacle = "one epoch, since it does not keep X to use again:";
    return obstacle ? REFUSE(KEY_ENGINE, "engine: reduced needs %s use engine: collapsed", obstacle)
                    : STATUS_OK;
}

status check_combination(const config *c, const spectrum *sigma, key_id *culprit)
{
    TRY(check_sizes(c, culprit));
    if (c->engine == ENGINE_REDUCED)
        TRY(check_reduced(c, sigma, culprit));
    if (c->step_rule == RULE_BEST && !has_trait(c, TRAIT_ONLINE))
        return REFUSE(KEY_STEP_RULE, "step_rule: best needs a theory, and %s; use step_rule: auto",
                      method_of(c)->why_no_theory);
    if (c->step_rule == RULE_THEOREM && theorem_obstacle(c, sigma))
        return REFUSE(KEY_STEP_RULE, "step_rule: theorem does not apply: %s",
                      theorem_obstacle(c, sigma));
    return STATUS_OK;
}
