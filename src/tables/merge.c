#include "tables/merge.h"

#include "journal/folder.h"
#include "journal/shards.h"
#include "tables/archive.h"
#include "tables/curves.h"
#include "tables/provenance.h"
#include "tables/results.h"
#include "tables/tuning.h"

#include <sys/resource.h>

enum { LISTED_SHARDS = 20 };

typedef struct {
    const char *folder;
    journal journal;
    uint64_t shard, shards;
    bool finished;
} part;

typedef struct {
    const char *out;
    part *parts;
    size_t count;
    const char *model; /* the folder with the most replicates, whose job and grid are taken */
    manifest manifest;
    job job;
    buffer run_text, names, cautions, plugins, hosts, blas_kernels;
    value_index values;
    results results;
    journal journal;
    store store;
} merger;

static status require_same_grid(const merger *m, const table *other)
{
    const table *t = &m->manifest.table;
    const size_t compared = table_column(t, "steps") + 1; /* the rest follows from these */
    if (t->row_count != other->row_count || table_column(other, "steps") + 1 != compared)
        return REJECT("%s and %s are of different jobs: their grids differ in size", t->path.text,
                      other->path.text);
    const size_t replicates = table_column(t, "replicates"), key = table_column(t, "trajectory");
    for (size_t row = 0; row < t->row_count; row++) {
        for (size_t column = compared; column--;) { /* the id, which says least, last */
            const char *name = table_name(t, column), *ours = table_text(t, row, column),
                       *theirs = table_text(other, row, column);
            if (column != replicates && column != key && strcmp(ours, theirs) != 0)
                return REJECT("%s and %s are of different jobs: at grid point %zu, %s is '%.40s' "
                              "in one and '%.40s' in the other%s",
                              t->path.text, other->path.text, row + 1, name, ours, theirs,
                              strncmp(name, "step_", 5)
                                  ? ""
                                  : ". If they were tuned apart, give them one " STORE_NAME);
        }
        if (strcmp(table_text(t, row, key), table_text(other, row, key)) != 0)
            return REJECT("%s and %s are of releases that simulate grid point %zu differently, so "
                          "their replicates cannot be mixed; run all shards with one release",
                          t->path.text, other->path.text, row + 1);
    }
    return STATUS_OK;
}

static status compare_grid(merger *m, const char *folder)
{
    SCOPED(manifest_free) manifest other = {0};
    TRY(manifest_load(&other, folder));
    if (m->model)
        TRY(require_same_grid(m, &other.table));
    if (!m->model || manifest_replicates(&other) > manifest_replicates(&m->manifest)) {
        const manifest smaller = m->manifest;
        m->manifest = other;
        m->model = folder;
        other = smaller;
    }
    return STATUS_OK;
}

/* All N shards of one split say what the job is now, whatever `out` was before. */
static bool is_whole_split(const merger *m, size_t count)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (m->parts[i].shards != count)
            return false;
        sum += m->parts[i].shard;
    }
    return sum == count * (count - 1) / 2;
}

/* `out` may hold an earlier job, whose grid then gives way; or none yet, while another merge writes
 * it. Its replicates count all the same. */
static status open_part(merger *m, part *p, bool is_out)
{
    SCOPED(arena_free) arena pool = {0};
    SCOPED(buffer_free) buffer text = {0};
    node *run;
    const status compared =
        is_out && is_whole_split(m, m->count - 1) ? STATUS_OK : compare_grid(m, p->folder);
    TRY(is_out && compared == STATUS_BAD_INPUT ? STATUS_OK : compared);
    const status result = provenance_read_run(&pool, p->folder, &text, &run);
    if (result == STATUS_OK) {
        provenance_shard(run, &p->shard, &p->shards);
        p->finished = node_get(run, "state") && !strcmp(node_get(run, "state")->text, "finished");
    }
    TRY(is_out ? STATUS_OK : result);
    TRY(provenance_read_list(p->folder, "plugins", &m->plugins));
    TRY(provenance_read_list(p->folder, "hosts", &m->hosts));
    TRY(provenance_read_list(p->folder, "blas_kernels", &m->blas_kernels));
    TRY(journal_open(&p->journal, p->folder));
    return values_add(&m->values, &p->journal);
}

/* A folder whose run never wrote tables has no predictions to give. */
static void take_predictions(merger *m, const char *folder)
{
    curves c = {0};
    const table *grid = &m->manifest.table;
    const bool loaded = curves_load_each_seed(&c, folder) == STATUS_OK;
    for (size_t i = 0, row = 0; loaded && i < grid->row_count; i++) {
        const value_request p = m->manifest.entries[i];
        const trajectory *t = progress_trajectory(&m->results.progress, p.trajectory);
        for (size_t k = 0; k < p.step_count && row < c.table.row_count; k++, row++) {
            prediction *known = &m->results.predictions[trajectory_checkpoint(t, p.steps[k])];
            const size_t seed = table_parameter_end(grid);
            if (!known->kind && (!known->note || is_circumstance(known->note)) &&
                !strcmp(table_text(&c.table, row, 0), table_text(grid, i, 0)) &&
                table_number(&c.table, row, table_parameter_end(&c.table)) ==
                    table_number(grid, i, seed) &&
                table_number(&c.table, row, c.columns[COLUMN_STEP]) == (double)p.steps[k])
                *known = curves_prediction(&c, row);
        }
    }
    table_free(&c.table);
}

