#include "report/raw_values.h"

#include "tables/pool.h"

static uint64_t id_of(const table *t, size_t row)
{
    return hash_text(0, table_text(t, row, table_column(t, "id")));
}

static status open_journal(raw_values *r)
{
    if (r->opened)
        return r->row_by_id.count ? STATUS_OK : FAIL("cannot read the replicates in %s", r->folder);
    r->opened = true;
    TRY(stored_open(&r->stored, r->folder));
    manifest *m = &r->stored.manifest;
    r->seeds = table_seed_count(&m->table);
    r->places = m->table.row_count / r->seeds;
    TRY(ARENA_ALLOCATE(&m->table.pool, r->first_checkpoint, r->places));
    for (size_t place = 0; place < r->places; r->checkpoints += m->entries[place++].step_count)
        r->first_checkpoint[place] = r->checkpoints;
    TRY(ARENA_ALLOCATE(&m->table.pool, r->place_by_checkpoint, r->checkpoints));
    for (size_t place = 0, row = 0; place < r->places; place++) {
        for (size_t k = 0; r->seeds > 1 && k < m->entries[place].step_count; k++)
            r->place_by_checkpoint[row++] = place;
        TRY(index_set(&r->row_by_id, id_of(&m->table, place), place));
    }
    return STATUS_OK;
}

/* Two places may have one id for the first seed, and differ for the others. */
static size_t place_of(const raw_values *r, const table *t, size_t row)
{
    if (r->seeds == 1)
        return index_find(&r->row_by_id, id_of(t, row));
    const size_t place = t->row_count == r->places        ? row
                         : t->row_count == r->checkpoints ? r->place_by_checkpoint[row]
                                                          : NOT_FOUND;
    return place != NOT_FOUND && id_of(&r->stored.manifest.table, place) == id_of(t, row)
               ? place
               : NOT_FOUND;
}

status raw_point(raw_values *r, const table *t, size_t row, raw_request *point)
{
    TRY(open_journal(r));
    if (t->is_predicted && !r->predictions.is_predicted) {
        TRY(results_table_load(&r->predictions, r->folder, "curves.csv"));
        TRY(table_use_predictions(&r->predictions));
    }
    if ((point->place = place_of(r, t, row)) == NOT_FOUND)
        return FAIL("%s is older than grid.csv; let the run finish, or run the job again",
                    t->path.text);
    point->values = r->stored.manifest.entries[point->place];
    if (r->seeds > 1)
        point->values.replicates = r->seeds;
    return STATUS_OK;
}

/* Of one seed at one step. */
typedef struct {
    double count, sums[METRIC_COUNT];
} seed_mean;

static status add_to_seed(void *context, UNUSED uint64_t replicate, size_t step_index,
                          const double metrics[METRIC_COUNT])
{
    seed_mean *s = (seed_mean *)context + step_index;
    s->count++;
    for (metric m = 0; m < METRIC_COUNT; m++)
        s->sums[m] += counted_value(metrics, m);
    return STATUS_OK;
}

/* A seed's checkpoints match the first seed's by their order, whatever their steps. */
static status visit_seeds(const raw_values *r, raw_request request, seed_mean *means,
                          value_visitor visit, void *context)
{
    const value_request *first = &r->stored.manifest.entries[request.place],
                        *asked = &request.values;
    for (uint64_t seed = 0; seed < asked->replicates; seed++) {
        memset(means, 0, first->step_count * sizeof *means);
        TRY(values_visit(&r->stored.values, first[seed * r->places], add_to_seed, means));
        for (size_t k = 0, next = 0; k < first->step_count && next < asked->step_count; k++) {
            if (first->steps[k] != asked->steps[next])
                continue;
            for (metric m = 0; m < METRIC_COUNT; m++)
                means[k].sums[m] /= means[k].count;
            if (means[k].count > 0)
                TRY(visit(context, seed, next, means[k].sums));
            next++;
        }
    }
    return STATUS_OK;
}

static status visit_predictions(const raw_values *r, raw_request request, value_visitor visit,
                                void *context)
{
    const value_request *all = &r->stored.manifest.entries[request.place];
    for (size_t k = 0; k < request.values.step_count; k++) {
        const size_t at = find_step(all->steps, all->step_count, request.values.steps[k]),
                     row = r->first_checkpoint[request.place] + at;
        double metrics[METRIC_COUNT];
        if (at == NOT_FOUND || row >= r->predictions.row_count)
            break;
        for (metric m = 0; m < METRIC_COUNT; m++)
            metrics[m] =
                table_number(&r->predictions, row, metric_column(&r->predictions, m, "_mean"));
        if (!isnan(metrics[METRIC_MSPE]))
            TRY(visit(context, 0, k, metrics));
    }
    return STATUS_OK;
}

