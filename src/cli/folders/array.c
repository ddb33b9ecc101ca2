#include "cli/folders/array.h"

#include "cli/folders/folder_status.h"
#include "cli/output/listing.h"
#include "cli/output/terminal.h"
#include "journal/folder.h"
#include "journal/shards.h"
#include "tables/provenance.h"

/* sweep.sbatch writes there the first task's id, the step between ids, their count and a stamp of
 * the job; and on the next line its own arguments, quoted for the shell. */
#define ARRAY_RECORD SHARDS_NAME "/.array"

/* When a folder was last worked on. The time in run.yaml survives a copy; that of the file tells
 * within a second. */
typedef struct {
    char started[32];
    double modified;
} age;

typedef struct {
    file_path newest;
    age newest_age;
    folder_status model; /* of the newest shard, which says what the job is now */
    uint64_t first_id, id_step, shards;
    buffer record, missing;
    listing rows;
    uint64_t finished, running, replicates;
} array;

/* 0 if there is no such file. */
static double modified(const char *folder, const char *name)
{
    file_path path;
    struct stat facts;
    if (path_join(&path, folder, name) != STATUS_OK || stat(path.text, &facts))
        return 0;
    return (double)facts.st_mtim.tv_sec + 1e-9 * (double)facts.st_mtim.tv_nsec;
}

static age age_of(const char *folder)
{
    age found = {.modified = fmax(modified(folder, "grid.csv"), modified(folder, "run.yaml"))};
    SCOPED(arena_free) arena pool = {0};
    SCOPED(buffer_free) buffer text = {0};
    node *run;
    if (provenance_read_run(&pool, folder, &text, &run) == STATUS_OK && node_get(run, "started"))
        snprintf(found.started, sizeof found.started, "%s", node_get(run, "started")->text);
    return found;
}

static bool is_newer(age a, age b)
{
    const int order = strcmp(a.started, b.started);
    return order ? order > 0 : a.modified > b.modified;
}

static status consider(void *context, const char *folder)
{
    array *a = context;
    const age its = age_of(folder);
    if (!is_newer(its, a->newest_age))
        return STATUS_OK;
    a->newest_age = its;
    return path_join(&a->newest, "", folder);
}

/* Opens the model, if the folder has a shard that is newer than its own run. */
static bool find_newer_shard(array *a, const char *folder)
{
    return shards_visit(folder, consider, a) == STATUS_OK &&
           is_newer(a->newest_age, age_of(folder)) &&
           folder_status_open(&a->model, a->newest.text) == STATUS_OK &&
           (a->shards = a->model.shards);
}

static bool have_one_grid(const folder_status *a, const folder_status *b)
{
    const buffer *x = &a->manifest.table.content, *y = &b->manifest.table.content;
    return !a->has_grid ||
           (b->has_grid && x->size == y->size && !memcmp(x->bytes, y->bytes, x->size));
}

static status add_shard(array *a, const options *o, uint64_t shard)
{
    char name[80];
    file_path folder;
    folder_status s;
    snprintf(name, sizeof name, SHARDS_NAME "/%" PRIu64 "-of-%" PRIu64, shard, a->shards);
    TRY(path_join(&folder, o->operand, name));
    const bool opened = folder_status_open(&s, folder.text) == STATUS_OK;
    const char *state = opened ? folder_status_state(&s, folder.text) : "not started";
    const bool running = !strcmp(state, "running"),
               current = opened && s.has_grid && a->model.has_grid && have_one_grid(&s, &a->model);
    const bool finished = current && !strcmp(state, "finished");
    a->finished += finished;
    a->running += running;
    a->replicates += current ? s.all_finished : 0;
    if (!finished && !running)
        buffer_printf(&a->missing, "%s%" PRIu64, a->missing.size ? "," : "",
                      a->first_id + shard * a->id_step);
    if (o->given[FLAG_ALL] || a->shards <= LISTED_ROWS ||
        (!finished && shard - a->finished < LISTED_ROWS)) {
        listing_put_number(&a->rows, (double)shard, 10);
        listing_put_number(&a->rows, (double)(a->first_id + shard * a->id_step), 10);
        listing_put(&a->rows,
                    !opened || running || current || !s.has_grid ? state : "of an earlier job");
        listing_put_number(&a->rows, current ? (double)s.all_finished : NAN, 10);
        listing_put_number(&a->rows, current ? (double)s.all_wanted : NAN, 10);
        listing_put(&a->rows, opened && node_get(s.run, "under_way")
                                  ? folder_status_fact(&s, "under_way")
                                  : "");
    }
    folder_status_close(&s);
    return STATUS_OK;
}

