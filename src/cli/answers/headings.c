#include "cli/answers/headings.h"

static const char *look_up(const char *name, const char *const (*words)[2])
{
    for (; (*words)[0]; words++)
        if (!strcmp(name, (*words)[0]))
            return (*words)[1];
    return NULL;
}

static heading with_spaces(const char *name)
{
    heading h;
    text_shorten(h.text, sizeof h.text, name);
    for (char *c = h.text; (c = strchr(c, '_'));)
        *c = ' ';
    return h;
}

heading heading_of_column(const table *t, size_t column)
{
    static const char *const endings[][2] = {{"_mean", ""},
                                             {"_sd", ", s.d."},
                                             {"_se", ", s.e."},
                                             {"_geomean", ", geometric mean"},
                                             {"_min", ", least"},
                                             {"_max", ", largest"},
                                             {"_median", ", median"},
                                             {"_q10", ", 10% quantile"},
                                             {"_q90", ", 90% quantile"},
                                             {"_abs_mean", ", absolute"},
                                             {"_abs_se", ", absolute, s.e."},
                                             {"_theory", ", theory"},
                                             {"_theory_sd", ", theory's s.d."},
                                             {"_bound", ", bound"},
                                             {"_guess", " of a guess"},
                                             {NULL}};
    const metric_set present = table_metrics(t);
    EACH_METRIC (m, present)
        for (size_t i = 0; endings[i][0]; i++)
            if (column == metric_column(t, m, endings[i][0])) {
                char whole[sizeof(heading)];
                snprintf(whole, sizeof whole, "%s%s", metric_specs[m].title, endings[i][1]);
                return with_spaces(whole);
            }
    return with_spaces(column == table_column(t, "step") ? "samples" : table_name(t, column));
}

heading heading_of_answer(const char *name, metric about)
{
    static const char *const words[][2] = {{"ratio_theory", "exact"},
                                           {"slope_se", "s.e."},
                                           {"slope_theory", "theory"},
                                           {"step_median", "median samples"},
                                           {"step_q10", "10% quantile"},
                                           {"step_q90", "90% quantile"},
                                           {NULL}};
    char whole[sizeof(heading)];
    if (about == NO_METRIC || (strcmp(name, "ratio") != 0 && strcmp(name, "slope") != 0))
        return with_spaces(look_up(name, words) ? look_up(name, words) : name);
    snprintf(whole, sizeof whole, "%s of %s%s", name, metric_specs[about].title,
             strcmp(name, "ratio") ? "" : " [95% interval]");
    return with_spaces(whole);
}
