/* Defaults, files and checks across keys: from a scope's values to a configuration. */
#include "job/scope.h"
#include "model/method.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The key's file, or NULL if it names none. A vector is told the length it should have, or 0. */
static status file_of(scope *s, key_id key, uint32_t length, const matrix **m)
{
    const term *t, *columns = NULL;
    *m = NULL;
    TRY(scope_choice(s, (int)key, &t));
    if (!t || !t->text)
        return STATUS_OK;
    input_request request = {.place = t->place, .name = t->text, .length = length};
    request.kind = key == KEY_DATA ? INPUT_DATA : key == KEY_FACTOR ? INPUT_MATRIX : INPUT_VECTOR;
    if (key == KEY_DATA) {
        TRY(scope_choice(s, KEY_DATA_COLUMNS, &columns));
        request.columns = columns ? columns->place : NULL;
        GET(s, KEY_STANDARDIZE, request.standardize);
        GET(s, KEY_INTERCEPT, request.intercept);
        GET(s, KEY_MISSING, request.missing);
        TRY(scope_choice(s, KEY_RESPONSE, &columns));
        request.response = columns ? columns->place : NULL;
    }
    if (request.kind != INPUT_VECTOR)
        GET(s, KEY_HEADER, request.header);
    return input_load(&s->inputs, &request, m);
}

static size_t dimension_of(key_id key, const matrix *m)
{
    return key == KEY_DATA ? matrix_inputs(m) : m->rows;
}

static status implied_dimension(scope *s, double *d)
{
    static const key_id sources[] = {KEY_DATA, KEY_FACTOR, KEY_THETA_STAR, KEY_THETA_0};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        const matrix *m;
        TRY(file_of(s, sources[i], 0, &m));
        if (m) {
            *d = (double)dimension_of(sources[i], m);
            return key_check_number(&keys[KEY_D], scope_place(s, (int)sources[i]), d);
        }
    }
    return REJECT_AT(s->place, "d is missing");
}

static status bind_file(scope *s, key_id key, uint32_t d, uint64_t *hash)
{
    const matrix *m;
    TRY(file_of(s, key, key == KEY_DATA || key == KEY_FACTOR ? 0 : d, &m));
    if (!m)
        return STATUS_OK;
    *hash = m->hash;
    const char *unit = key == KEY_DATA ? "columns" : key == KEY_FACTOR ? "rows" : "numbers";
    if (dimension_of(key, m) != d)
        return REJECT_AT(scope_place(s, (int)key), "%s has %zu %s, but d is %" PRIu32,
                         s->chosen[key]->text, dimension_of(key, m), unit, d);
    return STATUS_OK;
}

static status has_shape_file(scope *s, bool *has)
{
    const term *factor;
    design_kind design;
    GET(s, KEY_DESIGN, design);
    TRY(scope_choice(s, KEY_FACTOR, &factor));
    *has = design == DESIGN_DATA || (factor && factor->text);
    return STATUS_OK;
}

/* All that the covariance depends on. */
static status resolve_shape(scope *s, config *c)
{
    *c = (config){.seed = s->job->seed, .repeats = 1};
    GET(s, KEY_DESIGN, c->design);
    if (c->design == DESIGN_DATA && !s->axes[KEY_DATA])
        return REJECT_AT(scope_place(s, KEY_DESIGN),
                         "design: data needs a file, as in data: x.csv");
    c->has_response = c->design == DESIGN_DATA && s->axes[KEY_RESPONSE];
    GET(s, KEY_D, c->d);
    GET(s, KEY_FACTOR, c->factor);
    if (c->design == DESIGN_DATA && c->factor != FACTOR_IDENTITY)
        return REJECT_AT(scope_place(s, KEY_FACTOR), "factor does not apply to design: data");
    if (c->design == DESIGN_DATA)
        return bind_file(s, KEY_DATA, c->d, &c->data_file);
    if (c->factor == FACTOR_FILE)
        return bind_file(s, KEY_FACTOR, c->d, &c->factor_file);
    GET(s, KEY_RANK, c->rank);
    if (c->rank > c->d)
        return REJECT_AT(scope_place(s, KEY_RANK),
                         "rank %" PRIu32 " is above d = %" PRIu32
                         "; 'where: rank <= d' skips such points",
                         c->rank, c->d);
    if (c->factor == FACTOR_DECAY)
        GET(s, KEY_DECAY, c->decay);
    return STATUS_OK;
}

static status check_dense_size(const config *c)
{
    const double side = c->rank ? c->rank : c->d;
    if (covariance_is_dense(c) && (side > LIMIT_DENSE_DIMENSION || side * c->d > 1e9))
        return REJECT("a dense Sigma is limited to rank %.0f, and to d * rank = 1e9",
                      LIMIT_DENSE_DIMENSION);
    return require_memory(covariance_bytes(c), "factorising Sigma");
}

status resolve_spectrum(scope *s, config *c, spectrum *found)
{
    TRY(resolve_shape(s, c));
    status result = check_dense_size(c);
    if (result == STATUS_OK)
        result = cache_spectrum(s->job->shared, c, found);
    if (result != STATUS_OK) {
        const int culprit = c->data_file ? KEY_DATA : s->axes[KEY_FACTOR] ? KEY_FACTOR : KEY_RANK;
        error_set_at(scope_place(s, culprit), "%s", error_message());
        return result;
    }
    c->rank = found->rank;
    return STATUS_OK;
}

