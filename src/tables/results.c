#include "tables/results.h"

#include "base/csv.h"

double results_bytes(const job *j)
{
    double rows = 0;
    for (size_t i = 0; i < j->points.count; i++)
        rows += (double)j->points.items[i].step_count;
    return rows * (sizeof(tally) + sizeof(prediction) + 80) +
           (double)j->points.count * (sizeof(point) + 200);
}

status results_create(results *r, const job *j)
{
    *r = (results){.job = j, .progress.replicates = j->replicates};
    TRY(require_memory(results_bytes(j), "a grid with this many points and checkpoints"));
    for (size_t i = 0; i < j->points.count; i++) {
        const point *p = &j->points.items[i];
        TRY(progress_add(&r->progress, config_trajectory(&p->config), p->steps, p->step_count, i));
    }
    TRY(progress_seal(&r->progress));
    TRY(ALLOCATE(r->tallies, r->progress.checkpoint_count));
    TRY(ALLOCATE(r->predictions, r->progress.checkpoint_count));
    for (size_t i = 0; i < r->progress.checkpoint_count; i++)
        r->predictions[i] = NO_PREDICTION;
    return STATUS_OK;
}

void results_free(results *r)
{
    progress_free(&r->progress);
    free(r->tallies);
    free(r->predictions);
}

size_t results_checkpoint(const results *r, const point *p, uint64_t step)
{
    return trajectory_checkpoint(progress_trajectory(&r->progress, config_trajectory(&p->config)),
                                 step);
}

const config *results_config(const results *r, const trajectory *t)
{
    return &r->job->points.items[t->longest].config;
}

double results_threshold(const results *r)
{
    size_t judged = 0;
    for (size_t i = 0; i < r->job->points.count; i++) {
        const point *p = &r->job->points.items[i];
        for (size_t k = 0; k < p->step_count; k++)
            judged += is_judged(&r->predictions[results_checkpoint(r, p, p->steps[k])]);
    }
    return failure_threshold(judged);
}

result_row results_row(const results *r, const point *p, uint64_t step, double threshold)
{
    const size_t checkpoint = results_checkpoint(r, p, step);
    return result_row_of(step, &r->tallies[checkpoint], &r->predictions[checkpoint], threshold);
}

static void put_header(buffer *out, const job *j, bool theory_only)
{
    put_point_names(out, j);
    for (result_column c = 0; c < COLUMN_COUNT; c++)
        if (!theory_only || column_is_theory(c))
            csv_put_text(out, result_names[c]);
}

static void put_results(buffer *out, const result_row *row, bool theory_only)
{
    for (result_column c = 0; c < COLUMN_COUNT; c++)
        if (!theory_only || column_is_theory(c))
            put_cell(out, row->cells[c]);
}

typedef struct {
    const results *results;
    bool theory_only;
    output *curves, *summary; /* summary may be NULL */
    buffer line;
} table_writer;

static status emit_line(table_writer *w, bool to_summary)
{
    csv_end_row(&w->line);
    TRY(buffer_status(&w->line));
    if (to_summary && w->summary) {
        buffer_put(&w->summary->pending, w->line.bytes, w->line.size);
        TRY(output_drain(w->summary));
    }
    buffer_put(&w->curves->pending, w->line.bytes, w->line.size);
    return output_drain(w->curves);
}

static status write_point(table_writer *w, const point *p, double threshold)
{
    buffer_truncate(&w->line, 0);
    put_point_cells(&w->line, w->results->job, p);
    const size_t prefix = w->line.size;
    for (size_t k = 0; k < p->step_count; k++) {
        const result_row row = results_row(w->results, p, p->steps[k], threshold);
        buffer_truncate(&w->line, prefix);
        put_results(&w->line, &row, w->theory_only);
        TRY(emit_line(w, k + 1 == p->step_count));
    }
    return STATUS_OK;
}

static status write_rows(table_writer w)
{
    const job *j = w.results->job;
    const double threshold = results_threshold(w.results);
    put_header(&w.line, j, w.theory_only);
    status result = emit_line(&w, true);
    for (size_t i = 0; result == STATUS_OK && i < j->points.count; i++)
        result = write_point(&w, &j->points.items[i], threshold);
    buffer_free(&w.line);
    return result;
}

status results_write_tables(const results *r, const char *folder)
{
    output curves, summary;
    TRY(output_open(&curves, folder, "curves.csv"));
    status result = output_open(&summary, folder, "summary.csv");
    if (result == STATUS_OK)
        result = write_rows((table_writer){.results = r, .curves = &curves, .summary = &summary});
    return output_close(&summary, output_close(&curves, result));
}

status results_write_theory(const results *r, output *out)
{
    return write_rows((table_writer){.results = r, .theory_only = true, .curves = out});
}

status results_preview(const results *r, size_t most_rows, table *t)
{
    const job *j = r->job;
    const double threshold = results_threshold(r);
    *t = (table){0};
    put_header(&t->content, j, false);
    csv_end_row(&t->content);
    for (size_t i = 0; i < MIN(j->points.count, most_rows); i++) {
        const point *p = &j->points.items[i];
        const result_row row = results_row(r, p, config_steps(&p->config), threshold);
        put_point_cells(&t->content, j, p);
        put_results(&t->content, &row, false);
        csv_end_row(&t->content);
    }
    return table_parse(t);
}

uint64_t results_count_finished(const results *r)
{
    uint64_t total = 0;
    for (size_t i = 0; i < r->job->points.count; i++) {
        const point *p = &r->job->points.items[i];
        uint64_t least = r->job->replicates;
        for (size_t k = 0; k < p->step_count; k++)
            least = MIN(least, r->tallies[results_checkpoint(r, p, p->steps[k])].replicates);
        total += least;
    }
    return total;
}
