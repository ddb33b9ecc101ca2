"""Steps are chosen once, on every thread and rank, and so that comparisons are fair."""
import os
import random
import shutil
import signal

import numpy as np
import pytest
from sklearn import datasets

from oracles import exact
from support import HELD_PLUGIN, mpirun, numbers, rank_pid, wait_until

CANCER = "data: cancer.csv, response: y, loss: squared"
SMALL = "{replicates: 4, grid: {%s, method: [sgd, fgd], repeats: [1, 4], n: 300, step_rule: best}}"


@pytest.fixture(autouse=True)
def cancer(bench):
    x, y = datasets.load_breast_cancer(return_X_y=True)
    np.savetxt(bench.folder / "cancer.csv", np.c_[x, y], "%.8g", ",", comments="",
               header=",".join([f"x{j}" for j in range(30)] + ["y"]))


def test_a_rerun_has_no_task_and_a_grown_grid_tunes_only_what_is_new(bench):
    assert "Choosing 4 steps" in bench.run(SMALL % CANCER).stdout
    tables = bench.tables()
    assert "Choosing" not in bench.run().stdout
    assert bench.facts()["tasks"] == 0 and bench.tables() == tables
    assert "Choosing 2 of 6 steps" in bench.run(None, "--set=repeats=[1, 4, 9]").stdout
    assert "Choosing 4 steps" in bench.run(None, "--set=seed=2").stdout


@pytest.mark.long
def test_any_layout_gives_the_same_bytes_even_where_keys_wait_for_a_step(bench):
    bench.write("late.txt", "1\n2\n3\n")
    job = """{replicates: 3, grid: {method: fgd, d: 3, n: 200, step_rule: [best, search], cases: [
        {factor: decay, repeats: [1, 2], where: step_scale > 0},
        {let: {m: {from: step_scale, to: step_scale + 1, count: 2}},
         theta_0: [zero, late.txt]}]}}"""
    bench.run(job, "--threads=1")
    bench.run(None, "--threads=3", out="threads")
    bench.run(None, out="ranks", launcher=mpirun(3))
    assert len(bench.rows()) == 12
    assert bench.tables() == bench.tables("threads") == bench.tables("ranks")


def test_damage_to_the_store_costs_only_time(bench):
    bench.run(SMALL % "d: 6, factor: decay")
    tables, path, rng = bench.tables(), bench.folder / "out/store.bin", random.Random(1)
    whole = path.read_bytes()
    for trial in range(12):
        damaged = bytearray(whole[:rng.randrange(len(whole))] if trial % 3 == 0 else whole)
        for _ in range([0, 3, 500][trial % 3]):
            damaged[rng.randrange(len(damaged))] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        warned = bench.run().stderr
        assert "store.bin is damaged" in warned or trial % 3 == 0  # a cut may be a clean one
        assert warned.count("\n") <= 1 and bench.tables() == tables
        bench.run()
        assert bench.facts()["tasks"] == 0


@pytest.mark.long
def test_a_stop_keeps_the_steps_so_far(bench):
    """The second step is never found."""
    bench.write("job.yaml",
                "{seeds: 1, grid: {method: fgd, d: 10, n: [100, 1e11], step_rule: search}}")
    bench.run(None, "--set=n=100")
    with bench.start("--threads=2") as run:
        assert any("tuning, 1 of 2 done" in line for line in run.stderr)
        assert "tuning, " in bench.call("status", "out").stdout
        run.send_signal(signal.SIGUSR1)
        assert "1 of 2 steps chosen" in run.stderr.read()
    assert run.returncode == 75 and "Choosing" not in bench.run(None, "--set=n=100").stdout


@pytest.mark.long
def test_a_frozen_rank_loses_no_step(bench):
    bench.run("{seeds: 1, grid: {method: held, d: [2, 3, 4], n: 300, step_rule: search,"
              " pilots: 1}}", HELD_PLUGIN, out="calm")
    bench.hold()
    with bench.start(HELD_PLUGIN, "--threads=1", "--worker-timeout=1s",
                     launcher=mpirun(3, "--bind-to", "none")) as run:
        assert any("tuning, 0 of 3 done" in line for line in run.stderr)
        os.kill(rank_pid(run, 2), signal.SIGSTOP)
        bench.release()
        assert "has been silent" in run.stderr.read()
    assert run.returncode == 0 and bench.tables() == bench.tables("calm")


