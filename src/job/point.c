#include "job/point.h"

#include "base/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static cell number_if(bool applies, double number)
{
    return (cell){NULL, applies ? number : NAN};
}

static cell text_if(bool applies, const char *text)
{
    return (cell){applies ? text : NULL, NAN};
}

static cell word_or_file(const char *const *words, unsigned kind, const char *file)
{
    return text_if(true, file ? file : words[kind]);
}

cell point_parameter(const point *p, key_id key)
{
    const config *c = &p->config;
    const bool online = method_is_online(c->method), steps = c->method != METHOD_OLS;
    const bool data = c->design == DESIGN_DATA;
    const cell cells[KEY_COUNT] = {
        [KEY_METHOD] = text_if(true, method_names[c->method]),
        [KEY_D] = number_if(true, c->d),
        [KEY_N] = number_if(true, (double)c->n),
        [KEY_REPEATS] = number_if(online, c->repeats),
        [KEY_EPOCHS] = number_if(true, (double)c->epochs),
        [KEY_DESIGN] = text_if(true, design_names[c->design]),
        [KEY_RANK] = number_if(true, c->rank),
        [KEY_FACTOR] =
            data ? text_if(false, NULL) : word_or_file(factor_names, c->factor, p->files.factor),
        [KEY_DECAY] = number_if(c->factor == FACTOR_DECAY, c->decay),
        [KEY_DATA] = text_if(data, p->files.data),
        [KEY_DATA_COLUMNS] = text_if(data, p->files.data_columns),
        [KEY_STANDARDIZE] = text_if(data, keys[KEY_STANDARDIZE].words[p->standardize]),
        [KEY_THETA_STAR] = word_or_file(target_names, c->theta_star, p->files.theta_star),
        [KEY_THETA_0] = word_or_file(start_names, c->theta_0, p->files.theta_0),
        [KEY_NOISE] = text_if(true, noise_names[c->noise]),
        [KEY_NOISE_SD] = number_if(true, c->noise_sd),
        [KEY_STEP_RULE] = text_if(steps, step_rule_names[p->step_rule]),
        [KEY_STEP_SCALE] = number_if(steps, c->step_scale),
        [KEY_STEP_OFFSET] = number_if(steps, c->step_offset),
        [KEY_STEP_POWER] = number_if(steps, c->step_power),
        [KEY_SMOOTHING] = number_if(c->method == METHOD_ZO, c->smoothing),
        [KEY_ENGINE] = text_if(online, engine_names[c->engine]),
        [KEY_LABEL] = text_if(true, p->label),
    };
    return cells[key];
}

id_text format_id(char letter, uint64_t id)
{
    id_text out;
    snprintf(out.text, sizeof out.text, "%c%016" PRIx64, letter, id);
    return out;
}

void point_describe(buffer *out, const point *p, size_t position)
{
    const config *c = &p->config;
    buffer_printf(out, "grid point %zu, %s at d = %" PRIu32 ", n = %" PRIu64, position + 1,
                  p->label, c->d, c->n);
    if (c->rank < c->d)
        buffer_printf(out, ", rank = %" PRIu32, c->rank);
    if (c->repeats > 1)
        buffer_printf(out, ", repeats = %" PRIu32, c->repeats);
    if (c->design != DESIGN_UNIFORM)
        buffer_printf(out, ", design = %s", design_names[c->design]);
    if (c->method == METHOD_OLS)
        return;
    if (c->step_scale != 1)
        buffer_printf(out, ", step_scale = %s", number_brief(c->step_scale, 4).text);
    buffer_printf(out, ", step_offset = %s", number_brief(c->step_offset, 6).text);
}
