#include "sweep/placement.h"

#include "config/algebra/openblas.h"
#include "sweep/comm.h"

#include <malloc.h>

#define SPARE_BYTES 24e6

/* Threads that the user asked for are not taken away to spare the node's memory. */
static status fit_node(rank_site *site, placement *p, memory_need need)
{
    const thread_plan *plan = &p->plan;
    const int mine[] = {1, site->threads, !comm_rank()};
    int all[3], before[3];
    comm_node_sums(mine, all, before, 3);
    const double fixed = all[0] * (need.per_rank - need.tables) + need.tables +
                         all[2] * need.master_only,
                 limit = node_memory();
    const double share = floor((limit - fixed) / need.per_thread) / all[1];
    const double unused = (limit - fixed - all[1] * need.per_thread) / all[0];
    p->spare_bytes = isinf(address_space_left()) ? unused / 4 : 0;
    p->theory_bytes = fmax(unused * 3 / 4, need.per_thread);
    if (share >= 1)
        return STATUS_OK;
    const int fewest = plan->chosen_by_user ? all[1] : all[0];
    if (share * all[1] < fewest)
        return REJECT("%s has %s of memory for this job, but %d thread%s there need%s about %s. "
                      "The largest replicate has %s",
                      site->host, number_bytes(limit).text, fewest, fewest == 1 ? "" : "s",
                      fewest == 1 ? "s" : "", number_bytes(fixed + fewest * need.per_thread).text,
                      need.cause);
    site->threads = MAX((int)(share * site->threads), 1);
    return STATUS_OK;
}

/* The first thread may call BLAS too. Rank 0 holds its data and tables already. */
static status fit_address_space(rank_site *site, placement *p, memory_need need)
{
    if (isinf(address_space_left()))
        return STATUS_OK;
    mallopt(M_ARENA_MAX, 1); /* each further arena maps 64 MiB */
    const double each = need.per_thread + (double)thread_stack_bytes() + 4e6;
    const double fixed = SPARE_BYTES + (comm_rank() ? need.per_rank : 0);
    int fitting = 0;
    while (fitting < site->threads) {
        const double spare = fixed + (fitting + 1) * each;
        if ((need.calls_blas && blas_reserve(fitting + 2, spare) < fitting + 2) ||
            address_space_left() < spare)
            break;
        fitting++;
    }
    site->threads = fitting;
    p->theory_bytes =
        fmin(p->theory_bytes, address_space_left() - fixed - fitting * (each - need.per_thread) -
                                  (fitting - 1) * need.per_thread);
    return fitting
               ? STATUS_OK
               : REJECT("ulimit -v leaves too little memory on %s for even one thread; raise it",
                        site->host);
}

static status add_distinct(buffer *lines, hash_index *seen, const char *name)
{
    if (index_find(seen, hash_text(0, name)) == NOT_FOUND)
        buffer_printf(lines, "%s\n", name);
    TRY(index_set(seen, hash_text(0, name), 0));
    return buffer_status(lines);
}

static status list_ranks(placement *p)
{
    SCOPED(index_free) hash_index hosts = {0}, kernels = {0};
    for (const rank_site *site = p->sites; site < p->sites + comm_size(); site++) {
        p->all_threads += site->threads;
        p->threads_wanted += site->threads_wanted;
        TRY(add_distinct(&p->hosts, &hosts, site->host));
        TRY(add_distinct(&p->blas_kernels, &kernels, site->blas_kernel));
    }
    return STATUS_OK;
}

status placement_find(placement *p, thread_plan plan, memory_need need)
{
    *p = (placement){.plan = plan};
    rank_site mine = {.threads = p->plan.threads, .threads_wanted = p->plan.threads};
    gethostname(mine.host, sizeof mine.host - 1);
    snprintf(mine.blas_kernel, sizeof mine.blas_kernel, "%s", blas_kernel_name());
    comm_broadcast(&need, sizeof need);
    TRY(comm_agree(fit_node(&mine, p, need)));
    TRY(comm_agree(fit_address_space(&mine, p, need)));
    p->plan.threads = mine.threads;
    TRY(comm_agree(comm_rank() ? STATUS_OK : ALLOCATE(p->sites, (size_t)comm_size())));
    comm_gather(&mine, p->sites, sizeof mine);
    return comm_agree(p->sites ? list_ranks(p) : STATUS_OK);
}

void placement_free(placement *p)
{
    free(p->sites);
    buffer_free(&p->hosts);
    buffer_free(&p->blas_kernels);
}
