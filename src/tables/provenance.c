#include "tables/provenance.h"

#include "config/algebra/openblas.h"
#include "job/plugins/plugins.h"
#include "yaml/quote.h"

static void put_field(buffer *out, const char *name, const char *text)
{
    buffer_printf(out, "%s: ", name);
    if (text)
        yaml_put_quoted(out, text, strlen(text));
    buffer_put_text(out, text ? "\n" : "null\n");
}

static void put_time(buffer *out, const char *name, time_t when)
{
    struct tm parts;
    char text[32] = "";
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&when, &parts));
    put_field(out, name, text);
}

static void put_list(buffer *out, const char *name, const char *lines)
{
    buffer_printf(out, "%s: [", name);
    for (const char *line = lines, *end; (end = strchr(line, '\n')); line = end + 1) {
        buffer_put_text(out, line == lines ? "" : ", ");
        yaml_put_quoted(out, line, (size_t)(end - line));
    }
    buffer_put_text(out, "]\n");
}

static void put_plugins(buffer *out)
{
    for (size_t i = 0; i < plugin_count(); i++) {
        buffer_put_text(out, i ? ", " : "plugins: [");
        yaml_put_quoted(out, plugin_at(i)->path.bytes, plugin_at(i)->path.size);
    }
    buffer_put_text(out, plugin_count() ? "]\n" : "");
}

static void put_placement(buffer *out, const run_facts *facts)
{
    put_list(out, "blas_kernels", facts->blas_kernels);
    put_list(out, "hosts", facts->hosts);
    buffer_printf(out, "ranks: %d\nthreads: %d # in all ranks together\n", facts->ranks,
                  facts->threads);
    if (facts->shards)
        buffer_printf(out, "shard: \"%" PRIu64 "/%" PRIu64 "\"\n", facts->shard, facts->shards);
    if (facts->merged)
        put_list(out, "merged", facts->merged);
    put_field(out, "slurm_job_id", getenv("SLURM_JOB_ID"));
}

status provenance_write_job(const job *j, const char *folder)
{
    return file_replace(folder, "job.yaml", &j->text);
}

status provenance_write_run(const job *j, const run_facts *facts, const char *folder)
{
    SCOPED(buffer_free) buffer out = {0};
    put_field(&out, "name", j->name);
    put_field(&out, "job", facts->job_path);
    put_plugins(&out);
    if (facts->merged && facts->merged_plugins[0])
        put_list(&out, "plugins", facts->merged_plugins);
    buffer_put_text(&out, "set: [");
    for (size_t i = 0; i < j->override_count; i++) {
        buffer_put_text(&out, i ? ", " : "");
        yaml_put_quoted(&out, j->overrides[i], strlen(j->overrides[i]));
    }
    buffer_printf(&out, "]\nstate: %s\njournal_format: %" PRIu64 "\n", facts->state,
                  facts->journal_format);
    if (facts->under_way[0])
        put_field(&out, "under_way", facts->under_way);
    if (facts->cautions[0])
        put_list(&out, "cautions", facts->cautions);
    put_field(&out, "version", version_number);
    put_field(&out, "grid_version", facts->release);
    put_field(&out, "commit", version_commit);
    put_field(&out, "compiler", version_compiler);
    put_field(&out, "mpi", facts->mpi);
    put_field(&out, "blas", blas_description());
    put_field(&out, "isa", facts->isa);
    put_placement(&out, facts);
    if (facts->saved_nothing)
        put_field(&out, "saved", "nothing");
    put_time(&out, "started", facts->started);
    put_time(&out, "updated", time(NULL));
    buffer_printf(&out, "seconds: %.3f\nsweep_seconds: %.3f\n", facts->seconds,
                  facts->sweep_seconds);
    buffer_printf(&out, "tasks: %" PRIu64 "\nreplicates_reused: %" PRIu64 "\n", facts->tasks,
                  facts->reused);
    return file_replace(folder, "run.yaml", &out);
}

status provenance_read_run(arena *pool, const char *folder, buffer *text, node **run)
{
    file_path path;
    TRY(path_join(&path, folder, "run.yaml"));
    TRY(file_read(path.text, LIMIT_JOB_BYTES, text));
    return tree_parse(pool, path.text, text, true, run);
}

static bool has_line(const char *lines, const char *text)
{
    for (const char *line = lines, *end; (end = strchr(line, '\n')); line = end + 1)
        if (strlen(text) == (size_t)(end - line) && !strncmp(line, text, strlen(text)))
            return true;
    return false;
}

status provenance_read_list(const char *folder, const char *name, buffer *lines)
{
    SCOPED(arena_free) arena pool = {0};
    SCOPED(buffer_free) buffer text = {0};
    node *run;
    const node *list =
        provenance_read_run(&pool, folder, &text, &run) == STATUS_OK ? node_get(run, name) : NULL;
    for (size_t i = 0; i < node_length(list); i++)
        if (!has_line(buffer_text(lines), node_item(list, i)->text))
            buffer_printf(lines, "%s\n", node_item(list, i)->text);
    return buffer_status(lines);
}

status provenance_open_job(job *j, const char *folder, buffer *run_text)
{
    *j = (job){.is_stored = true};
    file_path path;
    node *run;
    TRY(provenance_read_run(&j->pool, folder, run_text, &run));
    const node *set = node_get(run, "set"), *name = node_get(run, "name");
    const char **overrides;
    TRY(ARENA_ALLOCATE(&j->pool, overrides, node_length(set)));
    for (; j->override_count < node_length(set); j->override_count++)
        overrides[j->override_count] = node_item(set, j->override_count)->text;
    j->overrides = overrides;
    TRY(path_join(&path, folder, "job.yaml"));
    TRY(file_read(path.text, LIMIT_JOB_BYTES, &j->text));
    TRY(job_parse(j, path.text));
    if (name)
        j->name = name->text;
    const node *original = node_get(run, "job");
    const char *slash = original ? strrchr(original->text, '/') : NULL;
    if (!(j->folder =
              slash ? arena_text(&j->pool, original->text, (size_t)(slash + 1 - original->text))
                    : ""))
        return STATUS_FAILED;
    return STATUS_OK;
}

run_origin provenance_origin(const char *folder)
{
    SCOPED(arena_free) arena pool = {0};
    SCOPED(buffer_free) buffer text = {0};
    node *run = NULL;
    run_origin origin = {"unknown", true, 0};
    if (provenance_read_run(&pool, folder, &text, &run) == STATUS_OK) {
        const node *release =
            node_get(run, node_get(run, "grid_version") ? "grid_version" : "version");
        origin.is_finished =
            !node_get(run, "state") || !strcmp(node_get(run, "state")->text, "finished");
        if (release && !strchr(release->text, '/'))
            snprintf(origin.release, sizeof origin.release, "%s", release->text);
    }
    origin.hash = hash_text(0, buffer_text(&text));
    return origin;
}

void provenance_shard(const node *run, uint64_t *shard, uint64_t *shards)
{
    const node *given = node_get(run, "shard");
    char *slash;
    *shard = strtoull(given ? given->text : "", &slash, 10);
    *shards = *slash == '/' ? strtoull(slash + 1, NULL, 10) : 0;
    if (*shard >= *shards || *shards > LIMIT_SHARDS)
        *shard = *shards = 0;
}
