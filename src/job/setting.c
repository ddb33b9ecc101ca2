#include "job/setting.h"

#include "config/ids.h"
#include "config/sketch.h"
#include "job/series.h"
#include "sim/models/instance.h"

enum { FRESH_TEST_SAMPLES = 2000 };

status resolve_model(scope *s, config *c)
{
    if (!s->job->measures_losses && !s->axes[KEY_RESPONSE])
        return STATUS_OK;
    for (int key = KEY_MODEL; key <= KEY_HIDDEN; key++)
        TRY(resolve_key(s, c, key));
    TRY(resolve_key(s, c, KEY_DEPTH));
    for (int key = KEY_PERTURB; key <= KEY_ARITHMETIC; key++)
        if (s->axes[key]) {
            GET(s, KEY_METHOD, c->method);
            TRY(resolve_key(s, c, key));
        }
    return STATUS_OK;
}

static status place_of(scope *s, key_id key, const node **place)
{
    const term *t;
    TRY(scope_choice(s, (int)key, &t));
    *place = t ? t->place : NULL;
    return STATUS_OK;
}

/* The keys that say how a table is parsed. The defaults of the others depend on what it holds. */
static status describe_table(scope *s, input_request *request)
{
    config c = {0};
    TRY(place_of(s, KEY_DATA_COLUMNS, &request->columns));
    GET(s, KEY_MISSING, request->missing);
    TRY(place_of(s, KEY_RESPONSE, &request->response));
    TRY(place_of(s, KEY_CATEGORICAL, &request->categorical));
    TRY(place_of(s, KEY_DROP_COLUMNS, &request->dropped));
    TRY(place_of(s, KEY_MISSING_VALUES, &request->missing_values));
    TRY(place_of(s, KEY_TEST_DATA, &request->test_data));
    TRY(place_of(s, KEY_GROUPS, &request->groups));
    if (request->groups && !request->groups->quoted && !strcasecmp(request->groups->text, "none"))
        request->groups = NULL;
    GET(s, KEY_HOLDOUT, request->holdout);
    TRY(resolve_key(s, &c, KEY_MODEL));
    if (s->axes[KEY_LOSS])
        TRY(resolve_key(s, &c, KEY_LOSS));
    request->declares_classes = request->response && model_classifies(&c);

    const int key = request->test_data ? KEY_TEST_DATA : KEY_HOLDOUT;
    if (request->test_data && request->holdout > 0)
        return REJECT_AT(scope_place(s, key),
                         "holdout and test_data both set the test rows; leave out one of the two");
    if (!request->response && (request->test_data || request->holdout > 0))
        return REJECT_AT(scope_place(s, key), "%s needs a response, the column to predict",
                         keys[key].name);
    return STATUS_OK;
}

static status describe_coding(scope *s, input_request *request)
{
    config c = {0};
    GET(s, KEY_STANDARDIZE, request->standardize);
    GET(s, KEY_INTERCEPT, request->intercept);
    TRY(resolve_key(s, &c, KEY_MODEL));
    TRY(resolve_key(s, &c, KEY_LOSS));
    request->classifies = request->response && model_classifies(&c);
    request->seed = s->seed;
    if (request->classifies)
        GET(s, KEY_STRATIFY, request->stratify);
    return STATUS_OK;
}

/* Its name is NULL if the key names no file. */
static status describe_file(scope *s, key_id key, input_request *request)
{
    const term *t;
    TRY(scope_choice(s, (int)key, &t));
    if (!t || !t->text)
        return STATUS_OK;
    request->place = t->place;
    request->name = t->text;
    request->kind = key == KEY_DATA ? INPUT_DATA : key == KEY_FACTOR ? INPUT_MATRIX : INPUT_VECTOR;
    if (request->kind != INPUT_VECTOR) {
        const node *encoding, *delimiter, *decimal;
        GET(s, KEY_HEADER, request->header);
        TRY(place_of(s, KEY_ENCODING, &encoding));
        TRY(place_of(s, KEY_DELIMITER, &delimiter));
        TRY(place_of(s, KEY_DECIMAL, &decimal));
        TRY(input_set_notation(request, encoding, delimiter, decimal));
    }
    return key == KEY_DATA ? describe_table(s, request) : STATUS_OK;
}

