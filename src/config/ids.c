#include "config/ids.h"

#include "config/coverage.h"
#include "config/models.h"

static uint64_t hash_words(uint64_t hash, const uint64_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = hash_u64(hash, words[i]);
    return hash;
}

static uint64_t hash_shape(const config *c)
{
    const uint32_t rank = covariance_file(c) ? 0 : c->rank; /* a file implies it */
    const uint64_t factor = c->factor == FACTOR_FILE       ? 4
                            : c->factor == FACTOR_TOEPLITZ ? 5
                                                           : c->factor;
    const uint64_t words[] = {c->d, rank, factor, c->factor_file, c->data_file};
    const uint64_t hash = hash_double(hash_words(0, words, COUNT_OF(words)),
                                      c->factor == FACTOR_TOEPLITZ ? c->correlation : c->decay);
    return c->spectrum_file ? hash_u64(hash, c->spectrum_file) : hash;
}

/* By name, and only where they differ from the default, so that a new key changes no id. */
static uint64_t hash_optional_keys(uint64_t hash, const config *c)
{
    for (const key_spec *key = keys + FIRST_OPTIONAL_KEY; key < keys + PARAMETER_COUNT; key++)
        if (!key->outside_id && key_get(key, c) != key->fallback && key_applies(key, c))
            hash = hash_double(hash_text(hash, key->name), key_get(key, c));
    return hash;
}

uint64_t hash_plugged(const plugged_code *code, const config *c)
{
    uint64_t hash = code->hash;
    for (size_t i = 0; i < code->parameter_count; i++)
        hash = hash_double(hash, key_get(&keys[code->keys[i]], c));
    return hash;
}

static uint64_t method_code(const config *c)
{
    return method_of(c)->plugged ? hash_plugged(&method_of(c)->plugged->code, c) : c->method;
}

static uint64_t hash_all_but_length(const config *c)
{
    static const uint64_t targets[] = {
        [TARGET_UNIT] = 1, [TARGET_FILE] = 2, [TARGET_GAUSSIAN] = 3, [TARGET_ONES] = 4};
    const uint64_t words[] = {method_code(c),     c->repeats, c->design,
                              c->noise,           c->engine,  targets[c->theta_star],
                              c->theta_star_file, c->theta_0, c->theta_0_file};
    const double reals[] = {c->noise_sd, c->step_scale, c->step_offset, c->step_power,
                            c->smoothing};
    uint64_t hash = hash_words(hash_shape(c), words, COUNT_OF(words));
    for (size_t i = 0; i < COUNT_OF(reals); i++)
        hash = hash_double(hash, reals[i]);
    if (c->scale_file)
        hash = hash_u64(hash_text(hash, keys[KEY_THETA_STAR_SCALE].name), c->scale_file);
    if (c->model)
        hash = hash_u64(hash_text(hash, keys[KEY_MODEL].name),
                        hash_plugged(&plugged_model_of(c)->code, c));
    if (c->test_file)
        hash = hash_u64(hash_text(hash, keys[KEY_TEST_DATA].name), c->test_file);
    return hash_optional_keys(hash, c);
}

uint64_t config_id(const config *c)
{
    return hash_u64(hash_u64(hash_all_but_length(c), c->n), c->epochs);
}

/* Raise an engine's number when its bits change, so that its stored replicates never mix with new
 * ones. A graded Sigma counts apart, since it has a factorisation of its own. */
static uint64_t revision_of(const config *c)
{
    const uint64_t regression = 0, graded_regression = 1, other_model = 0, network = 1;
    if (c->hidden)
        return network;
    return c->is_graded ? graded_regression : runs_as_model(c) ? other_model : regression;
}

uint64_t config_trajectory(const config *c)
{
    /* With these, a step does not depend on how many are to follow. */
    static const coverage has_prefixes = {[KEY_METHOD] =
                                              LINEAR_LAWS | BIT(REPEAT_SMOOTHED) | BIT(REPEAT_NONE),
                                          WHAT_SOURCES_MAKE,
                                          [KEY_AVERAGE_FROM] = ANY_VALUE,
                                          [KEY_DIRECTIONS] = ANY_VALUE,
                                          [KEY_LINK] = ANY_VALUE,
                                          [KEY_NORMALIZE] = ANY_VALUE,
                                          [KEY_SELECT] = ANY_VALUE,
                                          [KEY_BATCH] = ANY_VALUE,
                                          [KEY_MOMENTUM] = ANY_VALUE,
                                          [KEY_WARMUP] = ANY_VALUE,
                                          [KEY_PERTURB] = ANY_VALUE,
                                          [KEY_DIFFERENCE] = ANY_VALUE,
                                          EVERY_MODEL};
    /* A user's method is never told n. */
    const bool alone =
        unclaimed_keys(has_prefixes, c) & ~(method_of(c)->plugged ? KEY_BIT(KEY_METHOD) : 0);
    const bool n_matters = alone || c->epochs > 1 || has_trait(c, TRAIT_FULL_BATCH);
    const uint64_t words[] = {alone ? c->epochs : 0, n_matters ? c->n : 0, c->seed};
    uint64_t hash = hash_words(hash_all_but_length(c), words, COUNT_OF(words));
    if (revision_of(c))
        hash = hash_u64(hash_text(hash, "revision"), revision_of(c));

    /* A stored replicate that lacks some metric must not count as finished. */
    const metric_set later = metrics_of(c) & ~(FIRST_METRICS | BIT(METRIC_OVERLAP));
    uint64_t names = 0;
    EACH_METRIC (m, later)
        names += hash_text(0, metric_name(m));
    return later ? hash_u64(hash, names) : hash;
}

uint64_t config_covariance_key(const config *c)
{
    return hash_u64(hash_u64(hash_shape(c), c->seed), skips_factorising(c));
}
