"""What sites do to a process: its limits, its signals, its variables and its file system."""
import errno
import os
import resource
import shutil
import signal

import pytest

from support import PROGRAM, ROOT

HERE = ROOT / "tests/system/cluster"
JOB = "{replicates: 8, grid: {method: %s, d: 3, n: 20, step_rule: auto}}"
PLUGIN = """#include <fgdsweep_method.h>
#include <stdlib.h>
#include <string.h>
static void update(const fgdsweep_step *s) { %s; s->theta[0] += s->alpha; }
FGDSWEEP_METHODS({"mine", update});
"""


def run_plugin(bench, code, **options):
    bench.write("mine.c", PLUGIN % code)
    bench.run(JOB % "mine", "--plugin=mine.c", "--threads=3", "--task-time=0.001s", **options)
    assert bench.rows()[0]["replicates"] == "8"


def preloaded(bench, name):
    bench.shell("cc", "-shared", "-fPIC", HERE / f"{name}.c", "-o", f"{name}.so")
    return {"LD_PRELOAD": str(bench.folder / f"{name}.so")}


def test_an_unlimited_stack_is_no_smaller_than_the_usual_one(bench):
    if resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY:
        pytest.skip("the stack has a hard limit")
    run_plugin(bench, "volatile char big[6 << 20]; for (int i = 6 << 20; i;) big[i -= 4096] = 1",
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_STACK, (-1, -1)))


def test_children_are_waited_for_although_the_parent_ignored_them(bench):
    def ignore():
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)

    run_plugin(bench, "", preexec_fn=ignore)
    bench.run(JOB % "[sgd, fgd]")
    assert not bench.call("report", "out", preexec_fn=ignore).stderr


def test_a_plugin_frees_what_a_preloaded_allocator_gave_it(bench):
    run_plugin(bench, 'static const char *volatile text = "a"; char *volatile copy = strdup(text);'
               " free(copy)", env=preloaded(bench, "other_allocator"))


def test_shards_are_refused_at_the_start_where_they_cannot_share(bench):
    env = preloaded(bench, "no_links")
    done = bench.run(JOB % "fgd", "--shard=0/2", out="out/shards/0", env=env, code=2)
    assert "neither hard links" in done.stderr and not bench.saved("out/shards/0")
    for shard in "01":
        bench.run(None, f"--shard={shard}/2", out=shard, env=env)
    bench.call("merge", "merged", "0", "1", "--no-report", env=env)
    assert bench.rows(out="merged")[0]["replicates"] == "8"


def test_the_cause_of_a_failed_link_is_the_one_reported(bench):
    env = preloaded(bench, "no_links") | {"LINK_ERRNO": str(errno.EDQUOT)}
    done = bench.run(JOB % "fgd", "--shard=0/2", out="out/shards/0", env=env, code=1)
    assert os.strerror(errno.EDQUOT) in done.stderr


@pytest.mark.parametrize("cpus, threads, is_told", [("16", 1, True), ("16(x2)", 7, True),
                                                    ("16", 8, False), ("1", 1, False)])
def test_a_run_that_leaves_most_granted_cores_idle_says_so(bench, cpus, threads, is_told):
    env = {"SLURM_JOB_ID": "1", "SLURM_JOB_CPUS_PER_NODE": cpus, "OMP_NUM_THREADS": str(threads)}
    assert ("holds 16 CPUs" in bench.run(JOB % "sgd", env=env).stderr) == is_told


def run_script(bench, srun, code, **variables):
    """The batch script on a node of 16 CPUs, with shell commands in the place of srun."""
    bench.write("srun", f"#!/bin/bash\n{srun}\n")
    (bench.folder / "srun").chmod(0o755)
    env = {"SLURM_JOB_ID": "1", "SLURM_JOB_NUM_NODES": "1", "SLURM_JOB_CPUS_PER_NODE": "16",
           "SLURM_CONF": "/dev/null", "FGDSWEEP": PROGRAM,
           "PATH": f"{bench.folder}:{os.environ['PATH']}"}
    return bench.shell(ROOT / "jobs/sweep.sbatch", "job.yaml", "out", code=code,
                       env=env | variables, start_new_session=True)


@pytest.mark.parametrize("variables, expected", [
    ({"SLURM_CPUS_PER_TASK": "1", "SLURM_TRES_PER_TASK": "cpu=4", "OMP_NUM_THREADS": "1"}, "=16"),
    ({"SLURM_CPUS_PER_TASK": "4"}, "=4"), ({"OMP_NUM_THREADS": "6"}, "=16 6")])
def test_the_script_takes_its_cores_unless_told_otherwise(bench, variables, expected):
    done = run_script(bench, "echo $2 $OMP_NUM_THREADS $SLURM_TRES_PER_TASK", 0, **variables)
    assert done.stdout == f"--cpus-per-task{expected}\n"


@pytest.mark.parametrize("report", ["task 3: Segmentation fault", "tasks 0-1: Segmentation fault",
                                    "tasks 0,2-3: Aborted (core dumped)", "task 0: Bus error"])
def test_the_script_knows_a_crash_by_each_report_of_srun(bench, report):
    done = run_script(bench, f"echo 'srun: error: n1: {report}' >&2; exit 139", 1)
    assert "would crash again" in done.stderr


def test_the_script_waits_for_the_last_words_of_srun(bench):
    bench.write("tee", f'#!/bin/bash\nsleep 0.5; exec {shutil.which("tee")} "$@"\n')
    (bench.folder / "tee").chmod(0o755)
    done = run_script(bench, "echo 'srun: error: n1: task 0: Bus error' >&2; exit 135", 1)
    assert "would crash again" in done.stderr


def test_the_log_outlives_a_warning_to_the_whole_job(bench):
    """The first line has passed through tee, so that is running when the signal comes."""
    srun = ("trap '' USR1; echo first >&2; until grep -qs first $TMPDIR/tmp.*; do sleep 0.01; done;"
            " kill -USR1 0; echo second >&2")
    assert "second" in run_script(bench, srun, 0, TMPDIR=str(bench.folder)).stderr
