#include "tables/stored.h"

status stored_open(stored_results *s, const char *folder)
{
    *s = (stored_results){.journal = CLOSED_JOURNAL};
    TRY(manifest_load(&s->manifest, folder));
    TRY(journal_open(&s->journal, folder));
    return values_add(&s->values, &s->journal);
}

void stored_close(stored_results *s)
{
    manifest_free(&s->manifest);
    journal_close(&s->journal);
    values_free(&s->values);
}

/* Whatever a plug-in has added ends with its maximum. */
static status learn_metrics(const table *t)
{
    for (size_t column = table_parameter_end(t); column < t->column_count; column++) {
        column_title name;
        snprintf(name.text, sizeof name.text, "%s", table_name(t, column));
        char *suffix = strrchr(name.text, '_');
        if (suffix && !strcmp(suffix, statistic_suffixes[STAT_MAX])) {
            *suffix = '\0';
            if (metric_add(name.text) == NO_METRIC)
                return FAIL("%s has more than %d metrics from plug-ins", t->path.text,
                            MOST_ADDED_METRICS);
        }
    }
    return STATUS_OK;
}

status results_table_load(table *t, const char *folder, const char *name)
{
    /* A stored table may end before the note. */
    const result_layout layout = layout_for(FIRST_METRICS, false);
    TRY(table_load(t, folder, name, (const char *[]){NULL}));
    for (size_t i = 0; layout.columns[i] != COLUMN_THEORY_NOTE; i++)
        TRY(table_require(t, (const char *[]){result_name(layout.columns[i]).text, NULL}));
    TRY(learn_metrics(t));
    return manifest_complete_table(t, folder);
}
