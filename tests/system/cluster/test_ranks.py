"""Ranks that are silent, slow or different, and nodes that are short of memory or disk."""
import contextlib
import os
import re
import resource
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from support import (FORMULA, HANG, HELD, HELD_PLUGIN, IS_ROOT, PROGRAM, ROOT, mpirun, numbers,
                     rank_pid, wait_until)

pytestmark = pytest.mark.stating(**FORMULA)
WORK = "{replicates: 12, checkpoints: 3, grid: {%s}}" % HELD
ENDLESS = "{replicates: 4, grid: {method: fgd, d: 30, n: 1e13}}"
TINY = "grid: {method: sgd, d: 1, n: 1}"
OLS = "{replicates: 4, grid: {method: ols, d: %d, n: 1100}}"
OPENMP_BLAS = [{"LD_LIBRARY_PATH": str(folder)}
               for folder in Path("/usr/lib").glob("*/openblas-openmp")]


@contextlib.contextmanager
def sweeping(bench, job, *flags, ranks=3, **options):
    bench.write("job.yaml", job)
    run = bench.start("--threads=1", "--save-every=0.05s", *flags,
                      launcher=mpirun(ranks, "--bind-to", "none") if ranks else (), **options)
    try:
        wait_until(bench.saved)
        yield run
    finally:
        run.terminate()
        run.communicate()


@pytest.mark.parametrize("transport", ["vader", "tcp"])
@pytest.mark.long
def test_a_frozen_worker_is_named_and_the_sweep_finishes(bench, transport):
    bench.run(WORK, HELD_PLUGIN, out="calm")
    bench.hold()
    with sweeping(bench, WORK, HELD_PLUGIN, "--worker-timeout=1s",
                  env={"OMPI_MCA_btl": f"self,{transport}"}) as run:
        os.kill(rank_pid(run, 2), signal.SIGSTOP)
        bench.release()
        warned = run.communicate(timeout=HANG)[1]
    assert f"rank 2 on {os.uname().nodename} has been silent" in warned
    assert run.returncode == 0 and bench.tables() == bench.tables("calm")


@pytest.mark.long
def test_a_stop_does_not_wait_for_a_frozen_worker(bench):
    with sweeping(bench, ENDLESS, "--worker-timeout=1h") as run:
        os.kill(rank_pid(run, 1), signal.SIGSTOP)
        run.send_signal(signal.SIGUSR1)
        assert "rank 1 on" in run.communicate(timeout=HANG)[1]
    assert run.returncode == 75 and bench.rows()[0]["replicates"] == "0"


@pytest.mark.long
def test_a_rank_whose_threads_are_stuck_in_a_call_is_not_silent(bench):
    """As inside LAPACK, no thread reports. Rank 0 says that it has listened for longer than the
    timeout by giving up on rank 2, which is frozen."""
    bench.write("job.yaml", "{replicates: 3, grid: {%s, step_scale: 0.01}}" % HELD)
    bench.write("freeze", "")
    with bench.start(HELD_PLUGIN, "--threads=1", "--worker-timeout=4s", "--task-time=0s",
                     launcher=mpirun(3, "--bind-to", "none")) as run:
        wait_until(lambda: len(list(bench.folder.glob("frozen-*"))) == 3)
        time.sleep(1.5)  # so that without heartbeats rank 1 would be the first to be missed
        os.kill(rank_pid(run, 2), signal.SIGSTOP)
        first = next(line for line in run.stderr if "has been silent" in line)
        (bench.folder / "freeze").unlink()
        assert "rank 2 " in first and "rank 1 " not in run.stderr.read()
    assert run.returncode == 0


@pytest.mark.long
def test_the_work_of_a_slow_rank_is_done_again_elsewhere(bench):
    """Rank 1 runs for a hundredth of the time, and so never finishes its replicate itself."""
    job = "{replicates: 2, grid: {method: fgd, d: 30, n: 8e7}}"
    bench.run(job, out="calm")
    with sweeping(bench, job, "--worker-timeout=1h", ranks=2) as run:
        slow = rank_pid(run, 1)
        with contextlib.suppress(ProcessLookupError):
            while bench.facts()["state"] == "running":
                os.kill(slow, signal.SIGSTOP)
                time.sleep(0.2)
                os.kill(slow, signal.SIGCONT)
                time.sleep(0.002)
        assert "silent" not in run.communicate(timeout=HANG)[1]
    assert bench.facts()["tasks"] > 3  # theory, and each replicate
    assert run.returncode == 0 and bench.tables() == bench.tables("calm")


@pytest.mark.long
def test_a_stopped_sweep_covers_the_grid(bench):
    job = "{replicates: 20000, grid: {method: fgd, d: [8, 32, 64, 128], repeats: [1, 8], n: 5000}}"
    with sweeping(bench, job, ranks=0) as run:
        wait_until(lambda: bench.journal_size() > 8 * 2000 * 24)
        run.send_signal(signal.SIGUSR1)
        run.communicate(timeout=HANG)
    counts = numbers(bench.rows(), "replicates")
    assert 1000 < min(counts) and max(counts) <= 2 * min(counts) < 20000


