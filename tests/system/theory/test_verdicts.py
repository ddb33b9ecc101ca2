"""The verdict has teeth, and does not cry wolf."""
import csv

import numpy as np
import pytest

from support import FORMULA

from oracles import literal, random_sweeps

pytestmark = pytest.mark.stating(**FORMULA)


@pytest.mark.parametrize("fault", [None, *literal.FAULTS])
def test_validate_fails_wrong_simulators_alone(bench, fault):
    truth, replicates = np.array([4.0, -2, 1, 3]), 2000
    np.savetxt(bench.folder / "truth.txt", truth)
    [row] = bench.summary({"replicates": replicates, "grid": {
        "method": "fgd", "theta_star": "truth.txt", "n": 100, "repeats": 4, "step_offset": 20}})
    error = literal.simulate(truth, 100, 4, 20, replicates, fault=fault)
    mse, bias = (error ** 2).sum(1), -error @ truth / (truth @ truth)
    row |= {"mse_mean": mse.mean(), "mse_sd": mse.std(ddof=1), "bias_mean": bias.mean(),
            "bias_se": bias.std(ddof=1) / replicates ** 0.5}
    with open(bench.folder / "out/curves.csv", "w", newline="") as curves:
        csv.writer(curves).writerows([row.keys(), row.values()])
    counts = bench.call("validate", "out", code=1 if fault else 0).stdout.splitlines()[-1]
    assert counts.startswith("0 pass, 0 inconclusive, 1 fail" if fault else "1 pass")


def test_right_sweeps_pass_and_wrong_predictions_fail(bench):
    """make bench has the rates over thousands of such sweeps."""
    counts = random_sweeps.count_errors(bench, range(40), replicates=[10, 100, 100, 100])
    assert counts["sweeps"] > 30 and counts["rows"] > 100 and not counts["false_alarms"]
    assert max(counts[1.4], counts[1 / 1.4]) <= 0.05 * counts["rows"]
    assert counts[5] == counts[1 / 5] == 0


@pytest.mark.parametrize("column, factors", [
    ("mse_theory", [1.4, 2, 100, 1e9]), ("mspe_theory", [1.4, 0.5]), ("bias_theory", [1e3, -1e3])])
def test_a_wrong_prediction_does_not_excuse_itself(bench, column, factors):
    rows = bench.summary("{replicates: 100, grid: {design: gaussian, theta_star: unit, n: 3000,"
                         " step_rule: best, method: [sgd, fgd], d: 20, factor: decay, decay: 0.5}}")
    worst = max(float(row["resolution"]) for row in rows)
    assert f"worst resolution of a pass is {worst:.2g}" in bench.call("validate", "out").stdout
    for factor in factors:
        wrong = [row | {column: factor * float(row[column])} for row in rows]
        assert random_sweeps.verdicts(bench, wrong)[1] == "fail"


@pytest.mark.long
def test_200_seeds_of_a_right_job_give_at_most_one_failure(bench):
    """Rows share their data and so fail together: the level is per sweep, and so is the count.
    From the far start the error is heavy-tailed."""
    bench.write("job.yaml", "grid: {theta_star: [unit, uniform], method: [sgd, fgd, afgd], d: 16,"
                            " n: 2000, repeats: [1, 16]}")
    sweeps = [[row["verdict"] for row in bench.summary(None, f"--set=seed={seed}", out=f"o{seed}")]
              for seed in range(1, 201)]
    assert sum("fail" in verdicts for verdicts in sweeps) <= 1
    assert sum(verdicts.count("pass") for verdicts in sweeps) > 200 * 12 / 2


@pytest.mark.long
def test_ten_replicates_at_the_first_steps_raise_no_false_alarms_and_catch_a_wrong_step(bench):
    """The bias is skewed there. Without its floor, one of these sweeps in nine failed."""
    bench.write("job.yaml", "{checkpoints: 10, grid: {d: [2, 10], n: 100, factor: decay,"
                            " design: gaussian, method: [sgd, fgd], step_rule: auto}}")
    sweeps = [[row["verdict"] for row in bench.rows("curves.csv")]
              for seed in range(100) if bench.run(None, f"--set=seed={seed}")]
    assert not any("fail" in verdicts for verdicts in sweeps)
    job = "grid: {d: 10, n: 100, factor: decay, method: sgd, step_offset: 100, step_scale: %g}"
    [row], [theory] = bench.summary(job % 0.5), bench.theory(job % 1)
    row |= {name: value for name, value in theory.items() if "theory" in name}
    bench.write("out/curves.csv", f"{','.join(row)}\n{','.join(row.values())}\n")
    bench.call("validate", "out", code=1)


def test_heavy_tails_are_inconclusive_and_foretold(bench):
    job = ("{replicates: 100000, grid: {method: fgd, design: gaussian, d: 3, repeats: 4, n: 5,"
           " step_offset: 4}}")
    assert "unmeasurable" in bench.run(job).stderr
    assert bench.rows()[0]["verdict"] == "inconclusive"
    assert "replicates would settle it" in bench.call("validate", "out").stdout


@pytest.mark.parametrize("command", ["plan", "run"])
def test_an_unstable_step_is_warned_of_with_a_stable_offset(bench, command):
    job = "grid: {method: fgd, d: 30, n: 1000, step_offset: %d}"
    warning = bench.on_job(command, job % 30).stderr
    assert "blows the error up" in warning and "the step is tuned" in warning
    assert bench.on_job(command, job % 900).stderr == ""


@pytest.mark.parametrize("keys, reason", [
    ("method: fgd, normalize: true", "not linear"), ("method: gd", "same samples"),
    ("method: fgd, epochs: 2", "several epochs"), ("method: ols", "gaussian design")])
def test_validate_says_why_there_is_no_theory(bench, keys, reason):
    [row] = bench.summary(f"grid: {{d: 3, n: 20, {keys}}}")
    assert row["theory"] + row["mse_theory"] + row["z"] + row["verdict"] == ""
    said = bench.call("validate", "out").stdout
    assert reason in said and "Nothing was judged" in said and "--claim" in said


def test_sharing_a_trajectory_changes_no_theory_cell(bench):
    grid = "grid: {method: fgd, d: 3, n: 50, epochs: %s}"
    assert bench.summary(grid % "[1, 2]")[0] == bench.summary(grid % "1", out="alone")[0]
    rows = bench.theory("{checkpoints: [50], grid: {method: fgd, d: 3, cases: [{n: 50}, {n: 99}]}}")
    assert rows[0]["mse_theory"] == rows[1]["mse_theory"] != ""


def test_divergence_is_counted_and_makes_the_mean_infinite(bench):
    done = bench.run("{replicates: 200, grid: {method: fgd, d: 2, n: 300, step_scale: 4.5,"
                     " step_power: 0}}")
    [row], replicates = bench.rows(), bench.export()
    finite = [r for r in replicates if r["diverged"] == "0"]
    assert 0 < int(row["diverged"]) == 200 - len(finite) < 200
    assert f"{row['diverged']} replicates diverged" in done.stderr
    assert row["mse_mean"] == row["mse_max"] == "Inf" and float(row["mse_min"]) < np.inf
    assert (row["mse_theory"], row["verdict"]) == ("Inf", "inconclusive")
