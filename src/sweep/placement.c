#include "sweep/placement.h"

#include "base/hash.h"
#include "base/memory.h"
#include "sweep/comm.h"
#include "sweep/threads.h"

#include <unistd.h>

typedef struct {
    int threads;
    char host[128];
} rank_site;

static status list_ranks(placement *p, const rank_site *sites)
{
    TRY(ALLOCATE(p->threads_by_rank, (size_t)comm_size()));
    hash_index seen = {0};
    status result = STATUS_OK;
    for (int rank = 0; result == STATUS_OK && rank < comm_size(); rank++) {
        const uint64_t host = hash_text(0, sites[rank].host);
        p->all_threads += p->threads_by_rank[rank] = sites[rank].threads;
        if (index_find(&seen, host) == NOT_FOUND)
            buffer_printf(&p->hosts, "%s\n", sites[rank].host);
        result = index_set(&seen, host, 0);
    }
    index_free(&seen);
    TRY(result);
    return buffer_status(&p->hosts);
}

status placement_find(placement *p, int requested)
{
    const thread_plan plan = plan_threads(requested);
    *p = (placement){.threads = plan.threads, .idle_cores = plan.idle_cores};
    rank_site mine = {.threads = plan.threads}, *sites = NULL;
    gethostname(mine.host, sizeof mine.host - 1);
    status result = comm_agree(comm_rank() ? STATUS_OK : ALLOCATE(sites, (size_t)comm_size()));
    if (result == STATUS_OK) {
        comm_gather(&mine, sites, sizeof mine);
        result = comm_agree(sites ? list_ranks(p, sites) : STATUS_OK);
    }
    free(sites);
    return result;
}

void placement_free(placement *p)
{
    free(p->threads_by_rank);
    buffer_free(&p->hosts);
}
