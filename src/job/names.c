#include "job/names.h"

#include "config/models.h"
#include "job/axis.h"

const char *const top_level_keys[] = {
    "name",  "seed",      "replicates",     "checkpoints", "grid",  "let", "where",
    "plots", "precision", "max_replicates", "claims",      "seeds", NULL};

bool is_top_level_key(const char *name)
{
    return word_is_listed(name, top_level_keys);
}

/* Of all tables, beside the keys and the metrics. test_names.py holds it against their headers. */
static word_list other_columns = {"id",
                                  "step",
                                  "diverged",
                                  "theory",
                                  "z",
                                  "verdict",
                                  "resolution",
                                  "queries",
                                  "replicate",
                                  "trajectory",
                                  "steps",
                                  "metrics",
                                  "varied",
                                  "place",
                                  "defaults",
                                  "trial",
                                  "trial_scale",
                                  "trial_offset",
                                  "trial_height",
                                  "trial_pilots",
                                  "trial_samples",
                                  "objective",
                                  "objective_name",
                                  NULL};

bool is_column_of_metric(const char *name, metric m)
{
    static word_list endings = {"",   "_theory", "_theory_sd", "_theory_note", "_bound",
                                "_z", "_z_se",   "_guess",     "_floor",       NULL};
    const size_t length = strlen(metric_name(m));
    if (strncmp(name, metric_name(m), length) != 0)
        return false;
    bool found = word_is_listed(name + length, endings);
    for (statistic s = 0; s < STAT_COUNT; s++)
        found |= !strcmp(name + length, statistic_suffixes[s]);
    return found;
}

static const char *owner_of_word(const char *word)
{
    static char text[80];
    for (const key_spec *key = keys; key < keys + KEY_COUNT; key++)
        if (key->words && word_position(word, key->words) >= 0) {
            snprintf(text, sizeof text, "a value of the key %s", key->name);
            return text;
        }
    return NULL;
}

const char *owner_of_name(const char *name)
{
    const int key = key_find(name), as_method = word_position(name, method_names);
    if (key >= 0)
        return key_is_plugged(key) ? "a plug-in's parameter" : "a key of the grid";
    if (as_method >= 0)
        return methods[as_method]->plugged ? "a plug-in's method" : "a built-in method";
    if (is_top_level_key(name) || !strcmp(name, "cases"))
        return "a key of the job";
    if (word_is_listed(name, derived_names) || !strcmp(name, "j") || !strcmp(name, "k"))
        return "a name in expressions";
    bool is_column = word_is_listed(name, other_columns);
    for (metric m = 0; m < METRIC_COUNT && metric_name(m); m++)
        is_column |= is_column_of_metric(name, m);
    return is_column ? "a column of the results" : owner_of_word(name);
}
