#include "sweep/launcher.h"

int environment_count(const char *name)
{
    const char *text = getenv(name);
    const long count = text ? strtol(text, NULL, 10) : 0;
    return (int)MIN(MAX(count, 0), INT_MAX);
}

bool launcher_is_mpirun(void)
{
    return getenv("OMPI_COMM_WORLD_RANK");
}

/* What is typed into `srun --pty bash` inherits the step's variables, but is not one of its tasks.
 * The tasks of an srun inside that shell inherit them too, but have no terminal. */
static bool is_typed_into_a_step(void)
{
    if (!getenv("SLURM_PTY_PORT") || environment_count("SLURM_TASK_PID") == getpid())
        return false;
    const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal >= 0)
        close(terminal);
    return terminal >= 0;
}

launch launcher_facts(void)
{
    if (launcher_is_mpirun())
        return (launch){environment_count("OMPI_COMM_WORLD_RANK"),
                        environment_count("OMPI_COMM_WORLD_SIZE"), true};
    if (is_typed_into_a_step())
        return (launch){0, 1, false};
    if (getenv("PMI_RANK"))
        return (launch){environment_count("PMI_RANK"), environment_count("PMI_SIZE"), true};
    const int tasks = environment_count("SLURM_STEP_NUM_TASKS");
    if (getenv("PMIX_RANK"))
        return (launch){environment_count("PMIX_RANK"), tasks, true};
    return (launch){tasks > 1 ? environment_count("SLURM_PROCID") : 0, MAX(tasks, 1), false};
}

int launcher_node_cpus(void)
{
    return launcher_is_mpirun() || !getenv("SLURM_STEP_NUM_TASKS")
               ? 0
               : environment_count("SLURM_CPUS_ON_NODE");
}

/* Within a step, SLURM_CPUS_ON_NODE may count the step's alone. The job's own list, as in
 * "32(x3),16", tells this node's only if all are alike. */
int launcher_granted_cpus(void)
{
    const char *per_node = getenv("SLURM_JOB_CPUS_PER_NODE");
    if (!getenv("SLURM_JOB_ID"))
        return 0;
    return per_node && !strchr(per_node, ',') ? (int)strtol(per_node, NULL, 10)
                                              : environment_count("SLURM_CPUS_ON_NODE");
}