status raw_visit(const raw_values *r, raw_request request, value_visitor visit, void *context)
{
    if (r->predictions.is_predicted)
        return visit_predictions(r, request, visit, context);
    if (r->seeds == 1)
        return values_visit(&r->stored.values, request.values, visit, context);
    size_t most_steps = 0;
    for (size_t seed = 0; seed < r->seeds; seed++)
        most_steps = MAX(most_steps,
                         r->stored.manifest.entries[seed * r->places + request.place].step_count);
    SCOPED(free_pointer) seed_mean *means = NULL;
    TRY(ALLOCATE(means, most_steps));
    return visit_seeds(r, request, means, visit, context);
}

static status add_to_tally(void *context, UNUSED uint64_t replicate, UNUSED size_t step_index,
                           const double metrics[METRIC_COUNT])
{
    tallies_add(context, 0, metrics);
    return STATUS_OK;
}

status raw_pool(raw_values *r, const table *t, size_t row, metric which, sample *pooled)
{
    raw_request point;
    SCOPED(tallies_free) tally_list all = {0};
    TRY(raw_point(r, t, row, &point));
    const double step = table_number(t, row, table_column(t, "step"));
    const size_t checkpoint =
        find_step(point.values.steps, point.values.step_count, (uint64_t)step);
    TRY(tallies_create(&all, BIT(which), 1));
    for (size_t seed = 0; checkpoint != NOT_FOUND && seed < r->seeds; seed++) {
        value_request one = r->stored.manifest.entries[seed * r->places + point.place];
        one.steps += MIN(checkpoint, one.step_count - 1);
        one.step_count = 1;
        TRY(values_visit(&r->stored.values, one, add_to_tally, &all));
    }
    statistics found = tally_statistics(tally_at(&all, 0), which);
    if (!metric_has(which, STAT_MIN))
        found.of[STAT_MIN] = found.of[STAT_MAX] = NAN;
    *pooled = sample_from(found.of, (double)tally_at(&all, 0)->replicates, step);
    return STATUS_OK;
}

typedef struct {
    metric which;
    uint64_t parity;
    double count, sum, squares;
} half_sums;

static status add_to_half(void *context, uint64_t observation, UNUSED size_t step_index,
                          const double metrics[METRIC_COUNT])
{
    half_sums *h = context;
    const double value = counted_value(metrics, h->which);
    if (observation % 2 == h->parity) {
        h->squares +=
            h->count > 0 ? pow(value - h->sum / h->count, 2) * h->count / (h->count + 1) : 0;
        h->count++;
        h->sum += value;
    }
    return STATUS_OK;
}

status raw_half(raw_values *r, const table *t, size_t row, metric which, int parity,
                half_mean *found)
{
    raw_request point;
    half_sums h = {which, .parity = t->is_predicted ? 0 : (uint64_t)parity};
    const uint64_t step = (uint64_t)table_number(t, row, table_column(t, "step"));
    TRY(raw_point(r, t, row, &point));
    point.values.steps = &step;
    point.values.step_count = 1;
    TRY(raw_visit(r, point, add_to_half, &h));
    *found = (half_mean){h.count, h.sum / h.count, sqrt(h.squares / h.count / (h.count - 1))};
    return STATUS_OK;
}

static uint64_t key_of(size_t place, uint64_t observation, double step)
{
    return hash_double(hash_u64(hash_u64(0, place), observation), step);
}

static status keep(void *context, uint64_t observation, size_t step_index,
                   const double metrics[METRIC_COUNT])
{
    raw_values *r = context;
    const double step = (double)r->request.values.steps[step_index];
    TRY(index_set(&r->by_observation, key_of(r->request.place, observation, step),
                  r->values.count));
    for (metric m = 0; m < METRIC_COUNT; m++)
        TRY(APPEND(r->values, counted_value(metrics, m)));
    return STATUS_OK;
}

status raw_value(raw_values *r, const table *t, size_t row, uint64_t observation, metric which,
                 double *value)
{
    TRY(open_journal(r));
    const size_t place = place_of(r, t, row);
    if (place != NOT_FOUND && index_find(&r->loaded, hash_u64(0, place)) == NOT_FOUND) {
        TRY(raw_point(r, t, row, &r->request));
        r->request.values.replicates = MIN(r->request.values.replicates, MOST_DRAWN_REPLICATES);
        TRY(raw_visit(r, r->request, keep, r));
        TRY(index_set(&r->loaded, hash_u64(0, place), 0));
    }
    const double step = table_number(t, row, table_column(t, "step"));
    const size_t at = index_find(&r->by_observation, key_of(place, observation, step));
    *value = at == NOT_FOUND ? NAN : r->values.items[at + which];
    return STATUS_OK;
}

void raw_values_free(raw_values *r)
{
    if (r->opened)
        stored_close(&r->stored);
    table_free(&r->predictions);
    index_free(&r->row_by_id);
    index_free(&r->loaded);
    index_free(&r->by_observation);
    free(r->values.items);
}
