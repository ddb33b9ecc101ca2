#!/bin/bash
# sbatch -N 4 -t 2:00:00 jobs/sweep.sbatch JOB DIR [OPTION]...
# sbatch --array=0-9 -t 2:00:00 jobs/sweep.sbatch JOB DIR [OPTION]...
#
# One MPI rank on each node, and a thread on each core. Warned of the time limit, or after losing a
# rank, the job requeues itself until it is done. Each task of an array computes a shard, and the
# last to finish merges them into DIR; some of its tasks may be submitted again alone.
# Options to sbatch override the lines below; options after DIR
# go to `fgdsweep run`. FGDSWEEP names the program, SLURM_MPI_TYPE the MPI plugin.
#SBATCH --job-name=fgdsweep
#SBATCH --output=fgdsweep-%j.out
#SBATCH --open-mode=append
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --requeue
#SBATCH --signal=B:USR1@90
set -uo pipefail

BAD_INPUT=2 STOPPED=75

say() { echo "sweep.sbatch: $*" >&2; }
give_up() { say "${*:2}"; exit "$1"; }
state_of() { sed -n 's/^state: //p' -- "$1/run.yaml" 2>/dev/null; }
stamp() { stat -c %y -- "$folder/run.yaml" 2>/dev/null; }

# Changes whenever a step or a prediction is stored, or a replicate finishes or is saved.
# 32 bytes are the journal's header.
progress() {
    find -H "$folder/journal.bin" -size +32c -printf '%s\n' 2>/dev/null
    find -H "$out/store.bin" "$out/store.shards" -type f -size +0c -printf '%f %s\n' 2>/dev/null | sort
    find -H "$folder/states" -type f -printf '%f %T@\n' 2>/dev/null | sort
}

# The state in which this round's rank 0 left the folder, if it got that far.
outcome() { [[ $(stamp) != "$stamp_before" ]] && state_of "$folder"; }

# A count of one is what a job inherits from the shell that submits it, or from the site's profile.
# It is not taken for a wish: --threads=1 after DIR is. srun is told the count in so many words,
# since the variables of an outer step would override the job's own.
forget_inherited_counts() {
    cpus_per_task=${SLURM_CPUS_PER_TASK:-1}
    unset SLURM_CPUS_PER_TASK SLURM_TRES_PER_TASK SRUN_CPUS_PER_TASK
    [[ ${OMP_NUM_THREADS:-} != 1 ]] || unset OMP_NUM_THREADS
}

# SLURM writes "32(x3)" for equal nodes, and "32(x3),16" for unequal ones. There the ranks find
# their cores themselves.
cpu_options() {
    local cpus=${SLURM_JOB_CPUS_PER_NODE%%(*} ranks=$(((${SLURM_NTASKS:-1} - 1) / SLURM_JOB_NUM_NODES + 1))
    if ((cpus_per_task > 1)); then
        echo "--cpus-per-task=$cpus_per_task"
    elif [[ $SLURM_JOB_CPUS_PER_NODE != *,* ]]; then
        echo "--cpus-per-task=$((cpus > ranks ? cpus / ranks : 1))"
    else
        echo --cpu-bind=none
    fi
}

# srun waits for a node that is cut off, long after rank 0 has gone and its lock with it.
end_lingering_srun() {
    until [[ $(outcome) =~ finished|stopped|tuned ]] &&
        [[ $("$program" status -- "$folder" 2>/dev/null | head -1) != *': running' ]]; do sleep 2; done
    sleep 10
    kill -KILL "$launcher"
}

# bash's `wait` can miss an exit that comes at the same moment as a signal, so this polls. It gives
# up after $2 tenths of a second, if that is given.
await_exit() {
    local tenths=0
    while kill -0 "$1" && ((tenths++ != ${2:--1})); do sleep 0.1; done 2>/dev/null
}

launch() {
    exec 3> >(trap "" TERM USR1; tee -a -- "$errors" >&2)
    local copier=$!
    srun --mpi="${SLURM_MPI_TYPE:-pmix}" "$(cpu_options)" --wait=0 --kill-on-bad-exit=1 \
        "$program" run "$job" --out "$folder" "${shard[@]}" "$@" 2>&3 3>&- &
    launcher=$!
    exec 3>&-
    { trap "" USR1; end_lingering_srun; } &>/dev/null &
    local watcher=$!
    await_exit "$launcher"
    wait "$launcher"
    code=$?
    kill "$watcher" 2>/dev/null
    await_exit "$copier" 200 # srun's last words tell of a crash
    case $(outcome) in
    finished | tuned) code=0 ;;
    stopped) code=$STOPPED ;;
    esac
    ((code == 0)) || ! cause=$(crash) || give_up 1 "not requeued, since it would crash again: $cause"
}

