#include "cli/answers/fitting.h"

#include "cli/output/terminal.h"
#include "report/lines.h"

static status chain_lines(fitting *f)
{
    SCOPED(index_free) hash_index lasts = {0};
    answer *a = f->answer;
    const table *t = &a->table;
    const column_set identity = {{table_column(t, "id"), table_column(t, "label")}, 2};
    const bool along_steps = a->has_checkpoints && f->x == table_column(t, "step");
    uint64_t *line_keys;
    TRY(ARENA_ALLOCATE(&a->pool, line_keys, a->rows.count));
    TRY(ARENA_ALLOCATE(&a->pool, f->next, t->row_count));
    if (!along_steps)
        TRY(trace_lines(t, &a->rows, f->x, line_keys));
    for (size_t i = 0; i < a->rows.count; i++) {
        const size_t row = a->rows.items[i];
        uint64_t key = along_steps ? axes_key(t, row, &identity) : line_keys[i];
        if (a->has_checkpoints && !along_steps)
            key = hash_text(key, table_text(t, row, table_column(t, "step")));
        const size_t last = index_find(&lasts, key);
        f->next[row] = NOT_FOUND;
        if (last == NOT_FOUND)
            TRY(APPEND(f->firsts, row));
        else
            f->next[last] = row;
        TRY(index_set(&lasts, key, row));
    }
    return STATUS_OK;
}

/* What changes along the line is given by its ends. */
static void put_name(fitting *f, size_t first, size_t column)
{
    const table *t = &f->answer->table;
    size_t last = first;
    while (f->next[last] != NOT_FOUND)
        last = f->next[last];
    char ends[2 * sizeof(brief_cell) + 8];
    snprintf(ends, sizeof ends, "%s to %s", table_brief(t, first, column).text,
             table_brief(t, last, column).text);
    if (strcmp(table_text(t, first, column), table_text(t, last, column)) != 0)
        answer_text(f->answer, ends);
    else
        answer_copy(f->answer, first, column);
}

void put_line_names(fitting *f, size_t first)
{
    for (size_t k = 0; k < f->columns.count; k++)
        put_name(f, first, f->columns.items[k]);
}

static status fit_line(fitting *f, size_t first)
{
    bool is_censored = false;
    f->terms.count = 0;
    for (size_t row = first; row != NOT_FOUND; row = f->next[row]) {
        const double x = table_number(&f->answer->table, row, f->x), y = f->value(f, row);
        const table *t = &f->answer->table;
        if (!isfinite(y) && (isinf(y) || table_number(t, row, table_column(t, "diverged")) > 0))
            is_censored = true;
        else if (x > 0 && y > 0)
            TRY(APPEND(f->terms, (contrast_term){row, log(x)}));
        else
            f->left_out++;
    }
    const bool fits = !is_censored && weigh_for_slope(&f->terms);
    f->censored += is_censored;
    f->unfitted += !fits && !is_censored;
    return f->put_line(f, first, fits);
}

static bool changes_along_lines(const fitting *f, size_t column)
{
    const table *t = &f->answer->table;
    for (size_t i = 0; i < f->answer->rows.count; i++) {
        const size_t row = f->answer->rows.items[i], next = f->next[row];
        if (next != NOT_FOUND &&
            strcmp(table_text(t, row, column), table_text(t, next, column)) != 0)
            return true;
    }
    return false;
}

/* Lines that only a range tells apart, such as that of n, also get what is fixed on each. */
static status name_by_constants(fitting *f)
{
    const table *t = &f->answer->table;
    column_set fixed = {0};
    size_t groups, more;
    for (size_t k = 0; k < f->columns.count; k++)
        if (!changes_along_lines(f, f->columns.items[k]))
            axes_add(&fixed, f->columns.items[k]);
    TRY(axes_count_groups(t, &f->firsts, &fixed, &groups));
    for (size_t column = 2; groups < f->firsts.count && column < table_parameter_end(t); column++) {
        column_set wider = fixed;
        axes_add(&wider, changes_along_lines(f, column) ? NOT_FOUND : column);
        TRY(axes_count_groups(t, &f->firsts, &wider, &more));
        if (more == groups)
            continue;
        groups = more;
        fixed = wider;
        axes_add(&f->columns, column);
    }
    return STATUS_OK;
}

static status fit_all(fitting *f, const char *const *titles)
{
    answer *a = f->answer;
    const table *t = &a->table;
    const node *x;
    TRY(answer_node(a, FLAG_X, &x));
    TRY(find_column(t, x, x->text, &f->x));
    TRY(chain_lines(f));
    axes_add(&f->columns, table_column(t, "label"));
    TRY(axes_name_rows(t, &f->firsts, &f->columns));
    if (axes_mixed_rules(t, &a->rows) != NOT_FOUND)
        warn("the rows mix step rules, which are fitted apart");
    if (a->has_checkpoints && f->x != table_column(t, "step"))
        axes_add(&f->columns, table_column(t, "step"));
    TRY(name_by_constants(f));
    answer_titles(a, &f->columns, titles);
    for (size_t i = 0; i < f->firsts.count; i++)
        TRY(fit_line(f, f->firsts.items[i]));
    if (f->unfitted == f->firsts.count)
        return REJECT_AT(x, "no line has a positive %s at two positive values of %.80s",
                         f->quantity, x->text);
    if (f->unfitted)
        warn("no slope for %zu line%s with only one value of %.80s", COUNTED(f->unfitted), x->text);
    if (f->censored)
        warn("no slope for %zu line%s on which some %s is infinite. To fit the rest, leave those "
             "rows out with --where",
             COUNTED(f->censored), f->quantity);
    if (f->left_out)
        warn("left out %zu row%s where x or the %s is missing or not positive",
             COUNTED(f->left_out), f->quantity);
    return STATUS_OK;
}

fitting fitting_for(answer *a, const char *what, row_value value, line_writer put_line)
{
    return (fitting){.answer = a, .quantity = what, .value = value, .put_line = put_line};
}

status fit_lines(fitting *f, const char *const *titles)
{
    const status result = fit_all(f, titles);
    free(f->firsts.items);
    free(f->terms.items);
    return result;
}
