#include "tables/replicates.h"

#include "base/steps.h"

#include <string.h>

/* Values held at once while they are put in order. */
enum { WINDOW_VALUES = 1 << 17 };

struct record_place {
    uint64_t trajectory, first, end, offset;
};

typedef struct {
    bool present;
    double metrics[METRIC_COUNT];
} slot;

static status note_place(void *context, const record *r, uint64_t offset)
{
    replicate_reader *self = context;
    if (r->kind != RECORD_VALUES)
        return STATUS_OK;
    return APPEND(self->places,
                  (struct record_place){r->trajectory, r->first, r->first + r->count, offset});
}

static int compare_places(const void *left, const void *right)
{
    const struct record_place *a = left, *b = right;
    return a->trajectory != b->trajectory ? COMPARE(a->trajectory, b->trajectory)
                                          : COMPARE(a->offset, b->offset);
}

status replicates_open(replicate_reader *r, const char *folder)
{
    *r = (replicate_reader){.journal.descriptor = -1};
    TRY(manifest_load(&r->manifest, folder));
    TRY(journal_open(&r->journal, folder));
    TRY(journal_scan(&r->journal, note_place, r));
    sort(r->places.items, r->places.count, sizeof *r->places.items, compare_places);
    return STATUS_OK;
}

static size_t first_place(const replicate_reader *r, uint64_t trajectory)
{
    size_t low = 0, high = r->places.count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (r->places.items[middle].trajectory < trajectory)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void copy_values(const record *found, const manifest_entry *entry, uint64_t first,
                        uint64_t end, slot *window)
{
    for (size_t i = 0; i < found->step_count; i++) {
        const size_t k = find_step(entry->steps, entry->step_count, record_step(found, i));
        if (k == NOT_FOUND)
            continue;
        for (uint64_t n = MAX(first, found->first); n < MIN(end, found->first + found->count);
             n++) {
            slot *s = &window[(n - first) * entry->step_count + k];
            if (!s->present) /* the first copy counts, as in the tables */
                record_metrics(found, n, i, s->metrics);
            s->present = true;
        }
    }
}

static status fill_window(replicate_reader *r, const manifest_entry *entry, uint64_t first,
                          uint64_t end, slot *window)
{
    memset(window, 0, (end - first) * entry->step_count * sizeof *window);
    for (size_t i = first_place(r, entry->trajectory); i < r->places.count; i++) {
        const struct record_place *place = &r->places.items[i];
        if (place->trajectory != entry->trajectory)
            break;
        if (place->end <= first || place->first >= end)
            continue;
        record found;
        TRY(journal_read(&r->journal, place->offset, &found));
        copy_values(&found, entry, first, end, window);
    }
    return STATUS_OK;
}

status replicates_visit(replicate_reader *r, size_t row, uint64_t most, replicate_visitor visit,
                        void *context)
{
    const manifest_entry *entry = &r->manifest.entries[row];
    const size_t steps = entry->step_count;
    const uint64_t count = MIN(most, r->manifest.replicates),
                   width = MIN(count, 1 + WINDOW_VALUES / steps);
    slot *window;
    TRY(ALLOCATE(window, width * steps));
    status result = STATUS_OK;
    for (uint64_t first = 0; result == STATUS_OK && first < count; first += width) {
        const uint64_t end = MIN(count, first + width);
        result = fill_window(r, entry, first, end, window);
        for (size_t i = 0; result == STATUS_OK && i < (end - first) * steps; i++)
            if (window[i].present)
                result =
                    visit(context, first + i / steps, entry->steps[i % steps], window[i].metrics);
    }
    free(window);
    return result;
}

void replicates_close(replicate_reader *r)
{
    manifest_free(&r->manifest);
    journal_close(&r->journal);
    free(r->places.items);
}
