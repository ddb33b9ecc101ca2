/* fgdsweep export: every replicate as CSV. */
#include "cli/command.h"
#include "cli/output/terminal.h"
#include "tables/columns.h"
#include "tables/stored.h"

#include <math.h>

typedef struct {
    stored_results stored;
    const uint64_t *steps;
    output out;

    buffer prefix; /* the grid point's cells */
} exporter;

static status put_replicate(void *context, uint64_t replicate, size_t step_index,
                            const double metrics[METRIC_COUNT])
{
    exporter *e = context;
    buffer *text = &e->out.pending;
    buffer_put(text, e->prefix.bytes, e->prefix.size);
    csv_put_number(text, (double)replicate);
    csv_put_number(text, (double)e->steps[step_index]);
    EACH_METRIC (m, FIRST_METRICS)
        csv_put_number(text, metrics[m]);
    csv_put_number(text, has_diverged(metrics));
    EACH_METRIC (m, e->stored.manifest.metrics & ~FIRST_METRICS)
        csv_put_number(text, metrics[m]);
    csv_end_row(text);
    return output_drain(&e->out);
}

static status export_all(exporter *e, const char *folder)
{
    TRY(stored_open(&e->stored, folder));
    const manifest *m = &e->stored.manifest;
    manifest_put_point(&e->out.pending, m, NOT_FOUND);
    buffer_put_text(&e->out.pending, "replicate,step,mse,mspe,bias,diverged,");
    EACH_METRIC (later, m->metrics & ~FIRST_METRICS)
        csv_put_text(&e->out.pending, metric_name(later));
    csv_end_row(&e->out.pending);
    for (size_t row = 0; row < m->table.row_count; row++) {
        buffer_truncate(&e->prefix, 0);
        manifest_put_point(&e->prefix, m, row);
        e->steps = m->entries[row].steps;
        TRY(buffer_status(&e->prefix));
        TRY(values_visit(&e->stored.values, m->entries[row], put_replicate, e));
    }
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    exporter e = {0};
    output_to_stdout(&e.out);
    const status result = output_close(&e.out, export_all(&e, o->operand));
    if (e.stored.journal.damaged_places)
        warn("%s is damaged, so replicates may be missing. Run the job again to recompute them",
             e.stored.journal.path.text);
    stored_close(&e.stored);
    buffer_free(&e.prefix);
    return result;
}

const command export_command = {
    "export",
    "DIR",
    "print every replicate's values as CSV",
    "Prints a CSV row for each finished replicate at each checkpoint: its parameters, then\n"
    "replicate (from 0), step, mse, mspe, bias, diverged, and any other metrics of the job.\n",
    "fgdsweep export results/dimension > replicates.csv",
    0,
    false,
    carry_out};
