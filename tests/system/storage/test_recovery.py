"""Finished work is never lost or repeated, and no interruption changes a byte."""
import fcntl
import os
import random
import resource
import shutil
import signal
import time
from pathlib import Path

import pytest

from support import FORMULA, HANG, IS_ROOT, PROGRAM, ROOT, mpirun, numbers, stating, wait_until

pytestmark = pytest.mark.stating(**FORMULA)
SMALL = "{replicates: 30, checkpoints: 3, grid: {method: [sgd, fgd], d: [3, 4], n: 200}}"
LONG = "{replicates: 2, checkpoints: 9, grid: {method: fgd, d: 30, repeats: 3, n: 3e7}}"
ENDLESS = "{replicates: 4, grid: {method: fgd, d: 30, n: 1e13}}"


def undisturbed(bench, job):
    bench.run(job, out="calm")
    return bench.tables("calm")


def children(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    return sorted(int(pid) for task in tasks for pid in task.read_text().split())


def is_locked(bench):
    with open(bench.folder / "out/.lock") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
    return False


@pytest.mark.parametrize("ranks, kills", [(0, 44), (3, 8)])
@pytest.mark.long
def test_sigkill_at_random_moments(bench, ranks, kills):
    expected = undisturbed(bench, "{replicates: 6, checkpoints: 5, grid: {method: [fgd, afgd],"
                                  " d: 20, repeats: [1, 9], n: 1e6}}")
    rng, landed, folder, known = random.Random(ranks), 0, 0, []
    while landed < kills:
        out = f"out{folder}"
        before = bench.saved(out)
        run = bench.start("--save-every=0.005s", "--task-time=0.01s", out=out,
                          launcher=mpirun(ranks, "--mca", "odls_base_sigkill_timeout", "0")
                          if ranks else ())
        if ranks or rng.random() < 0.7:  # the other kills may come during start-up
            wait_until(lambda: bench.saved(out) != before or run.poll() is not None)
        time.sleep(rng.uniform(0, 0.03))
        for victim in rng.choices(children(run) or [run.pid]) if run.poll() is None else []:
            try:
                os.kill(victim, signal.SIGKILL)
            except ProcessLookupError:
                pass
        run.communicate(timeout=HANG)
        landed += run.returncode != 0
        if (bench.folder / out / "grid.csv").exists():
            exported = bench.call("export", out).stdout.splitlines()
            assert set(known) <= set(exported)
            known = exported
        if run.returncode == 0 or landed == kills:
            bench.run(out=out)
            assert bench.tables(out) == expected
            folder, known = folder + 1, []


@pytest.mark.parametrize("damage", ["cut", "flip"])
def test_a_damaged_journal_is_reported_and_only_the_damage_recomputed(bench, damage):
    # A record for each replicate: with these d, none advance together.
    bench.run(SMALL.replace("[3, 4]", "[33, 34]"), "--task-time=0s")
    expected, whole, rng = bench.tables(), bench.journal().read_bytes(), random.Random(1)
    record = (len(whole) - 32) // 120
    for at in [3, 17, 31, 33, len(whole) - 1] + rng.sample(range(33, len(whole)), 20):
        flipped = whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1:]
        bench.journal().write_bytes(whole[:at] if damage == "cut" else flipped)
        warnings = bench.run().stderr
        assert "damaged" in warnings or (damage == "cut" and (at - 32) % record == 0)
        kept = max(at - 32, 0) // record if damage == "cut" else 120 - (at >= 32)
        assert bench.facts()["replicates_reused"] == kept and bench.tables() == expected


@pytest.mark.parametrize("ranks, how", [(0, signal.SIGUSR1), (0, signal.SIGTERM),
                                        (0, signal.SIGINT), (2, signal.SIGUSR1)])
def test_a_signal_stops_inside_an_endless_replicate(bench, ranks, how):
    bench.write("job.yaml", ENDLESS)
    run = bench.start("--save-every=0.05s", launcher=mpirun(ranks) if ranks else ())
    try:
        wait_until(bench.saved)
        assert "running" in bench.call("status", "out").stdout
        run.send_signal(how)
        assert "the same command continues" in run.communicate(timeout=HANG)[1]
    finally:
        run.terminate()
    assert run.returncode == 75 and bench.rows()[0]["replicates"] == "0"
    assert "stopped" in bench.call("status", "out").stdout


