#include "job/resolve.h"

#include "config/models.h"
#include "config/step_sizes/auto_step.h"
#include "job/series.h"
#include "job/setting.h"
#include "job/step.h"
#include "tuning/tune.h"

static status has_shape_file(scope *s, bool *has)
{
    const term *factor;
    design_kind design;
    GET(s, KEY_DESIGN, design);
    TRY(scope_choice(s, KEY_FACTOR, &factor));
    TRY(series_is_given(s, KEY_SPECTRUM, has));
    *has |= design == DESIGN_DATA || (factor && factor->text);
    return STATUS_OK;
}

static status spectral_value(scope *s, int slot, double *value)
{
    config c;
    spectrum sigma;
    TRY(resolve_spectrum(s, &c, &sigma));
    if (skips_factorising(&c) && slot != SLOT_TRACE) /* an expression asks for it after all */
        TRY(cache_spectrum(
            s->job->shared,
            &(config){c.seed, .d = c.d, .design = c.design, .data_file = c.data_file}, &sigma));
    const double values[] = {sigma.trace, sigma.lambda_min, sigma.lambda_max,
                             sigma.trace / sigma.lambda_max};
    *value = slot == KEY_RANK ? sigma.rank : values[slot - SLOT_TRACE];
    return STATUS_OK;
}

static status default_shape(scope *s, int slot, double *value)
{
    bool from_file;
    TRY(has_shape_file(s, &from_file));
    if (slot == KEY_RANK)
        return from_file ? spectral_value(s, slot, value) : scope_value(s, KEY_D, value);
    uint32_t d = 0, rank = 0;
    if (!from_file) {
        GET(s, KEY_D, d);
        GET(s, KEY_RANK, rank);
    }
    *value = rank < d ? FACTOR_RANDOM : FACTOR_IDENTITY;
    return STATUS_OK;
}

static status count_rows(scope *s, double *rows)
{
    const matrix *m;
    TRY(file_of(s, KEY_DATA, 0, &m));
    *rows = m ? (double)m->rows : 0;
    return m ? STATUS_OK : REJECT_AT(s->place, "'rows' needs a data file");
}

static status default_engine(scope *s, double *engine)
{
    config c = {0};
    GET(s, KEY_DIRECTIONS, c.directions);
    TRY(resolve_model(s, &c));
    GET(s, KEY_METHOD, c.method);
    *engine = ENGINE_COLLAPSED;
    if (c.directions == DIRECTIONS_RADEMACHER && draws_directions(&c) && !c.perturb)
        *engine = ENGINE_DIRECT;
    if (runs_as_model(&c) && method_of(&c)->law == REPEAT_AVERAGED && !c.directions)
        *engine = ENGINE_REDUCED;
    return STATUS_OK;
}

static status default_stages(scope *s, double *stages)
{
    config c;
    GET(s, KEY_N, c.n);
    GET(s, KEY_EPOCHS, c.epochs);
    for (*stages = 1; exp2(*stages) < (double)c.n * (double)c.epochs;)
        ++*stages;
    return STATUS_OK;
}

static status default_pilots(scope *s, double *pilots)
{
    config c = {0};
    TRY(resolve_model(s, &c));
    *pilots = usual_pilots(&c);
    return STATUS_OK;
}

/* Without data, one sample tells the loss. */
static status default_holdout(scope *s, double *holdout)
{
    bool is_free_of_data;
    TRY(ignores_data(s, &is_free_of_data));
    *holdout = is_free_of_data;
    return STATUS_OK;
}

static status default_standardize(scope *s, double *standardize)
{
    bool has_response;
    table_facts facts;
    TRY(facts_of_response(s, &has_response, &facts));
    *standardize = has_response && !facts.has_images;
    return STATUS_OK;
}

