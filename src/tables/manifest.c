#include "tables/manifest.h"

#include "config/ids.h"
#include "journal/folder.h"

/* Of a grid.csv that does not list its metrics. */
static metric_set implied_metrics(bool has_link)
{
    return FIRST_METRICS | (has_link ? BIT(METRIC_OVERLAP) : 0);
}

static void put_metrics(buffer *out, metric_set metrics)
{
    EACH_METRIC (m, metrics)
        buffer_printf(out, "%s%c", metric_name(m), metrics >> m > 1 ? ' ' : ',');
}

/* The keys that apply to the point and have no column, as in "batch=1 momentum=0". Then what
 * follows from its keys and its data. */
static void put_defaults(buffer *out, const job *j, const point *p)
{
    for (key_id key = FIRST_OPTIONAL_KEY; key < KEY_LABEL; key++) {
        const cell c = j->has_column[key] ? (cell){NULL, NAN} : point_parameter(p, key);
        if (!c.text && isnan(c.number))
            continue;
        buffer_put_text(out, keys[key].name); /* printf would be a tenth of a huge grid's run */
        buffer_put_char(out, '=');
        buffer_put_text(out, c.text ? c.text : number_shortest(c.number).text);
        buffer_put_char(out, ' ');
    }
    buffer_put_text(out, "measured=");
    EACH_METRIC (m, metrics_of(&p->config)) {
        buffer_put_text(out, metric_name(m));
        buffer_put_char(out, '+');
    }
    buffer_truncate(out, out->size - !out->failed);
    buffer_printf(out, " parameters=%zu", parameter_count(&p->config));
    if (p->config.rows)
        buffer_printf(out, " rows=%" PRIu64, p->config.rows);
    if (!isnan(queries_per_sample(&p->config)))
        buffer_printf(out, " sample_queries=%.0f", queries_per_sample(&p->config));
    if (p->config.features)
        buffer_printf(out, " floor=%s", number_shortest(p->config.floor).text);
    if (!isnan(p->guess.loss))
        buffer_printf(out, " guess_error=%s guess_loss=%s", number_shortest(p->guess.error).text,
                      number_shortest(p->guess.loss).text);
    buffer_put_char(out, ',');
}

