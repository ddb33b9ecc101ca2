/* fgdsweep compare: paired ratios of means. */
#include "cli/answers/answer.h"
#include "cli/output/terminal.h"
#include "report/pairing.h"
#include "tables/columns.h"

/* Ids are for programs, and would crowd a paper's table. */
static bool shows_ids(const answer *a)
{
    return !answer_is_for_a_paper(a) && !a->options->given[FLAG_COLUMNS];
}

/* The baseline's values where they are not the row's. For a paper, only those of the problem. */
static bool describe_differences(const answer *a, size_t row, size_t baseline, buffer *out)
{
    const table *t = &a->table;
    const column_set problem = problem_columns(t);
    bool crosses = false;
    for (size_t column = table_first_parameter(t), end = table_parameter_end(t); column < end;
         column++) {
        const char *theirs = table_text(t, baseline, column), *name = table_name(t, column);
        if (!strcmp(table_text(&a->by_value, baseline, column),
                    table_text(&a->by_value, row, column)) ||
            !strcmp(name, "step_scale") || !strcmp(name, "step_offset"))
            continue;
        crosses |= axes_has(&problem, column);
        if (axes_has(&problem, column) ||
            (!answer_is_for_a_paper(a) && theirs[0] && table_text(t, row, column)[0]))
            buffer_printf(out, "%s%s = %s", out->size ? ", " : "", name,
                          theirs[0] ? table_brief(t, baseline, column).text : "none");
    }
    return crosses;
}

/* NaN unless both means have an exact theory. */
static double exact_ratio(const answer *a, size_t row, size_t baseline)
{
    const table *t = &a->table;
    const size_t kind = table_result_column(t, "theory"),
                 mean = metric_column(t, a->metric, "_theory");
    const char *exact = theory_kind_names[THEORY_EXACT];
    if (strcmp(table_text(t, row, kind), exact) != 0 ||
        strcmp(table_text(t, baseline, kind), exact) != 0)
        return NAN;
    return table_number(t, row, mean) / table_number(t, baseline, mean);
}

static status put_comparison(answer *a, const column_set *columns, size_t row, size_t baseline,
                             size_t *other_problem)
{
    contrast_term pair[] = {{row, 1}, {baseline, -1}};
    const size_t diverged = table_column(&a->table, "diverged");
    contrast c;
    TRY(contrast_find(&a->raw, &a->table, &(term_set){.items = pair, .count = 2}, a->metric, &c));
    for (size_t k = 0; k < columns->count; k++)
        answer_cell(a, row, columns->items[k], columns);
    answer_text(a, shows_ids(a) || a->format == FORMAT_CSV
                       ? table_text(&a->table, baseline, table_column(&a->table, "id"))
                       : "");
    const double ratio = exp(c.estimate),
                 ends[] = {ratio, exp(c.estimate - c.margin), exp(c.estimate + c.margin)};
    const double exact = exact_ratio(a, row, baseline);
    if (answer_is_for_a_paper(a)) {
        answer_interval(a, ends, c.se);
        answer_number(a, exact, ratio_rounding(ratio, exact, c.se), false);
    } else {
        for (size_t k = 0; k < COUNT_OF(ends); k++)
            answer_number(a, ends[k], (c.se < 0.2 ? ratio : ends[k]) * c.se, false);
    }
    answer_diverged(a, table_number(&a->table, row, diverged));
    SCOPED(buffer_free) buffer differences = {0};
    *other_problem += describe_differences(a, row, baseline, &differences);
    answer_text(a, buffer_text(&differences));
    answer_metric(a);
    if (!answer_is_for_a_paper(a))
        answer_number(a, exact, exact * c.se, false);
    answer_diverged(a, table_number(&a->table, baseline, diverged));
    answer_observations(a, &c);
    return buffer_status(&differences);
}