def test_shards_and_plans_use_what_tune_only_stored(bench):
    bench.run(SMALL % CANCER, out="whole")
    bench.run(None, "--tune-only")
    assert bench.journal_size() == 32 and "tuned" in bench.call("status", "out").stdout
    assert "for 0 steps; 4 are stored" in bench.on_job("plan", None, "--out=out").stdout
    size = bench.stored()
    for i in range(2):
        assert "Choosing" not in bench.run(None, f"--shard={i}/2", out=f"out/shards/{i}").stdout
    bench.call("merge", "out", "out/shards/0", "out/shards/1", "--no-report")
    assert bench.stored() == size and bench.tables() == bench.tables("whole")


def test_shards_that_start_together_take_the_first_answer_in_their_store(bench):
    bench.write("job.yaml", SMALL % CANCER)
    runs = [bench.start(f"--shard={i}/2", out=f"out/shards/{i}", env={"OPENBLAS_CORETYPE": core})
            for i, core in enumerate(["Nehalem", "Sandybridge"])]
    assert all(run.communicate() and run.returncode == 0 for run in runs)
    assert not list(bench.folder.glob("out/shards/*/store.bin"))
    bench.call("merge", "out", "out/shards/0", "out/shards/1", "--no-report")
    shutil.rmtree(bench.folder / "out/shards")
    bench.run()
    assert bench.facts()["tasks"] == 0


def test_a_plan_marks_what_it_does_not_wait_for(bench):
    job = "grid: {method: fgd, d: 50, n: [10, 1e9], step_rule: search}"
    lines = bench.on_job("plan", job).stdout.splitlines()
    assert ["to tune" in line for line in lines if line.startswith("FGD")] == [False, True]
    assert "--full" in lines[-1] or "--full" in lines[-2]
    assert "to tune" not in bench.on_job("plan", None, "--full", "--set=n=100").stdout


def test_a_rise_without_theory_is_warned_of(bench):
    [warning] = bench.run("{seed: 4242, grid: {d: 5, n: 2e4, method: zo, link: power,"
                          " overlap_0: 1 / sqrt(d), step_rule: auto,"
                          " smoothing: [1, 0.01]}}").stderr.splitlines()
    assert "grid point 1" in warning and "above its start" in warning


def test_mixed_rules_are_named(bench):
    bench.run("grid: {d: 4, n: 99, method: fgd, cases: [{}, {repeats: 4, step_rule: auto}]}")
    assert "step_rule" in bench.call("table", "out").stdout.splitlines()[0]
    assert "another step_rule" in bench.call("compare", "out", "--baseline=repeats == 1").stderr


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("copies", [100, 2400], ids=["confirmed", "proved"])
@pytest.mark.long
def test_best_is_stable_on_large_data_whose_outlying_rows_resemble_one_another(bench, copies):
    rng = np.random.default_rng(5)
    x, truth = rng.normal(size=(200, 30)), rng.normal(size=30)
    x[0] *= 8
    rows = np.tile(x, (copies, 1))
    np.save(bench.folder / "x.npy", (rows + 1e-3 * rng.normal(size=rows.shape)).astype("f4"))
    np.savetxt(bench.folder / "truth.txt", truth)
    [row] = bench.theory("grid: {method: sgd, data: x.npy, theta_star: truth.txt, n: 1500,"
                         " step_rule: best}")

    def true_mspe(scale, offset):
        steps = scale / (offset + np.arange(1, 1501))
        return exact.moments(x, np.full(200, 1 / 200), -truth, "sgd", 1, steps)[1]
    scale, offset = float(row["step_scale"]), float(row["step_offset"])
    start = np.mean((x @ truth) ** 2)
    assert true_mspe(scale, offset) < start / 10 and not true_mspe(scale, offset / 8) < 10 * start


def test_what_best_picks_has_a_prediction(bench):
    rows = bench.theory("grid: {design: gaussian, factor: decay, decay: [1, 2], d: [10, 30],"
                        " n: 1e5,"
                        " method: [sgd, fgd], repeats: [10, d], step_rule: best}")
    assert len(rows) == 16 and all(float(row["mspe_theory"]) < 0.1 for row in rows)


@pytest.mark.parametrize("inputs", ["d: 4", "d: 4, factor: decay, design: gaussian",
                                    "d: 4, rank: 2, design: sphere", "data: x.txt",
                                    "data: long.txt"])
