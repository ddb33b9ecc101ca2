/* The nearest baseline is the one that agrees with the row in the weightiest set of columns. Mostly
 * one agrees wherever any does, and an index finds it at once. Otherwise all are weighed. */
#include "report/pairing.h"

#include "tables/columns.h"

typedef struct {
    size_t first,
        rival; /* baselines with one key; the second is another simulation, or NOT_FOUND */
} match;

/* Baselines must agree in `fixed`, and should in `compared`. */
typedef struct {
    const table *table;
    const row_list *baselines;
    column_set fixed, compared, identity; /* a rival differs in the id, and in the last */
    size_t example;     /* the row whose `fixed` columns count, if not the row itself */
    hash_index indexed; /* the sets of columns that `by_key` has the baselines for */
    LIST(match) matches;
    hash_index by_key;
} finder;

column_set problem_columns(const table *t)
{
    /* In a job without models, a column with the name of a model's key is a plug-in's. */
    const bool has_models = table_metrics(t) & LOSS_METRICS;
    column_set columns = {0};
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (keys[key].purpose == FOR_PROBLEM || keys[key].purpose == FOR_DATA ||
            (keys[key].purpose == FOR_MODEL && has_models))
            axes_add(&columns,
                     key == KEY_N || key == KEY_SAMPLING ? NOT_FOUND : key_column(t, (key_id)key));
    return columns;
}

static bool differ(const table *t, size_t a, size_t b, size_t column)
{
    return strcmp(table_text(t, a, column), table_text(t, b, column)) != 0;
}

static bool are_rivals(const finder *f, size_t a, size_t b)
{
    return differ(f->table, a, b, 0) &&
           axes_key(f->table, a, &f->identity) != axes_key(f->table, b, &f->identity);
}

static uint64_t name_of_set(const column_set *columns)
{
    return hash_bytes(0, (const char *)columns->items, columns->count * sizeof *columns->items);
}

static uint64_t key_of(const finder *f, size_t example, size_t row, const column_set *agreeing)
{
    return hash_u64(hash_u64(axes_key(f->table, example, &f->fixed), name_of_set(agreeing)),
                    axes_key(f->table, row, agreeing));
}

static status index_baselines(finder *f, const column_set *agreeing)
{
    for (size_t i = 0; i < f->baselines->count; i++) {
        const size_t other = f->baselines->items[i];
        const uint64_t key = key_of(f, other, other, agreeing);
        const size_t known = index_find(&f->by_key, key);
        if (known == NOT_FOUND) {
            TRY(APPEND(f->matches, (match){other, NOT_FOUND}));
            TRY(index_set(&f->by_key, key, f->matches.count - 1));
        } else if (f->matches.items && are_rivals(f, other, f->matches.items[known].first)) {
            f->matches.items[known].rival = other;
        }
    }
    return index_set(&f->indexed, name_of_set(agreeing), 0);
}

static size_t example_for(const finder *f, size_t row)
{
    return f->example == NOT_FOUND ? row : f->example;
}

static status look_up(finder *f, size_t row, const column_set *agreeing, match *found)
{
    if (index_find(&f->indexed, name_of_set(agreeing)) == NOT_FOUND)
        TRY(index_baselines(f, agreeing));
    const size_t known = index_find(&f->by_key, key_of(f, example_for(f, row), row, agreeing));
    *found = known == NOT_FOUND || !f->matches.items ? (match){NOT_FOUND, NOT_FOUND}
                                                     : f->matches.items[known];
    return STATUS_OK;
}

