#include "sweep/intake.h"

#include "journal/states.h"

static void store_predictions(results *r, reader in)
{
    while (in.left && !in.failed) {
        checkpoint_prediction item;
        reader_get(&in, &item, sizeof item);
        r->predictions[item.checkpoint] = item.prediction;
        r->progress.trajectories.items[index_find(&r->progress.by_key, item.trajectory)].predicted =
            true;
    }
}

/* A second copy of some work may lag behind the first, or outlast it. */
static status store_state(const sweep *s, const record *r)
{
    progress *known = &s->results->progress;
    const trajectory *t = progress_trajectory(known, r->trajectory);
    const saved_state *saved = progress_state(known, r->trajectory, r->first);
    const span replicate = {r->first, r->first + 1};
    size_t passed = 0;
    while (saved && passed < t->steps.count && t->steps.items[passed] < saved->position)
        passed++;
    const bool has_better = saved && saved->position >= r->position && passed < t->steps.count &&
                            progress_count_finished(known, t, t->steps.items, passed, replicate);
    return has_better || !progress_lacks(known, t, replicate) ? STATUS_OK
                                                              : states_save(known, s->folder, r);
}

/* A payload is values, which are written together, and then at most one state. */
static status store_records(const sweep *s, const char *payload, size_t size)
{
    record r = {0};
    size_t end = 0;
    for (; end < size; end += r.size) {
        if (!record_decode(payload + end, record_size(payload + end), &r))
            return FAIL("a result arrived damaged");
        if (r.kind == RECORD_STATE)
            break;
        TRY(progress_note(&s->results->progress, &r));
    }
    TRY(journal_append(s->journal, payload, end));
    return end < size ? store_state(s, &r) : STATUS_OK;
}

status intake_store(const sweep *s, work_kind kind, const char *payload, size_t size)
{
    if (kind == WORK_SIMULATION)
        return store_records(s, payload, size);
    store_predictions(s->results, (reader){payload, size, false});
    return STATUS_OK;
}

status intake_sync(const sweep *s)
{
    if (!s->journal)
        return STATUS_OK;
    TRY(journal_sync(s->journal));
    states_prune(&s->results->progress, s->folder);
    return STATUS_OK;
}
