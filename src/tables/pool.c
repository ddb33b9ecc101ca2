#include "tables/pool.h"

#include "stats/quantiles.h"

typedef struct {
    curves each;
    size_t seeds, places;
    size_t place;   /* the one in hand */
    double *values; /* [seeds] */
    tally_list tallies;
} pooling;

size_t table_seed_count(const table *t)
{
    const size_t seed = table_parameter_end(t);
    size_t rows = 1;
    while (rows < t->row_count && !strcmp(table_text(t, rows, seed), table_text(t, 0, seed)))
        rows++;
    return t->row_count / rows;
}

static const char *text_of(const pooling *p, size_t seed, size_t column)
{
    return table_text(&p->each.table, seed * p->places + p->place, column);
}

/* Leaves the column's numbers in `values`, and returns how many seeds have one. */
static size_t gather(const pooling *p, size_t column)
{
    size_t count = 0;
    for (size_t seed = 0; seed < p->seeds; seed++) {
        p->values[count] = table_number(&p->each.table, seed * p->places + p->place, column);
        count += isnan(p->values[count]) ? 0 : 1;
    }
    return count;
}

/* With `power` 0 their sum, and with 1 their mean. NaN unless every seed has a number. */
static double total(const pooling *p, result_column c, double power)
{
    double sum = 0;
    if (gather(p, p->each.columns[c]) < p->seeds)
        return NAN;
    for (size_t seed = 0; seed < p->seeds; seed++)
        sum += p->values[seed];
    return sum / pow((double)p->seeds, power);
}

/* The statistics of the seeds' values of one column, as those of the replicates of a metric. */
static statistics statistics_over_seeds(const pooling *p, metric m, statistic of, size_t *count)
{
    double values[METRIC_COUNT];
    *count = gather(p, p->each.columns[statistic_column(m, of)]);
    tallies_clear(&p->tallies);
    metrics_clear(values);
    for (size_t i = 0; i < *count; i++) {
        values[m] = p->values[i];
        tallies_add(&p->tallies, 0, values);
    }
    statistics s = tally_statistics(tally_at(&p->tallies, 0), m);
    memcpy(&s.of[STAT_MEDIAN], quantiles_of(p->values, *count).at, sizeof(quantiles));
    return s;
}

/* Returns how many seeds have a mean. */
static size_t pool_metric(const pooling *p, metric m, result_row *row)
{
    size_t count, with_sizes;
    statistics s = statistics_over_seeds(p, m, STAT_MEAN, &count);
    if (metric_has(m, STAT_ABS_MEAN)) {
        const statistics sizes = statistics_over_seeds(p, m, STAT_ABS_MEAN, &with_sizes);
        s.of[STAT_ABS_MEAN] = sizes.of[STAT_MEAN];
        s.of[STAT_ABS_SE] = sizes.of[STAT_SE];
    }
    for (statistic i = 0; i < STAT_COUNT; i++)
        row->cells[statistic_column(m, i)] = (cell){NULL, s.of[i]};
    for (size_t seed = 0; seed < p->seeds; seed++)
        if (!strcmp(text_of(p, seed, p->each.columns[statistic_column(m, STAT_MEAN)]),
                    NOT_A_NUMBER))
            for (statistic i = 0; i < STAT_COUNT; i++)
                row->cells[statistic_column(m, i)] =
                    (cell){i == STAT_MEAN ? NOT_A_NUMBER : NULL, NAN};
    return count;
}

/* The seed's text that comes last among the words; NULL if none has one. */
static const char *worst_word(const pooling *p, result_column c, const char *const *words)
{
    int worst = 0;
    for (size_t seed = 0; seed < p->seeds; seed++)
        worst = MAX(worst, word_position(text_of(p, seed, p->each.columns[c]), words));
    return words[worst];
}

