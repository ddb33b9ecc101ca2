#include "journal/values.h"

/* Values held at once while they are put in order. */
enum { WINDOW_VALUES = 1 << 16 };

struct record_place {
    uint64_t trajectory, first, end, offset;
    journal *journal;
    size_t order; /* of discovery */
};

typedef struct {
    const journal *first_from, *last_from; /* NULL if it is missing */
    double metrics[METRIC_COUNT];
} found_value;

typedef struct {
    value_index *index;
    journal *journal;
} scan;

static status note_place(void *context, const record *r, uint64_t offset)
{
    const scan *s = context;
    if (r->kind == RECORD_STATE)
        return STATUS_OK;
    return APPEND(s->index->places,
                  (struct record_place){r->trajectory, r->first, r->first + r->count, offset,
                                        s->journal, s->index->places.count});
}

static int compare_places(const void *left, const void *right)
{
    const struct record_place *a = left, *b = right;
    return a->trajectory != b->trajectory ? COMPARE(a->trajectory, b->trajectory)
                                          : COMPARE(a->order, b->order);
}

status values_add(value_index *index, journal *j)
{
    TRY(journal_scan(j, note_place, &(scan){index, j}));
    sort(index->places.items, index->places.count, sizeof *index->places.items, compare_places);
    return STATUS_OK;
}

static size_t first_place(const value_index *index, uint64_t trajectory)
{
    size_t low = 0, high = index->places.count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (index->places.items[middle].trajectory < trajectory)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Within a journal the first copy counts, as in the tables. */
static status take_value(found_value *s, const journal *from, const record *r, uint64_t replicate,
                         size_t step_index)
{
    double metrics[METRIC_COUNT] = {0};
    if (s->last_from == from)
        return STATUS_OK;
    record_metrics(r, replicate, step_index, s->first_from ? metrics : s->metrics);
    for (metric m = 0; s->first_from && m < METRIC_COUNT; m++)
        if (metrics[m] != s->metrics[m] && !(isnan(metrics[m]) && isnan(s->metrics[m])))
            return REJECT("%s and %s conflict: replicate %" PRIu64 " of trajectory t%016" PRIx64
                          " has %s %.17g in one and %.17g in the other at step %" PRIu64
                          ". Were they made by different builds or BLAS kernels?",
                          s->first_from->path.text, from->path.text, replicate, r->trajectory,
                          metric_name(m), s->metrics[m], metrics[m], record_step(r, step_index));
    s->first_from = s->first_from ? s->first_from : from;
    s->last_from = from;
    return STATUS_OK;
}

static status fill_window(const value_index *index, value_request request, uint64_t first,
                          uint64_t end, found_value *window)
{
    memset(window, 0, (end - first) * request.step_count * sizeof *window);
    for (size_t at = first_place(index, request.trajectory); at < index->places.count; at++) {
        const struct record_place *place = &index->places.items[at];
        record r = {0};
        if (place->trajectory != request.trajectory)
            break;
        if (place->end > first && place->first < end)
            TRY(journal_read(place->journal, place->offset, &r));
        for (size_t i = 0; i < r.step_count; i++) {
            const size_t k = find_step(request.steps, request.step_count, record_step(&r, i));
            for (uint64_t n = MAX(first, r.first); k != NOT_FOUND && n < MIN(end, place->end); n++)
                TRY(take_value(&window[(n - first) * request.step_count + k], place->journal, &r, n,
                               i));
        }
    }
    return STATUS_OK;
}

uint64_t values_end(const value_index *index, value_request request)
{
    uint64_t end = 0;
    for (size_t at = first_place(index, request.trajectory);
         at < index->places.count && index->places.items[at].trajectory == request.trajectory; at++)
        end = MAX(end, index->places.items[at].end);
    return MIN(end, request.replicates);
}

status values_visit(const value_index *index, value_request request, value_visitor visit,
                    void *context)
{
    const size_t steps = request.step_count;
    request.replicates = values_end(index, request);
    const uint64_t width = MIN(request.replicates, 1 + WINDOW_VALUES / steps);
    SCOPED(free_pointer) found_value *window = NULL;
    TRY(ALLOCATE(window, width * steps));
    for (uint64_t first = 0; first < request.replicates; first += width) {
        const uint64_t end = MIN(request.replicates, first + width);
        TRY(fill_window(index, request, first, end, window));
        for (size_t i = 0; visit && i < (end - first) * steps; i++)
            if (window[i].first_from)
                TRY(visit(context, first + i / steps, i % steps, window[i].metrics));
    }
    return STATUS_OK;
}

void values_free(value_index *index)
{
    free(index->places.items);
    *index = (value_index){0};
}