/* The job's lets count most, then the number of samples, and then its keys. */
static match weigh_baselines(const finder *f, size_t row, const column_set *compared)
{
    const table *t = f->table;
    const size_t first_key = table_column(t, "method"), end = table_parameter_end(t);
    const uint64_t problem = axes_key(t, example_for(f, row), &f->fixed);
    match best = {NOT_FOUND, NOT_FOUND};
    int most = -1;
    for (size_t i = 0; i < f->baselines->count; i++) {
        const size_t other = f->baselines->items[i];
        int weight = 0;
        for (const size_t *c = compared->items; c < compared->items + compared->count; c++)
            if (!differ(t, row, other, *c))
                weight += *c < first_key ? 1000000 : *c > end ? 1000 : 1;
        if (weight < most || axes_key(t, other, &f->fixed) != problem)
            continue;
        if (weight > most)
            best = (match){other, NOT_FOUND};
        else if (are_rivals(f, other, best.first))
            best.rival = other;
        most = weight;
    }
    return best;
}

static status find_nearest(finder *f, size_t row, match *best)
{
    column_set possible = {0}, one = {.count = 1};
    for (size_t i = 0; i < f->compared.count; i++) {
        one.items[0] = f->compared.items[i];
        TRY(look_up(f, row, &one, best));
        axes_add(&possible, best->first == NOT_FOUND ? NOT_FOUND : one.items[0]);
    }
    TRY(look_up(f, row, &possible, best));
    if (best->first == NOT_FOUND && possible.count)
        *best = weigh_baselines(f, row, &possible);
    return STATUS_OK;
}

static void compare_in(finder *f, const column_set *candidates)
{
    for (size_t i = 0; i < candidates->count; i++)
        if (!axes_has(&f->fixed, candidates->items[i]) &&
            axes_varies(f->table, f->baselines, candidates->items[i]))
            axes_add(&f->compared, candidates->items[i]);
}

static status reject_tie(const table *t, const quantity *condition, size_t row, match m)
{
    size_t column = table_first_parameter(t);
    while (column < table_parameter_end(t) && !differ(t, m.first, m.rival, column))
        column++;
    return REJECT_AT(condition->source,
                     "%.80s could be set against two baselines, with %s %.40s and %.40s; add that "
                     "to the condition",
                     table_text(t, row, table_column(t, "label")), table_name(t, column),
                     table_text(t, m.first, column), table_text(t, m.rival, column));
}

enum { SAME_PROBLEM, NAMED_PROBLEM, BY_STEP, FINDERS };

/* The step's constants mostly follow from the rest, so they decide only between baselines that
 * differ in nothing else. */
static status open_finders(finder f[FINDERS], table *t, const quantity *condition)
{
    column_set named = {0};
    TRY(replace_series_by_values(t, condition, &named));
    const column_set problem = problem_columns(t),
                     step = {{table_column(t, "step_scale"), table_column(t, "step_offset")}, 2};
    column_set setting = {{table_column(t, "step")}, 1};
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++)
        if (!axes_has(&step, column) && axes_varies(t, f->baselines, column))
            axes_add(&setting, column);
    for (size_t i = 0; i < problem.count; i++)
        if (!quantity_names(condition, problem.items[i]) && !axes_has(&named, problem.items[i]))
            axes_add(&f[NAMED_PROBLEM].fixed, problem.items[i]);
    f[SAME_PROBLEM].fixed = problem;
    f[SAME_PROBLEM].identity = f[NAMED_PROBLEM].identity = f[BY_STEP].fixed = setting;
    f[BY_STEP].identity = step;
    column_set chosen = {{table_column(t, "step")}, 1};
    for (size_t i = 0; i < setting.count; i++)
        axes_add(&chosen, axes_is_set_by_job(t, setting.items[i]) ? setting.items[i] : NOT_FOUND);
    compare_in(&f[SAME_PROBLEM], &chosen);
    compare_in(&f[NAMED_PROBLEM], &chosen);
    compare_in(&f[BY_STEP], &step);
    return STATUS_OK;
}

