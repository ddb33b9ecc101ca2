#include "journal/store.h"

#include "journal/folder.h"

#define IN_BATCHES ((size_t)1 << 62) /* marks an offset that is not in store.bin */

/* Gives a file a name unless that is taken, in one step. Returns 0, or the cause. */
static int name_if_free(const char *draft, const char *name)
{
    if (!link(draft, name))
        return 0;
    const int cause = errno;
    if (cause == EEXIST)
        return cause;
    if (!renameat2(AT_FDCWD, draft, AT_FDCWD, name, RENAME_NOREPLACE))
        return 0;
    return errno == EINVAL || errno == ENOSYS ? cause : errno; /* those only say "not offered" */
}

/* A shard tries it in its own folder, before there is any work to lose. */
static status check_naming(const char *folder)
{
    file_path draft, name;
    TRY(path_join(&draft, folder, ".trial-draft"));
    TRY(path_join(&name, folder, ".trial"));
    TRY(file_replace(folder, ".trial-draft", &(buffer){0}));
    unlink(name.text);
    const int cause = name_if_free(draft.text, name.text);
    unlink(draft.text);
    unlink(name.text);
    if (cause == EPERM || cause == EOPNOTSUPP || cause == ENOSYS)
        return REJECT(
            "the file system of %s has neither hard links nor RENAME_NOREPLACE, so shards "
            "cannot share their steps there. Use another one, or run the shards in "
            "folders of their own and merge them, as docs/cluster.md shows",
            folder);
    return cause ? FAIL("cannot add a file to %s: %s", folder, strerror(cause)) : STATUS_OK;
}

status store_open(store *s, const char *folder, bool for_writing)
{
    file_path home;
    *s = NO_STORE;
    TRY(folder_of_job(&home, folder));
    TRY(path_join(&s->file.path, home.text, STORE_NAME));
    TRY(path_join(&s->batch_folder, home.text, BATCHES_NAME));
    s->is_writable = for_writing;
    s->is_of_shard = strcmp(home.text, folder) != 0;
    if (for_writing && s->is_of_shard)
        TRY(check_naming(folder));
    const bool appends = for_writing && !s->is_of_shard;
    s->file.descriptor = open(s->file.path.text,
                              (appends ? O_RDWR | O_APPEND | O_CREAT : O_RDONLY) | O_CLOEXEC, 0666);
    if (s->file.descriptor < 0 && appends)
        return FAIL("cannot write %s: %s", s->file.path.text, strerror(errno));
    return store_refresh(s);
}

void store_close(store *s)
{
    journal_close(&s->file);
    index_free(&s->offsets);
    buffer_free(&s->batches);
    buffer_free(&s->pending);
}

static status note_record(void *context, const record *r, uint64_t offset)
{
    store *s = context;
    return r->kind != RECORD_STATE || store_has(s, r->trajectory)
               ? STATUS_OK
               : index_set(&s->offsets, r->trajectory, offset);
}

static status keep_record(void *context, const record *r, uint64_t offset)
{
    store *s = context;
    if (store_has(s, r->trajectory))
        return STATUS_OK;
    offset = s->batches.size | IN_BATCHES;
    buffer_put(&s->batches, r->bytes, r->size);
    TRY(buffer_status(&s->batches));
    return note_record(s, r, offset);
}

static bool is_damaged(const journal *file)
{
    return file->damaged_places || file->good_end < file->size;
}

static status next_batch_path(const store *s, file_path *path)
{
    char name[24];
    snprintf(name, sizeof name, "%" PRIu64, s->batch_count + 1);
    return path_join(path, s->batch_folder.text, name);
}

status store_refresh(store *s)
{
    if (s->file.descriptor >= 0)
        TRY(journal_scan_more(&s->file, note_record, s));
    while (s->batch_folder.text[0]) {
        journal batch = CLOSED_JOURNAL;
        TRY(next_batch_path(s, &batch.path));
        if ((batch.descriptor = open(batch.path.text, O_RDONLY | O_CLOEXEC)) < 0)
            return errno == ENOENT || errno == ENOTDIR
                       ? STATUS_OK
                       : FAIL("cannot read %s: %s", batch.path.text, strerror(errno));
        const status result = journal_scan_more(&batch, keep_record, s);
        s->damaged_batches += is_damaged(&batch);
        s->batch_count++;
        journal_close(&batch);
        TRY(result);
    }
    return STATUS_OK;
}