status facts_of_response(scope *s, bool *has_response, table_facts *facts)
{
    input_request request = {0};
    *facts = (table_facts){0};
    if (!(*has_response = s->axes[KEY_DATA] && s->axes[KEY_RESPONSE]))
        return STATUS_OK;
    TRY(describe_file(s, KEY_DATA, &request));
    return input_describe(&s->job->inputs, &request, facts);
}

static status load_file(scope *s, key_id key, uint32_t length, loaded_input *found)
{
    input_request request = {.length = length};
    *found = (loaded_input){0};
    TRY(describe_file(s, key, &request));
    if (request.name && key == KEY_DATA)
        TRY(describe_coding(s, &request));
    return request.name ? input_load(&s->job->inputs, &request, found) : STATUS_OK;
}

status file_of(scope *s, key_id key, uint32_t length, const matrix **m)
{
    loaded_input found;
    const status result = load_file(s, key, length, &found);
    *m = found.content;
    return result;
}

static size_t dimension_of(key_id key, const matrix *m)
{
    return key == KEY_DATA ? matrix_inputs(m) : m->rows;
}

status ignores_data(scope *s, bool *ignores)
{
    config c = {.d = 1};
    *ignores = false;
    if (!s->axes[KEY_MODEL] || s->axes[KEY_D] || s->axes[KEY_DATA])
        return STATUS_OK;
    TRY(resolve_key(s, &c, KEY_MODEL));
    for (size_t i = 0; c.model && i < plugged_model_of(&c)->code.parameter_count; i++)
        TRY(resolve_key(s, &c, plugged_model_of(&c)->code.keys[i]));
    *ignores = c.model && model_find_shape(&c) == STATUS_OK && !c.width;
    return STATUS_OK;
}

status implied_dimension(scope *s, double *d)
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
    bool is_free_of_data;
    TRY(ignores_data(s, &is_free_of_data));
    *d = 1;
    return is_free_of_data ? STATUS_OK : REJECT_AT(s->place, "d is missing");
}

static status bind_input(scope *s, key_id key, uint32_t d, uint64_t *hash, loaded_input *found)
{
    TRY(load_file(s, key, key == KEY_DATA || key == KEY_FACTOR ? 0 : d, found));
    if (found->content && found->content->is_sparse && matrix_inputs(found->content) < d)
        TRY(load_file(s, key, d - (uint32_t)matrix_inputs(found->content), found));
    const matrix *m = found->content;
    if (!m)
        return STATUS_OK;
    *hash = m->hash;
    const char *unit = key == KEY_DATA ? "columns" : key == KEY_FACTOR ? "rows" : "numbers";
    if (dimension_of(key, m) != d)
        return REJECT_AT(scope_place(s, (int)key), "%s has %zu %s, but d is %" PRIu32,
                         s->chosen[key]->text, dimension_of(key, m), unit, d);
    return STATUS_OK;
}

static status bind_file(scope *s, key_id key, uint32_t d, uint64_t *hash)
{
    loaded_input found;
    return bind_input(s, key, d, hash, &found);
}

static status bind_data(scope *s, config *c)
{
    loaded_input found;
    TRY(bind_input(s, KEY_DATA, c->d, &c->data_file, &found));
    c->rows = found.content ? found.content->rows : 0;
    c->classes = found.content && found.content->classes ? found.content->classes : c->classes;
    c->test_file = found.test_rows ? found.test_rows->hash : 0;
    c->test_samples = found.test_rows ? found.test_rows->rows : 0;
    return STATUS_OK;
}

