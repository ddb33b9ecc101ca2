/* Any bytes as a journal: it replays, and after a repair it holds the same records. */
#include "journal/progress.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { REPLICATES = 50 };

/* Mutations never guess a checksum, so put right those of everything that looks like a record. */
static void reseal(buffer *file)
{
    for (size_t at = 0; at + RECORD_HEAD <= file->size; at++) {
        char *head = file->bytes + at;
        if (memcmp(head + 1, "fgdrec", 6) != 0)
            continue;
        store_u64(head + 16, hash_u64(JOURNAL_FORMAT, load_u64(head + 8)));
        const uint64_t size = record_size(head);
        if (size && size <= file->size - at)
            store_u64(head + size - RECORD_TAIL,
                      hash_bytes(JOURNAL_FORMAT, head, size - RECORD_TAIL));
    }
}

typedef struct {
    progress progress;
    size_t records;
} census;

static status want_record(void *context, const record *r, uint64_t offset)
{
    (void)offset;
    census *c = context;
    c->records++;
    const uint64_t step = r->step_count ? record_step(r, 0) : r->position + 1;
    return step ? progress_add(&c->progress, r->trajectory, &step, 1, 0) : STATUS_OK;
}

static status replay_and_repair(journal *j, census *before, census *after)
{
    tally_list tallies;
    TRY(progress_seal(&before->progress, REPLICATES));
    TRY(tallies_create(&tallies, FIRST_METRICS, before->progress.checkpoint_count));
    const status replayed = progress_replay(&before->progress, j, &tallies);
    tallies_free(&tallies);
    TRY(replayed);
    TRY(journal_repair(j));
    return journal_scan(j, want_record, after);
}

static void check(const buffer *file)
{
    journal j = {.lock_descriptor = -1, .descriptor = memfd_create("journal", 0)};
    census before = {0}, after = before;
    if (write_all(j.descriptor, file->bytes, file->size, "journal") != STATUS_OK)
        abort();
    if (journal_scan(&j, want_record, &before) == STATUS_OK &&
        (replay_and_repair(&j, &before, &after) != STATUS_OK || after.records != before.records))
        abort();
    progress_free(&before.progress);
    progress_free(&after.progress);
    journal_close(&j);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    buffer file = {0};
    buffer_put(&file, bytes, size);
    check(&file);
    reseal(&file);
    check(&file);
    buffer_free(&file);
    return 0;
}
