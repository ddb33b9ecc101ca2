"""jobs/sweep.sbatch and srun against a real, private SLURM."""
import os
import shutil
import subprocess
import tempfile

import pytest

from support import ENVIRONMENT, IS_ROOT, PROGRAM, ROOT, Bench, wait_until

SLURM = ROOT / "tests/slurm/local-slurm"
SMALL = "{replicates: 40, checkpoints: 3, grid: {method: [sgd, fgd], d: [3, 40], n: 2000}}"
LONG = "{replicates: 8, checkpoints: 9, grid: {method: fgd, d: 30, repeats: 3, n: 6e7}}"


@pytest.fixture(scope="module")
def cluster():
    assert IS_ROOT, "a private SLURM needs root"
    folder = tempfile.mkdtemp(prefix="slurm-", dir="/tmp")  # its sockets need a short path
    os.chmod(folder, 0o755)
    subprocess.run([SLURM, "start", folder], check=True, env=ENVIRONMENT)
    yield {"SLURM_CONF": f"{folder}/slurm.conf", "FGDSWEEP": PROGRAM}
    subprocess.run([SLURM, "stop", folder], check=True, env=ENVIRONMENT)
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def long_tables(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("local"))
    bench.run(LONG)
    return bench.tables()


class Batch:
    """A submitted job of two ranks, which writes to a folder with a space in its name."""
    OUT = "my out"

    def __init__(self, bench, cluster, job, *flags):
        self.bench, self.cluster = bench, cluster
        bench.write("job.yaml", job)
        self.id = self.ask("sbatch", "--parsable", "-N1", "--ntasks-per-node=2", "-t", "10",
                           ROOT / "jobs/sweep.sbatch", "job.yaml", self.OUT, "--no-report",
                           "--save-every=0.1s", *flags)

    def ask(self, *words):
        return self.bench.shell(*words, env=self.cluster).stdout.strip()

    def await_progress(self):
        wait_until(lambda: self.bench.journal_size(self.OUT) > 32)

    def finish(self):
        wait_until(lambda: not self.ask("squeue", "-h"), seconds=240, pause=0.3)
        facts = dict(word.partition("=")[::2]
                     for word in self.ask("scontrol", "show", "job", self.id).split())
        self.log = (self.bench.folder / f"fgdsweep-{self.id}.out").read_text()
        return facts["JobState"], facts["ExitCode"], int(facts["Restarts"])


def test_two_ranks_under_srun(bench, cluster):
    bench.run(SMALL, out="local")
    bench.run(launcher=["srun", "--mpi=pmix", "-n2"], env=cluster)
    assert bench.tables() == bench.tables("local")
    assert (bench.facts()["ranks"], bench.facts()["threads"]) == (2, 2)
    assert bench.facts()["slurm_job_id"]


def test_srun_without_mpi_is_told_so_once(bench, cluster):
    done = bench.run(SMALL, launcher=["srun", "--mpi=none", "-n2"], env=cluster, code=2)
    assert done.stderr.count("use srun --mpi=pmix") == 1


def test_a_warned_job_requeues_itself_and_ends_with_the_same_bytes(bench, cluster, long_tables):
    job = Batch(bench, cluster, LONG)
    job.await_progress()
    job.ask("scancel", "--batch", "--signal=USR1", job.id)
    assert job.finish() == ("COMPLETED", "0:0", 1), job.log
    assert "stopped with" in job.log and "round 2" in job.log
    assert bench.tables(job.OUT) == long_tables


def test_a_cancelled_job_stays_cancelled_and_resumes_when_resubmitted(bench, cluster, long_tables):
    job = Batch(bench, cluster, LONG)
    job.await_progress()
    job.ask("scancel", job.id)
    assert job.finish()[::2] == ("CANCELLED", 0), job.log
    assert bench.facts(job.OUT)["state"] == "stopped"
    assert Batch(bench, cluster, LONG).finish() == ("COMPLETED", "0:0", 0)
    assert bench.tables(job.OUT) == long_tables


def test_a_round_without_progress_is_the_last(bench, cluster):
    job = Batch(bench, cluster, LONG, "--time-limit=0.001s")
    assert job.finish() == ("FAILED", "1:0", 0) and "no progress" in job.log


def test_a_bad_job_is_not_requeued(bench, cluster):
    job = Batch(bench, cluster, "grid: {method: fgd, d: 2.5, n: 1}")
    assert job.finish() == ("FAILED", "2:0", 0) and job.log.count("whole number") == 1
