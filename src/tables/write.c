/* The results as CSV. Threads each format some grid points, and write them in turn. */
#include "tables/pool.h"
#include "tables/results.h"

enum { ROWS_AT_ONCE = 1024, MOST_WRITERS = 32 };

static void put_header(buffer *out, const results *r, const result_layout *layout)
{
    if (r->job)
        put_point_names(out, r->job);
    else
        manifest_put_point(out, r->manifest, NOT_FOUND);
    for (size_t i = 0; i < layout->count; i++) {
        const column_title name = result_name(layout->columns[i]);
        const char *other = other_result_name(layout->columns[i]);
        const bool is_taken = other && !r->job &&
                              (metric_find(name.text) != NO_METRIC ||
                               table_column(&r->manifest->table, name.text) != NOT_FOUND);
        csv_put_text(out, is_taken ? other : name.text);
    }
}

/* The mse column that a mspe column repeats when Sigma = I; otherwise the column itself. */
static result_column twin_of(result_column c)
{
    const result_column first = statistic_column(METRIC_MSPE, 0);
    if (c >= first && c < first + STAT_COUNT)
        return statistic_column(METRIC_MSE, (statistic)(c - first));
    return c == COLUMN_MSPE_THEORY ? COLUMN_MSE_THEORY : c;
}

/* Finding a number's digits is most of the work, so those of an equal twin are copied. */
static void put_results(buffer *out, const result_row *row, const result_layout *layout)
{
    size_t starts[RESULT_CELLS], lengths[RESULT_CELLS];
    for (size_t i = 0; i < layout->count; i++) {
        const result_column c = layout->columns[i], twin = twin_of(c);
        starts[c] = out->size;
        if (twin == c || row->cells[twin].number != row->cells[c].number) {
            put_cell(out, row->cells[c]);
            lengths[c] = out->size - starts[c];
            continue;
        }
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): a twin comes first in every layout
        char *copy = buffer_extend(out, lengths[twin]);
        if (copy)
            memcpy(copy, out->bytes + starts[twin], lengths[twin]);
    }
}

typedef struct {
    const results *results;
    bool theory_only;
    result_layout layout;
    value_index values;
    output *curves, *summary; /* summary may be NULL */
    double threshold;
    size_t failed_rows;
    status outcome;
    char fault[ERROR_CAPACITY]; /* messages belong to their threads */
} table_writer;

/* What one thread has made, and not yet written. */
typedef struct {
    buffer prefix, curves, summary;
    LIST(spread) spreads; /* of the point in hand, by step */
    tally_list tallies;
    size_t failed_rows;
} draft;

static status read_values(const table_writer *w, value_request p, draft *d)
{
    const results *r = w->results;
    const span share = r->progress.wanted[results_point_checkpoint(r, p, 0)];
    p.replicates = MIN(p.replicates, share.end);
    TRY(RESERVE(d->spreads, p.step_count));
    TRY(spread_find(&w->values, p, share.first, w->layout.metrics, d->spreads.items));
    if (!r->last_tallies.count)
        return STATUS_OK;
    if (d->tallies.count < p.step_count) {
        tallies_free(&d->tallies);
        TRY(tallies_create(&d->tallies, r->tallies.metrics, p.step_count));
    }
    return spread_tally(&w->values, p, &d->tallies, 0);
}

static status draft_point(const table_writer *w, size_t position, draft *d)
{
    const results *r = w->results;
    const value_request p = results_point(r, position);
    if (!w->theory_only)
        TRY(read_values(w, p, d));
    buffer_truncate(&d->prefix, 0);
    if (r->job)
        put_point_cells(&d->prefix, r->job, &r->job->points.items[position]);
    else
        manifest_put_point(&d->prefix, r->manifest, position);

    const point_facts facts = r->job ? facts_of_point(&r->job->points.items[position])
                                     : manifest_facts(r->manifest, position);
    size_t last_row = 0;
    for (size_t k = 0; k < p.step_count; k++) {
        const size_t at = results_point_checkpoint(r, p, k);
        const tally *t = d->tallies.count ? tally_at(&d->tallies, k) : tally_at(&r->tallies, at);
        result_row row;
        result_row_fill(&row, facts, w->layout.metrics, p.steps[k], t,
                        w->theory_only ? NULL : &d->spreads.items[k], &r->predictions[at],
                        w->threshold);
        d->failed_rows += row.cells[COLUMN_VERDICT].text == verdict_names[VERDICT_FAIL];
        last_row = d->curves.size;
        buffer_put(&d->curves, d->prefix.bytes, d->prefix.size);
        put_results(&d->curves, &row, &w->layout);
        csv_end_row(&d->curves);
    }
    TRY(buffer_status(&d->prefix));
    TRY(buffer_status(&d->curves));
    buffer_put(&d->summary, d->curves.bytes + last_row, d->curves.size - last_row);
    return buffer_status(&d->summary);
}

