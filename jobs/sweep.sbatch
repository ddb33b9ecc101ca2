#!/bin/bash
# sbatch -N 4 -t 2:00:00 jobs/sweep.sbatch JOB DIR [OPTION]...
#
# One MPI rank on each node, and a thread on each core. Warned of the time limit, the sweep stops
# and the job requeues itself, until it is done. Options to sbatch override the lines below; options
# after DIR go to `fgdsweep run`. FGDSWEEP names the program, SLURM_MPI_TYPE the MPI plugin.
#SBATCH --job-name=fgdsweep
#SBATCH --output=fgdsweep-%j.out
#SBATCH --open-mode=append
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --requeue
#SBATCH --signal=B:USR1@90
set -uo pipefail

STOPPED=75

say() { echo "sweep.sbatch: $*" >&2; }
give_up() { say "${*:2}"; exit "$1"; }
journal_size() { stat -c %s -- "$folder/journal.bin" 2>/dev/null || echo 0; }

# Every rank gets the same number, so the smallest node sets it. SLURM writes "32(x3),16".
cpus_per_task() {
    local fewest ranks_per_node=$(((${SLURM_NTASKS:-1} - 1) / SLURM_JOB_NUM_NODES + 1))
    fewest=$(tr , '\n' <<<"$SLURM_JOB_CPUS_PER_NODE" | cut -d'(' -f1 | sort -n | head -1)
    echo "${SLURM_CPUS_PER_TASK:-$((fewest > ranks_per_node ? fewest / ranks_per_node : 1))}"
}

[[ ${SLURM_JOB_ID:-} && $# -ge 2 && $2 != -* ]] ||
    give_up 2 "usage: sbatch -N NODES -t TIME sweep.sbatch JOB DIR [OPTION]..."
job=$1 folder=$2
program=$(command -v "${FGDSWEEP:-fgdsweep}") ||
    { [[ -z ${FGDSWEEP:-} ]] && program=$(command -v "$PWD/build/fgdsweep"); } ||
    give_up 2 "cannot find ${FGDSWEEP:-fgdsweep on PATH or in build/}; set FGDSWEEP to the program"

size_before=$(journal_size)
say "round $((${SLURM_RESTART_COUNT:-0} + 1)) of job $SLURM_JOB_ID, $(date)"

# The warning reaches only this shell; srun passes it on to the ranks. TERM reaches them anyway.
warned='' ended='' launcher=''
trap 'warned=1; kill -USR1 "$launcher" 2>/dev/null' USR1
trap 'ended=1' TERM
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$(cpus_per_task)" --wait=0 \
    --kill-on-bad-exit=1 "$program" run "$job" --out "$folder" "${@:3}" &
launcher=$!
while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done # a trap interrupts wait
wait "$launcher"
code=$?

# A warning that comes before the ranks can take it kills them instead.
[[ $code == "$STOPPED" || ($warned && $code -gt 128) ]] || exit "$code"
[[ -z $ended && $(squeue -h -j "$SLURM_JOB_ID" -o %T) == RUNNING ]] ||
    give_up $STOPPED "SLURM ended this round; unless it requeues the job, submit it again to go on"
(($(journal_size) > size_before && $(journal_size) > 32)) || # 32 bytes are its header
    give_up 1 "this round made no progress, so the job is not requeued; give it more time"
say "requeueing"
scontrol requeue "$SLURM_JOB_ID" || give_up $STOPPED "cannot requeue; submit the job again to go on"
