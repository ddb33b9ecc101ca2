#include "job/keys.h"

#include "base/limits.h"
#include "base/number.h"
#include "model/config.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define LARGEST 1e100

static const char *const flag_names[] = {"false", "true", NULL};

const key_spec keys[KEY_COUNT] = {
    [KEY_METHOD] = {"method", TYPE_WORD, .words = method_names, .help = "required"},
    [KEY_D] = {"d", TYPE_WHOLE, 1, LIMIT_DIMENSION,
               .help = "dimension; required unless a file implies it"},
    [KEY_N] = {"n", TYPE_WHOLE, 1, LIMIT_STEPS, .help = "samples; required"},
    [KEY_REPEATS] = {"repeats", TYPE_WHOLE, 1, LIMIT_REPEATS, 1, .help = "updates per sample (1)"},
    [KEY_EPOCHS] = {"epochs", TYPE_WHOLE, 1, LIMIT_STEPS, 1, .help = "passes over the samples (1)"},
    [KEY_DESIGN] = {"design", TYPE_WORD, .words = design_names, .help = "the law of Z in X = UZ"},
    [KEY_RANK] = {"rank", TYPE_WHOLE, 1, LIMIT_DIMENSION, .help = "the rank of Sigma (d)"},
    [KEY_FACTOR] = {"factor", TYPE_WORD_OR_FILE, .words = factor_names,
                    .help = "U, or a file of d rows"},
    [KEY_DECAY] = {"decay", TYPE_REAL, 0, 100, 1, .help = "eigenvalue j is j^-decay (1)"},
    [KEY_DATA] = {"data", TYPE_TEXT, .help = "a CSV file whose rows are drawn as X"},
    [KEY_DATA_COLUMNS] = {"data_columns", TYPE_COLUMNS,
                          .help = "its columns to use, by name or number"},
    [KEY_STANDARDIZE] = {"standardize", TYPE_FLAG, .words = flag_names,
                         .help = "centre and scale them"},
    [KEY_THETA_STAR] = {"theta_star", TYPE_WORD_OR_FILE, .words = target_names,
                        .help = "or a file of d numbers"},
    [KEY_THETA_0] = {"theta_0", TYPE_WORD_OR_FILE, .words = start_names,
                     .help = "or a file of d numbers"},
    [KEY_NOISE] = {"noise", TYPE_WORD, .words = noise_names, .help = "the law of the noise"},
    [KEY_NOISE_SD] = {"noise_sd", TYPE_REAL, 0, 1e50, 1, .help = "its standard deviation (1)"},
    [KEY_STEP_RULE] = {"step_rule", TYPE_WORD, .words = step_rule_names,
                       .help = "supplies what is left out of the next three"},
    [KEY_STEP_SCALE] = {"step_scale", TYPE_POSITIVE, 0, LARGEST,
                        .help = "the step for sample k is"},
    [KEY_STEP_OFFSET] = {"step_offset", TYPE_REAL, 0, LARGEST, .help = "step_scale / (repeats *"},
    [KEY_STEP_POWER] = {"step_power", TYPE_REAL, 0, 10, .help = "(step_offset + k)^step_power)"},
    [KEY_SMOOTHING] = {"smoothing", TYPE_POSITIVE, 0, LARGEST, 1, .help = "the h of zo (1)"},
    [KEY_ENGINE] = {"engine", TYPE_WORD, .words = engine_names,
                    .help = "the same law, fast or literal"},
    [KEY_LABEL] = {"label", TYPE_TEXT, .help = "free text, like FGD(30) by default"},
};

const char *const top_level_keys[] = {"name", "seed",  "replicates", "checkpoints", "grid",
                                      "let",  "where", "plots",      NULL};

bool is_top_level_key(const char *name)
{
    return word_is_listed(name, top_level_keys);
}

suggestion suggest_key(const char *typed)
{
    suggestion hint = suggestion_for(typed);
    for (int key = 0; key < KEY_COUNT; key++)
        suggestion_offer(&hint, keys[key].name);
    return hint;
}

int key_find(const char *name)
{
    for (int key = 0; key < KEY_COUNT; key++)
        if (!strcmp(name, keys[key].name))
            return key;
    return -1;
}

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
