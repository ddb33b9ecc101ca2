#include "cli/folders/folder_status.h"

#include "journal/folder.h"
#include "journal/states.h"
#include "tables/provenance.h"

static status count_replicates(folder_status *s, const char *folder)
{
    const manifest *m = &s->manifest;
    TRY(manifest_load(&s->manifest, folder));
    uint64_t most = 0;
    for (size_t row = 0; row < m->table.row_count; row++) {
        const value_request *entry = &m->entries[row];
        TRY(progress_add(&s->progress, entry->trajectory, entry->steps, entry->step_count, row));
        most = MAX(most, entry->replicates);
    }
    TRY(progress_seal(&s->progress, most));
    if (s->shards)
        progress_keep_share(&s->progress, s->shard, s->shards);

    TRY(progress_replay(&s->progress, &s->journal, NULL));
    TRY(states_find(&s->progress, folder));
    TRY(ARENA_ALLOCATE(&s->pool, s->finished, m->table.row_count));
    TRY(ARENA_ALLOCATE(&s->pool, s->wanted, m->table.row_count));
    for (size_t row = 0; row < m->table.row_count; row++) {
        const value_request *entry = &m->entries[row];
        const trajectory *t = progress_trajectory(&s->progress, entry->trajectory);
        const span share =
            s->shards ? s->progress.wanted[t->first_checkpoint] : (span){0, entry->replicates};
        s->wanted[row] = share.end - share.first;
        s->finished[row] =
            progress_count_finished(&s->progress, t, entry->steps, entry->step_count, share);
        s->all_wanted += s->wanted[row];
        s->all_finished += s->finished[row];
        s->complete += s->finished[row] == s->wanted[row];
    }
    return STATUS_OK;
}

status folder_status_open(folder_status *s, const char *folder)
{
    *s = (folder_status){.journal = CLOSED_JOURNAL};
    if (provenance_read_run(&s->pool, folder, &s->run_text, &s->run) != STATUS_OK) {
        TRY(folder_require_results(folder));
        return STATUS_FAILED;
    }
    provenance_shard(s->run, &s->shard, &s->shards);
    TRY(journal_open(&s->journal, folder));
    s->has_grid = strncmp(folder_status_fact(s, "under_way"), "tuning", strlen("tuning")) != 0;
    return s->has_grid ? count_replicates(s, folder) : STATUS_OK;
}

void folder_status_close(folder_status *s)
{
    manifest_free(&s->manifest);
    journal_close(&s->journal);
    progress_free(&s->progress);
    arena_free(&s->pool);
    buffer_free(&s->run_text);
}

const char *folder_status_fact(const folder_status *s, const char *name)
{
    const node *value = node_get(s->run, name);
    return value ? value->text : "unknown";
}

const char *folder_status_state(const folder_status *s, const char *folder)
{
    const char *said = folder_status_fact(s, "state");
    if (folder_is_busy(folder))
        return "running";
    if (!strcmp(said, "finished"))
        return s->all_finished == s->all_wanted ? said : "stopped";
    return strcmp(said, "running") ? said : "interrupted";
}
