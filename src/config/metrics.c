#include "config/metrics.h"

#include "config/models.h"

const char *const statistic_suffixes[STAT_COUNT] = {"_mean", "_sd",       "_se",     "_geomean",
                                                    "_min",  "_max",      "_median", "_q10",
                                                    "_q90",  "_abs_mean", "_abs_se"};

#define MEAN_AND_ERROR (BIT(STAT_MEAN) | BIT(STAT_SE))
#define OF_ANY_NUMBER (MEAN_AND_ERROR | BIT(STAT_SD) | BIT(STAT_MIN) | BIT(STAT_MAX))
#define OF_AN_ERROR                                                                                \
    (OF_ANY_NUMBER | BIT(STAT_GEOMEAN) | BIT(STAT_MEDIAN) | BIT(STAT_Q10) | BIT(STAT_Q90))

static bool has_train_loss(const config *c)
{
    return c->measures_losses && c->has_response;
}

static bool has_test_loss(const config *c)
{
    return c->test_samples > 0;
}

static bool has_test_error(const config *c)
{
    return has_test_loss(c) && c->classes;
}

static bool has_mspe(const config *c)
{
    return knows_target(c) || (c->hidden && !c->has_response);
}

static bool has_link(const config *c)
{
    return c->link != LINK_IDENTITY && is_regression(c);
}

metric_spec metric_specs[METRIC_COUNT] = {
    [METRIC_MSE] = {"mse", "MSE", OF_AN_ERROR, .applies = knows_target},
    [METRIC_MSPE] = {"mspe", "MSPE", OF_AN_ERROR, .applies = has_mspe},
    [METRIC_BIAS] = {"bias", "bias", MEAN_AND_ERROR, .applies = knows_target},
    [METRIC_OVERLAP] = {"overlap", "overlap",
                        MEAN_AND_ERROR | BIT(STAT_ABS_MEAN) | BIT(STAT_ABS_SE), .applies = has_link,
                        .brought_by = KEY_BIT(KEY_LINK), .needs = "a link"},
    [METRIC_TRAIN_LOSS] = {"train_loss", "training loss", OF_AN_ERROR, .applies = has_train_loss,
                           .brought_by = MODEL_KEYS, .needs = "a model or a holdout"},
    [METRIC_TEST_LOSS] = {"test_loss", "test loss", OF_AN_ERROR, .applies = has_test_loss,
                          .brought_by = MODEL_KEYS, .needs = "a model or a holdout"},
    [METRIC_TEST_ERROR] = {"test_error", "test error", OF_AN_ERROR, .applies = has_test_error,
                           .brought_by = MODEL_KEYS, .needs = "a model or a holdout"},
};

metric metric_find(const char *name)
{
    for (metric m = 0; m < METRIC_COUNT && metric_name(m); m++)
        if (!strcasecmp(name, metric_name(m)))
            return m;
    return NO_METRIC;
}

metric metric_add(const char *name)
{
    static char names[MOST_ADDED_METRICS][LONGEST_METRIC_NAME + 1];
    if (metric_find(name) != NO_METRIC || strlen(name) > LONGEST_METRIC_NAME)
        return metric_find(name);

    metric m = METRIC_ADDED;
    while (m < METRIC_COUNT && metric_name(m))
        m++;
    if (m == METRIC_COUNT)
        return NO_METRIC;

    char *copy = names[m - METRIC_ADDED];
    snprintf(copy, sizeof *names, "%s", name);
    metric_specs[m] =
        (metric_spec){copy, copy, OF_ANY_NUMBER, .needs = "a plug-in that declares it"};
    return m;
}

metric_set metrics_of(const config *c)
{
    metric_set set = 0;
    for (metric m = 0; m < METRIC_ADDED; m++)
        set |= metric_specs[m].applies(c) ? BIT(m) : 0;
    for (size_t i = 0; c->model && i < plugged_model_of(c)->metric_count; i++)
        set |= BIT(plugged_model_of(c)->metrics[i]);
    const plugged_method *its_method = method_of(c)->plugged;
    for (size_t i = 0; its_method && i < its_method->metric_count; i++)
        set |= BIT(its_method->metrics[i]);
    return its_method && its_method->spec.counts_queries ? set | BIT(its_method->queries) : set;
}

metric objective_of(const config *c)
{
    if (c->withheld)
        return METRIC_TEST_LOSS;
    return has_mspe(c) ? METRIC_MSPE : c->has_response ? METRIC_TRAIN_LOSS : METRIC_TEST_LOSS;
}

metric_set metrics_brought_by(key_mask used)
{
    metric_set set = FIRST_METRICS;
    for (metric m = 0; m < METRIC_ADDED; m++)
        set |= metric_specs[m].brought_by & used ? BIT(m) : 0;
    return set;
}

void metrics_clear(double values[METRIC_COUNT])
{
    for (metric m = 0; m < METRIC_COUNT; m++)
        values[m] = NAN;
}

bool has_diverged(const double values[METRIC_COUNT])
{
    for (metric m = 0; m < METRIC_COUNT; m++)
        if (!isnan(values[m]))
            return false;
    return true;
}

double counted_value(const double values[METRIC_COUNT], metric m)
{
    if (!isnan(values[m]) || !has_diverged(values))
        return values[m];
    return m == METRIC_TEST_ERROR ? 1 : metric_has(m, STAT_GEOMEAN) ? INFINITY : NAN;
}
