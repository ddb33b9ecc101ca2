#include "sweep/threads.h"

#include "base/limits.h"
#include "base/memory.h"
#include "sweep/comm.h"

#include <omp.h>
#include <sched.h>
#include <unistd.h>

static int environment_count(const char *name)
{
    const char *text = getenv(name);
    const long count = text ? strtol(text, NULL, 10) : 0;
    return (int)MIN(MAX(count, 0), LIMIT_THREADS);
}

static void find_my_cores(int mine[CPU_SETSIZE])
{
    /* With OMP_PLACES the runtime has already bound this thread to the first place alone. */
    const int places = omp_get_num_places();
    for (int place = 0; place < places; place++) {
        int ids[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count <= CPU_SETSIZE)
            omp_get_place_proc_ids(place, ids);
        for (int i = 0; count <= CPU_SETSIZE && i < count; i++)
            mine[ids[i] % CPU_SETSIZE] = 1;
    }
    cpu_set_t mask;
    const bool known = !sched_getaffinity(0, sizeof mask, &mask);
    for (size_t core = 0; !places && core < CPU_SETSIZE; core++)
        mine[core] = known ? CPU_ISSET(core, &mask) != 0 : (int)core < omp_get_num_procs();
}

thread_plan plan_threads(int requested)
{
    int mine[CPU_SETSIZE] = {0}, sharers[CPU_SETSIZE], earlier[CPU_SETSIZE];
    find_my_cores(mine);
    comm_node_sums(mine, sharers, earlier, CPU_SETSIZE);
    /* Cores that several ranks may use are dealt out among them in turn. */
    int share = 0, seen = 0, covered = 0;
    for (int core = 0; core < CPU_SETSIZE; core++) {
        covered += sharers[core] > 0;
        if (mine[core])
            share += seen++ % sharers[core] == earlier[core];
    }
    const int allotted = environment_count("SLURM_CPUS_PER_TASK");
    if (allotted)
        share = MIN(share, allotted);
    if (!requested)
        requested = environment_count("OMP_NUM_THREADS");

    cpu_set_t launcher;
    const bool visible =
        comm_under_mpirun() && !sched_getaffinity(getppid(), sizeof launcher, &launcher);
    const int on_offer =
        getenv("SLURM_JOB_ID") ? environment_count("SLURM_CPUS_ON_NODE") : CPU_SETSIZE;
    const int idle = visible ? MIN(CPU_COUNT(&launcher), on_offer) - covered : 0;
    return (thread_plan){requested ? requested : MAX(share, 1), MAX(idle, 0)};
}