static status pair_row(finder f[FINDERS], const quantity *condition, size_t row, size_t *baseline)
{
    match m;
    TRY(find_nearest(&f[SAME_PROBLEM], row, &m));
    if (m.first == NOT_FOUND)
        TRY(find_nearest(&f[NAMED_PROBLEM], row, &m));
    if (m.first != NOT_FOUND && m.rival == NOT_FOUND) {
        f[BY_STEP].example = m.first;
        TRY(find_nearest(&f[BY_STEP], row, &m));
    }
    *baseline = m.first;
    return m.rival == NOT_FOUND ? STATUS_OK : reject_tie(f->table, condition, row, m);
}

/* In "cases=2 d=1": the position in the list of this name, or 0 if there is no such list. */
static unsigned long position_in(const char *place, const char *name)
{
    for (const char *at = place; (at = strstr(at, name)); at++)
        if ((at == place || at[-1] == ' ') && at[strlen(name)] == '=')
            return strtoul(at + strlen(name) + 1, NULL, 10);
    return 0;
}

static status place_of_row(raw_values *raw, const table *t, size_t row, const char **place)
{
    raw_request point;
    TRY(raw_point(raw, t, row, &point));
    const table *grid = &raw->stored.manifest.table;
    *place = table_text(grid, point.place, table_result_column(grid, "place"));
    return STATUS_OK;
}

/* An axis is a list of the baseline's. Within one case, the same entry of a list such as [1, d] may
 * have two values. */
static status require_agreement(const table *t, raw_values *raw, const quantity *condition,
                                size_t row, size_t baseline)
{
    const char *ours, *theirs, *label = table_text(t, row, table_column(t, "label"));
    if (baseline == NOT_FOUND)
        return REJECT_AT(condition->source,
                         "no baseline has the problem of row %zu, %.80s; name in --baseline what "
                         "may differ, or leave the row out with --where",
                         row + 1, label);
    TRY(place_of_row(raw, t, row, &ours));
    TRY(place_of_row(raw, t, baseline, &theirs));
    const bool same_case = position_in(ours, "cases") == position_in(theirs, "cases");
    for (size_t column = table_first_parameter(t); column < table_parameter_end(t); column++) {
        const char *name = table_name(t, column);
        const unsigned long position = position_in(theirs, name);
        const bool is_set_apart =
            quantity_names(condition, column) ||
            ((column == key_column(t, KEY_METHOD) || column == key_column(t, KEY_REPEATS)) &&
             quantity_names(condition, table_column(t, "label")));
        if (position && !is_set_apart && differ(t, row, baseline, column) &&
            table_text(t, row, column)[0] && table_text(t, baseline, column)[0] &&
            !(same_case && position == position_in(ours, name)))
            return REJECT_AT(condition->source,
                             "no baseline agrees with row %zu, %.80s, in %s = %.40s; name %s in "
                             "--baseline, or leave the row out with --where",
                             row + 1, label, name, table_text(t, row, column), name);
    }
    return STATUS_OK;
}

status pair_with_baselines(const table *t, raw_values *raw, const row_list *rows,
                           quantity *condition, size_t *baselines, table *by_value)
{
    TRY(table_copy(by_value, t));
    SCOPED(free_pointer) row_list all = {0};
    finder f[FINDERS];
    for (size_t i = 0; i < FINDERS; i++)
        f[i] = (finder){by_value, &all, .example = NOT_FOUND};
    status result = rows_where(t, condition, &all);
    if (result == STATUS_OK)
        result = all.count ? open_finders(f, by_value, condition)
                           : REJECT_AT(condition->source, "no row meets '%.80s'",
                                       condition->source->text);
    for (size_t i = 0; result == STATUS_OK && i < rows->count; i++)
        result = pair_row(f, condition, rows->items[i], &baselines[i]);
    for (size_t i = 0; result == STATUS_OK && i < rows->count; i++)
        result = require_agreement(by_value, raw, condition, rows->items[i], baselines[i]);
    for (size_t i = 0; i < FINDERS; i++) {
        index_free(&f[i].indexed);
        free(f[i].matches.items);
        index_free(&f[i].by_key);
    }
    return result;
}