static status read_metrics(manifest *m)
{
    table *t = &m->table;
    const size_t column = table_result_column(t, "metrics");
    m->metrics = implied_metrics(key_column(t, KEY_LINK) != NOT_FOUND);
    if (column == NOT_FOUND)
        return STATUS_OK;

    char *list, *rest;
    TRY(ARENA_COPY(&t->pool, list, table_text(t, 0, column)));
    for (const char *name = strtok_r(list, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        const metric found = metric_add(name);
        if (found == NO_METRIC)
            return FAIL(
                "%s: its list of metrics is damaged; running the job again rewrites this file",
                t->path.text);
        m->metrics |= BIT(found);
    }
    return STATUS_OK;
}

static status write_rows(const job *j, output *out)
{
    buffer *text = &out->pending;
    put_point_names(text, j);
    buffer_put_text(text, "replicates,trajectory,steps,metrics,varied,place,defaults,");
    csv_end_row(text);
    for (size_t i = 0; i < j->points.count; i++) {
        const point *p = &j->points.items[i];
        put_point_cells(text, j, p);
        csv_put_number(text, (double)p->replicates);
        csv_put_text(text, format_id('t', config_trajectory(&p->config)).text);
        for (size_t k = 0; k < p->step_count; k++)
            buffer_printf(text, "%" PRIu64 "%c", p->steps[k], k + 1 < p->step_count ? ' ' : ',');
        put_metrics(text, j->metrics);
        csv_put_text(text, j->varied);
        csv_put_text(text, p->place);
        put_defaults(text, j, p);
        csv_end_row(text);
        TRY(output_drain(out));
    }
    return STATUS_OK;
}

status manifest_write(const job *j, const char *folder)
{
    output out;
    TRY(output_open(&out, folder, "grid.csv"));
    return output_close(&out, write_rows(j, &out));
}

static status read_entry(table *t, size_t row, const char *key, const char *list,
                         value_request *entry)
{
    size_t count = 1;
    for (const char *p = list; *p; p++)
        count += *p == ' ';
    uint64_t *steps;
    TRY(ARENA_ALLOCATE(&t->pool, steps, count));
    for (size_t i = 0; i < count; i++) {
        char *end;
        steps[i] = strtoull(list, &end, 10);
        list = end;
    }
    count = sort_steps(steps, count);
    const double replicates = table_number(t, row, table_column(t, "replicates"));
    if (!(replicates >= 1 && replicates <= LIMIT_REPLICATES) || *list || !steps[0] || key[0] != 't')
        return FAIL("%s: row %zu is damaged; running the job again rewrites this file",
                    t->path.text, row + 1);
    *entry = (value_request){strtoull(key + 1, NULL, 16), (uint64_t)replicates, steps, count};
    return STATUS_OK;
}

status manifest_load(manifest *m, const char *folder)
{
    static const char *const required[] = {"replicates", "trajectory", "steps", NULL};
    *m = (manifest){0};
    table *t = &m->table;
    TRY(folder_require_results(folder));
    TRY(table_load(t, folder, "grid.csv", required));
    TRY(ARENA_ALLOCATE(&t->pool, m->entries, t->row_count));
    const size_t key = table_column(t, "trajectory"), steps = table_column(t, "steps");
    for (size_t row = 0; row < t->row_count; row++)
        TRY(read_entry(t, row, table_text(t, row, key), table_text(t, row, steps),
                       &m->entries[row]));
    const size_t varied = table_result_column(t, "varied");
    t->varied = varied == NOT_FOUND ? NULL : table_text(t, 0, varied);
    return read_metrics(m);
}

uint64_t manifest_replicates(const manifest *m)
{
    uint64_t total = 0;
    for (size_t row = 0; row < m->table.row_count; row++)
        total += m->entries[row].replicates;
    return total;
}

void manifest_free(manifest *m)
{
    table_free(&m->table);
}

void manifest_put_point(buffer *out, const manifest *m, size_t row)
{
    for (size_t column = 0, last = table_parameter_end(&m->table); column <= last; column++)
        if (row == NOT_FOUND)
            csv_put_text(out, table_name(&m->table, column));
        else
            table_put_cell(out, &m->table, row, column);
}

/* Of "batch=1 momentum=0"; NULL if the key is not among them. */
static const char *find_default(const char *defaults, const char *name)
{
    for (const char *at = defaults; (at = strstr(at, name)); at++)
        if ((at == defaults || at[-1] == ' ') && at[strlen(name)] == '=')
            return at + strlen(name) + 1;
    return NULL;
}

static double manifest_default(const manifest *m, size_t row, const char *name)
{
    const char *found =
        find_default(table_text(&m->table, row, table_result_column(&m->table, "defaults")), name);
    return found && !strchr(" ", *found) ? strtod(found, NULL) : NAN;
}

point_facts manifest_facts(const manifest *m, size_t row)
{
    point_facts facts = {
        0,
        {manifest_default(m, row, "guess_error"), manifest_default(m, row, "guess_loss")},
        manifest_default(m, row, "sample_queries"),
        manifest_default(m, row, "floor")};
    const char *list = find_default(
        table_text(&m->table, row, table_result_column(&m->table, "defaults")), "measured");
    for (size_t length; list && (length = strcspn(list, "+ "));
         list += length + (list[length] == '+'))
        EACH_METRIC (each, m->metrics)
            if (strlen(metric_name(each)) == length && !strncmp(list, metric_name(each), length))
                facts.metrics |= BIT(each);
    return facts;
}

/* A pooled table has the first seed's. */
static status copy_defaults(table *t, size_t column, const table *grid, const char *name)
{
    const size_t defaults = table_result_column(grid, "defaults");
    SCOPED(index_free) hash_index row_by_id = {0};
    TRY(table_insert_column(t, column, name));
    for (size_t row = grid->row_count; row--;)
        TRY(index_set(&row_by_id, hash_text(0, table_text(grid, row, 0)), row));
    for (size_t row = 0; row < t->row_count; row++) {
        const size_t point = index_find(&row_by_id, hash_text(0, table_text(t, row, 0)));
        const char *found =
            point == NOT_FOUND ? NULL : find_default(table_text(grid, point, defaults), name);
        const char *value = found ? arena_text(&t->pool, found, strcspn(found, " ")) : "";
        TRY(value ? table_replace(t, row, column, value) : STATUS_FAILED);
    }
    return STATUS_OK;
}

const char *const size_names[] = {"rows", "parameters", NULL};

status manifest_complete_table(table *t, const char *folder)
{
    SCOPED(manifest_free) manifest m = {0};
    const bool tells = manifest_load(&m, folder) == STATUS_OK && m.table.varied;
    TRY(tells ? ARENA_COPY(&t->pool, t->varied, m.table.varied) : STATUS_OK);
    for (const char *const *name = size_names; tells && *name; name++)
        if (table_column(t, *name) == NOT_FOUND)
            TRY(copy_defaults(t, t->column_count, &m.table, *name));
    return STATUS_OK;
}

status manifest_add_default(table *t, const char *folder, key_id key)
{
    SCOPED(manifest_free) manifest m = {0};
    TRY(manifest_load(&m, folder));
    if (!m.table.varied)
        return REJECT("%s is too old to tell %s; running the job again rewrites this file",
                      m.table.path.text, keys[key].name);
    return copy_defaults(t, table_parameter_end(t), &m.table, keys[key].name);
}