static void warn_of_zeros(const answer *a, const size_t *baselines)
{
    const size_t mean = metric_column(&a->table, a->metric, "_mean");
    size_t below = 0, above = 0;
    for (size_t i = 0; i < a->rows.count; i++) {
        const bool at_baseline = table_number(&a->table, baselines[i], mean) <= 0;
        below += at_baseline;
        above += !at_baseline && table_number(&a->table, a->rows.items[i], mean) <= 0;
    }
    if (below || above)
        warn("for %zu row%s there is no ratio, since %s mean %s is 0 or less. Choose another "
             "--metric, or test on more rows",
             below + above, plural(below + above),
             !above   ? "the baseline's"
             : !below ? "the row's"
                      : "the baseline's or the row's",
             metric_name(a->metric));
}

static status name_rows(const answer *a, column_set *columns)
{
    const table *t = &a->table;
    column_set named = {{table_column(t, "label")}, 1};
    TRY(axes_name_rows(t, &a->rows, &named));
    axes_add(&named, a->has_checkpoints ? table_column(t, "step") : NOT_FOUND);
    axes_add(columns, shows_ids(a) ? table_column(t, "id") : NOT_FOUND);
    for (size_t k = 0; k < named.count; k++)
        axes_add(columns, named.items[k]);
    return STATUS_OK;
}

static status fill(answer *a)
{
    const table *t = &a->table;
    const size_t step = table_column(t, "step");
    const node *given;
    quantity condition;
    size_t *baselines, other_step = 0, other_rule = 0, other_problem = 0;
    TRY(answer_node(a, FLAG_BASELINE, &given));
    if (!given)
        return REJECT("compare needs a baseline, as in --baseline 'method == sgd'");
    TRY(quantity_parse(&condition, &a->pool, given, "where", t));
    column_set columns = {0};
    TRY(a->options->given[FLAG_COLUMNS] ? answer_named_columns(a, FLAG_COLUMNS, &columns)
                                        : name_rows(a, &columns));
    rows_drop(t, &condition, &a->rows);
    if (!a->rows.count)
        return REJECT_AT(given, "every row meets '%.80s', so none is left to compare", given->text);
    TRY(ARENA_ALLOCATE(&a->pool, baselines, a->rows.count));
    TRY(pair_with_baselines(t, &a->raw, &a->rows, &condition, baselines, &a->by_value));
    warn_of_zeros(a, baselines);
    static word_list for_programs = {
        "baseline_id",       "ratio",        "ratio_low", "ratio_high",
        "diverged",          "baseline_has", "metric",    "ratio_theory",
        "baseline_diverged", "observations", NULL};
    static word_list for_papers = {"baseline_id",       "ratio",        "ratio_theory",
                                   "diverged",          "baseline_has", "metric",
                                   "baseline_diverged", "observations", NULL};
    answer_titles(a, &columns, answer_is_for_a_paper(a) ? for_papers : for_programs);
    for (size_t i = 0; i < a->rows.count; i++) {
        TRY(put_comparison(a, &columns, a->rows.items[i], baselines[i], &other_problem));
        other_rule += axes_mixed_rules(t, &(row_list){(size_t[]){a->rows.items[i], baselines[i]}, 2,
                                                      2}) != NOT_FOUND;
        other_step +=
            table_number(t, baselines[i], step) != table_number(t, a->rows.items[i], step);
    }
    if (other_rule && !quantity_names(&condition, table_column(t, "step_rule")))
        warn("for %zu row%s the baseline has another step_rule, so the ratio measures tuning too",
             COUNTED(other_rule));
    if (other_problem)
        warn("for %zu row%s the baseline is of another problem, as baseline_has shows",
             COUNTED(other_problem));
    if (other_step)
        warn("for %zu row%s the baseline has another number of samples", COUNTED(other_step));
    return STATUS_OK;
}

const command compare_command = {
    "compare",
    "DIR",
    "give ratios to a baseline, with paired intervals",
    "Sets each other row against the baseline that agrees with it in all other axes, and prints "
    "the\n"
    "ratio of their means. Its 95% interval allows for the data that the two share.\n",
    "fgdsweep compare results/dimension --baseline 'method == sgd'",
    TAKES(FLAG_BASELINE) | TAKES(FLAG_METRIC) | TAKES(FLAG_COLUMNS) | TAKES(FLAG_WHERE) |
        TAKES(FLAG_FORMAT),
    .fill = fill};