const char *store_damaged_part(const store *s)
{
    return is_damaged(&s->file) ? s->file.path.text
           : s->damaged_batches ? s->batch_folder.text
                                : NULL;
}

static status read_at(store *s, size_t offset, record *r)
{
    if (!(offset & IN_BATCHES))
        return journal_read(&s->file, offset, r);
    const char *bytes = s->batches.bytes + (offset - IN_BATCHES);
    record_decode(bytes, record_size(bytes), r); /* it was checked when it was kept */
    return STATUS_OK;
}

status store_read(store *s, uint64_t key, record *r)
{
    *r = (record){0};
    if (store_has(s, key))
        TRY(read_at(s, index_find(&s->offsets, key), r));
    r->count = r->trajectory == key ? r->count : 0;
    return STATUS_OK;
}

status store_find(store *s, uint64_t key, double *values, size_t count, bool *found)
{
    record r;
    TRY(store_read(s, key, &r));
    *found = r.count == count;
    for (size_t i = 0; *found && i < count; i++)
        values[i] = load_double(r.numbers + 8 * i);
    return STATUS_OK;
}

void store_put(store *s, uint64_t key, const double *values, size_t count)
{
    if (s->is_writable && !store_has(s, key))
        record_put_state(&s->pending, key, 0, 0, values, count);
}

/* Gives a finished file the next free number. NFS may take a moment to show who has one. */
static status number_batch(store *s, const char *draft)
{
    int cause = EEXIST;
    for (int tries = 0; tries < 1000;) {
        file_path path;
        const uint64_t known = s->batch_count;
        TRY(next_batch_path(s, &path));
        cause = name_if_free(draft, path.text);
        if (!cause)
            return STATUS_OK;
        if (cause != EEXIST)
            break;
        TRY(store_refresh(s));
        if (s->batch_count == known) {
            clock_sleep(0.1);
            tries++;
        }
    }
    return FAIL("cannot add a file to %s: %s", s->batch_folder.text, strerror(cause));
}

static status publish_batch(store *s)
{
    file_path draft;
    char host[64] = "", name[128];
    gethostname(host, sizeof host - 1);
    snprintf(name, sizeof name, "draft-%s-%d-%.9f", host, getpid(), clock_seconds());
    TRY(path_join(&draft, s->batch_folder.text, name));
    TRY(make_folders(s->batch_folder.text));
    TRY(file_replace(s->batch_folder.text, name, &s->pending));
    const status result = number_batch(s, draft.text);
    unlink(draft.text);
    return result;
}

status store_flush(store *s)
{
    TRY(buffer_status(&s->pending));
    if (!s->pending.size)
        return STATUS_OK;
    const status result = s->is_of_shard ? publish_batch(s)
                                         : write_all(s->file.descriptor, s->pending.bytes,
                                                     s->pending.size, s->file.path.text);
    buffer_truncate(&s->pending, 0);
    return result;
}

static status copy_record(void *context, const record *r, UNUSED uint64_t offset)
{
    store *s = context;
    if (!store_has(s, r->trajectory) || index_find(&s->offsets, r->trajectory) & IN_BATCHES)
        buffer_put(&s->pending, r->bytes, r->size);
    return STATUS_OK;
}

static status copy_store(store *s, store *other)
{
    other->file.good_end = 0;
    if (other->file.descriptor >= 0)
        TRY(journal_scan_more(&other->file, copy_record, s));
    record r;
    for (size_t at = 0; at < other->batches.size; at += r.size) {
        TRY(read_at(other, at | IN_BATCHES, &r));
        TRY(copy_record(s, &r, at));
    }
    return store_flush(s);
}

status store_absorb(store *s, const char *folder)
{
    SCOPED(store_close) store other = {0};
    TRY(store_open(&other, folder, false));
    TRY(copy_store(s, &other));
    /* Afresh, so that what was copied from its own batches is found in store.bin. */
    index_free(&s->offsets);
    buffer_truncate(&s->batches, 0);
    s->file.good_end = s->batch_count = 0;
    return store_refresh(s);
}
