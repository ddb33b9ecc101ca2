"""sweep.sbatch as the tasks of an array, with the variables that sbatch(1) documents."""
import itertools
import os
import re
import shlex

import pytest

from support import FORMULA, PROGRAM, ROOT, computed

pytestmark = pytest.mark.stating(**FORMULA)
JOB = "{replicates: %d, checkpoints: 3, grid: {method: [sgd, fgd], d: %s, n: 200}}"
SUBMISSIONS = itertools.count(100)


def ids_of(array):
    ids = []
    for part in array.partition("%")[0].split(","):
        first, last, step = re.fullmatch(r"(\d+)(?:-(\d+))?(?::(\d+))?", part).groups()
        ids += range(int(first), int(last or first) + 1, int(step or 1))
    return ids


def submit(bench, array, job=None, failing=(), code=0):
    """Runs the tasks one after another, and returns what they printed."""
    if job:
        bench.write("job.yaml", job)
    bench.write("srun", '#!/bin/sh\nwhile [ "${1#--}" != "$1" ]; do shift; done\nexec "$@"\n')
    (bench.folder / "srun").chmod(0o755)
    ids, number = ids_of(array), next(SUBMISSIONS)
    variables = {"JOB_ID": number, "ARRAY_JOB_ID": number, "ARRAY_TASK_COUNT": len(ids),
                 "ARRAY_TASK_MIN": ids[0], "ARRAY_TASK_MAX": ids[-1], "JOB_NUM_NODES": 1,
                 "JOB_CPUS_PER_NODE": 1, "CONF": "/dev/null"}
    env = {f"SLURM_{name}": str(value) for name, value in variables.items()}
    env |= {"FGDSWEEP": PROGRAM, "PATH": f"{bench.folder}:{os.environ['PATH']}"}
    tasks = [bench.shell(ROOT / "jobs/sweep.sbatch", "job.yaml", "my out", "--no-report", code=code,
                         env=env | {"SLURM_ARRAY_TASK_ID": str(i)})
             for i in ids if i not in failing]
    return "".join(task.stdout + task.stderr for task in tasks)


def is_undisturbed(bench):
    bench.run(out="whole")
    return bench.tables("my out") == bench.tables("whole")


@pytest.mark.long
@pytest.mark.parametrize("array, replicates, dimensions, new", [
    ("0-3", 10, [3, 5, 8], 20), ("0-3", 25, [3, 5], 60), ("0-6", 25, [3, 5], 60),
    ("0-2", 13, [3, 5, 8], 38), ("0-5", 10, [3, 5], 0), ("0-3", 10, [5], 0)])
def test_a_changed_job_computes_only_what_is_new(bench, array, replicates, dimensions, new):
    assert computed(submit(bench, "0-3", JOB % (10, [3, 5]))) == 40
    log = submit(bench, array, JOB % (replicates, dimensions))
    assert computed(log) == new and is_undisturbed(bench), log


@pytest.mark.long
@pytest.mark.parametrize("array, again", [
    ("0-3", "2"), ("0-3", "1,3"), ("0-3", "0"), ("0-3", "0-1"), ("1-10", "1,2,10"),
    ("0-9%2", "3-9:3"), ("0-20:5", "5,20")])
def test_tasks_submitted_again_finish_their_own_shards(bench, array, again):
    done = computed(submit(bench, array, JOB % (10, [3, 5]), failing=ids_of(again)))
    assert done < 40 and not (bench.folder / "my out/summary.csv").exists()
    status = bench.call("status", "my out").stdout
    line = shlex.split(re.search("sbatch .*", status)[0])
    assert ids_of(line[1].removeprefix("--array=")) == ids_of(again)
    assert line[-3:] == ["job.yaml", "my out", "--no-report"] and f"{done} of 40 " in status
    assert computed(submit(bench, again)) == 40 - done and is_undisturbed(bench)
    assert len(list(bench.folder.glob("my out/shards/*-of-*"))) == len(ids_of(array))
    assert "sbatch" not in bench.call("status", "my out").stdout


def test_a_new_array_with_uneven_ids_is_refused(bench):
    assert "evenly spaced" in submit(bench, "0,1,5", JOB % (10, [3]), code=2)
