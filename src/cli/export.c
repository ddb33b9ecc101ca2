/* fgdsweep export: every replicate as CSV. */
#include "cli/command.h"
#include "cli/terminal.h"
#include "tables/replicates.h"

#include <math.h>

typedef struct {
    replicate_reader reader;
    output out;
    buffer prefix; /* the grid point's cells */
} exporter;

static status put_replicate(void *context, uint64_t replicate, uint64_t step,
                            const double metrics[METRIC_COUNT])
{
    exporter *e = context;
    buffer *text = &e->out.pending;
    buffer_put(text, e->prefix.bytes, e->prefix.size);
    csv_put_number(text, (double)replicate);
    csv_put_number(text, (double)step);
    for (metric m = 0; m < METRIC_COUNT; m++)
        csv_put_number(text, metrics[m]);
    csv_put_number(text, isnan(metrics[METRIC_MSE]) ? 1 : 0);
    csv_end_row(text);
    return output_drain(&e->out);
}

static status export_all(exporter *e, const char *folder)
{
    TRY(replicates_open(&e->reader, folder));
    const table *t = &e->reader.manifest.table;
    const size_t last = table_parameter_end(t);
    for (size_t column = 0; column <= last; column++)
        csv_put_text(&e->out.pending, table_name(t, column));
    buffer_put_text(&e->out.pending, "replicate,step,mse,mspe,bias,diverged,");
    csv_end_row(&e->out.pending);
    for (size_t row = 0; row < t->row_count; row++) {
        buffer_truncate(&e->prefix, 0);
        for (size_t column = 0; column <= last; column++)
            table_put_cell(&e->prefix, t, row, column);
        TRY(buffer_status(&e->prefix));
        TRY(replicates_visit(&e->reader, row, UINT64_MAX, put_replicate, e));
    }
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    exporter e = {0};
    output_to_stdout(&e.out);
    const status result = output_close(&e.out, export_all(&e, o->operand));
    if (e.reader.journal.damaged_places)
        warn("%s is damaged, so replicates may be missing; a run recomputes them",
             e.reader.journal.path.text);
    replicates_close(&e.reader);
    buffer_free(&e.prefix);
    return result;
}

const command export_command = {
    "export",
    "DIR",
    "print every replicate's values as CSV",
    "Prints a CSV row for each finished replicate at each checkpoint: its parameters, then\n"
    "replicate (from 0), step, mse, mspe, bias and diverged.\n",
    "fgdsweep export results/dimension > replicates.csv",
    0,
    false,
    carry_out};
