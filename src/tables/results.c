#include "tables/results.h"

#include "base/csv.h"

#include <string.h>

double results_bytes(const job *j)
{
    double rows = 0;
    for (size_t i = 0; i < j->points.count; i++)
        rows += (double)j->points.items[i].step_count;
    return rows * (sizeof(tally) + sizeof(prediction) + 80) +
           (double)j->points.count * (sizeof(point) + 200);
}

value_request results_point(const results *r, size_t position)
{
    if (!r->job)
        return r->manifest->entries[position];
    const point *p = &r->job->points.items[position];
    return (value_request){config_trajectory(&p->config), r->job->replicates, p->steps,
                           p->step_count};
}

static size_t checkpoint_of(const results *r, value_request point, size_t step_index)
{
    return trajectory_checkpoint(progress_trajectory(&r->progress, point.trajectory),
                                 point.steps[step_index]);
}

static status make_room(results *r)
{
    uint64_t replicates = 0;
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        TRY(progress_add(&r->progress, p.trajectory, p.steps, p.step_count, i));
        replicates = MAX(replicates, p.replicates);
    }
    TRY(progress_seal(&r->progress, replicates));
    TRY(ALLOCATE(r->tallies, r->progress.checkpoint_count));
    TRY(ALLOCATE(r->predictions, r->progress.checkpoint_count));
    for (size_t i = 0; i < r->progress.checkpoint_count; i++)
        r->predictions[i] = NO_PREDICTION;
    return STATUS_OK;
}

status results_create(results *r, const job *j)
{
    *r = (results){.job = j, .point_count = j->points.count};
    TRY(require_memory(results_bytes(j), "a grid with this many points and checkpoints"));
    return make_room(r);
}

status results_from_manifest(results *r, const manifest *m)
{
    *r = (results){.manifest = m, .point_count = m->table.row_count};
    return make_room(r);
}

status results_recount(results *r, journal *j)
{
    memset(r->tallies, 0, r->progress.checkpoint_count * sizeof *r->tallies);
    return progress_replay(&r->progress, j, r->tallies);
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
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        for (size_t k = 0; k < p.step_count; k++)
            judged += is_judged(&r->predictions[checkpoint_of(r, p, k)]);
    }
    return failure_threshold(judged);
}

result_row results_row(const results *r, const point *p, uint64_t step, double threshold)
{
    const size_t checkpoint = results_checkpoint(r, p, step);
    return result_row_of(step, &r->tallies[checkpoint], &r->predictions[checkpoint], threshold);
}

static void put_header(buffer *out, const results *r, bool theory_only)
{
    if (r->job)
        put_point_names(out, r->job);
    else
        manifest_put_point(out, r->manifest, NOT_FOUND);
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

static status write_point(table_writer *w, size_t position, double threshold)
{
    const results *r = w->results;
    const value_request p = results_point(r, position);
    buffer_truncate(&w->line, 0);
    if (r->job)
        put_point_cells(&w->line, r->job, &r->job->points.items[position]);
    else
        manifest_put_point(&w->line, r->manifest, position);
    const size_t prefix = w->line.size;
    for (size_t k = 0; k < p.step_count; k++) {
        const size_t at = checkpoint_of(r, p, k);
        const result_row row =
            result_row_of(p.steps[k], &r->tallies[at], &r->predictions[at], threshold);
        buffer_truncate(&w->line, prefix);
        put_results(&w->line, &row, w->theory_only);
        TRY(emit_line(w, k + 1 == p.step_count));
    }
    return STATUS_OK;
}

static status write_rows(table_writer w)
{

    const double threshold = results_threshold(w.results);
    put_header(&w.line, w.results, w.theory_only);
    status result = emit_line(&w, true);
    for (size_t i = 0; result == STATUS_OK && i < w.results->point_count; i++)
        result = write_point(&w, i, threshold);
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
    put_header(&t->content, r, false);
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

static uint64_t count_replicates(const results *r, bool finished)
{
    uint64_t total = 0;
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        span wanted = r->progress.wanted[checkpoint_of(r, p, 0)];
        wanted.end = MIN(wanted.end, p.replicates);
        total += finished ? progress_count_finished(&r->progress,
                                                    progress_trajectory(&r->progress, p.trajectory),
                                                    p.steps, p.step_count, wanted)
                          : wanted.end - wanted.first;
    }
    return total;
}

uint64_t results_count_finished(const results *r)
{
    return count_replicates(r, true);
}

uint64_t results_count_wanted(const results *r)
{
    return count_replicates(r, false);
}
