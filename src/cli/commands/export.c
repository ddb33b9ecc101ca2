/* fgdsweep export: every replicate as CSV. */
#include "cli/folders/theta.h"
#include "cli/output/terminal.h"
#include "report/quantity.h"
#include "tables/stored.h"

typedef struct {
    stored_results stored;
    const uint64_t *steps;
    output out;
    arena pool;
    row_list rows;  /* of the grid, that meet --where */
    metric_set own; /* of the grid point in hand; 0 if its folder does not tell */
    buffer prefix;  /* the grid point's cells */
} exporter;

static void put_value(exporter *e, const double metrics[METRIC_COUNT], metric m)
{
    const bool applies = e->own & BIT(m);
    const double value = applies ? counted_value(metrics, m) : metrics[m];
    put_cell(&e->out.pending,
             (cell){applies && m >= METRIC_ADDED && isnan(value) ? NOT_A_NUMBER : NULL, value});
}

static status put_replicate(void *context, uint64_t replicate, size_t step_index,
                            const double metrics[METRIC_COUNT])
{
    exporter *e = context;
    buffer *text = &e->out.pending;
    buffer_put(text, e->prefix.bytes, e->prefix.size);
    csv_put_number(text, (double)replicate);
    csv_put_number(text, (double)e->steps[step_index]);
    EACH_METRIC (m, FIRST_METRICS)
        put_value(e, metrics, m);
    csv_put_number(text, has_diverged(metrics));
    EACH_METRIC (m, e->stored.manifest.metrics & ~FIRST_METRICS)
        put_value(e, metrics, m);
    csv_end_row(text);
    return output_drain(&e->out);
}

static status put_replicates(exporter *e)
{
    const manifest *m = &e->stored.manifest;
    manifest_put_point(&e->out.pending, m, NOT_FOUND);
    buffer_put_text(&e->out.pending, "replicate,step,mse,mspe,bias,diverged,");
    EACH_METRIC (later, m->metrics & ~FIRST_METRICS)
        csv_put_text(&e->out.pending, metric_name(later));
    csv_end_row(&e->out.pending);
    for (size_t i = 0; i < e->rows.count; i++) {
        const size_t row = e->rows.items[i];
        buffer_truncate(&e->prefix, 0);
        manifest_put_point(&e->prefix, m, row);
        e->own = manifest_facts(m, row).metrics;
        e->steps = m->entries[row].steps;
        TRY(buffer_status(&e->prefix));
        TRY(values_visit(&e->stored.values, m->entries[row], put_replicate, e));
    }
    return STATUS_OK;
}

static status export_chosen(exporter *e, const options *o)
{
    const manifest *m = &e->stored.manifest;
    const node *given;
    quantity where;
    TRY(stored_open(&e->stored, o->operand));
    TRY(flag_node(&e->pool, FLAG_WHERE, o->texts[FLAG_WHERE], &given));
    TRY(quantity_parse(&where, &e->pool, given, "where", &m->table));
    TRY(rows_where(&m->table, &where, &e->rows));
    if (!e->rows.count)
        return REJECT("no grid point meets --where");
    if (!o->given[FLAG_THETA])
        return put_replicates(e);
    if (e->rows.count > 1)
        return REJECT("--theta is for one grid point, and there are %zu; choose one with --where, "
                      "as in --where 'method == sgd && d == 10'",
                      e->rows.count);
    return export_theta(o, m, e->rows.items[0]);
}

static status carry_out(const options *o)
{
    exporter e = {0};
    output_to_stdout(&e.out);
    const status result = output_close(&e.out, export_chosen(&e, o));
    if (e.stored.journal.damaged_places)
        warn("%s is damaged, so replicates may be missing. Run the job again to recompute them",
             e.stored.journal.path.text);
    stored_close(&e.stored);
    buffer_free(&e.prefix);
    arena_free(&e.pool);
    free(e.rows.items);
    return result;
}

const command export_command = {
    "export",
    "DIR",
    "print every replicate's values as CSV",
    "Prints a CSV row for each finished replicate at each checkpoint: its parameters, then\n"
    "replicate (from 0), step, mse, mspe, bias, diverged, and any other metrics of the job.\n"
    "With --theta it runs one point's replicates again, and writes a row with the last theta of "
    "each.\n",
    "fgdsweep export results/dimension > replicates.csv",
    TAKES(FLAG_WHERE) | TAKES(FLAG_THETA) | TAKES(FLAG_PLUGIN) | TAKES(FLAG_THREADS),
    .carry_out = carry_out};
