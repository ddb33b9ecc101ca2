/* What a sweep needs, and how much of it the journal holds.
 *
 * Grid points that are prefixes of one another share a trajectory, which is simulated once. A
 * checkpoint is a trajectory at one of the steps where some point measures it: the unit that has a
 * tally, a prediction and a set of finished replicates. */
#pragma once

#include "journal/journal.h"
#include "stats/tally.h"

typedef struct {
    uint64_t key;
    size_t longest; /* the owner that runs furthest */
    LIST(uint64_t) steps;
    size_t first_checkpoint;
    uint64_t last_step;
    bool has_states, predicted;
} trajectory;

typedef struct {
    uint64_t first, end;
} span;

typedef LIST(span) span_set;

/* The furthest state of an unfinished replicate. */
typedef struct {
    uint64_t trajectory, replicate, position;
    uint64_t offset; /* in a journal of format 1; 0 for a file of states.h */
    int copy;        /* of that file */
} saved_state;

/* Zeroed means empty. */
typedef struct {
    LIST(trajectory) trajectories;
    hash_index by_key;
    size_t checkpoint_count;
    span *wanted; /* by checkpoint: the replicates that count */
    span_set *finished;
    LIST(saved_state) states;
    hash_index by_replicate;
} progress;

/* `steps` ascend. */
status progress_add(progress *l, uint64_t key, const uint64_t *steps, size_t count, size_t owner);
/* Call after the last progress_add. */
status progress_seal(progress *l, uint64_t replicates);
/* Wants only this share, from 0, of the replicates. */
void progress_keep_share(progress *l, uint64_t share, uint64_t shares);
void progress_free(progress *l);

/* Marks what the journal holds, forgetting what was marked, and adds the wanted part to `tallies`
 * (by checkpoint) unless that is NULL. */
status progress_replay(progress *l, journal *j, const tally_list *tallies);

/* Marks one more record of values. */
status progress_note(progress *l, const record *r);
status progress_note_state(progress *l, saved_state state);

const trajectory *progress_trajectory(const progress *l, uint64_t key);
/* NOT_FOUND if no point needs that step. */
size_t trajectory_checkpoint(const trajectory *t, uint64_t step);
/* Under which the store keeps its predictions. */
uint64_t trajectory_theory_key(const trajectory *t);
const saved_state *progress_state(const progress *l, uint64_t key, uint64_t replicate);

/* Whether the replicate is finished there; `until` is the first later one that differs. */
bool progress_is_finished(const progress *l, size_t checkpoint, uint64_t replicate,
                          uint64_t *until);
/* Of these replicates, how many are finished at all of these steps. */
uint64_t progress_count_finished(const progress *l, const trajectory *t, const uint64_t *steps,
                                 size_t count, span among);
/* Whether any of these replicates is wanted at some step, and not finished there. */
bool progress_lacks(const progress *l, const trajectory *t, span among);
