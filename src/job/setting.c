#include "job/setting.h"
#include "job/series.h"
#include "model/ids.h"
#include "model/method.h"

#include <inttypes.h>
#include <math.h>

status file_of(scope *s, key_id key, uint32_t length, const matrix **m)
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
        TRY(scope_choice(s, KEY_CATEGORICAL, &columns));
        request.categorical = columns ? columns->place : NULL;
        TRY(scope_choice(s, KEY_DROP_COLUMNS, &columns));
        request.dropped = columns ? columns->place : NULL;
        TRY(scope_choice(s, KEY_MISSING_VALUES, &columns));
        request.missing_values = columns ? columns->place : NULL;
    }
    if (request.kind != INPUT_VECTOR)
        GET(s, KEY_HEADER, request.header);
    return input_load(&s->job->inputs, &request, m);
}

static size_t dimension_of(key_id key, const matrix *m)
{
    return key == KEY_DATA ? matrix_inputs(m) : m->rows;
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
    return REJECT_AT(s->place, "d is missing");
}

static status bind_file(scope *s, key_id key, uint32_t d, uint64_t *hash)
{
    const matrix *m;
    TRY(file_of(s, key, key == KEY_DATA || key == KEY_FACTOR ? 0 : d, &m));
    if (m && m->is_sparse && matrix_inputs(m) < d)
        TRY(file_of(s, key, d - (uint32_t)matrix_inputs(m), &m));
    if (!m)
        return STATUS_OK;
    *hash = m->hash;
    const char *unit = key == KEY_DATA ? "columns" : key == KEY_FACTOR ? "rows" : "numbers";
    if (dimension_of(key, m) != d)
        return REJECT_AT(scope_place(s, (int)key), "%s has %zu %s, but d is %" PRIu32,
                         s->chosen[key]->text, dimension_of(key, m), unit, d);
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

/* All that the covariance depends on. */
static status resolve_shape(scope *s, config *c)
{
    *c = (config){.seed = s->job->seed, .repeats = 1, .batch = 1};
    GET(s, KEY_DESIGN, c->design);
    if (c->design == DESIGN_DATA && !s->axes[KEY_DATA])
        return REJECT_AT(scope_place(s, KEY_DESIGN),
                         "design: data needs a file, as in data: x.csv");
    c->has_response = c->design == DESIGN_DATA && s->axes[KEY_RESPONSE];
    GET(s, KEY_D, c->d);
    GET(s, KEY_FACTOR, c->factor);
    if (c->design == DESIGN_DATA && c->factor != FACTOR_IDENTITY)
        return REJECT_AT(scope_place(s, KEY_FACTOR), "factor does not apply to design: data");
    bool has_spectrum;
    TRY(series_is_given(s, KEY_SPECTRUM, &has_spectrum));
    if (has_spectrum)
        return bind_spectrum(s, c);
    if (c->design == DESIGN_DATA) {
        TRY(bind_file(s, KEY_DATA, c->d, &c->data_file));
        c->rows = cache_file(s->job->shared, c->data_file)->rows;
        return STATUS_OK;
    }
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
    bool has_spectrum;
    TRY(series_is_given(s, KEY_SPECTRUM, &has_spectrum));
    if (c->rank != sigma->rank && (covariance_file(c) || has_spectrum))
        return REJECT_AT(scope_place(s, KEY_RANK),
                         "rank is %" PRIu32 ", but the %s has rank %" PRIu32, c->rank,
                         has_spectrum ? "spectrum" : "file", sigma->rank);
    c->has_unit_spectrum = spectrum_is_flat(sigma) && sigma->lambda_max == 1;
    if (!c->has_response)
        TRY(series_bind(s, KEY_THETA_STAR_SCALE, c->d, &c->scale_file));
    c->rank = sigma->rank;
    c->is_graded = sigma->is_graded && (covariance_is_dense(c) || has_trait(c, TRAIT_SOLVED));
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