# A rank that crashes takes the others with it, and srun then reports only that they were killed.
crash() {
    grep -m1 -E -e 'What is in the journal is safe' \
        -e ': tasks? [0-9,-]+: (Segmentation|Floating|Illegal|Aborted|Bus error)' -- "$errors"
}

# Of the job file and its --set options.
job_stamp() {
    local previous='' option
    {
        cat -- "$job"
        for option; do
            [[ $previous != --set && $option != --set=* ]] || echo "${option#--set=}"
            previous=$option
        done
    } 2>/dev/null | cksum | tr ' ' -
}

# Whether this submission only repeats tasks of the array that $1 to $4 describe: its first id, its
# step, its count and its stamp. One that starts like that array may be a new split into fewer
# shards; it is if the job has changed, or if it would leave all that is unfinished undone.
repeats_array() {
    local min=$SLURM_ARRAY_TASK_MIN max=$SLURM_ARRAY_TASK_MAX i
    ((count < $3 && min >= $1 && max < $1 + $2 * $3 && (min - $1) % $2 == 0 && (max - $1) % $2 == 0)) ||
        return 1
    ((min == $1 && max == $1 + $2 * (count - 1))) || return 0
    [[ $4 == "$edition" ]] || return 1
    for ((i = 0; i < $3; i++)); do
        [[ $(state_of "$out/shards/$i-of-$3") == finished ]] || return $((i >= count && count > 1))
    done
}

