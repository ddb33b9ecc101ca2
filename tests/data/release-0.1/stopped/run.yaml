name: "long"
job: "long.yaml"
set: []
state: stopped
journal_format: 1
version: "0.1.0"
commit: "6c095d3"
compiler: "gcc 12.2.0"
mpi: "Open MPI v4.1.4"
blas: "OpenBLAS 0.3.21 NO_LAPACKE DYNAMIC_ARCH NO_AFFINITY Haswell MAX_THREADS=64"
isa: "avx512"
hosts: ["node"]
ranks: 1
threads: 9 # in all ranks together
slurm_job_id: null
started: "2026-12-19T21:19:37Z"
updated: "2026-12-19T21:19:37Z"
seconds: 0.131
sweep_seconds: 0.124
tasks: 15
replicates_reused: 0
