#include "sweep/intake.h"

#include "journal/shards.h"
#include "journal/states.h"
#include "tables/precision.h"

static void note_damage(const journal *j, buffer *warnings)
{
    if (j->damaged_places)
        buffer_printf(warnings,
                      "%s: skipped %" PRIu64 " damaged bytes in %zu place%s; the records around "
                      "them are kept, and what is missing is recomputed\n",
                      j->path.text, j->damaged_bytes, COUNTED(j->damaged_places));
    if (j->size > j->good_end)
        buffer_printf(warnings,
                      "%s ends in a torn or damaged record (%" PRIu64
                      " bytes), which is ignored and recomputed\n",
                      j->path.text, j->size - j->good_end);
    if (j->size && !j->header_intact)
        buffer_printf(warnings, "%s: its damaged header is rewritten\n", j->path.text);
}

status intake_resume(const sweep *s)
{
    results *known = s->results;
    bool raised;
    if (s->shards)
        progress_keep_share(&known->progress, s->shard, s->shards);
    TRY(progress_replay(&known->progress, s->journal, &known->tallies));
    note_damage(s->journal, &s->job->on_files.warnings);
    TRY(journal_repair(s->journal));
    const uint64_t size = s->journal->size;
    if (s->shards && results_count_finished(known) < results_count_wanted(known))
        TRY(shard_inherit(s->journal, &known->progress, s->folder));
    if (s->journal->size > size)
        TRY(results_recount(known, s->journal));
    TRY(precision_refine(known, s->journal, &raised));
    return states_find(&known->progress, s->folder);
}

static void take_predictions(results *r, trajectory *t, const double *numbers)
{
    for (size_t k = 0; !t->predicted && k < t->steps.count; k++)
        r->predictions[t->first_checkpoint + k] =
            prediction_unpack(numbers + k * PREDICTION_NUMBERS);
    r->predicted += !t->predicted;
    t->predicted = true;
}

static status recall_step(const sweep *s, size_t question)
{
    union {
        step_answer answer;
        double numbers[ANSWER_NUMBERS];
    } stored;
    bool found;
    TRY(store_find(s->store, s->job->questions.items[question].key, stored.numbers, ANSWER_NUMBERS,
                   &found));
    if (found)
        job_answer(s->job, question, stored.answer);
    return STATUS_OK;
}

typedef LIST(double) number_list;

static status recall(const sweep *s, number_list *room)
{
    progress *known = &s->results->progress;
    TRY(store_refresh(s->store));
    for (size_t i = 0; s->job->open_questions && i < s->job->questions.count; i++)
        if (!s->job->questions.items[i].answered)
            TRY(recall_step(s, i));
    for (size_t i = 0; s->has_grid && i < known->trajectories.count; i++) {
        trajectory *t = &known->trajectories.items[i];
        bool found = false;
        TRY(RESERVE(*room, t->steps.count * PREDICTION_NUMBERS));
        if (!t->predicted)
            TRY(store_find(s->store, trajectory_theory_key(t), room->items,
                           t->steps.count * PREDICTION_NUMBERS, &found));
        if (found)
            take_predictions(s->results, t, room->items);
    }
    return STATUS_OK;
}

status intake_recall(const sweep *s)
{
    SCOPED(free_pointer) number_list room = {0};
    return recall(s, &room);
}

/* Another shard may have been first, and then its answer counts. */
status intake_answer(const sweep *s, size_t question, step_answer answer)
{
    store_put(s->store, s->job->questions.items[question].key, (const double *)&answer,
              ANSWER_NUMBERS);
    if (s->store->is_of_shard) {
        TRY(store_flush(s->store));
        TRY(store_refresh(s->store));
        TRY(recall_step(s, question));
    }
    job_answer(s->job, question, answer);
    return STATUS_OK;
}

static void store_prediction(const sweep *s, uint64_t key, const number_list *numbers)
{
    progress *known = &s->results->progress;
    trajectory *t = &known->trajectories.items[index_find(&known->by_key, key)];
    if (!is_circumstance(prediction_unpack(numbers->items).note))
        store_put(s->store, trajectory_theory_key(t), numbers->items, numbers->count);
    take_predictions(s->results, t, numbers->items);
}

static status store_findings(const sweep *s, search_board *searches, work_kind kind, reader in,
                             number_list *numbers)
{
    while (in.left) {
        finding f;
        reader_get(&in, &f, sizeof f);
        TRY(RESERVE(*numbers, numbers->count = f.count));
        reader_get(&in, numbers->items, f.count * sizeof(double));
        if (in.failed)
            return FAIL("a result arrived damaged");
        if (kind == WORK_TUNING)
            TRY(intake_answer(s, f.subject, *(const step_answer *)numbers->items));
        else if (kind == WORK_PILOTS)
            TRY(searches_take(searches, s, f.subject, (const char *)numbers->items));
        else
            store_prediction(s, f.subject, numbers);
    }
    return store_flush(s->store);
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

/* A payload is values, which are written together, and then the states of a cohort. */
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
    for (; end < size; end += r.size) {
        if (!record_decode(payload + end, record_size(payload + end), &r))
            return FAIL("a result arrived damaged");
        TRY(store_state(s, &r));
    }
    return STATUS_OK;
}

status intake_store(const sweep *s, search_board *searches, work_kind kind, const char *payload,
                    size_t size)
{
    if (kind == WORK_SIMULATION)
        return store_records(s, payload, size);
    SCOPED(free_pointer) number_list numbers = {0};
    return store_findings(s, searches, kind, (reader){payload, size, false}, &numbers);
}

status intake_sync(const sweep *s)
{
    if (!s->journal || !s->has_grid)
        return STATUS_OK;
    TRY(journal_sync(s->journal));
    states_prune(&s->results->progress, s->folder);
    return STATUS_OK;
}