@pytest.mark.long
def test_a_replicate_longer_than_the_time_limit_finishes(bench):
    expected = undisturbed(bench, LONG)

    def check_tables():
        curves, finished = bench.rows("curves.csv"), numbers(bench.export(), "step")
        assert numbers(curves, "replicates") == list(map(finished.count, numbers(curves, "step")))
    bench.run_in_rounds(seconds=0.1, after_each=check_tables)
    assert bench.tables() == expected


def test_a_changed_job_computes_only_what_is_missing(bench):
    bench.run(SMALL)
    first, journal = bench.tables(), bench.journal().read_bytes()
    larger = ["--set", "replicates=40", "--set", "d=[3, 4, 5]"]
    assert "Reused 120 of 240 replicates" in bench.run(None, *larger).stdout
    bench.run(None, *larger, out="fresh")
    assert bench.tables() == bench.tables("fresh")
    grown = bench.journal().read_bytes()
    assert grown.startswith(journal) and len(grown) < 1.2 * bench.journal_size("fresh")
    bench.run(SMALL[:-1] + ", plots: [{x: d}]}")
    assert bench.tables() == first and bench.journal().read_bytes() == grown


def test_a_busy_folder_is_refused_and_a_killed_run_leaves_no_lock(bench):
    bench.write("job.yaml", ENDLESS)
    run = bench.start("--threads=1")
    try:
        wait_until(lambda: (bench.folder / "out/grid.csv").exists())
        assert "busy" in bench.run(SMALL, code=1).stderr
        assert "1e13" in (bench.folder / "out/job.yaml").read_text() and is_locked(bench)
    finally:
        run.kill()
        run.communicate()
    assert "interrupted" in bench.call("status", "out").stdout
    bench.run(SMALL)
    assert "finished\n120 of 120" in bench.call("status", "out").stdout


@pytest.mark.parametrize("name", ["summary.csv", "journal.bin"])
def test_a_foreign_folder_is_never_written_into(bench, name):
    (bench.folder / "out").mkdir()
    bench.write(f"out/{name}", "someone's results")
    bench.run(SMALL, code=2)
    assert [(f.name, f.read_text()) for f in (bench.folder / "out").iterdir()] == [
        (name, "someone's results")]


def test_a_newer_journal_is_refused_untouched(bench):
    bench.run(SMALL)
    shutil.copy(ROOT / "tests/data/format-999.bin", bench.journal())
    before = {f.name: f.read_bytes() for f in (bench.folder / "out").iterdir()}
    assert "format 999, newer" in bench.run(None, "--set", "seed=2", code=1).stderr
    assert {f.name: f.read_bytes() for f in (bench.folder / "out").iterdir()} == before


@pytest.mark.parametrize("limit", [10, 700, 3000, 9500])
def test_a_full_disk_is_an_error_and_the_folder_resumes(bench, limit):
    """The limit on file size stands in for a quota: it fails the same writes."""
    job = SMALL.replace("30", "5").replace("checkpoints: 3", "checkpoints: 12")
    expected = undisturbed(bench, job)
    done = bench.run(job, code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE,
                                                                        (limit, limit)))
    assert "cannot write out/" in done.stderr and not (bench.folder / "out/summary.csv").exists()
    bench.run(job)
    assert bench.tables() == expected


def test_an_unwritable_folder(bench):
    bench.write("job.yaml", SMALL)
    (bench.folder / "out").mkdir(0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] if IS_ROOT else []
    assert "cannot write out/journal.bin: Permission denied" in bench.shell(
        *as_a_user, PROGRAM, "run", "job.yaml", "--out", "out", code=1).stderr


def test_a_folder_of_format_1_opens_whole(bench):
    """Its run was stopped inside a replicate, so it holds both kinds of record."""
    stored = ROOT / "tests/data/format-1"
    shutil.copytree(stored, bench.folder / "out")
    exported, rows = bench.export(), bench.rows()
    assert len(exported) == sum(numbers(bench.rows("curves.csv"), "replicates"))
    finished = bench.summary(stating((stored / "job.yaml").read_text(), smoothing=1))
    assert bench.facts()["replicates_reused"] == sum(numbers(rows, "replicates"))
    assert all(row in bench.export() for row in exported[::7])
    fresh = bench.summary(None, out="fresh")
    assert [row["id"] for row in fresh] == [row["id"] for row in rows]
    assert numbers(fresh, "mse_mean") == pytest.approx(numbers(finished, "mse_mean"), rel=1e-9)
