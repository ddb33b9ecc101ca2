/* Tuned steps, the pilots of unfinished searches, and predictions. Each is a record of numbers,
 * under a key that covers all that they depend on. The first record of a key counts, so all shards
 * end up with the same step, however their CPUs round.
 *
 * No file has two writers, so none needs a lock. store.bin belongs to the run that holds its
 * folder. The shards of a job read it, and publish their own records as numbered batches. Each
 * batch gets its number by link(2), which is atomic on NFS too: so all agree on what came first. */
#pragma once

#include "journal/journal.h"

typedef struct {
    journal file;
    file_path batch_folder;
    buffer batches; /* their intact records */
    uint64_t batch_count;
    size_t damaged_batches;
    hash_index offsets;
    buffer pending;
    bool is_writable, is_of_shard;
} store;

/* One that finds nothing and keeps nothing. */
#define NO_STORE ((store){.file = CLOSED_JOURNAL})

/* That of the folder, or for DIR/shards/NAME that of DIR. For reading it need not exist. Close it
 * even on failure. */
status store_open(store *s, const char *folder, bool for_writing);
void store_close(store *s);
/* Takes note of what has been written since, by anyone. */
status store_refresh(store *s);
/* The path of what could not all be read; or NULL. */
const char *store_damaged_part(const store *s);

static inline bool store_has(const store *s, uint64_t key)
{
    return index_find(&s->offsets, key) != NOT_FOUND;
}

/* The record's count is 0 if there is none. It is valid until the store is used again. */
status store_read(store *s, uint64_t key, record *r);
status store_find(store *s, uint64_t key, double *values, size_t count, bool *found);
/* It reaches the disk at store_flush, and is found after the refresh that follows. */
void store_put(store *s, uint64_t key, const double *values, size_t count);
status store_flush(store *s);
/* Adds to store.bin what that lacks of the store of a folder, which may be its own. */
status store_absorb(store *s, const char *folder);