def two_programs(second):
    words = ["run", "job.yaml", "--out", "out", "--no-report"]
    return [*mpirun(1), PROGRAM, *words, ":", "-np", "1", *second, *words]


def test_another_build_is_refused(bench):
    bench.write("job.yaml", TINY)
    bench.write("other", Path(PROGRAM).read_bytes() + b"\0")
    (bench.folder / "other").chmod(0o755)
    assert re.search("rank 1 on .* another build",
                     bench.shell(*two_programs(["./other"]), code=2).stderr)
    assert not (bench.folder / "out").exists()


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="it names a kernel for x86-64")
def test_mixed_blas_kernels_are_warned_of_and_recorded(bench):
    bench.write("job.yaml", TINY)
    done = bench.shell(*two_programs(["env", "OPENBLAS_CORETYPE=Nehalem", PROGRAM]))
    assert "different BLAS kernels" in done.stderr and "Nehalem" in bench.facts()["blas_kernels"]


def test_a_launcher_that_mpi_does_not_see_is_refused(bench):
    assert "started 4 ranks, but MPI sees 1" in bench.run(
        TINY, env={"PMI_RANK": "0", "PMI_SIZE": "4"}, code=2).stderr


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it takes two cores")
@pytest.mark.long
def test_bound_ranks_keep_off_one_anothers_cores(bench):
    with sweeping(bench, ENDLESS, ranks=2, env={"OMP_PROC_BIND": "true"}) as run:
        def busiest(rank):
            """The ticks and the id of a thread."""
            return max((int((task / "stat").read_text().split()[13]), int(task.name))
                       for task in Path(f"/proc/{rank_pid(run, rank)}/task").iterdir())
        wait_until(lambda: min(busiest(0), busiest(1))[0] > 40)
        assert not os.sched_getaffinity(busiest(0)[1]) & os.sched_getaffinity(busiest(1)[1])


@pytest.mark.parametrize("blas", [{}, *OPENMP_BLAS], ids=lambda env: "openmp" if env else "default")
def test_threads_change_no_byte_with_either_openblas(bench, blas):
    for threads in "12":
        bench.run(OLS % 300, "--threads", threads, out=threads, env=blas)
    assert ("USE_OPENMP" in bench.facts("1")["blas"] or not blas)
    assert bench.tables("1") == bench.tables("2")


@pytest.mark.parametrize("blas", [{}, *OPENMP_BLAS], ids=lambda env: "openmp" if env else "default")
@pytest.mark.parametrize("kilobytes", [150_000, 300_000, 450_000, 1_000_000])
def test_ulimit_v_means_fewer_threads_or_a_refusal(bench, blas, kilobytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (kilobytes * 1024,) * 2)

    version = bench.call("--version", env=blas, preexec_fn=limit, code=None)
    done = bench.run(OLS % 200, "--threads=8", env=blas, preexec_fn=limit, code=None)
    assert version.returncode == 0 or (blas and "ulimit -v" in version.stderr)
    if done.returncode or kilobytes < 200_000:
        assert done.returncode == 2 and "ulimit -v" in done.stderr and kilobytes < 1_000_000
    else:
        bench.run(out="free", env=blas)
        assert "memory for only" in done.stderr and bench.tables() == bench.tables("free")


@pytest.mark.skipif(not IS_ROOT, reason="it mounts, in a namespace of its own")
@pytest.mark.parametrize("name", ["memory/memory.limit_in_bytes", "memory.max"])
@pytest.mark.long
def test_a_workers_cgroup_limit_is_checked(bench, name):
    bench.write("job.yaml", OLS % 2000)
    limited = ("mount -t tmpfs x /sys/fs/cgroup && mkdir /sys/fs/cgroup/memory && "
               f'echo 100000000 >/sys/fs/cgroup/{name} && exec "$@"')
    done = bench.shell(*two_programs(["unshare", "-m", "sh", "-c", limited, "sh", PROGRAM]), code=2)
    assert re.search("rank 1: .* has 100 MB of memory", done.stderr)


@pytest.mark.long
def test_states_take_room_only_for_the_replicates_under_way(bench):
    job = "{replicates: 3, grid: {method: ols, d: 300, n: 6e4}}"
    bench.run(job, out="calm")
    planned = re.search(r"up to (\S+) MB for the states",
                        bench.call("plan", "job.yaml", "--threads=1").stdout)
    with bench.start("--threads=1", "--save-every=0s") as run:
        wait_until(lambda: len(list(bench.folder.glob("out/states/*"))) == 2)
        run.send_signal(signal.SIGUSR1)
        run.communicate()
    states = sorted((bench.folder / "out/states").iterdir(), key=lambda f: f.stat().st_mtime_ns)
    assert bench.journal_size() < 1000
    assert sum(f.stat().st_size for f in states) == pytest.approx(1e6 * float(planned[1]), 0.01)
    states[-1].write_bytes(states[-1].read_bytes()[:5000])  # as a crash in a save leaves it
    assert bench.call("status", "out").stdout.split()[-1] != "0"
    bench.run()
    assert bench.tables() == bench.tables("calm") and not (bench.folder / "out/states").exists()


