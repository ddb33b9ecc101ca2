#include "tables/columns.h"

#include "config/ids.h"

static const char *const fixed_names[FIXED_COLUMNS] = {
    "step",
    "replicates",
    "diverged",
    "theory",
    "mse_theory",
    "mse_theory_sd",
    "mspe_theory",
    "bias_theory",
    "mse_bound",
    "mspe_bound",
    "z",
    "verdict",
    "bias_theory_sd",
    "bias_z",
    "mse_theory_note",
    "mspe_z",
    "resolution",
    "mse_z_se",
    "test_error_guess",
    "test_loss_guess",
    "queries",
    "mspe_floor",
    "overlap_theory",
    "test_loss_theory",
    "test_error_theory",
};

const result_column theory_columns[METRIC_ADDED] = {COLUMN_MSE_THEORY,
                                                    COLUMN_MSPE_THEORY,
                                                    COLUMN_BIAS_THEORY,
                                                    COLUMN_OVERLAP_THEORY,
                                                    [METRIC_TEST_LOSS] = COLUMN_LOSS_THEORY,
                                                    COLUMN_ERROR_THEORY};

column_title result_name(result_column column)
{
    column_title name;
    const size_t place = column - FIXED_COLUMNS;
    if (column < FIXED_COLUMNS)
        snprintf(name.text, sizeof name.text, "%s", fixed_names[column]);
    else
        snprintf(name.text, sizeof name.text, "%s%s", metric_name((metric)(place / STAT_COUNT)),
                 statistic_suffixes[place % STAT_COUNT]);
    return name;
}

const char *other_result_name(result_column column)
{
    return column == COLUMN_RESOLUTION ? "mse_resolution"
           : column == COLUMN_QUERIES  ? "method_queries"
                                       : NULL;
}

static bool needs_simulation(result_column c)
{
    return c == COLUMN_REPLICATES || c == COLUMN_DIVERGED || c == COLUMN_Z || c == COLUMN_VERDICT ||
           c == COLUMN_BIAS_Z || (c >= COLUMN_MSPE_Z && c < COLUMN_FLOOR);
}

static void add_fixed(result_layout *layout, result_column first, result_column end,
                      bool theory_only)
{
    for (result_column c = first; c < end; c++)
        if (!theory_only || !needs_simulation(c))
            layout->columns[layout->count++] = c;
}

static void add_statistics(result_layout *layout, metric_set metrics, statistic first,
                           statistic end)
{
    EACH_METRIC (m, metrics & layout->metrics)
        for (statistic s = first; s < end; s++)
            if (metric_has(m, s))
                layout->columns[layout->count++] = statistic_column(m, s);
}

/* Users' scripts rely on this order: new columns go at the end. */
result_layout layout_for(metric_set metrics, bool theory_only)
{
    result_layout layout = {.metrics = theory_only ? 0 : metrics};
    add_fixed(&layout, COLUMN_STEP, COLUMN_THEORY, theory_only);
    add_statistics(&layout, FIRST_METRICS, STAT_MEAN, STAT_MEDIAN);
    add_fixed(&layout, COLUMN_THEORY, COLUMN_MSPE_Z, theory_only);
    add_statistics(&layout, FIRST_METRICS, STAT_MEDIAN, STAT_COUNT);
    add_statistics(&layout, ~FIRST_METRICS, STAT_MEAN, STAT_COUNT);
    add_fixed(&layout, COLUMN_MSPE_Z, COLUMN_ERROR_GUESS, theory_only);
    if (metrics & BIT(METRIC_TEST_ERROR))
        add_fixed(&layout, COLUMN_ERROR_GUESS, COLUMN_QUERIES, theory_only);
    add_fixed(&layout, COLUMN_QUERIES, COLUMN_OVERLAP_THEORY, theory_only);
    EACH_METRIC (m,
                 metrics & (BIT(METRIC_OVERLAP) | BIT(METRIC_TEST_LOSS) | BIT(METRIC_TEST_ERROR)))
        layout.columns[layout.count++] = theory_columns[m];
    return layout;
}

point_facts facts_of_point(const point *p)
{
    return (point_facts){metrics_of(&p->config), p->guess, queries_per_sample(&p->config),
                         p->config.features ? p->config.floor : NAN};
}

static void fill_statistics(result_row *row, metric m, metric_set own, const tally *t,
                            const spread *s)
{
    statistics found = tally_statistics(own & BIT(m) || !own ? t : &(tally){0}, m);
    if (s && metric_has(m, STAT_MEDIAN) && !isnan(found.of[STAT_MEAN]))
        memcpy(&found.of[STAT_MEDIAN], s->of[m].at, sizeof s->of[m].at);
    for (statistic i = 0; i < STAT_COUNT; i++)
        row->cells[statistic_column(m, i)] = (cell){NULL, found.of[i]};
    if (isnan(found.of[STAT_MEAN]) && own & BIT(m) &&
        (t->diverged || (t->replicates && m >= METRIC_ADDED)))
        row->cells[statistic_column(m, STAT_MEAN)].text = NOT_A_NUMBER;
}

sample sample_from(const double of[STAT_COUNT], double count, double step)
{
    return (sample){
        count,        of[STAT_MEAN], isnan(of[STAT_SD]) ? of[STAT_SE] * sqrt(count) : of[STAT_SD],
        of[STAT_MIN], of[STAT_MAX],  of[STAT_GEOMEAN],
        NAN,          step};
}