static status spectral_value(scope *s, int slot, double *value)
{
    config c;
    spectrum sigma;
    TRY(resolve_spectrum(s, &c, &sigma));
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
    if (c.directions)
        GET(s, KEY_METHOD, c.method);
    *engine = c.directions && draws_directions(&c) ? ENGINE_DIRECT : ENGINE_COLLAPSED;
    return STATUS_OK;
}

status resolve_default(scope *s, int slot, double *value)
{
    switch (slot) {
    case KEY_METHOD:
    case KEY_N:
        return REJECT_AT(s->place, "%s is missing", keys[slot].name);
    case KEY_D:
        return implied_dimension(s, value);
    case KEY_DESIGN:
        GET(s, KEY_LINK, *value);
        *value = s->axes[KEY_DATA]         ? DESIGN_DATA
                 : *value == LINK_IDENTITY ? DESIGN_UNIFORM
                                           : DESIGN_GAUSSIAN;
        return STATUS_OK;
    case KEY_ENGINE:
        return default_engine(s, value);
    case KEY_NOISE_SD:
        GET(s, KEY_DESIGN, *value);
        *value = *value == DESIGN_DATA && s->axes[KEY_RESPONSE] ? 0 : keys[slot].fallback;
        return STATUS_OK;
    case SLOT_ROWS:
        return count_rows(s, value);
    case KEY_RANK:
    case KEY_FACTOR:
        return default_shape(s, slot, value);
    case KEY_STEP_RULE:
    case KEY_STEP_SCALE:
    case KEY_STEP_OFFSET:
    case KEY_STEP_POWER:
        return step_default(s, slot, value);
    default:
        if (slot >= KEY_COUNT)
            return spectral_value(s, slot, value);
        *value = keys[slot].fallback;
        return STATUS_OK;
    }
}

static status resolve_key(scope *s, config *c, int key)
{
    double value;
    if (!keys[key].field.size || !key_applies(&keys[key], c))
        return STATUS_OK;
    TRY(scope_value(s, key, &value));
    key_set(&keys[key], c, value);
    return STATUS_OK;
}

status resolve_setting(scope *s, config *c, spectrum *sigma)
{
    TRY(resolve_spectrum(s, c, sigma));
    if (c->has_response && s->axes[KEY_THETA_STAR])
        return REJECT_AT(scope_place(s, KEY_THETA_STAR),
                         "with a response, theta_star is the file's least-squares fit; leave out "
                         "one of the two");
    double overlap;
    TRY(scope_value(s, KEY_OVERLAP_0, &overlap));
    c->has_overlap_0 = !isnan(overlap);
    if (c->has_overlap_0 && s->axes[KEY_THETA_0])
        return REJECT_AT(scope_place(s, KEY_OVERLAP_0),
                         "overlap_0 and theta_0 both set the start; leave out one of the two");
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (!key_sets_step(key))
            TRY(resolve_key(s, c, key));
    if (c->rank != sigma->rank && (c->data_file || c->factor_file))
        return REJECT_AT(scope_place(s, KEY_RANK),
                         "rank is %" PRIu32 ", but the file has rank %" PRIu32, c->rank,
                         sigma->rank);
    c->rank = sigma->rank;
    TRY(bind_file(s, KEY_THETA_STAR, c->d, &c->theta_star_file));
    return bind_file(s, KEY_THETA_0, c->d, &c->theta_0_file);
}

status check_point(const scope *s, const config *c, const spectrum *sigma)
{
    key_id culprit = KEY_METHOD;
    status result = check_combination(c, sigma, &culprit);
    if (result == STATUS_OK)
        result = check_start(s->job->shared, c, &culprit);
    if (result != STATUS_OK)
        error_set_at(scope_place(s, (int)culprit), "%s", error_message());
    return result;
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

static status default_label(scope *s, point *p)
{
    const config *c = &p->config;
    p->label = method_of(c)->label;
    if (!draws_directions(c) && c->repeats == 1)
        return STATUS_OK;
    char label[32];
    snprintf(label, sizeof label, "%s(%" PRIu32 ")", p->label, c->repeats);
    return ARENA_COPY(&s->job->pool, p->label, label);
}

status resolve_point(scope *s, point *p)
{
    *p = (point){.label = s->chosen[KEY_LABEL] ? s->chosen[KEY_LABEL]->text : NULL,
                 .replicates = s->job->replicates};
    spectrum sigma;
    TRY(take_texts(s, p));
    TRY(resolve_setting(s, &p->config, &sigma));
    TRY(resolve_key(s, &p->config, KEY_STEP_RULE));
    TRY(check_point(s, &p->config, &sigma));
    for (int key = KEY_STEP_SCALE; key <= KEY_STEP_POWER; key++)
        TRY(resolve_key(s, &p->config, key));
    s->steps.points_changed += p->config.step_rule == RULE_BEST && !s->axes[KEY_STEP_RULE];
    double *lets;
    TRY(ARENA_ALLOCATE(&s->job->pool, lets, s->job->let_count));
    for (int i = 0; i < (int)s->job->let_count; i++) {
        lets[i] = NAN;
        if (s->axes[SLOT_FIRST_LET + i])
            TRY(scope_value(s, SLOT_FIRST_LET + i, &lets[i]));
    }
    p->lets = lets;
    return p->label ? STATUS_OK : default_label(s, p);
}
