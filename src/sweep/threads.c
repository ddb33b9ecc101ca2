#include "sweep/threads.h"

#include "config/algebra/openblas.h"
#include "sweep/comm.h"
#include "sweep/launcher.h"

#include <omp.h>
#include <sched.h>
#include <sys/resource.h>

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
    thread_plan plan = {0};
    const int one = 1;
    int ranks, place, seen = 0, covered = 0, usable = 0;
    comm_node_sums(&one, &ranks, &place, 1);
    for (size_t core = 0; core < CPU_SETSIZE; core++) {
        covered += sharers[core] > 0;
        usable += mine[core];
    }
    for (size_t core = 0; core < CPU_SETSIZE; core++) {
        if (!mine[core])
            continue;
        const int turns =
            MIN(sharers[core], MAX(usable, 1)); /* more ranks than cores go round again */
        if (seen++ % turns == earlier[core] % turns)
            CPU_SET(core, &plan.cores);
    }
    int share = CPU_COUNT(&plan.cores), allotted = environment_count("SLURM_CPUS_PER_TASK");
    if (!allotted && launcher_node_cpus())
        allotted = MAX((launcher_node_cpus() + ranks - 1 - place) / ranks, 1);
    if (allotted)
        share = MIN(share, allotted);
    /* In a container, the mask shows all of the host's cores. Its ranks share one quota. */
    const int quota = ((int)ceil(fmin(cpu_quota(), 1e6)) + ranks - 1 - place) / ranks;
    share = MIN(share, quota);
    if (!requested)
        requested =
            environment_count(getenv(KEPT_THREAD_COUNT) ? KEPT_THREAD_COUNT : "OMP_NUM_THREADS");

    cpu_set_t launcher;
    const bool visible =
        launcher_is_mpirun() && !sched_getaffinity(getppid(), sizeof launcher, &launcher);
    const int on_offer =
        getenv("SLURM_JOB_ID") ? environment_count("SLURM_CPUS_ON_NODE") : CPU_SETSIZE;
    const int idle =
        visible && isinf(cpu_quota()) ? MIN(CPU_COUNT(&launcher), on_offer) - covered : 0;
    plan.threads = requested ? MIN(requested, LIMIT_THREADS) : MAX(share, 1);
    plan.chosen_by_user = requested;
    plan.crowded = plan.threads > MIN(CPU_COUNT(&plan.cores), quota);
    plan.idle_cores = MAX(idle, 0);
    plan.granted_cores = launcher_granted_cpus();
    comm_node_sums(&plan.threads, &plan.node_threads, &place, 1);
    return plan;
}

void bind_thread(const cpu_set_t *cores, int position)
{
    if (omp_get_proc_bind() == omp_proc_bind_false || !CPU_COUNT(cores))
        return;
    cpu_set_t chosen = *cores;
    for (int core = 0, seen = 0; position >= 0 && core < CPU_SETSIZE; core++)
        if (CPU_ISSET((size_t)core, cores) && seen++ != position % CPU_COUNT(cores))
            CPU_CLR((size_t)core, &chosen);
    sched_setaffinity(0, sizeof chosen, &chosen); /* a failure costs only speed */
}

size_t thread_stack_bytes(void)
{
    struct rlimit stack;
    const bool limited = !getrlimit(RLIMIT_STACK, &stack) && stack.rlim_cur != RLIM_INFINITY;
    return limited ? stack.rlim_cur : (size_t)8 << 20;
}

void size_thread_stacks(void)
{
    pthread_attr_t usual;
    if (pthread_getattr_default_np(&usual))
        return;
    if (!pthread_attr_setstacksize(&usual, thread_stack_bytes()))
        pthread_setattr_default_np(&usual); /* OpenMP's threads follow it too */
    pthread_attr_destroy(&usual);
}
