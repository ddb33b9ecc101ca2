"""jobs/sweep.sbatch and srun against a real, private SLURM of three nodes."""
import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import (ENVIRONMENT, HELD, HELD_PLUGIN, IS_ROOT, PROGRAM, ROOT, Bench, computed,
                     wait_until)

CLUSTER = ROOT / "tests/slurm/local-cluster"
SMALL = "{replicates: 40, checkpoints: 3, grid: {method: [sgd, fgd], d: [3, 40], n: 2000}}"
LONG = "{replicates: 8, checkpoints: 9, grid: {%s, step_rule: auto}}" % HELD
CPUS = [4, 2, 1]


class Cluster:
    """Its hosts are namespaces, joined by a bridge of their own."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {"FGDSWEEP": PROGRAM, "OMPI_MCA_btl": "self,vader,tcp",
                    "OMPI_MCA_btl_tcp_if_include": "eth0"}

    def on(self, host, *words):
        return [f"{self.folder}/on", host, *words]

    def rank_on(self, host):
        """Its pid out here, among the descendants of that host alone."""
        space = os.readlink(f"/proc/{Path(self.folder, f'{host}.pid').read_text().strip()}/ns/pid")
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if (os.readlink(process / "ns/pid") == space and
                        (process / "comm").read_text() == "fgdsweep\n"):
                    return int(process.name)
            except OSError:
                pass


@pytest.fixture
def cluster():
    assert IS_ROOT, "a private SLURM needs root"
    folder = tempfile.mkdtemp(prefix="slurm-", dir="/tmp")  # its sockets need a short path
    os.chmod(folder, 0o755)
    subprocess.run([CLUSTER, "start", folder], check=True,
                   env=ENVIRONMENT | {"LOCAL_CLUSTER_CPUS": " ".join(map(str, CPUS))})
    yield Cluster(folder)
    subprocess.run([CLUSTER, "stop", folder], check=True, env=ENVIRONMENT)
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def long_tables(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("local"))
    bench.run(LONG, HELD_PLUGIN)
    return bench.tables()


class Batch:
    """A submitted job, which writes to a folder with a space in its name."""

    OUT = "my out"

    def __init__(self, bench, cluster, job, *flags, sbatch=("-N3",),
                 script=ROOT / "jobs/sweep.sbatch"):
        self.bench, self.cluster = bench, cluster
        bench.write("job.yaml", job)
        self.id = self.ask("sbatch", "--parsable", "-t", "10", *sbatch, script,
                           "job.yaml", self.OUT, "--no-report", "--save-every=0.1s", *flags)

    def ask(self, *words):
        return self.bench.shell(*self.cluster.on("head", *words),
                                env=self.cluster.env).stdout.strip()

    def release_once_requeued(self):
        wait_until(lambda: "requeueing" in self.log, pause=0.1)
        self.bench.release()

    @property
    def log(self):
        return "".join(f.read_text() for f in self.bench.folder.glob("fgdsweep-*.out"))

    def outcomes(self):
        jobs = [dict(word.partition("=")[::2] for word in line.split())
                for line in self.ask("scontrol", "-o", "show", "job", self.id).splitlines()]
        return [(job["JobState"], job["ExitCode"], int(job["Restarts"]))
                for job in sorted(jobs, key=lambda job: job.get("ArrayTaskId"))]

    def finish(self):
        wait_until(lambda: not self.ask("squeue", "-h"), pause=0.3)
        return self.outcomes()


def under_way(bench, cluster, *flags, inside="", **options):
    """A job that has saved some work, and cannot finish until it is released."""
    bench.hold()
    job = Batch(bench, cluster, LONG, HELD_PLUGIN, *flags, **options)
    wait_until(lambda: bench.saved(job.OUT + inside))
    return job


def test_srun_on_three_nodes(bench, cluster):
    bench.run(SMALL, out="local")
    bench.run(launcher=cluster.on("head", "srun", "--mpi=pmix", "-N3"), env=cluster.env)
    assert bench.tables() == bench.tables("local")
    assert bench.facts()["hosts"] == ["n1", "n2", "n3"] and bench.facts()["slurm_job_id"]


def test_srun_without_mpi_is_told_so_once(bench, cluster):
    done = bench.run(SMALL, launcher=cluster.on("head", "srun", "--mpi=none", "-n2"), code=2)
    assert done.stderr.count("use srun --mpi=pmix") == 1


@pytest.mark.parametrize("tasks", ["-n1", "-n2"])
def test_a_plain_run_works_twice_in_an_interactive_shell(bench, cluster, tasks):
    bench.write("job.yaml", SMALL)
    run = f"{PROGRAM} run job.yaml --no-report --out"
    bench.write("typed", f'[ "$SLURM_PROCID" = 0 ] || exit 0\n{run} a && {run} b\nexit $?\n')
    bench.shell(*cluster.on("head", "script", "-qec", f"srun --mpi=pmix {tasks} --pty bash typed",
                            "/dev/null"), env=cluster.env)
    assert bench.tables("a") == bench.tables("b")


def test_a_warned_job_on_unequal_nodes_requeues_itself(bench, cluster, long_tables):
    job = under_way(bench, cluster, sbatch=["-N3", "--mem=0"])
    assert "MinMemoryNode=0" in job.ask("scontrol", "show", "job", job.id)
    job.ask("scancel", "--batch", "--signal=USR1", job.id)
    job.release_once_requeued()
    assert job.finish() == [("COMPLETED", "0:0", 1)], job.log
    assert "stopped with" in job.log and "round 2" in job.log
    assert bench.tables(job.OUT) == long_tables
    cores = len(os.sched_getaffinity(0))
    assert bench.facts(job.OUT)["threads"] == sum(min(cpus, cores) for cpus in CPUS)


def test_a_cancelled_job_stays_cancelled_and_resumes_when_resubmitted(bench, cluster, long_tables):
    job = under_way(bench, cluster)
    job.ask("scancel", job.id)
    assert job.finish()[0][::2] == ("CANCELLED", 0), job.log
    assert bench.facts(job.OUT)["state"] == "stopped"
    bench.release()
    again = Batch(bench, cluster, LONG, HELD_PLUGIN,
                  sbatch=["-N1", "--ntasks-per-node=2", "--mem=1"])
    assert again.finish() == [("COMPLETED", "0:0", 0)] and bench.tables(job.OUT) == long_tables


def test_inherited_counts_of_one_leave_no_core_idle(bench, cluster):
    cluster.env |= {"SLURM_CPUS_PER_TASK": "2", "OMP_NUM_THREADS": "1"}
    job = Batch(bench, cluster, SMALL, sbatch=["-N1", "-wn2"])
    assert job.finish() == [("COMPLETED", "0:0", 0)], job.log
    assert bench.facts(job.OUT)["threads"] == min(CPUS[1], len(os.sched_getaffinity(0)))


def test_the_manuals_way_to_share_a_node(bench, cluster):
    bench.write("shared.sbatch", bench.shell("grep", "-v", "^#SBATCH --exclusive",
                                             ROOT / "jobs/sweep.sbatch").stdout)
    job = Batch(bench, cluster, SMALL, sbatch=["-wn1", "-c2", "--mem-per-cpu=0"],
                script="shared.sbatch")
    assert job.finish() == [("COMPLETED", "0:0", 0)], job.log
    assert "NumCPUs=2 " in job.ask("scontrol", "show", "job", job.id)


def test_a_killed_rank_is_requeued(bench, cluster, long_tables):
    job = under_way(bench, cluster)
    os.kill(cluster.rank_on("n2"), signal.SIGKILL)
    job.release_once_requeued()
    assert job.finish() == [("COMPLETED", "0:0", 1)], job.log
    assert bench.tables(job.OUT) == long_tables


def test_a_frozen_rank_is_left_behind(bench, cluster, long_tables):
    job = under_way(bench, cluster, "--worker-timeout=2s")
    os.kill(cluster.rank_on("n3"), signal.SIGSTOP)
    bench.release()
    assert job.finish() == [("COMPLETED", "0:0", 0)], job.log
    assert "rank 2 on n3 has been silent" in job.log and bench.tables(job.OUT) == long_tables


def test_a_node_that_is_cut_off_is_left_behind(bench, cluster, long_tables):
    """SLURM itself keeps the job COMPLETING until it gives the node up."""
    job = under_way(bench, cluster, "--worker-timeout=2s")
    bench.shell(*cluster.on("n2", "ip", "link", "set", "eth0", "down"))
    bench.release()
    wait_until(lambda: job.outcomes()[0][0] != "RUNNING", pause=0.5)
    assert job.outcomes()[0][1:] == ("0:0", 0), job.log
    assert "rank 1 on n2 has been silent" in job.log and bench.tables(job.OUT) == long_tables


def test_an_array_merges_itself_and_its_last_task_requeues_alone(bench, cluster, long_tables):
    job = under_way(bench, cluster, inside="/shards/2-of-3", sbatch=["--array=0-2"])
    job.ask("scancel", "--batch", "--signal=USR1", f"{job.id}_2")
    job.release_once_requeued()
    assert job.finish() == [("COMPLETED", "0:0", restarts) for restarts in [0, 0, 1]], job.log
    assert re.search("Merged 8 of 8", job.log) and bench.tables(job.OUT) == long_tables


def test_a_round_without_progress_is_the_last(bench, cluster):
    job = Batch(bench, cluster, "grid: {method: fgd, d: 10, n: 1e11, step_rule: search}",
                "--time-limit=0.2s")
    assert job.finish() == [("FAILED", "1:0", 0)] and "no progress" in job.log


def test_a_bad_job_is_not_requeued(bench, cluster):
    job = Batch(bench, cluster, "grid: {method: fgd, d: 2.5, n: 1}")
    assert job.finish() == [("FAILED", "2:0", 0)] and job.log.count("whole number") == 1


def test_an_array_grows_and_repeats_nothing(bench, cluster):
    job = "{replicates: %d, checkpoints: 3, grid: {method: [sgd, fgd], d: %s, n: 2000}}"
    for tasks, replicates, dimensions in [(3, 10, [3]), (3, 10, [3, 9]), (4, 25, [3, 9])]:
        batch = Batch(bench, cluster, job % (replicates, dimensions),
                      sbatch=[f"--array=1-{tasks}"])
        assert batch.finish() == [("COMPLETED", "0:0", 0)] * tasks, batch.log
        bench.run(out="local")
        assert bench.tables(batch.OUT) == bench.tables("local")
        assert computed(batch.log) == 2 * replicates * len(dimensions)


@pytest.mark.parametrize("lost", ["2", "1,3"])
def test_lost_tasks_are_submitted_again_alone(bench, cluster, lost):
    batch = Batch(bench, cluster, SMALL, sbatch=["--array=0-3", "--hold"])
    batch.ask("scancel", f"{batch.id}_[{lost}]")
    batch.ask("scontrol", "release", batch.id)
    batch.finish()
    assert f"sbatch --array={lost} -t 10:00 " in bench.call("status", batch.OUT).stdout
    again = Batch(bench, cluster, SMALL, sbatch=[f"--array={lost}"])
    assert set(again.finish()) == {("COMPLETED", "0:0", 0)}, again.log
    bench.run(out="local")
    assert bench.tables(batch.OUT) == bench.tables("local") and computed(again.log) == 160


PLUGIN = """#include <fgdsweep_method.h>
#include <stdlib.h>
static void update(const fgdsweep_step *s)
{
    const char *rank = getenv("SLURM_PROCID");
    if (rank && *rank == '2')
        *(volatile int *)0 = 1;
    s->theta[0] += s->alpha;
}
FGDSWEEP_METHODS({"mine", update});
"""


def test_a_crash_is_not_requeued(bench, cluster):
    bench.write("mine.c", PLUGIN)
    batch = Batch(bench, cluster, "{replicates: 70, grid: {method: mine, d: 3, n: 1e6}}",
                  "--plugin=mine.c")
    assert batch.finish() == [("FAILED", "1:0", 0)], batch.log
    assert re.search("not requeued.*mine in mine.c crashed", batch.log.splitlines()[-1])


def test_an_unmerged_array_is_never_taken_for_the_old_one(bench, cluster):
    Batch(bench, cluster, SMALL, sbatch=["--array=0-2"]).finish()
    assert "newer work" not in bench.call("table", Batch.OUT).stderr
    batch = Batch(bench, cluster, SMALL, "--set", "seed=2", sbatch=["--array=0-2", "--hold"])
    batch.ask("scancel", f"{batch.id}_1")
    batch.ask("scontrol", "release", batch.id)
    batch.finish()
    assert "newer work that is not merged" in bench.call("table", batch.OUT).stderr

    line = re.search("sbatch .*", bench.call("status", batch.OUT).stdout)[0]
    batch.ask("bash", "-c", f"cd / && {line}")
    batch.finish()
    bench.run(None, "--set=seed=2", out="local")
    assert bench.tables(batch.OUT) == bench.tables("local")
    assert "newer work" not in bench.call("table", batch.OUT).stderr