# SLURM describes only the present submission, so the array is kept in DIR/shards/.array.
choose_array() {
    local known=() min=$SLURM_ARRAY_TASK_MIN max=$SLURM_ARRAY_TASK_MAX
    [[ ! -f $out/shards/.array ]] || read -ra known <"$out/shards/.array"
    if ((${#known[@]} == 4)) && repeats_array "${known[@]}"; then
        echo "${known[*]}"
    else
        echo "$min $((count > 1 ? (max - min) / (count - 1) : 1)) $count $edition"
    fi
    print_submission "$@"
}

# The arguments of sbatch, for `fgdsweep status` to print. They work from any folder.
print_submission() {
    local limit script option
    read -r limit script < <(squeue -h -j "$this_job" -o '%l %o' 2>/dev/null)
    [[ $limit == [0-9]* ]] && printf -- '-t %q ' "$limit"
    # squeue gives the script with its arguments, and its path may hold spaces too.
    while [[ ! -f $script && $script == *' '* ]]; do script=${script% *}; done
    [[ -f $script ]] || script=sweep.sbatch
    printf '%q ' "--chdir=$PWD" "$script" "$job" "$out"
    for option; do [[ $option == --tune-only ]] || printf '%q ' "$option"; done
    echo
}

# The first task of a submission decides for all, since the states that it goes by soon change.
join_array() {
    local record=$out/shards/.array-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_MIN-$SLURM_ARRAY_TASK_MAX-$count-$edition
    local draft=$out/shards/.draft-$this_job first step
    mkdir -p -- "$out/shards" || exit 1
    if [[ ! -e $record ]]; then
        choose_array "$@" >"$draft" || exit 1
        if ln -- "$draft" "$record" 2>/dev/null || { [[ ! -e $record ]] && cp -- "$draft" "$record"; }; then
            mv -f -- "$draft" "$out/shards/.array"
        fi
        rm -f -- "$draft"
    fi
    read -r first step count _ <"$record"
    index=$(((SLURM_ARRAY_TASK_ID - first) / step))
    ((first + index * step == SLURM_ARRAY_TASK_ID && SLURM_ARRAY_TASK_MAX < first + step * count &&
        (SLURM_ARRAY_TASK_MAX - first) % step == 0)) ||
        give_up $BAD_INPUT "a new array needs evenly spaced ids, as in --array=0-9 or --array=0-20:5"
    say "this is shard $index of $count"
}

# A shard that finished an earlier job has another grid. A run says that it is running before it
# writes its grid, so the grid is looked at first.
is_finished() { cmp -s -- "$folder/grid.csv" "$1/grid.csv" && [[ $(state_of "$1") == finished ]]; }

# Two tasks that finish together both try; the second finds the folder busy, and waits its turn.
merge_if_last() {
    local i shards=() quiet=()
    for ((i = 0; i < count; i++)); do
        shards+=("$out/shards/$i-of-$count")
        is_finished "${shards[i]}" || give_up 0 "shard $i is not finished yet; fgdsweep status tells of all"
    done
    for i; do [[ $i != --no-report && $i != --quiet ]] || quiet+=("$i"); done
    for i in 1 2 4 8 16 32 0; do
        "$program" merge "${quiet[@]}" -- "$out" "${shards[@]}"
        code=$?
        ((code == 1)) || break
        sleep "$i"
    done
    exit "$code"
}

[[ ${SLURM_JOB_ID:-} && $# -ge 2 && $2 != -* ]] ||
    give_up $BAD_INPUT "usage: sbatch -N NODES -t TIME sweep.sbatch JOB DIR [OPTION]..."
job=$1 out=$2 folder=$2 shard=() this_job=$SLURM_JOB_ID count=${SLURM_ARRAY_TASK_COUNT:-}
shift 2
program=$(command -v "${FGDSWEEP:-fgdsweep}") ||
    { [[ -z ${FGDSWEEP:-} ]] && program=$(command -v "$PWD/build/fgdsweep"); } ||
    give_up $BAD_INPUT "cannot find ${FGDSWEEP:-fgdsweep on PATH or in build/}; set FGDSWEEP to the program"
if [[ $count ]]; then
    this_job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # the last task's own id names them all
    edition=$(job_stamp "$@")
    join_array "$@"
    folder=$out/shards/$index-of-$count shard=(--shard "$index/$count")
fi

forget_inherited_counts
errors=$(mktemp) || exit 1
trap 'rm -f -- "$errors"' EXIT
before=$(progress) stamp_before=$(stamp)
say "round $((${SLURM_RESTART_COUNT:-0} + 1)) of job $this_job, $(date)"

# The warning reaches only this shell; srun passes it on to the ranks. TERM reaches them anyway.
warned='' ended='' launcher=''
trap 'warned=1; kill -USR1 "$launcher" 2>/dev/null' USR1
trap 'ended=1' TERM
launch "$@"
# A killed slurmstepd leaves a socket that fails the next round's first step, but not its second.
if [[ ${SLURM_RESTART_COUNT:-} && -z $warned$ended && $(stamp) == "$stamp_before" ]] &&
    ((code != BAD_INPUT && code != STOPPED)); then
    launch "$@"
fi
((code)) || [[ -z $count ]] || merge_if_last "$@"

# Above 128, a rank was killed: by a fault, or by a warning that came before it could take it.
((code == STOPPED || code > 128)) || exit "$code"
[[ -z $ended && $(squeue -h -j "$this_job" -o %T) == RUNNING ]] ||
    give_up $STOPPED "SLURM ended this round; unless it requeues the job, submit it again to go on"
[[ $(progress) != "$before" ]] ||
    give_up 1 "this round made no progress, so the job is not requeued; give it more time"
say "requeueing"
scontrol requeue "$this_job" || give_up $STOPPED "cannot requeue; submit the job again to go on"