/* Returns the arguments of sbatch, or NULL for shards that were run by hand. */
static const char *read_record(array *a, const char *folder)
{
    file_path path;
    char *next;
    a->id_step = 1;
    if (path_join(&path, folder, ARRAY_RECORD) != STATUS_OK ||
        file_read(path.text, 1e6, &a->record) != STATUS_OK)
        return NULL;
    const uint64_t first = strtoull(buffer_text(&a->record), &next, 10),
                   step = strtoull(next, &next, 10);
    if (strtoull(next, &next, 10) != a->shards || !(next = strchr(next, '\n')))
        return NULL;
    a->first_id = first;
    a->id_step = step;
    next[1 + strcspn(next + 1, "\n")] = '\0';
    return next + 1;
}

static status print_shards(array *a, const options *o)
{
    static const char *const titles[] = {"shard", "task", "state", "finished", "of", "under_way"};
    const char *arguments = read_record(a, o->operand);
    for (size_t i = 0; i < COUNT_OF(titles); i++)
        listing_put(&a->rows, titles[i]);
    listing_end_row(&a->rows);
    for (uint64_t shard = 0; shard < a->shards; shard++)
        TRY(add_shard(a, o, shard));
    const uint64_t wanted = manifest_replicates(&a->model.manifest);
    say("%s: %" PRIu64 " of %" PRIu64 " shards finished, %" PRIu64 " running",
        folder_status_fact(&a->model, "name"), a->finished, a->shards, a->running);
    if (wanted)
        say("%" PRIu64 " of %" PRIu64 " replicates (%.0f%%)", a->replicates, wanted,
            floor(100 * (double)a->replicates / (double)wanted));
    say_blank();
    TRY(listing_print(&a->rows));
    say_blank();
    if (a->missing.size) {
        say("Unless they are still in the queue, submit the missing ones again:");
        printf("  sbatch --array=%s %s\n", buffer_text(&a->missing),
               arguments ? arguments : "sweep.sbatch JOB DIR");
    } else if (!a->running) {
        say("They are not merged yet. Submitting any task again does that, and so does fgdsweep "
            "merge.");
    }
    return buffer_status(&a->missing);
}

status print_array_status(const options *o, bool *is_array)
{
    array a = {.model.journal = CLOSED_JOURNAL};
    *is_array = find_newer_shard(&a, o->operand);
    const status result = *is_array ? print_shards(&a, o) : STATUS_OK;
    folder_status_close(&a.model);
    listing_free(&a.rows);
    buffer_free(&a.record);
    buffer_free(&a.missing);
    return result;
}

/* A shard that only repeats the merged job has nothing new. */
static bool is_merged(const array *a, const char *folder)
{
    SCOPED(folder_status_close) folder_status merged = {0};
    return folder_status_open(&merged, folder) == STATUS_OK && a->model.has_grid &&
           have_one_grid(&a->model, &merged) && merged.all_finished == merged.all_wanted;
}

void warn_of_newer_shards(const char *folder)
{
    array a = {.model.journal = CLOSED_JOURNAL};
    if (find_newer_shard(&a, folder) && !is_merged(&a, folder))
        warn("the shards of %s hold newer work that is not merged, so these results are out of "
             "date. To see what is missing, run fgdsweep status",
             folder);
    folder_status_close(&a.model);
}
