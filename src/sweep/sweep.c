#include "job/plugins/plugins.h"
#include "sweep/comm.h"
#include "sweep/roles.h"

enum { WORTH_SHARING = 1 << 22 }; /* bytes, of which a node holds one copy */

/* Only rank 0 reads files, so workers need no shared file system. */
static status share_file(problem_cache *shared, size_t position)
{
    const bool master = comm_rank() == 0;
    matrix m = master ? *cache_file_at(shared, position) : (matrix){0};
    size_t bytes;
    comm_broadcast(&m, sizeof m);
    char *content = matrix_content(&m, &bytes);
    void *on_node = comm_size() > 1 && !m.recipe_bytes && bytes >= WORTH_SHARING
                        ? comm_share_on_nodes(content, bytes)
                        : NULL;
    if (on_node) {
        m.is_mapped = true;
        matrix_adopt(&m, on_node);
        if (master)
            cache_move_file(shared, &m);
        return comm_agree(master ? STATUS_OK : cache_add_file(shared, &m));
    }
    const status result = comm_agree(master ? STATUS_OK : ALLOCATE(content, bytes));
    if (result != STATUS_OK) {
        free(master ? NULL : content);
        return result;
    }
    comm_broadcast(content, bytes);
    matrix_adopt(&m, content);
    return comm_agree(master ? STATUS_OK : cache_add_file(shared, &m));
}

static status share_buffer(buffer *b)
{
    size_t size = b->size;
    comm_broadcast(&size, sizeof size);
    TRY(comm_agree(comm_rank() == 0 || buffer_extend(b, size) ? STATUS_OK : buffer_status(b)));
    comm_broadcast(b->bytes, size);
    return STATUS_OK;
}

static status share_plugins(void)
{
    const bool master = comm_rank() == 0;
    size_t count = plugin_count();
    comm_broadcast(&count, sizeof count);
    for (size_t i = 0; i < count; i++) {
        plugin_file file = master ? *plugin_at(i) : (plugin_file){0};
        TRY(share_buffer(&file.path));
        TRY(share_buffer(&file.real_path));
        TRY(share_buffer(&file.content));
        comm_broadcast(&file.hash, sizeof file.hash);
        comm_broadcast(&file.linked_hash, sizeof file.linked_hash);
        TRY(comm_agree(master ? STATUS_OK : plugin_load(file)));
    }
    return STATUS_OK;
}

static status run(sweep *s, rank_context *shared, thread_team **team)
{
    const bool master = comm_rank() == 0;
    size_t files = master ? cache_file_count(shared->models = s->job->shared) : 0;
    comm_broadcast(&files, sizeof files);
    TRY(comm_agree(master ? STATUS_OK : cache_create(&shared->models)));
    cache_set_room(shared->models, s->placement->spare_bytes);
    shared->theory_bytes = s->placement->theory_bytes;
    shared->threads = s->placement->plan.threads;
    for (size_t i = 0; i < files; i++)
        TRY(share_file(shared->models, i));
    TRY(share_plugins());
    TRY(comm_agree(team_start(team, shared, &s->placement->plan)));
    if (master)
        return master_run(s, *team, shared);
    if (worker_run(s, *team, shared))
        comm_reduce_tallies(&shared->tallies, 0);
    return STATUS_OK;
}

status sweep_run(sweep *s)
{
    static rank_context shared; /* threads that are abandoned go on using it */
    shared = (rank_context){.kernels = s->kernels,
                            .save_seconds = s->save_seconds,
                            .tally_lock = PTHREAD_MUTEX_INITIALIZER,
                            .large_theory = PTHREAD_MUTEX_INITIALIZER,
                            .board.lock = PTHREAD_MUTEX_INITIALIZER};
    thread_team *team = NULL;
    const status result = run(s, &shared, &team);
    if (!s->must_abandon)
        team_dismiss(team);
    if (comm_rank() != 0) {
        cache_destroy(shared.models);
        tallies_free(&shared.tallies);
    }
    return result;
}