static status bind_spectrum(scope *s, config *c)
{
    if (c->design == DESIGN_DATA || c->factor != FACTOR_IDENTITY)
        return REJECT_AT(scope_place(s, KEY_SPECTRUM),
                         "spectrum and %s both set Sigma; leave out one of the two",
                         c->design == DESIGN_DATA ? "data" : "factor");
    TRY(series_bind(s, KEY_SPECTRUM, c->d, &c->spectrum_file));
    c->rank = c->spectrum_file ? 0 : c->d;
    return STATUS_OK;
}

static status resolve_toeplitz(scope *s, config *c)
{
    GET(s, KEY_CORRELATION, c->correlation);
    if (fabs(c->correlation) == 1)
        return REJECT_AT(scope_place(s, KEY_CORRELATION),
                         "correlation must lie strictly between -1 and 1");
    if (c->rank < c->d)
        return REJECT_AT(scope_place(s, KEY_RANK),
                         "factor: toeplitz has full rank; leave out rank");
    return STATUS_OK;
}

/* All that the covariance depends on. */
static status resolve_shape(scope *s, config *c)
{
    *c = (config){.seed = s->seed, .repeats = 1, .batch = 1};
    GET(s, KEY_DESIGN, c->design);
    if (c->design == DESIGN_DATA && !s->axes[KEY_DATA])
        return REJECT_AT(scope_place(s, KEY_DESIGN),
                         "design: data needs a file, as in data: x.csv");
    c->has_response = c->design == DESIGN_DATA && s->axes[KEY_RESPONSE];
    TRY(resolve_model(s, c));
    c->classes = model_classifies(c) ? 2 : 0; /* unless a response has more */
    GET(s, KEY_D, c->d);
    GET(s, KEY_FACTOR, c->factor);
    if (c->design == DESIGN_DATA && c->factor != FACTOR_IDENTITY)
        return REJECT_AT(scope_place(s, KEY_FACTOR), "factor does not apply to design: data");
    bool has_spectrum;
    TRY(series_is_given(s, KEY_SPECTRUM, &has_spectrum));
    if (has_spectrum)
        return bind_spectrum(s, c);
    if (c->design == DESIGN_DATA)
        return bind_data(s, c);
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
    return c->factor == FACTOR_TOEPLITZ ? resolve_toeplitz(s, c) : STATUS_OK;
}

static status check_dense_size(const config *c)
{
    const double side = c->rank ? c->rank : c->d;
    if (covariance_is_dense(c) && (side > LIMIT_DENSE_DIMENSION || side * c->d > 1e9))
        return REJECT("a dense Sigma is limited to rank %.0f, and to d * rank = 1e9",
                      LIMIT_DENSE_DIMENSION);
    return require_memory(covariance_bytes(c), "factorising Sigma");
}

/* The first is factorised at once, so that most jobs are expanded only once. */
static status put_off_factorising(scope *s, const config *c)
{
    job *j = s->job;
    const size_t met = index_find(&j->shapes_met, config_covariance_key(c));
    if (j->threads < 2 || !covariance_is_dense(c) || (met != NOT_FOUND && met < j->shapes_ready))
        return STATUS_OK;
    if (met == NOT_FOUND) {
        TRY(index_set(&j->shapes_met, config_covariance_key(c), j->shapes.count));
        TRY(APPEND(j->shapes, *c));
    }
    j->shapes_ready = MAX(j->shapes_ready, 1);
    s->undecided = LATER_EXPANSION;
    return j->shapes.count > 1 ? STATUS_UNDECIDED : STATUS_OK;
}

status resolve_spectrum(scope *s, config *c, spectrum *found)
{
    TRY(resolve_shape(s, c));
    status result = check_dense_size(c);
    if (result == STATUS_OK)
        TRY(put_off_factorising(s, c));
    if (result == STATUS_OK)
        result = cache_spectrum(s->job->shared, c, found);
    if (result != STATUS_OK) {
        const int culprit = c->data_file          ? KEY_DATA
                            : c->spectrum_file    ? KEY_SPECTRUM
                            : s->axes[KEY_FACTOR] ? KEY_FACTOR
                                                  : KEY_RANK;
        error_set_at(scope_place(s, culprit), "%s", error_message());
        return result;
    }
    c->rank = found->rank;
    return STATUS_OK;
}

