/* fgdsweep compare: paired ratios of means. */
#include "cli/answers/answer.h"
#include "cli/output/terminal.h"
#include "report/pairing.h"

#include <math.h>
#include <string.h>

/* Ids are for programs, and would crowd a paper's table. */
static bool shows_ids(const answer *a)
{
    return a->format == FORMAT_CSV || a->format == FORMAT_TEXT;
}

/* The baseline's values where they are not the row's. Without ids, only those of the problem. */
static bool describe_differences(const answer *a, size_t row, size_t baseline, buffer *out)
{
    const table *t = &a->table;
    const column_set problem = problem_columns(t);
    bool crosses = false;
    for (size_t column = table_first_parameter(t), end = table_parameter_end(t);
         baseline != NOT_FOUND && column < end; column++) {
        const char *theirs = table_text(t, baseline, column), *name = table_name(t, column);
        if (!strcmp(theirs, table_text(t, row, column)) || !strcmp(name, "step_scale") ||
            !strcmp(name, "step_offset"))
            continue;
        crosses |= axes_has(&problem, column);
        if (axes_has(&problem, column) ||
            (shows_ids(a) && theirs[0] && table_text(t, row, column)[0]))
            buffer_printf(out, "%s%s = %s", out->size ? ", " : "", name,
                          theirs[0] ? table_brief(t, baseline, column).text : "none");
    }
    return crosses;
}

static status put_comparison(answer *a, const column_set *columns, size_t row, size_t baseline,
                             size_t *other_problem)
{
    contrast_term pair[] = {{row, 1}, {baseline, -1}};
    contrast c = {.estimate = NAN, .se = NAN, .margin = NAN};
    if (baseline != NOT_FOUND)
        TRY(contrast_find(&a->raw, &a->table, &(term_set){.items = pair, .count = 2}, a->metric,
                          &c));
    for (size_t k = 0; k < columns->count; k++)
        answer_copy(a, row, columns->items[k]);
    answer_text(a, shows_ids(a) && baseline != NOT_FOUND
                       ? table_text(&a->table, baseline, table_column(&a->table, "id"))
                       : "");
    const double ratio = exp(c.estimate),
                 ends[] = {ratio, exp(c.estimate - c.margin), exp(c.estimate + c.margin)};
    for (size_t k = 0; k < COUNT_OF(ends); k++)
        answer_number(a, ends[k], (c.se < 0.2 ? ratio : ends[k]) * c.se, false);
    answer_diverged(a, &c);
    buffer differences = {0};
    *other_problem += describe_differences(a, row, baseline, &differences);
    answer_text(a, buffer_text(&differences));
    const status result = buffer_status(&differences);
    buffer_free(&differences);
    return result;
}

static status fill(answer *a)
{
    const table *t = &a->table;
    const size_t step = table_column(t, "step");
    const node *given;
    quantity condition;
    size_t *baselines, kept = 0, alone = 0, other_step = 0, other_rule = 0, other_problem = 0;
    TRY(answer_node(a, FLAG_BASELINE, &given));
    if (!given)
        return REJECT("compare needs a baseline, as in --baseline 'method == sgd'");
    TRY(quantity_parse(&condition, &a->pool, given, "where", t));
    column_set named = {{table_column(t, "label")}, 1},
               columns = {{table_column(t, "id")}, shows_ids(a)};
    TRY(axes_complete(t, &a->rows, &named));
    axes_add(&named, axes_mixed_rules(t, &a->rows));
    axes_add(&named, a->has_checkpoints ? step : NOT_FOUND);
    for (size_t k = 0; k < named.count; k++)
        axes_add(&columns, named.items[k]);
    for (size_t i = 0; i < a->rows.count; i++)
        if (quantity_of(&condition, t, a->rows.items[i], "_mean") == 0)
            a->rows.items[kept++] = a->rows.items[i];
    if (!(a->rows.count = kept))
        return REJECT_AT(given, "every row meets '%.80s', so none is left to compare", given->text);
    TRY(ARENA_ALLOCATE(&a->pool, baselines, kept));
    TRY(pair_with_baselines(t, &a->rows, &condition, baselines));
    answer_titles(a, &columns,
                  (const char *[]){"baseline_id", "ratio", "ratio_low", "ratio_high", "diverged",
                                   "baseline_has", NULL});
    for (size_t i = 0; i < kept; i++) {
        TRY(put_comparison(a, &columns, a->rows.items[i], baselines[i], &other_problem));
        alone += baselines[i] == NOT_FOUND;
        other_rule += baselines[i] != NOT_FOUND &&
                      axes_mixed_rules(t, &(row_list){(size_t[]){a->rows.items[i], baselines[i]}, 2,
                                                      2}) != NOT_FOUND;
        other_step += baselines[i] != NOT_FOUND && table_number(t, baselines[i], step) !=
                                                       table_number(t, a->rows.items[i], step);
    }
    if (alone)
        warn("for %zu row%s no baseline has the same problem", alone, plural((double)alone));
    if (other_rule && !quantity_names(&condition, table_column(t, "step_rule")))
        warn("for %zu row%s the baseline has another step_rule, so the ratio measures tuning too; "
             "run all with step_rule: best",
             other_rule, plural((double)other_rule));
    if (other_problem)
        warn("for %zu row%s the baseline is of another problem, as baseline_has shows",
             other_problem, plural((double)other_problem));
    if (other_step)
        warn("for %zu row%s the baseline has another number of samples", other_step,
             plural((double)other_step));
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    return answer_with(o, fill);
}

const command compare_command = {
    "compare",
    "DIR",
    "give ratios to a baseline, with paired intervals",
    "Sets each other row against the nearest baseline row of the same problem, and prints the "
    "ratio\n"
    "of their means. Its 95% interval allows for the data that the two share.\n",
    "fgdsweep compare results/dimension --baseline 'method == sgd'",
    TAKES(FLAG_BASELINE) | TAKES(FLAG_METRIC) | TAKES(FLAG_WHERE) | TAKES(FLAG_FORMAT),
    false,
    carry_out};
