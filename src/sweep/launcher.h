/* What mpirun or srun says about this process, before any start-up of MPI. */
#pragma once

#include "base/base.h"

typedef struct {
    int rank, size; /* 0 and 1 without a launcher; a size of 0 is unknown */
    bool offers_mpi;
} launch;

launch launcher_facts(void);
/* Under mpirun, a rank's stderr is a pipe even if mpirun's own is a terminal. */
bool launcher_is_mpirun(void);
/* The CPUs that srun gave to all the ranks of this node; 0 if it did not start them. */
int launcher_node_cpus(void);
/* 0 if it is unset or not a count. */
int environment_count(const char *name);
/* The CPUs that the SLURM job holds on this node; 0 outside one. */
int launcher_granted_cpus(void);
