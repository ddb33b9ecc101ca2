#include "tables/curves.h"

#include "tables/stored.h"

status curves_load(curves *c, const char *folder, const char *name)
{
    TRY(results_table_load(&c->table, folder, name));
    curves_find_columns(c);
    return STATUS_OK;
}

status curves_load_each_seed(curves *c, const char *folder)
{
    TRY(curves_load(c, folder, "curves.csv"));
    if (c->seeds == NOT_FOUND)
        return STATUS_OK;
    table_free(&c->table);
    return curves_load(c, folder, SEED_CURVES_TABLE);
}

static size_t find_result(const table *t, result_column column)
{
    const size_t found = table_result_column(t, result_name(column).text);
    return found == NOT_FOUND && other_result_name(column)
               ? table_result_column(t, other_result_name(column))
               : found;
}

size_t queries_column(const table *t)
{
    return find_result(t, COLUMN_QUERIES);
}

void curves_find_columns(curves *c)
{
    const result_layout layout = layout_for(table_metrics(&c->table), false);
    for (size_t i = 0; i < RESULT_CELLS; i++)
        c->columns[i] = NOT_FOUND;
    for (size_t i = 0; i < layout.count; i++)
        c->columns[layout.columns[i]] = find_result(&c->table, layout.columns[i]);
    c->seeds = table_seeds_column(&c->table);
}

static double number(const curves *c, size_t row, result_column column)
{
    return table_number(&c->table, row, c->columns[column]);
}

prediction curves_prediction(const curves *c, size_t row)
{
    prediction p = no_prediction();
    const int kind =
        word_position(table_text(&c->table, row, c->columns[COLUMN_THEORY]), theory_kind_names);
    const int note =
        word_position(table_text(&c->table, row, c->columns[COLUMN_THEORY_NOTE]), theory_notes);
    p.kind = (theory_kind)MAX(kind, 0);
    p.note = (theory_note)MAX(note, 0);
    for (metric m = 0; m < METRIC_ADDED; m++)
        p.mean[m] = theory_columns[m] ? number(c, row, theory_columns[m]) : NAN;
    p.mse_sd = number(c, row, COLUMN_MSE_THEORY_SD);
    p.bias_sd = number(c, row, COLUMN_BIAS_THEORY_SD);
    p.mse_bound = number(c, row, COLUMN_MSE_BOUND);
    p.mspe_bound = number(c, row, COLUMN_MSPE_BOUND);
    return p;
}

sample curves_sample(const curves *c, size_t row, metric m)
{
    double of[STAT_COUNT];
    for (statistic s = 0; s < STAT_COUNT; s++)
        of[s] = number(c, row, statistic_column(m, s));
    const double count = c->seeds != NOT_FOUND
                             ? table_number(&c->table, row, c->seeds)
                             : number(c, row, COLUMN_REPLICATES) - number(c, row, COLUMN_DIVERGED);
    return sample_from(of, count, number(c, row, COLUMN_STEP));
}

observation curves_observation(const curves *c, size_t row)
{
    const prediction p = curves_prediction(c, row);
    observation o = {.diverged = number(c, row, COLUMN_DIVERGED)};
    for (metric m = 0; m < METRIC_ADDED; m++)
        o.of[m] = curves_sample(c, row, m);
    observation_learn(&o, &p);
    return o;
}

double curves_threshold(const curves *c)
{
    size_t judged = 0;
    for (size_t row = 0; row < c->table.row_count; row++) {
        const prediction p = curves_prediction(c, row);
        judged += is_judged(&p);
    }
    return failure_threshold(judged);
}

judgement curves_judge(const curves *c, size_t row, double threshold)
{
    const prediction p = curves_prediction(c, row);
    const observation o = curves_observation(c, row);
    return judge(&o, &p, threshold);
}

status table_use_predictions(table *t)
{
    bool has_theory = false;
    for (size_t row = 0; row < t->row_count; row++) {
        if (table_number(t, row, table_result_column(t, "replicates")) > 0)
            return STATUS_OK;
        has_theory |= table_text(t, row, table_result_column(t, "theory"))[0] != '\0';
    }
    EACH_METRIC (m, (t->is_predicted = has_theory) ? table_metrics(t) : 0)
        for (size_t row = 0; row < t->row_count; row++)
            TRY(table_replace(t, row, metric_column(t, m, "_mean"),
                              table_text(t, row, metric_column(t, m, "_theory"))));
    return STATUS_OK;
}
