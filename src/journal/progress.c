#include "journal/progress.h"

status progress_add(progress *l, uint64_t key, const uint64_t *steps, size_t count, size_t owner)
{
    size_t position = index_find(&l->by_key, key);
    if (position == NOT_FOUND) {
        position = l->trajectories.count;
        TRY(APPEND(l->trajectories, (trajectory){.key = key}));
        TRY(index_set(&l->by_key, key, position));
    }
    trajectory *t = &l->trajectories.items[position];
    if (steps[count - 1] > t->last_step) {
        t->last_step = steps[count - 1];
        t->longest = owner;
    }
    TRY(RESERVE(t->steps, t->steps.count + count));
    memcpy(t->steps.items + t->steps.count, steps, count * sizeof *steps);
    t->steps.count += count;
    return STATUS_OK;
}

status progress_seal(progress *l, uint64_t replicates)
{
    for (size_t i = 0; i < l->trajectories.count; i++) {
        trajectory *t = &l->trajectories.items[i];
        t->steps.count = sort_steps(t->steps.items, t->steps.count);
        t->first_checkpoint = l->checkpoint_count;
        l->checkpoint_count += t->steps.count;
    }
    TRY(ALLOCATE(l->wanted, l->checkpoint_count));
    for (size_t i = 0; i < l->checkpoint_count; i++)
        l->wanted[i].end = replicates;
    return ALLOCATE(l->finished, l->checkpoint_count);
}

/* The parts rotate from one trajectory to the next, so that shares are even also where replicates
 * are few. */
void progress_keep_share(progress *l, uint64_t share, uint64_t shares)
{
    for (size_t i = 0; i < l->trajectories.count; i++) {
        const trajectory *t = &l->trajectories.items[i];
        const uint64_t part = (share + i) % shares;
        for (span *s = l->wanted + t->first_checkpoint;
             s < l->wanted + t->first_checkpoint + t->steps.count; s++)
            *s = (span){s->end * part / shares, s->end * (part + 1) / shares};
    }
}

void progress_free(progress *l)
{
    for (size_t i = 0; i < l->trajectories.count; i++)
        free(l->trajectories.items[i].steps.items);
    for (size_t i = 0; l->finished && i < l->checkpoint_count; i++)
        free(l->finished[i].items);
    free(l->trajectories.items);
    free(l->finished);
    free(l->wanted);
    free(l->states.items);
    index_free(&l->by_key);
    index_free(&l->by_replicate);
    *l = (progress){0};
}

const trajectory *progress_trajectory(const progress *l, uint64_t key)
{
    const size_t position = index_find(&l->by_key, key);
    return position == NOT_FOUND ? NULL : &l->trajectories.items[position];
}

size_t trajectory_checkpoint(const trajectory *t, uint64_t step)
{
    const size_t position = find_step(t->steps.items, t->steps.count, step);
    return position == NOT_FOUND ? NOT_FOUND : t->first_checkpoint + position;
}

uint64_t trajectory_theory_key(const trajectory *t)
{
    uint64_t key = hash_text(t->key, version_numerics);
    for (size_t k = 0; k < t->steps.count; k++)
        key = hash_u64(key, t->steps.items[k]);
    return key;
}

const saved_state *progress_state(const progress *l, uint64_t key, uint64_t replicate)
{
    const size_t position = index_find(&l->by_replicate, hash_u64(key, replicate));
    return position == NOT_FOUND ? NULL : &l->states.items[position];
}

