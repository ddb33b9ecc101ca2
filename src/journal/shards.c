#include "journal/shards.h"

#include "journal/folder.h"

static status visit_if_results(const char *folder, shard_visitor visit, void *context)
{
    file_path path;
    TRY(path_join(&path, folder, JOURNAL_NAME));
    return access(path.text, R_OK) ? STATUS_OK : visit(context, folder);
}

status shards_visit(const char *home, shard_visitor visit, void *context)
{
    file_path shards, folder;
    TRY(path_join(&shards, home, SHARDS_NAME));
    SCOPED(folder_close) DIR *listing = opendir(shards.text);
    for (const char *entry; (entry = folder_next(listing));) {
        TRY(path_join(&folder, shards.text, entry));
        TRY(entry[0] == '.' ? STATUS_OK : visit_if_results(folder.text, visit, context));
    }
    return STATUS_OK;
}

typedef struct {
    journal *into;
    progress *known;
    const char *folder; /* of `into` */
} absorption;

static status copy_if_new(void *context, const record *r, UNUSED uint64_t offset)
{
    const absorption *a = context;
    const trajectory *t = progress_trajectory(a->known, r->trajectory);
    if (!t || r->kind == RECORD_STATE ||
        !progress_lacks(a->known, t, (span){r->first, r->first + r->count}))
        return STATUS_OK;
    TRY(journal_append(a->into, r->bytes, r->size));
    return progress_note(a->known, r);
}

status journal_absorb(journal *into, progress *known, journal *from)
{
    return journal_scan(from, copy_if_new, &(absorption){into, known, NULL});
}

static status absorb_folder(void *context, const char *folder)
{
    const absorption *a = context;
    if (is_same_folder(folder, a->folder))
        return STATUS_OK;
    SCOPED(journal_close) journal other = {0};
    status result = journal_open(&other, folder);
    if (result == STATUS_OK)
        result = journal_absorb(a->into, a->known, &other);
    return result == STATUS_BAD_INPUT ? STATUS_OK
                                      : result; /* a ruined journal has nothing to give */
}

status shard_inherit(journal *own, progress *known, const char *folder)
{
    absorption a = {own, known, folder};
    file_path home;
    TRY(folder_of_job(&home, folder));
    if (is_same_folder(home.text, folder))
        return STATUS_OK;
    TRY(visit_if_results(home.text, absorb_folder, &a));
    return shards_visit(home.text, absorb_folder, &a);
}