status resolve_key(scope *s, config *c, int key)
{
    double value;
    if (!keys[key].field.size || !key_applies(&keys[key], c))
        return STATUS_OK;
    TRY(scope_value(s, key, &value));
    key_set(&keys[key], c, value);
    return STATUS_OK;
}

/* The reduced engines of regression keep no theta to take a loss of. */
static status resolve_losses(scope *s, config *c)
{
    c->measures_losses =
        s->job->measures_losses && (runs_as_model(c) || c->engine != ENGINE_REDUCED);
    if (c->measures_losses && !c->has_response)
        c->test_samples = c->holdout > 0 ? (uint64_t)c->holdout : FRESH_TEST_SAMPLES;
    if (!runs_as_model(c))
        return STATUS_OK;

    const status result = model_find_shape(c);
    if (result != STATUS_OK)
        error_set_at(scope_place(s, c->model ? KEY_MODEL : KEY_HIDDEN), "%s", error_message());
    return result;
}

status count_parameters(scope *s, double *count)
{
    config c;
    TRY(resolve_shape(s, &c));
    GET(s, KEY_METHOD, c.method);
    for (int key = KEY_MODEL; key < PARAMETER_COUNT; key++)
        if (keys[key].purpose == FOR_MODEL ||
            (key_is_plugged(key) && c.model &&
             plugged_parameter(&plugged_model_of(&c)->code, key) >= 0))
            TRY(resolve_key(s, &c, key));
    if (!is_regression(&c))
        TRY(model_find_shape(&c));
    GET(s, KEY_FEATURES, c.features);
    *count = c.features ? c.features : is_regression(&c) ? c.d : (double)parameter_count(&c);
    return STATUS_OK;
}

static status reduce_to_features(scope *s, config *c, spectrum *sigma)
{
    const key_id culprit = c->design != DESIGN_GAUSSIAN ? KEY_DESIGN
                           : c->noise                   ? KEY_NOISE
                           : c->link                    ? KEY_LINK
                           : c->theta_0_file            ? KEY_THETA_0
                           : !is_regression(c)          ? KEY_MODEL
                                                        : KEY_FEATURES;
    if (culprit != KEY_FEATURES)
        return REJECT_AT(scope_place(s, KEY_FEATURES),
                         "features needs linear regression with gaussian inputs and noise, and no "
                         "file for the start; change %s",
                         keys[culprit].name);
    s->before_sketch = *c;
    TRY(sketch_reduce(s->job->shared, c));
    TRY(cache_spectrum(s->job->shared, c, sigma));
    c->rank = sigma->rank;
    c->has_unit_spectrum = c->is_graded = false;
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
    TRY(resolve_key(s, c, KEY_TEACHER)); /* it gives a user's model an activation */
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (!key_sets_step(key))
            TRY(resolve_key(s, c, key));
    bool has_spectrum;
    TRY(series_is_given(s, KEY_SPECTRUM, &has_spectrum));
    if (c->rank != sigma->rank && (covariance_file(c) || has_spectrum))
        return REJECT_AT(scope_place(s, KEY_RANK),
                         "rank is %" PRIu32 ", but the %s has rank %" PRIu32, c->rank,
                         has_spectrum ? "spectrum" : "file", sigma->rank);
    c->has_unit_spectrum = spectrum_is_flat(sigma) && sigma->lambda_max == 1;
    if (!c->has_response && !c->teacher)
        TRY(series_bind(s, KEY_THETA_STAR_SCALE, c->d, &c->scale_file));
    c->rank = sigma->rank;
    c->is_graded = sigma->is_graded && (covariance_is_dense(c) || has_trait(c, TRAIT_SOLVED));
    TRY(resolve_losses(s, c));
    TRY(bind_file(s, KEY_THETA_STAR, c->d, &c->theta_star_file));
    TRY(bind_file(s, KEY_THETA_0, c->d, &c->theta_0_file));
    return c->features ? reduce_to_features(s, c, sigma) : STATUS_OK;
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
