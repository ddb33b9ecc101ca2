"""Every round counts, and no answer is that of an older job."""
import re
import shutil

import pytest

from support import HANG, HELD_PLUGIN, PROGRAM, ROOT, with_ever_more_time

SEARCHES = ["{method: fgd, d: 10, n: 30000, step_rule: search}",
            "{method: fgd, d: 10, n: 1e5, hidden: 4, pilots: 2}"]
JOB = "{replicates: 6, checkpoints: 5, grid: {%s}}" % (
    "method: [sgd, fgd], d: 4, n: [100, 200, 400], step_rule: best")
SLOW_THEORY = "{replicates: 2, grid: {method: fgd, d: %s, n: 100, spectrum: 1/j}}"


@pytest.mark.long
@pytest.mark.parametrize("grid", SEARCHES)
def test_a_search_resumes_and_makes_the_same_choice(bench, grid):
    bench.write("job.yaml", f"{{seeds: 1, replicates: 2, grid: {grid}}}")
    said = bench.run_in_rounds("--threads=1", stops=4, seconds=0.15)
    assert "0 of 1 steps chosen" in said[0]
    bench.run(None, "--threads=3", out="at-once")  # so its pilots are shared out as well
    assert bench.tables() == bench.tables("at-once")


@pytest.mark.long
def test_replicates_do_not_wait_for_a_prediction_that_outlasts_every_round(bench):
    bench.write("job.yaml", SLOW_THEORY % "4e5")
    seconds, said = 0.6, ""
    while "the time ran out for 1 prediction" not in said:  # the limit adapts to the machine
        before = bench.saved()
        done = bench.run(None, f"--time-limit={seconds}s", "--threads=1", code=None)
        said = done.stderr
        if done.returncode == 0 and "ran out" not in said:
            shutil.rmtree(bench.folder / "out")
            seconds /= 2
        elif done.returncode == 75 and bench.saved() == before:
            seconds *= 1.1
        assert done.returncode in (0, 75) and 0.001 < seconds < HANG, said
    row, = bench.rows()
    assert row["replicates"] == "2" and "more time" in row["mse_theory_note"]
    assert bench.summary(None)[0]["theory"] == "exact"


@pytest.mark.parametrize("keys", ["method: sgd", "method: fgd, engine: reduced, design: gaussian"])
def test_a_stop_keeps_every_replicate_of_a_cohort(bench, keys):
    job = "{replicates: 4, grid: {%s, d: 5, n: 1e13, step_rule: auto}}" % keys

    def saved_states(seconds):
        bench.run(job, f"--time-limit={seconds}s", "--threads=1", code=75)
        return list(bench.folder.glob("out/states/*"))
    assert len(with_ever_more_time(saved_states, 0.2)) == 4


@pytest.mark.long
def test_progress_moves_while_one_step_is_tuned(bench):
    bench.write("job.yaml", "{seeds: 1, grid: {method: held, d: 3, n: 300, step_rule: search}}")
    bench.hold()
    with bench.start(HELD_PLUGIN, "--threads=1") as run:
        moved = any(re.search(r"^[1-9]\d?% after .*tuning, 0 of 1 done", line)
                    for line in run.stderr)
        run.terminate()
    assert moved


def test_a_round_that_saved_nothing_says_so(bench):
    stopped = bench.run("grid: {method: fgd, d: 10, n: 1e11, step_rule: search}",
                        "--time-limit=0.2s", code=75).stderr
    for text in [stopped, bench.call("status", "out").stdout]:
        assert "saved nothing" in text and "continues" not in text


@pytest.mark.long
def test_a_theory_that_does_not_fit_leaves_a_note(bench):
    bench.write("job.yaml", SLOW_THEORY % "1e6")

    def limited(*words):
        return bench.shell("sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", PROGRAM, *words).stderr
    assert "the theory needs more memory" in limited("plan", "job.yaml")
    assert "too little memory" in limited("run", "job.yaml", "--out=out", "--no-report")
    row, = bench.rows()
    assert row["mse_mean"] and "more memory" in row["mse_theory_note"]
    assert "too little memory" in limited("run", "job.yaml", "--out=out")  # it was not stored


def run_shards(bench, numbers, *flags):
    for i in numbers:
        bench.run(JOB, f"--shard={i}/2", *flags, out=f"out/shards/{i}-of-2")


def merge(bench):
    bench.call("merge", "out", "out/shards/0-of-2", "out/shards/1-of-2", "--no-report")


def test_every_reader_tells_of_newer_work_in_the_shards(bench):
    run_shards(bench, [0, 1])
    merge(bench)
    run_shards(bench, [0])
    assert not bench.call("table", "out").stderr  # the same job again is nothing new
    run_shards(bench, [0], "--set=seed=2")
    for command, *flags in [["table"], ["compare", "--baseline=method == sgd"], ["rates", "--x=n"],
                            ["reach", "--when=mse < 1"], ["export"], ["validate"], ["report"]]:
        assert "newer work that is not merged" in bench.call(command, "out", *flags).stderr, command
    run_shards(bench, [1], "--set=seed=2")
    merge(bench)
    assert not bench.call("table", "out").stderr


def test_shards_share_steps_without_locks_or_a_common_file(bench):
    bench.shell("cc", "-shared", "-fPIC", ROOT / "tests/system/cluster/no_locks.c", "-o", "no.so")
    bench.write("job.yaml", "{replicates: 6, grid: {method: fgd, d: {from: 2, to: 41, by: 1},"
                " n: 500, factor: decay, step_rule: best}}")
    runs = [bench.start(f"--shard={i}/6", "--threads=1", "--task-time=0.001s",
                        out=f"out/shards/{i}", env={"LD_PRELOAD": str(bench.folder / "no.so")})
            for i in range(6)]
    assert all(run.communicate() and run.returncode == 0 for run in runs)
    batches = sorted(int(path.name) for path in bench.folder.glob("out/store.shards/*"))
    assert batches == list(range(1, len(batches) + 1)) and len(batches) > 6
    assert not (bench.folder / "out/store.bin").exists()

    (bench.folder / "out/store.shards/2").write_bytes(b"damage")
    again = bench.run(None, "--shard=0/6", out="out/shards/0")
    assert re.search(r"store.shards is damaged", again.stderr)
    bench.call("merge", "elsewhere", *(f"out/shards/{i}" for i in range(6)), "--no-report")
    shutil.rmtree(bench.folder / "out")
    assert "Choosing" not in bench.run(out="elsewhere").stdout
