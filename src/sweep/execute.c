#include "sweep/execution.h"

#define FINDING_SECONDS 0.1 /* that a finished step or prediction may wait */

void execution_report(execution *x, status outcome, bool last)
{
    const double now = clock_seconds();
    if (x->payload.failed) {
        outcome = buffer_status(&x->payload);
        buffer_free(&x->payload);
    }
    x->header.outcome = outcome;
    x->header.last = last;
    x->header.payload_size = x->payload.size;
    x->header.seconds = now - x->reported_at;
    buffer result = {0};
    buffer_put(&result, &x->header, sizeof x->header);
    buffer_put(&result, x->payload.bytes, x->payload.size);
    if (outcome != STATUS_OK && outcome != STATUS_STOPPED)
        buffer_put_text(&result, error_message());
    x->deliver(x->context, &result);
    buffer_truncate(&x->payload, 0);
    x->header.cost_done = 0;
    x->reported_at = now;
}

static status run_slices(execution *x, reader in)
{
    x->header.assignment = reader_u64(&in);
    while (in.left) {
        reader_get(&in, &x->slice, sizeof x->slice);
        x->header.kind = x->slice.kind;
        TRY(RESERVE(x->indices, 2 * x->slice.step_count + 1));
        reader_get(&in, x->indices.items, 2 * x->slice.step_count * sizeof(uint64_t));
        x->state = reader_skip(&in, x->slice.state_count, sizeof(double));
        if (in.failed)
            return FAIL("a task arrived incomplete; do all ranks run the same fgdsweep?");
        const work_kind kind = x->slice.kind;
        TRY(kind == WORK_TUNING   ? run_tuning(x)
            : kind == WORK_PILOTS ? run_pilot_batch(x)
            : kind == WORK_THEORY ? run_theory(x)
                                  : run_simulation(x));
        if (kind == WORK_SIMULATION || !in.left)
            continue;
        /* An estimate may be far too low. Then neither a stop nor what is finished may wait for the
         * rest, each part of which may be too short to look for a stop itself. */
        TRY(stop_status());
        if (clock_seconds() - x->reported_at > FINDING_SECONDS)
            execution_report(x, STATUS_OK, false);
    }
    return STATUS_OK;
}

void execute_task(rank_context *shared, const buffer *task, result_sink deliver, void *context)
{
    execution x = {.shared = shared, .deliver = deliver, .context = context};
    x.reported_at = x.saved_at = clock_seconds();
    execution_report(&x, run_slices(&x, reader_of(task)), true);
    buffer_free(&x.payload);
    free(x.indices.items);
    free(x.values.items);
    tallies_free(&x.part);
}
