#include "tables/axes.h"

#include "config/config.h"

status rows_all(const table *t, row_list *rows)
{
    TRY(RESERVE(*rows, t->row_count));
    for (rows->count = 0; rows->count < t->row_count; rows->count++)
        rows->items[rows->count] = rows->count;
    return STATUS_OK;
}

uint64_t axes_key(const table *t, size_t row, const column_set *columns)
{
    uint64_t key = 0;
    for (size_t i = 0; i < columns->count; i++)
        key = hash_text(key, table_text(t, row, columns->items[i]));
    return key;
}

status axes_count_groups(const table *t, const row_list *rows, const column_set *columns,
                         size_t *groups)
{
    SCOPED(index_free) hash_index seen = {0};
    for (size_t i = 0; i < rows->count; i++)
        TRY(index_set(&seen, axes_key(t, rows->items[i], columns), i));
    *groups = seen.count;
    return STATUS_OK;
}

bool axes_varies(const table *t, const row_list *rows, size_t column)
{
    for (size_t i = 1; i < rows->count; i++)
        if (strcmp(table_text(t, rows->items[i], column), table_text(t, rows->items[0], column)) !=
            0)
            return true;
    return false;
}

static bool is_tuning_rule(const char *rule)
{
    return !strcmp(rule, step_rule_names[RULE_BEST]) || !strcmp(rule, step_rule_names[RULE_SEARCH]);
}

bool row_is_tuned(const table *t, size_t row)
{
    return is_tuning_rule(table_text(t, row, table_column(t, "step_rule")));
}

size_t axes_mixed_rules(const table *t, const row_list *rows)
{
    const size_t column = table_column(t, "step_rule");
    const char *seen = "";
    for (size_t i = 0; i < rows->count; i++) {
        const char *rule = table_text(t, rows->items[i], column);
        if (rule[0] && seen[0] && strcmp(rule, seen) != 0 &&
            !(is_tuning_rule(rule) && is_tuning_rule(seen)))
            return column;
        seen = rule[0] ? rule : seen;
    }
    return NOT_FOUND;
}

/* 1 for a column that multiplies the groups by its number of values, 0 for one that adds none. */
static status independence(const table *t, const row_list *rows, column_set columns, size_t groups,
                           size_t candidate, double *share)
{
    size_t values, together;
    TRY(axes_count_groups(t, rows, &(column_set){{candidate}, 1}, &values));
    axes_add(&columns, candidate);
    TRY(axes_count_groups(t, rows, &columns, &together));
    *share = log((double)together / (double)groups) / log((double)values);
    return STATUS_OK;
}

bool axes_is_set_by_job(const table *t, size_t column)
{
    const char *name = table_name(t, column);
    if (!t->varied || !strcmp(name, "label"))
        return true;
    for (const char *at = t->varied; (at = strstr(at, name)); at++)
        if ((at == t->varied || at[-1] == ' ') && strchr(" ", at[strlen(name)]))
            return true;
    return false;
}

enum { DEGREES_OF_DERIVATION = 3 };

/* A guess, and all that an older folder has. A spectrum sets the factor and the rank, and a
 * schedule the power. The rule may follow from having a theory, and the step mostly follows from
 * the rest. */
static int how_derived(const table *t, size_t column)
{
    const char *name = table_name(t, column);
    if (!strcmp(name, "step_scale") || !strcmp(name, "step_offset"))
        return 2;
    if (!strcmp(name, "factor") || !strcmp(name, "rank"))
        return table_column(t, "spectrum") != NOT_FOUND;
    if (!strcmp(name, "step_power"))
        return table_column(t, "schedule") != NOT_FOUND;
    return !strcmp(name, "step_rule");
}

static int precedence(const table *t, size_t column)
{
    return how_derived(t, column) + (axes_is_set_by_job(t, column) ? 0 : DEGREES_OF_DERIVATION);
}

static status add_separating(const table *t, const row_list *rows, int level, column_set *columns)
{
    column_set candidates = {0};
    for (size_t column = table_column(t, "label"); column < table_parameter_end(t); column++)
        if (precedence(t, column) == level && axes_varies(t, rows, column))
            axes_add(&candidates, column);
    for (size_t round = 0; round < candidates.count; round++) {
        size_t groups, best = NOT_FOUND;
        double best_share = 0;
        TRY(axes_count_groups(t, rows, columns, &groups));
        for (size_t i = 0; groups < rows->count && i < candidates.count && best_share < 1 - 1e-9;
             i++) {
            double share;
            TRY(independence(t, rows, *columns, groups, candidates.items[i], &share));
            if (share > best_share + 1e-9) {
                best_share = share;
                best = candidates.items[i];
            }
        }
        if (best == NOT_FOUND)
            break;
        axes_add(columns, best);
    }
    return STATUS_OK;
}

status axes_complete(const table *t, const row_list *rows, column_set *columns)
{
    for (int level = 0; level < 2 * DEGREES_OF_DERIVATION; level++)
        TRY(add_separating(t, rows, level, columns));
    return STATUS_OK;
}

status axes_name_rows(const table *t, const row_list *rows, column_set *columns)
{
    TRY(axes_complete(t, rows, columns));
    axes_add(columns, axes_mixed_rules(t, rows));
    return STATUS_OK;
}

status axes_name_all(const table *t, column_set *columns)
{
    SCOPED(free_pointer) row_list rows = {0};
    TRY(rows_all(t, &rows));
    const size_t seed = table_parameter_end(t);
    const bool has_seeds = axes_varies(t, &rows, seed);
    while (has_seeds && strcmp(table_text(t, rows.count - 1, seed), table_text(t, 0, seed)) != 0)
        rows.count--; /* the first seed's rows are told apart as those of all are */
    TRY(axes_name_rows(t, &rows, columns));
    axes_add(columns, has_seeds ? seed : NOT_FOUND);
    return STATUS_OK;
}