static status write_draft(table_writer *w, draft *d)
{
    TRY(write_all(w->curves->descriptor, d->curves.bytes, d->curves.size, w->curves->path.text));
    /* The disk works while we format, and not only at the final fsync. */
    sync_file_range(w->curves->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    if (w->summary)
        TRY(write_all(w->summary->descriptor, d->summary.bytes, d->summary.size,
                      w->summary->path.text));
    w->failed_rows += d->failed_rows;
    d->failed_rows = 0;
    buffer_truncate(&d->curves, 0);
    buffer_truncate(&d->summary, 0);
    return STATUS_OK;
}

static void free_draft(draft *d)
{
    buffer_free(&d->prefix);
    buffer_free(&d->curves);
    buffer_free(&d->summary);
    free(d->spreads.items);
    tallies_free(&d->tallies);
}

static status write_header(table_writer *w)
{
    SCOPED(free_draft) draft d = {0};
    put_header(&d.curves, w->results, &w->layout);
    csv_end_row(&d.curves);
    buffer_put(&d.summary, d.curves.bytes, d.curves.size);
    return d.curves.failed || d.summary.failed ? STATUS_FAILED : write_draft(w, &d);
}

static status write_rows(table_writer *w)
{
    const results *r = w->results;
    const size_t points = 1 + ROWS_AT_ONCE / results_point(r, 0).step_count;
    const size_t drafts = (r->point_count + points - 1) / points;
    w->threshold = results_threshold(r);
    w->layout = layout_for(r->tallies.metrics, w->theory_only);
    TRY(write_header(w));
#pragma omp parallel num_threads((int)MIN((size_t)MAX(r->threads, 1), MIN(drafts, MOST_WRITERS)))
    {
        draft d = {0};
        status result = STATUS_OK;
#pragma omp for ordered schedule(dynamic)
        for (size_t i = 0; i < drafts; i++) {
            for (size_t at = i * points;
                 result == STATUS_OK && at < MIN((i + 1) * points, r->point_count); at++)
                result = draft_point(w, at, &d);
#pragma omp ordered
            {
                if (w->outcome == STATUS_OK &&
                    (w->outcome = result == STATUS_OK ? write_draft(w, &d) : result) != STATUS_OK)
                    snprintf(w->fault, sizeof w->fault, "%s", error_message());
                result = w->outcome;
            }
        }
        free_draft(&d);
    }
    return w->outcome == STATUS_OK ? STATUS_OK : FAIL("%s", w->fault);
}

status results_write_tables(results *r, journal *j, const char *folder)
{
    output curves, summary;
    table_writer w = {.results = r, .curves = &curves, .summary = &summary};
    const bool pools = r->job ? r->job->seeds > 1 : table_seed_count(&r->manifest->table) > 1;
    TRY(output_open(&curves, folder, pools ? SEED_CURVES_TABLE : "curves.csv"));
    status result = output_open(&summary, folder, pools ? SEEDS_TABLE : "summary.csv");
    if (result == STATUS_OK)
        result = values_add(&w.values, j);
    if (result == STATUS_OK)
        result = write_rows(&w);
    values_free(&w.values);
    r->failed_rows = w.failed_rows;
    TRY(output_close(&summary, output_close(&curves, result)));
    TRY(pools ? pool_file(folder, SEED_CURVES_TABLE, "curves.csv")
              : file_remove(folder, SEED_CURVES_TABLE));
    return pools ? pool_file(folder, SEEDS_TABLE, "summary.csv") : file_remove(folder, SEEDS_TABLE);
}

status results_write_theory(const results *r, output *out)
{
    return write_rows(&(table_writer){.results = r, .theory_only = true, .curves = out});
}

status results_preview(const results *r, size_t most_rows, table *t)
{
    const job *j = r->job;
    const double threshold = results_threshold(r);
    const result_layout layout = layout_for(j->metrics, false);
    *t = (table){.varied = j->varied};
    put_header(&t->content, r, &layout);
    csv_end_row(&t->content);
    for (size_t i = 0; i < j->points.count; i++) {
        const point *p = &j->points.items[i];
        if (i % j->places >= most_rows)
            continue;
        result_row row;
        result_row_fill(&row, facts_of_point(p), j->metrics, config_steps(&p->config),
                        results_last_tally(r, i), NULL, results_last_prediction(r, p), threshold);
        put_point_cells(&t->content, j, p);
        put_results(&t->content, &row, &layout);
        csv_end_row(&t->content);
    }
    TRY(table_parse(t));
    if (j->points.count == j->places)
        return STATUS_OK;

    table each = *t;
    *t = (table){.varied = j->varied};
    const status result = pool_seeds(&t->content, &each);
    table_free(&each);
    TRY(result);
    return table_parse(t);
}