/* Each seed has its own theory and its own verdict. */
static void pool_judgement(const pooling *p, result_row *row)
{
    static const result_column means[] = {
        COLUMN_MSE_THEORY, COLUMN_MSPE_THEORY,    COLUMN_BIAS_THEORY, COLUMN_MSE_BOUND,
        COLUMN_MSPE_BOUND, COLUMN_ERROR_GUESS,    COLUMN_LOSS_GUESS,  COLUMN_QUERIES,
        COLUMN_FLOOR,      COLUMN_OVERLAP_THEORY, COLUMN_LOSS_THEORY, COLUMN_ERROR_THEORY};
    static const result_column scores[] = {COLUMN_Z, COLUMN_MSPE_Z, COLUMN_BIAS_Z};
    for (size_t i = 0; i < COUNT_OF(means); i++)
        row->cells[means[i]].number = total(p, means[i], 1);
    for (size_t i = 0; i < COUNT_OF(scores); i++)
        row->cells[scores[i]].number = total(p, scores[i], 0.5);
    for (size_t i = gather(p, p->each.columns[COLUMN_RESOLUTION]); i--;)
        row->cells[COLUMN_RESOLUTION].number =
            fmax(row->cells[COLUMN_RESOLUTION].number, p->values[i]);
    if (!isnan(fmax(row->cells[COLUMN_MSPE_THEORY].number, row->cells[COLUMN_LOSS_THEORY].number)))
        row->cells[COLUMN_THEORY].text = worst_word(p, COLUMN_THEORY, theory_kind_names);
    row->cells[COLUMN_VERDICT].text = worst_word(p, COLUMN_VERDICT, verdict_names);
    row->cells[COLUMN_THEORY_NOTE].text = worst_word(p, COLUMN_THEORY_NOTE, theory_notes);
}

/* The step's constants are the medians, and all else is the first seed's. */
static void put_parameters(buffer *out, const pooling *p)
{
    const table *t = &p->each.table;
    const size_t scale = key_column(t, KEY_STEP_SCALE), offset = key_column(t, KEY_STEP_OFFSET);
    for (size_t column = 0, last = table_parameter_end(t); column <= last; column++)
        if (column == scale || column == offset)
            csv_put_number(out,
                           round_to_digits(quantiles_of(p->values, gather(p, column)).at[0], 15));
        else
            table_put_cell(out, t, p->place, column);
}

static void put_row(buffer *out, const pooling *p, const result_layout *layout)
{
    result_row row;
    size_t finished = 0;
    for (result_column c = 0; c < FIXED_COLUMNS; c++)
        row.cells[c] = (cell){NULL, NAN};
    row.cells[COLUMN_STEP].number =
        table_number(&p->each.table, p->place, p->each.columns[COLUMN_STEP]);
    row.cells[COLUMN_REPLICATES].number = total(p, COLUMN_REPLICATES, 0);
    row.cells[COLUMN_DIVERGED].number = total(p, COLUMN_DIVERGED, 0);
    pool_judgement(p, &row);
    EACH_METRIC (m, layout->metrics) {
        const size_t count = pool_metric(p, m, &row);
        finished = MAX(finished, count);
    }

    put_parameters(out, p);
    for (size_t i = 0; i < layout->count; i++) {
        put_cell(out, row.cells[layout->columns[i]]);
        if (layout->columns[i] == COLUMN_QUERIES)
            csv_put_number(out, (double)finished);
    }
    csv_end_row(out);
}

status pool_seeds(buffer *out, const table *each)
{
    const result_layout layout = layout_for(table_metrics(each), false);
    pooling p = {.each.table = *each, .seeds = table_seed_count(each)};
    p.places = each->row_count / p.seeds;
    curves_find_columns(&p.each);
    status result = ALLOCATE(p.values, p.seeds);
    if (result == STATUS_OK)
        result = tallies_create(&p.tallies, layout.metrics, 1);

    for (size_t column = 0; column < each->column_count; column++) {
        csv_put_text(out, table_name(each, column));
        if (column == queries_column(each))
            csv_put_text(out, "seeds");
    }
    csv_end_row(out);
    for (; result == STATUS_OK && p.place < p.places; p.place++)
        put_row(out, &p, &layout);
    free(p.values);
    tallies_free(&p.tallies);
    TRY(result);
    return buffer_status(out);
}

status pool_file(const char *folder, const char *from, const char *to)
{
    SCOPED(table_free) table each = {0};
    SCOPED(buffer_free) buffer pooled = {0};
    TRY(table_load(&each, folder, from, (const char *[]){NULL}));
    TRY(pool_seeds(&pooled, &each));
    return file_replace(folder, to, &pooled);
}