@pytest.mark.long
def test_the_theory_of_zo(bench, inputs):
    x = np.random.default_rng(1).uniform(-1.5, 1.5, (2500, 4))
    np.savetxt(bench.folder / "x.txt", x[:40])
    np.savetxt(bench.folder / "long.txt", x)
    rows = bench.summary("{replicates: 20000, grid: {%s, method: [zo, fgd], repeats: [1, 5], n: 60,"
                         " average_from: [none, 30], theta_star: unit, noise_sd: 0.3,"
                         " smoothing: 0.7, step_scale: 0.03, step_power: 0}}" % inputs)
    for zo, fgd in zip(rows[:4], rows[4:]):
        mean, se = float(zo["mse_mean"]), float(zo["mse_se"])
        assert zo["theory"] == "exact" and abs(mean - float(zo["mse_theory"])) < 4 * se
        assert abs(mean - float(fgd["mse_theory"])) > 6 * se


@pytest.mark.long
def test_search_is_near_best(bench):
    """As the manual has it: close on average, and now and then over 1.2 times."""
    rows = bench.theory("""seeds: 1
grid: {method: [sgd, fgd], n: 2000, cases: [
        {d: 10, repeats: [1, d], step_rule: [best, search]},
        {d: 10, factor: decay, decay: 2, step_power: 0, average_from: 500,
         step_rule: [best, search]},
        {d: 10, method: zo, noise_sd: 0, theta_star: unit, step_rule: [best, search]},
        {%s, step_rule: [best, search]}]}""" % CANCER)
    errors = numbers(rows, "mspe_theory")
    ratios = [found / best for best, found in zip(errors[::2], errors[1::2])]
    assert 0.95 < min(ratios) and sum(ratios) < 1.1 * len(ratios) and max(ratios) < 1.5


@pytest.mark.parametrize("keys", [
    "method: fgd, link: relu, overlap_0: 0.3", "method: fgd, select: hardest, candidates: 5",
    "method: gd, epochs: 3, factor: decay"])
@pytest.mark.long
def test_search_serves_where_there_is_no_theory(bench, keys):
    job = "{replicates: 200, grid: {%s, d: 8, n: 500, theta_star: unit, step_rule: best}}" % keys
    auto, best, searched = bench.summary(job, "--set=step_rule=[auto, best, search]")
    assert best == searched
    assert float(searched["mspe_mean"]) < float(auto["mspe_mean"])


def test_pilots_are_not_among_the_reported_replicates(bench):
    """One pilot of one sample in one dimension can be fitted almost perfectly."""
    job = ("{replicates: 1, grid: {method: sgd, d: 1, n: 1, noise_sd: 0, step_power: 0,"
           " step_rule: search, pilots: 1}}")
    left = [float(bench.summary(job, f"--set=seed={seed}")[0]["bias_mean"]) for seed in range(20)]
    assert np.median(np.abs(left)) > 0.2


@pytest.mark.parametrize("keys", [{"method": ["sgd", "fgd", "mfgd", "gd"], "step_rule": "auto"},
                                  {"method": "fgd", "step_rule": "theorem"}])
def test_a_formula_on_a_table_does_not_follow_the_last_digits_of_sigma(bench, keys):
    x = np.random.default_rng(5).normal(size=(40, 3))
    steps = []
    for error in [0, 1e-7]:  # far more than another CPU would make
        np.savetxt(bench.folder / "x.csv", x * (1 + error), delimiter=",")
        rows = bench.theory({"grid": {"data": "x.csv", "n": 100} | keys})
        steps.append([(row["step_scale"], row["step_offset"]) for row in rows])
    assert steps[0] == steps[1]
    assert keys["step_rule"] == "auto" or rows[0]["mspe_bound"]


@pytest.mark.unsanitized
def test_the_pilots_of_one_search_are_dealt_to_every_rank(bench):
    """Each rank leaves a sign when a pilot of its own freezes."""
    bench.run("{seeds: 1, grid: {method: held, d: 3, n: 2000, step_power: 0, pilots: 2}}",
              HELD_PLUGIN, "--set=step_rule=search", out="alone")
    bench.write("freeze", "")
    with bench.start(HELD_PLUGIN, "--set=step_rule=search", "--threads=1", "--task-time=0s",
                     launcher=mpirun(3, "--bind-to", "none")) as run:
        wait_until(lambda: len(list(bench.folder.glob("frozen-*"))) == 3)
        (bench.folder / "freeze").unlink()
        run.communicate()
    assert run.returncode == 0 and bench.rows("tuning.csv") == bench.rows("tuning.csv", "alone")
