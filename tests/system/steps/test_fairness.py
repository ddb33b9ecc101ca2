"""Tuning finds the lowest minimum, and says when it has doubts."""
import pytest

from support import ROOT, numbers

pytestmark = pytest.mark.stating(seeds=1)


@pytest.mark.parametrize("keys, bound", [
    ("d: 5, n: 2000, batch: 32, momentum: 0.9, schedule: halving, spectrum: j^-2", 1.06),
    ("d: 5, n: 1e4, batch: 100, momentum: 0.95, step_power: 0, theta_star: ones", 0.0012),
    ("d: 2, n: 1e4, batch: 100, momentum: 0.95, schedule: cosine, noise_sd: 0.1, theta_star: ones",
     0.00072)])
def test_with_momentum_both_rules_leave_the_nearest_minimum(bench, keys, bound):
    """The nearest minima are 8.06, 0.0075 and 0.0084."""
    rows = bench.theory("grid: {method: sgd, design: gaussian, step_rule: [best, search], %s}"
                        % keys)
    best, searched = numbers(rows, "mspe_theory")
    assert best <= bound and searched <= 1.5 * bound


def test_search_leaves_a_plateau(bench):
    bench.shell("cc", "-O2", "-shared", "-fPIC", "-I", ROOT / "include",
                ROOT / "jobs/methods/adam.c", "-o", "adam.so")
    [row] = bench.summary("grid: {method: adam, d: 4, n: 500, theta_star_scale: 1e4, noise_sd: 1e4,"
                          " step_rule: best, pilots: 2}", "--plugin=adam.so")
    assert float(row["step_scale"]) > 1e3 and float(row["mspe_mean"]) < 2e8  # it starts at 1e10


def test_a_doubtful_step_is_named_and_so_is_a_point_without_one(bench):
    job = "grid: {method: fgd, d: [2, 500], n: 20, step_rule: best}"
    [warning] = [line for line in bench.run(job).stderr.splitlines() if "barely" in line]
    assert "grid point 2, FGD(1), d = 500: " in warning
    bench.write("one.txt", "1\n1\n")
    job = "grid: {method: sgd, theta_star: one.txt, theta_0: one.txt, n: 20, step_rule: best}"
    assert "at the edge of what was tried" in bench.run(job).stderr
    job = ("grid: {method: sgd, d: 3, n: 99, step_power: 0.01, step_scale: [0.1, 1e9],"
           " step_rule: best}")
    assert "no step is stable at method = sgd, step_scale = 1e9" in bench.run(job, code=2).stderr


def test_best_searches_where_there_is_no_theory_and_that_is_as_fair(bench):
    done = bench.run("grid: {method: fgd, d: 4, n: [100, 300], repeats: 2, batch: [1, 2],"
                     " theta_star: unit, step_rule: best, pilots: 4}")
    assert [row["step_rule"] for row in bench.rows()] == ["best", "search"] * 2
    compared = bench.call("compare", "out", "--baseline=batch == 1")
    rates = bench.call("rates", "out", "--x=batch")
    assert done.stderr + rates.stderr == "" and "step_rule" not in compared.stderr
    assert len(rates.stdout.splitlines()) == 3 and "step_rule" not in rates.stdout


def test_a_modest_rise_is_named_with_or_without_a_theory(bench):
    """From mspe 1, these settle near 2.3, which is far from a blow-up."""
    done = bench.run("{replicates: 100, grid: {method: sgd, d: 5, n: 500, theta_star: unit,"
                     " step_power: 0, step_scale: [0.02, 0.24], epochs: [1, 2]}}")
    assert [line.split(",")[0][-1] for line in done.stderr.splitlines()
            if "ended above its start: mspe rose from 1 to" in line] == ["3", "4"]


def test_a_warm_up_longer_than_the_run(bench):
    job = "grid: {method: sgd, d: 5, n: 1000, warmup: [none, 1000, 5000]}"
    assert "warmup is longer than the run at 1 grid point" in bench.on_job("plan", job).stderr
