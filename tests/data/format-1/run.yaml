name: "job"
job: "job.yaml"
set: []
state: stopped
journal_format: 1
version: "0.1.0"
commit: "456563b-dirty"
compiler: "gcc 12.2.0"
mpi: "Open MPI v4.1.4"
blas: "OpenBLAS 0.3.21 NO_LAPACKE DYNAMIC_ARCH NO_AFFINITY Cooperlake MAX_THREADS=64"
isa: "avx512"
hosts: ["localhost"]
ranks: 1
threads: 2 # in all ranks together
slurm_job_id: null
started: "2026-12-19T18:22:13Z"
updated: "2026-12-19T18:22:13Z"
seconds: 0.326
sweep_seconds: 0.318
tasks: 3
replicates_reused: 24