/* The first span that ends at or after `replicate`. Spans are sorted, and never touch. */
static size_t first_reaching(const span_set *set, uint64_t replicate)
{
    size_t low = 0, high = set->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (set->items[middle].end < replicate)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool progress_is_finished(const progress *l, size_t checkpoint, uint64_t replicate, uint64_t *until)
{
    const span_set *set = &l->finished[checkpoint];
    const size_t i = first_reaching(set, replicate + 1);
    const bool finished = i < set->count && set->items[i].first <= replicate;
    *until = i == set->count ? UINT64_MAX : finished ? set->items[i].end : set->items[i].first;
    return finished;
}

static status add_span(span_set *set, span added)
{
    TRY(RESERVE(*set, set->count + 1));
    const size_t first = first_reaching(set, added.first);
    size_t end = first;
    for (; end < set->count && set->items[end].first <= added.end; end++)
        added =
            (span){MIN(added.first, set->items[end].first), MAX(added.end, set->items[end].end)};
    memmove(set->items + first + 1, set->items + end, (set->count - end) * sizeof added);
    set->items[first] = added;
    set->count = set->count + 1 - (end - first);
    return STATUS_OK;
}

uint64_t progress_count_finished(const progress *l, const trajectory *t, const uint64_t *steps,
                                 size_t count, span among)
{
    uint64_t total = 0;
    for (uint64_t replicate = among.first, end; replicate < among.end; replicate = end) {
        bool all = true;
        end = among.end;
        for (size_t i = 0; i < count; i++) {
            uint64_t until;
            all &= progress_is_finished(l, trajectory_checkpoint(t, steps[i]), replicate, &until);
            end = MIN(end, until);
        }
        total += all ? end - replicate : 0;
    }
    return total;
}

bool progress_lacks(const progress *l, const trajectory *t, span among)
{
    for (size_t at = t->first_checkpoint; at < t->first_checkpoint + t->steps.count; at++) {
        const uint64_t first = MAX(among.first, l->wanted[at].first),
                       end = MIN(among.end, l->wanted[at].end);
        uint64_t until;
        if (first < end && (!progress_is_finished(l, at, first, &until) || until < end))
            return true;
    }
    return false;
}

typedef struct {
    progress *progress;
    const tally_list *tallies;
} replay;

/* A replicate may be in the journal twice, say after its checkpoints changed. It counts once. */
static status replay_checkpoint(const replay *context, const record *r, size_t step_index,
                                size_t checkpoint)
{
    progress *l = context->progress;
    const uint64_t end = MIN(r->first + r->count, l->wanted[checkpoint].end);
    for (uint64_t replicate = MAX(r->first, l->wanted[checkpoint].first), until;
         context->tallies && replicate < end; replicate = until) {
        const bool known = progress_is_finished(l, checkpoint, replicate, &until);
        for (; !known && replicate < MIN(until, end); replicate++) {
            double metrics[METRIC_COUNT];
            record_metrics(r, replicate, step_index, metrics);
            tallies_add(context->tallies, checkpoint, metrics);
        }
    }
    return r->count ? add_span(&l->finished[checkpoint], (span){r->first, r->first + r->count})
                    : STATUS_OK;
}

status progress_note_state(progress *l, saved_state state)
{
    const size_t owner = index_find(&l->by_key, state.trajectory);
    const uint64_t key = hash_u64(state.trajectory, state.replicate);
    const size_t known = index_find(&l->by_replicate, key);
    if (owner == NOT_FOUND)
        return STATUS_OK;
    l->trajectories.items[owner].has_states = true;
    if (known != NOT_FOUND && l->states.items) {
        l->states.items[known] = state;
        return STATUS_OK;
    }
    TRY(APPEND(l->states, state));
    return index_set(&l->by_replicate, key, l->states.count - 1);
}

static status replay_state(progress *l, const record *r, uint64_t offset)
{
    const saved_state *known = progress_state(l, r->trajectory, r->first);
    if (known && (known->position >= r->position || !known->offset))
        return STATUS_OK;
    return progress_note_state(l, (saved_state){r->trajectory, r->first, r->position, offset, 0});
}

static status replay_record(void *context, const record *r, uint64_t offset)
{
    progress *l = ((replay *)context)->progress;
    const trajectory *t = progress_trajectory(l, r->trajectory);
    if (t && r->kind == RECORD_STATE)
        return replay_state(l, r, offset);
    for (size_t i = 0; t && i < r->step_count; i++) {
        const size_t checkpoint = trajectory_checkpoint(t, record_step(r, i));
        if (checkpoint != NOT_FOUND)
            TRY(replay_checkpoint(context, r, i, checkpoint));
    }
    return STATUS_OK;
}

status progress_replay(progress *l, journal *j, const tally_list *tallies)
{
    replay context = {l, tallies};
    for (size_t i = 0; i < l->checkpoint_count; i++)
        l->finished[i].count = 0;
    return journal_scan(j, replay_record, &context);
}

status progress_note(progress *l, const record *r)
{
    return replay_record(&(replay){l, NULL}, r, 0);
}