/* The first classifier gives the whole job its losses, so the expansion starts again. */
static status default_loss(scope *s, double *loss)
{
    config c;
    bool has_response;
    table_facts facts;
    *loss = LOSS_SQUARED;
    TRY(facts_of_response(s, &has_response, &facts));
    if (!facts.has_classes || s->axes[KEY_SELECT] || s->axes[KEY_NORMALIZE] ||
        s->axes[KEY_OVERLAP_0])
        return STATUS_OK;
    GET(s, KEY_METHOD, c.method);
    if (!has_trait(&c, TRAIT_ONLINE) ||
        (method_of(&c)->plugged && !method_of(&c)->plugged->spec.runs_on_models))
        return STATUS_OK;
    *loss = LOSS_LOGISTIC;
    if (s->job->measures_losses)
        return STATUS_OK;
    s->job->starts_again = true;
    s->undecided = LATER_EXPANSION;
    return STATUS_UNDECIDED;
}

/* Beyond the linear model, the length of theta_star decides how hard the problem is. */
static status default_target(scope *s, double *target)
{
    config c = {0};
    TRY(resolve_model(s, &c));
    GET(s, KEY_LINK, c.link);
    *target = is_regression(&c) && !c.link ? TARGET_UNIFORM : TARGET_UNIT;
    return STATUS_OK;
}

static status default_parameter(scope *s, int key, double *value)
{
    config c;
    GET(s, KEY_METHOD, c.method);
    GET(s, KEY_MODEL, c.model);
    const plugged_code *owner = parameter_owner(&c, key);
    *value = owner ? owner->parameters[plugged_parameter(owner, key)].value : NAN;
    return STATUS_OK;
}

static status default_label(scope *s, const config *c, const char **label)
{
    char repeats[16] = "", text[112];
    *label = method_of(c)->label;
    if (draws_directions(c) || c->repeats > 1)
        snprintf(repeats, sizeof repeats, "(%" PRIu32 ")", c->repeats);
    else if (!c->optimizer)
        return STATUS_OK;
    snprintf(text, sizeof text, "%.63s%s%s%s%s", *label, repeats, c->difference ? " central" : "",
             c->perturb ? " activities" : "", c->optimizer ? " Adam" : "");
    return ARENA_COPY(&s->job->pool, *label, text);
}

static status code_of_label(scope *s, double *code)
{
    config c = {.repeats = 1};
    const char *label;
    GET(s, KEY_METHOD, c.method);
    TRY(resolve_key(s, &c, KEY_REPEATS));
    TRY(resolve_key(s, &c, KEY_PERTURB));
    TRY(resolve_key(s, &c, KEY_OPTIMIZER));
    TRY(resolve_key(s, &c, KEY_DIFFERENCE));
    TRY(default_label(s, &c, &label));
    *code = word_code(label);
    return STATUS_OK;
}

status resolve_default(scope *s, int slot, double *value)
{
    switch (slot) {
    case KEY_METHOD:
    case KEY_N:
        return REJECT_AT(s->place, "%s is missing", keys[slot].name);
    case KEY_LABEL:
        return code_of_label(s, value);
    case KEY_D:
        return implied_dimension(s, value);
    case KEY_DESIGN:
        GET(s, KEY_LINK, *value);
        *value = s->axes[KEY_DATA] ? DESIGN_DATA
                 : *value == LINK_IDENTITY && !s->axes[KEY_FEATURES] && !s->axes[KEY_TEACHER]
                     ? DESIGN_UNIFORM
                     : DESIGN_GAUSSIAN;
        return STATUS_OK;
    case KEY_ENGINE:
        return default_engine(s, value);
    case KEY_SCHEDULE:
        return default_schedule(s, value);
    case KEY_INTERCEPT:
        *value = s->axes[KEY_RESPONSE] != NULL;
        return STATUS_OK;
    case KEY_STANDARDIZE:
        return default_standardize(s, value);
    case KEY_LOSS:
        return default_loss(s, value);
    case KEY_THETA_STAR:
        return default_target(s, value);
    case KEY_VALIDATION:
        return default_validation(s, value);
    case KEY_HOLDOUT:
        return default_holdout(s, value);
    case KEY_PILOTS:
        return default_pilots(s, value);
    case KEY_STAGES:
        return default_stages(s, value);
    case KEY_NOISE_SD:
        GET(s, KEY_DESIGN, *value);
        *value = *value == DESIGN_DATA && s->axes[KEY_RESPONSE] ? 0 : keys[slot].fallback;
        return STATUS_OK;
    case SLOT_ROWS:
        return count_rows(s, value);
    case SLOT_PARAMETERS:
        return count_parameters(s, value);
    case KEY_RANK:
    case KEY_FACTOR:
        return default_shape(s, slot, value);
    case KEY_STEP_RULE:
    case KEY_STEP_SCALE:
    case KEY_STEP_OFFSET:
    case KEY_STEP_POWER:
        return step_default(s, slot, value);
    default:
        if (key_is_plugged(slot))
            return default_parameter(s, slot, value);
        if (slot >= KEY_COUNT)
            return spectral_value(s, slot, value);
        *value = keys[slot].type == TYPE_TEXT ? NAN : keys[slot].fallback;
        return STATUS_OK;
    }
}