@pytest.mark.long
def test_a_state_of_many_parts_crosses_between_ranks(bench):
    job = "{replicates: 2, grid: {method: ols, d: 1500, n: 6000}}"  # 18 MB each
    bench.run(job, out="calm")
    with sweeping(bench, job, ranks=2) as run:
        wait_until(lambda: len(list((bench.folder / "out/states").iterdir())) == 4)
        run.send_signal(signal.SIGUSR1)
        run.communicate(timeout=HANG)
    bench.run(None, "--threads=1", launcher=mpirun(2))
    assert run.returncode == 75 and bench.tables() == bench.tables("calm")


def test_a_full_disk_leaves_no_cut_figure(bench):
    bench.run("grid: {method: sgd, d: [2, 3], n: 9}")
    bench.call("report", "out", code=1,
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)))
    assert {f.suffix for f in (bench.folder / "out/figures").iterdir()} == {".gp", ".dat"}


@pytest.fixture
def local_locks(bench):
    bench.shell("cc", "-D_GNU_SOURCE", "-shared", "-fPIC", ROOT / "tests/system/cluster/no_locks.c",
                "-o", "no_locks.so")
    return {"LD_PRELOAD": str(bench.folder / "no_locks.so")}


def test_a_folder_takes_one_run_at_a_time(bench):
    with sweeping(bench, ENDLESS, ranks=0):
        assert "busy" in bench.run(code=1).stderr
        assert bench.call("status", "out").stdout.splitlines()[0].endswith(": running")


@pytest.mark.long
def test_two_writers_without_locks_keep_each_others_records(bench, local_locks):
    job = "{replicates: 3000, grid: {method: fgd, d: 30, n: 2e4}}"
    with sweeping(bench, job, "--task-time=0.001s", ranks=0, env=local_locks) as first:
        bench.run(None, "--set=seed=2", "--task-time=0.001s", env=local_locks)
        assert first.wait(60) == 0
    for seed in "12":
        assert "damaged" not in bench.run(None, f"--set=seed={seed}").stderr
        assert bench.facts()["replicates_reused"] == 3000


def test_more_threads_than_blas_has_buffers_for(bench):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (200 << 30,) * 2)

    job = ("{replicates: 400, grid: {method: sgd, d: 200, rank: 150, factor: random, n: 300,"
           " step_scale: 1, step_offset: 500}}")
    done = bench.run(job, "--threads=192", preexec_fn=limit)
    bench.run(out="few")
    assert "OpenBLAS" not in done.stderr and "memory for only" not in done.stderr
    assert bench.facts()["threads"] == 192 and bench.tables() == bench.tables("few")


@pytest.mark.skipif(not IS_ROOT, reason="it mounts, in a namespace of its own")
@pytest.mark.parametrize("files, cores", [
    ({"cpu.max": "100000 100000"}, 1), ({"cpu.max": "max 100000"}, None),
    ({"cpu/cpu.cfs_quota_us": "20000", "cpu/cpu.cfs_period_us": "50000"}, 1)])
def test_a_cgroup_cpu_quota_limits_the_threads(bench, files, cores):
    limited = "mount -t tmpfs x /sys/fs/cgroup && mkdir /sys/fs/cgroup/cpu && " + "".join(
        f"echo {text} >/sys/fs/cgroup/{name} && " for name, text in files.items()) + 'exec "$@"'
    bench.run(TINY, launcher=["unshare", "-m", "sh", "-c", limited, "sh"])
    assert bench.facts()["threads"] == (cores or len(os.sched_getaffinity(0)))


@pytest.mark.parametrize("keys", ["", ", holdout: 0.2"])
def test_the_ranks_of_a_node_share_a_large_table(bench, keys):
    """The same bytes come of it, and every rank maps the one file."""
    np.save(bench.folder / "x.npy", np.random.default_rng(0).normal(size=(20000, 30)))
    bench.run("{seeds: 2, replicates: 3, grid: {method: held, data: x.npy, response: 30, n: 200,"
              " step_scale: 0.01%s}}" % keys, HELD_PLUGIN, out="alone")
    bench.hold()
    with bench.start(HELD_PLUGIN, "--threads=1", launcher=mpirun(3, "--bind-to", "none")) as run:
        wait_until(lambda: (bench.folder / "out/grid.csv").exists())
        maps = [Path(f"/proc/{rank_pid(run, rank)}/maps").read_text() for rank in range(3)]
        bench.release()
        run.communicate()
    files = [set(re.findall(r"(\d+) +/memfd:fgdsweep", text)) for text in maps]
    assert files[0] == files[1] == files[2] != set()
    assert run.returncode == 0 and bench.tables() == bench.tables("alone")