static void name_missing_shards(const merger *m, buffer *out)
{
    uint64_t shards = 0, listed = 0;
    for (size_t i = 0; i < m->count; i++)
        shards = MAX(shards, m->parts[i].shards);
    for (uint64_t shard = 0; shard < shards && listed <= LISTED_SHARDS; shard++) {
        bool given = false, finished = false;
        for (const part *p = m->parts; p < m->parts + m->count; p++) {
            given |= p->shard == shard && p->shards == shards;
            finished |= p->shard == shard && p->shards == shards && p->finished;
        }
        if (!finished && listed++ < LISTED_SHARDS)
            buffer_printf(out, "; shard %" PRIu64 "/%" PRIu64 " is %s", shard, shards,
                          given ? "unfinished" : "missing");
    }
    buffer_put_text(out, listed > LISTED_SHARDS ? "; and more" : "");
}

/* If that folder lacks the file, so will the merged one. */
static status copy_from_model(const merger *m, const char *name)
{
    file_path path;
    TRY(path_join(&path, m->model, name));
    return access(path.text, F_OK) ? file_remove(m->out, name) : file_copy(m->model, m->out, name);
}

static status write_folder(merger *m, buffer *notes)
{
    bool locked;
    TRY(folder_claim(&m->journal, m->out, &locked));
    const run_origin origin = provenance_origin(m->model);
    TRY(archive_other_release(m->out, origin.release, notes));
    TRY(progress_replay(&m->results.progress, &m->journal, NULL));
    TRY(journal_repair(&m->journal));
    TRY(store_open(&m->store, m->out, true));
    file_path previous_home = {""};
    for (size_t i = 0; i < m->count; i++) {
        if (!is_same_folder(m->parts[i].folder, m->out))
            TRY(journal_absorb(&m->journal, &m->results.progress, &m->parts[i].journal));
        take_predictions(m, m->parts[i].folder);
        file_path home; /* the shards of an array have one store */
        TRY(folder_of_job(&home, m->parts[i].folder));
        if (strcmp(home.text, previous_home.text) != 0)
            TRY(store_absorb(&m->store, home.text));
        previous_home = home;
    }
    TRY(journal_sync(&m->journal));
    TRY(results_recount(&m->results, &m->journal));
    TRY(provenance_read_list(m->model, "cautions", &m->cautions));
    const uint64_t finished = results_count_finished(&m->results),
                   wanted = results_count_wanted(&m->results);
    const run_facts facts = {.state = finished == wanted ? "finished" : "stopped",
                             .release = origin.release,
                             .hosts = buffer_text(&m->hosts),
                             .merged_plugins = buffer_text(&m->plugins),
                             .blas_kernels = buffer_text(&m->blas_kernels),
                             .merged = buffer_text(&m->names),
                             .cautions = buffer_text(&m->cautions),
                             .started = time(NULL),
                             .reused = finished,
                             .journal_format = m->journal.format};
    TRY(copy_from_model(m, "grid.csv"));
    TRY(copy_from_model(m, TUNING_TABLE));
    TRY(provenance_write_job(&m->job, m->out));
    TRY(results_write_tables(&m->results, &m->journal, m->out));
    TRY(provenance_write_run(&m->job, &facts, m->out));
    buffer_printf(notes, "Merged %" PRIu64 " of %" PRIu64 " replicates into %s.\n", finished,
                  wanted, m->out);
    if (finished == wanted)
        return buffer_status(notes);
    buffer_truncate(&m->names, 0);
    name_missing_shards(m, &m->names);
    error_set(
        "%" PRIu64
        " replicates are missing%s. Merge again when they are there, or run the job with --out %s",
        wanted - finished, buffer_text(&m->names), m->out);
    return STATUS_STOPPED;
}

/* All is checked before anything is written. What `out` holds already is one more part. */
static status merge(merger *m, const char *const *folders, size_t count, buffer *notes)
{
    TRY(ALLOCATE(m->parts, count + 1));
    for (size_t i = 0; i < count + (folder_require_results(m->out) == STATUS_OK); i++) {
        part *p = &m->parts[m->count++];
        *p = (part){i < count ? folders[i] : m->out, .journal = CLOSED_JOURNAL};
        if (i < count && is_same_folder(p->folder, m->out))
            return REJECT(
                "%s is one of the folders to merge, which are never changed; name a new one first",
                m->out);
        buffer_printf(&m->names, "%s\n", p->folder);
        TRY(open_part(m, p, i == count));
    }
    TRY(buffer_status(&m->names));
    TRY(provenance_open_job(&m->job, m->model, &m->run_text));
    for (size_t row = 0; row < m->manifest.table.row_count; row++)
        TRY(values_visit(&m->values, m->manifest.entries[row], NULL, NULL));
    TRY(results_from_manifest(&m->results, &m->manifest));
    return write_folder(m, notes);
}

status merge_folders(const char *out, const char *const *folders, size_t count, buffer *notes)
{
    struct rlimit files; /* every journal is open at once */
    if (!getrlimit(RLIMIT_NOFILE, &files))
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    merger m = {.out = out, .journal = CLOSED_JOURNAL, .store = NO_STORE};
    const status result = merge(&m, folders, count, notes);
    for (size_t i = 0; i < m.count; i++)
        journal_close(&m.parts[i].journal);
    free(m.parts);
    journal_close(&m.journal);
    store_close(&m.store);
    results_free(&m.results);
    values_free(&m.values);
    manifest_free(&m.manifest);
    job_free(&m.job);
    buffer_free(&m.run_text);
    buffer_free(&m.names);
    buffer_free(&m.cautions);
    buffer_free(&m.plugins);
    buffer_free(&m.hosts);
    buffer_free(&m.blas_kernels);
    return result;
}