/* As the tables have it, so that validate finds the same. */
static sample sample_in(const result_row *row, metric m, const tally *t, uint64_t step)
{
    double of[STAT_COUNT];
    for (statistic s = 0; s < STAT_COUNT; s++)
        of[s] = metric_has(m, s) ? row->cells[statistic_column(m, s)].number : NAN;
    return sample_from(of, (double)(t->replicates - t->diverged), (double)step);
}

void result_row_fill(result_row *row, point_facts facts, metric_set metrics, uint64_t step,
                     const tally *t, const spread *s, const prediction *p, double threshold)
{
    observation o = {.diverged = (double)t->diverged};
    EACH_METRIC (m, metrics | FIRST_METRICS) {
        fill_statistics(row, m, facts.metrics, t, s);
        if (m < METRIC_ADDED)
            o.of[m] = sample_in(row, m, t, step);
    }
    observation_learn(&o, p);
    const judgement j = judge(&o, p, threshold);
    const double numbers[FIXED_COLUMNS] = {
        [COLUMN_STEP] = (double)step,
        (double)t->replicates,
        o.diverged,
        [COLUMN_MSE_THEORY_SD] = p->mse_sd,
        [COLUMN_MSE_BOUND] = p->mse_bound,
        p->mspe_bound,
        [COLUMN_Z] = j.worst.z,
        [COLUMN_BIAS_THEORY_SD] = p->bias_sd,
        j.bias_z,
        [COLUMN_MSPE_Z] = j.mspe_z,
        j.worst.resolution,
        j.worst.se,
    };
    for (result_column c = 0; c < FIXED_COLUMNS; c++)
        row->cells[c] = (cell){NULL, numbers[c]};
    for (metric m = 0; m < METRIC_ADDED; m++)
        if (theory_columns[m])
            row->cells[theory_columns[m]].number = p->mean[m];
    row->cells[COLUMN_THEORY].text = theory_kind_names[p->kind];
    row->cells[COLUMN_THEORY_NOTE].text = theory_notes[p->note];
    row->cells[COLUMN_VERDICT].text = verdict_names[j.worst.verdict];

    const metric counted = metric_find(COUNTED_QUERIES);
    row->cells[COLUMN_QUERIES].number =
        isnan(facts.sample_queries) && metrics & BIT(counted)
            ? row->cells[statistic_column(counted, STAT_MEAN)].number
            : facts.sample_queries * row->cells[COLUMN_STEP].number;
    row->cells[COLUMN_FLOOR].number = facts.floor;
    row->cells[COLUMN_ERROR_GUESS].number = facts.guess.error;
    row->cells[COLUMN_LOSS_GUESS].number = facts.guess.loss;
}

void put_cell(buffer *out, cell c)
{
    if (c.text)
        csv_put_text(out, c.text);
    else
        csv_put_number(out, c.number);
}

void put_point_names(buffer *out, const job *j)
{
    buffer_put_text(out, "id,label,");
    for (size_t i = 0; i < j->let_count; i++)
        csv_put_text(out, j->let_names[i]);
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (j->has_column[key])
            csv_put_text(out, keys[key].name);
    csv_put_text(out, "seed");
}

void put_point_cells(buffer *out, const job *j, const point *p)
{
    csv_put_text(out, format_id('c', config_id(&p->config)).text);
    csv_put_text(out, p->label);
    for (size_t i = 0; i < j->let_count; i++)
        csv_put_number(out, p->lets[i]);
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (j->has_column[key])
            put_cell(out, point_parameter(p, (key_id)key));
    csv_put_number(out, (double)p->config.seed);
}

size_t key_column(const table *t, key_id key)
{
    const size_t column = table_column(t, keys[key].name);
    return column < table_column(t, keys[0].name) ? NOT_FOUND : column;
}

size_t metric_column(const table *t, metric m, const char *suffix)
{
    if (m == NO_METRIC || !metric_name(m))
        return NOT_FOUND;
    column_title name;
    snprintf(name.text, sizeof name.text, "%s%s", metric_name(m), suffix);
    const size_t column = table_column(t, name.text);
    return column < table_parameter_end(t) ? NOT_FOUND : column;
}

metric_set table_metrics(const table *t)
{
    metric_set found = 0;
    for (metric m = 0; m < METRIC_COUNT; m++)
        found |= metric_column(t, m, "_mean") == NOT_FOUND ? 0 : BIT(m);
    return found;
}

static size_t count_values(const table *t, metric m)
{
    const size_t column = metric_column(t, m, "_mean");
    size_t count = 0;
    for (size_t row = 0; column != NOT_FOUND && row < t->row_count; row++)
        count += table_text(t, row, column)[0] != '\0';
    return count;
}

bool table_has_values(const table *t, metric m)
{
    return count_values(t, m) > 0;
}

/* With a response, the test is on other rows than those whose mspe a theory knows. */
static bool is_tuned_for_test(const table *t)
{
    for (size_t row = 0; row < t->row_count; row++)
        if (table_text(t, row, key_column(t, KEY_RESPONSE))[0] ||
            table_text(t, row, key_column(t, KEY_VALIDATION))[0])
            return table_has_values(t, METRIC_TEST_LOSS);
    return false;
}

metric leading_metric(const table *t)
{
    static const metric order[] = {METRIC_MSPE, METRIC_TEST_LOSS, METRIC_TRAIN_LOSS};
    metric best = METRIC_MSPE;
    size_t most = 0;
    for (size_t i = is_tuned_for_test(t); i < COUNT_OF(order); i++)
        if (count_values(t, order[i]) > most)
            most = count_values(t, best = order[i]);
    return best;
}
