#include "report/raw_values.h"

#include <math.h>

static uint64_t id_of(const table *t, size_t row)
{
    return hash_text(0, table_text(t, row, table_column(t, "id")));
}

static uint64_t place_of(uint64_t id, uint64_t replicate, double step)
{
    return hash_double(hash_u64(id, replicate), step);
}

static status open_journal(raw_values *r)
{
    if (r->opened)
        return r->row_by_id.count ? STATUS_OK : FAIL("cannot read the replicates in %s", r->folder);
    r->opened = true;
    TRY(stored_open(&r->stored, r->folder));
    const table *grid = &r->stored.manifest.table;
    for (size_t row = 0; row < grid->row_count; row++)
        TRY(index_set(&r->row_by_id, id_of(grid, row), row));
    return STATUS_OK;
}

static status keep(void *context, uint64_t replicate, size_t step_index,
                   const double metrics[METRIC_COUNT])
{
    raw_values *r = context;
    TRY(index_set(&r->by_place,
                  place_of(r->loading, replicate, (double)r->request.steps[step_index]),
                  r->values.count));
    for (metric m = 0; m < METRIC_COUNT; m++)
        TRY(APPEND(r->values, metrics[m]));
    return STATUS_OK;
}

status raw_value(raw_values *r, const table *t, size_t row, uint64_t replicate, metric which,
                 double *value)
{
    TRY(open_journal(r));
    const uint64_t id = r->loading = id_of(t, row);
    const size_t grid_row = index_find(&r->row_by_id, id);
    if (grid_row != NOT_FOUND && index_find(&r->loaded, id) == NOT_FOUND) {
        r->request = r->stored.manifest.entries[grid_row];
        r->request.replicates = MIN(r->request.replicates, MOST_DRAWN_REPLICATES);
        TRY(values_visit(&r->stored.values, r->request, keep, r));
        TRY(index_set(&r->loaded, id, 0));
    }
    const double step = table_number(t, row, table_column(t, "step"));
    const size_t at = index_find(&r->by_place, place_of(id, replicate, step));
    *value = at == NOT_FOUND ? NAN : r->values.items[at + which];
    return STATUS_OK;
}

status raw_point(raw_values *r, const table *t, size_t row, value_request *point)
{
    TRY(open_journal(r));
    const size_t grid_row = index_find(&r->row_by_id, id_of(t, row));
    if (grid_row == NOT_FOUND)
        return FAIL("%s is older than grid.csv; let the run finish, or run the job again",
                    t->path.text);
    *point = r->stored.manifest.entries[grid_row];
    return STATUS_OK;
}

void raw_values_free(raw_values *r)
{
    if (r->opened)
        stored_close(&r->stored);
    index_free(&r->row_by_id);
    index_free(&r->loaded);
    index_free(&r->by_place);
    free(r->values.items);
}