/* Neighbouring points mostly name the same files, and then share the list. */
static status take_texts(scope *s, point *p)
{
    const char *texts[PARAMETER_COUNT], **copy;
    for (int key = 0; key < PARAMETER_COUNT; key++)
        texts[key] = s->chosen[key] ? s->chosen[key]->text : NULL;
    const size_t count = s->job->points.count;
    p->texts = count ? s->job->points.items[count - 1].texts : NULL;
    if (p->texts && !memcmp(p->texts, texts, sizeof texts))
        return STATUS_OK;
    TRY(ARENA_ALLOCATE(&s->job->pool, copy, PARAMETER_COUNT));
    p->texts = memcpy(copy, texts, sizeof texts);
    return STATUS_OK;
}

static status resolve_step(scope *s, config *c, const spectrum *sigma)
{
    TRY(resolve_key(s, c, KEY_STEP_RULE));
    c->step_rule = rule_in_effect(s, c);
    TRY(resolve_key(s, c, KEY_PILOTS));
    TRY(resolve_key(s, c, KEY_VALIDATION));
    TRY(check_point(s, c, sigma));
    for (int key = KEY_STEP_SCALE; key <= KEY_STEP_POWER; key++)
        TRY(resolve_key(s, c, key));
    return STATUS_OK;
}

/* A design is symmetric, so there the two classes are equally likely. */
static test_guess guess_for(const job *j, const config *c)
{
    if (c->test_file && (c->classes || !c->model))
        return cache_file(j->shared, c->test_file)->guess;
    return c->classes && !c->data_file ? (test_guess){0.5, M_LN2} : (test_guess){NAN, NAN};
}

status resolve_point(scope *s, point *p)
{
    *p = (point){.label = s->chosen[KEY_LABEL] ? s->chosen[KEY_LABEL]->text : NULL,
                 .replicates = s->job->replicates};
    spectrum sigma;
    TRY(take_texts(s, p));
    TRY(resolve_setting(s, &p->config, &sigma));
    if (p->config.features) {
        config *stated;
        TRY(ARENA_ALLOCATE(&s->job->pool, stated, 1));
        p->before_sketch = memcpy(stated, &s->before_sketch, sizeof *stated);
    }
    status result = resolve_step(s, &p->config, &sigma);
    p->doubt = has_nothing_to_tune(s, &p->config) ? DOUBT_NOTHING_FREE : s->doubt;
    p->question = s->question;
    p->guess = guess_for(s->job, &p->config);
    for (key_id key = 0; key < PARAMETER_COUNT; key++)
        p->written |= s->axes[key] ? KEY_BIT(key) : 0;
    if ((p->awaits_step = result == STATUS_UNDECIDED)) {
        s->depth = 0;
        TRY(check_point(s, &p->config, &sigma));
        config_set_step(&p->config,
                        !has_step_formula(&p->config)
                            ? (step_constants){.scale = cautious_model_step(&p->config, &sigma)}
                            : method_of(&p->config)->default_step(&p->config, &sigma));
        result = STATUS_OK;
    }
    TRY(result);
    double *lets;
    TRY(ARENA_ALLOCATE(&s->job->pool, lets, s->job->let_count));
    for (int i = 0; i < (int)s->job->let_count; i++) {
        lets[i] = NAN;
        if (s->axes[SLOT_FIRST_LET + i])
            TRY(scope_value(s, SLOT_FIRST_LET + i, &lets[i]));
    }
    p->lets = lets;
    return p->label ? STATUS_OK : default_label(s, &p->config, &p->label);
}
