"""Theory and default steps where Sigma is not I."""
import json
import os
import shutil

import numpy as np
import pytest
from sklearn import datasets

from oracles import exact
from support import AS_WRITTEN, FORMULA, ROOT, numbers

pytestmark = pytest.mark.stating(**FORMULA, **AS_WRITTEN)
REFERENCE = ROOT / "tests/data/reference"
METRICS = ["mse", "mspe", "bias"]


def predicted(row):
    return [float(row[f"{metric}_theory"]) for metric in METRICS]


def test_the_reference_values(bench):
    shutil.copytree(REFERENCE, bench.folder, dirs_exist_ok=True)
    entries = json.loads((REFERENCE / "exact.json").read_text())
    rows = bench.theory({"grid": {"cases": [entry["grid"] for entry in entries]}})
    for entry, row in zip(entries, rows, strict=True):
        assert row["theory"] in [entry["theory"], "exact"]  # a small factor has a cubature
        assert predicted(row) == pytest.approx([entry[metric] for metric in METRICS],
                                               1e-6 if row["theory"] == "exact" else 0.02), entry


def random_steps(rng, trace):
    """From timid to far too large: repeats x first step x trace runs from 0.1 to 10."""
    method = str(rng.choice(list(exact.ONE_REPEAT)))
    repeats, offset = int(rng.choice([1, 2, 5, 12, 40])), int(rng.choice([0, 5, 100]))
    scale = float(10 ** rng.uniform(-1, 1) * (1 + offset) / trace)
    return ({"method": method, "repeats": repeats, "step_scale": scale, "step_offset": offset,
             "n": 200, "theta_star": "truth.txt"},
            (method, repeats, scale / repeats / (offset + np.arange(1, 201))))


def compare_or_see_why_not(row, expected):
    if not row["theory"]:
        assert row["mse_theory"] == "" and "no prediction" in row["mse_theory_note"]
    elif np.all(np.abs(expected) < 1e250):
        assert predicted(row) == pytest.approx(expected, 1e-6, 1e-13)
    return row["theory"] == "exact"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("design", ["gaussian", "sphere", "uniform"])
@pytest.mark.long
def test_designs_against_brute_force_with_large_steps_and_a_dominant_eigenvalue(bench, design):
    rng, vouched = np.random.default_rng(1), 0
    for _ in range(24):
        decay = float(rng.choice([1e-6, 0.5, 3, 25]))  # 25 gives a condition number near 1e12
        keys, steps = random_steps(rng, 1 + 2 ** -decay + 3 ** -decay)
        d = 2 if keys["repeats"] > 12 else 3
        truth = rng.normal(size=d)
        np.savetxt(bench.folder / "truth.txt", truth)
        [row] = bench.theory({"grid": keys | {"design": design, "factor": "decay", "decay": decay}})
        law = exact.product_law(design, np.arange(1, d + 1) ** -decay, keys["repeats"] + 2)
        vouched += compare_or_see_why_not(row, exact.moments(*law, -truth, *steps, diagonal=True))
    assert vouched >= 18


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("rows", [30, 2500])
@pytest.mark.long
def test_data_against_brute_force_with_a_dominant_row(bench, rows):
    rng, vouched = np.random.default_rng(2), 0
    for _ in range(12):
        x = rng.standard_t(5, (rows, 4)) * rng.choice([1, 1e-2, 1e-6], 4) @ rng.normal(size=(4, 5))
        x[0] *= rng.choice([1, 10])
        truth = rng.normal(size=5)
        keys, steps = random_steps(rng, (x * x).sum(1).max() / 2)
        np.savetxt(bench.folder / "truth.txt", truth)
        np.savetxt(bench.folder / "x.txt", x)
        [row] = bench.theory({"grid": keys | {"data": "x.txt"}})
        vouched += compare_or_see_why_not(
            row, exact.moments(x, np.full(rows, 1 / rows), -truth, *steps))
    assert vouched >= 9


@pytest.mark.long
def test_large_data_gets_the_labelled_approximation(bench):
    rng = np.random.default_rng(3)
    x, truth = rng.normal(size=(4000, 60)) / np.arange(1, 61) ** 0.5, rng.normal(size=60)
    np.savetxt(bench.folder / "truth.txt", truth)
    np.save(bench.folder / "x.npy", np.tile(x, (8, 1)))
    [row] = bench.theory("grid: {method: fgd, repeats: 8, data: x.npy, theta_star: truth.txt,"
                         " n: 200, step_scale: 3, step_offset: 50}")
    expected = exact.moments(x, np.full(4000, 1 / 4000), -truth, "fgd", 8,
                             3 / 8 / np.arange(51, 251))
    assert row["theory"] == "approximate" and predicted(row) == pytest.approx(expected, 0.03)


def test_a_stable_step_on_lopsided_data_is_not_warned_of(bench):
    bench.write("x.csv", "a,b\n10,1\n10,-1\n")
    bench.write("truth.txt", "5\n5\n")
    done = bench.run("grid: {method: sgd, n: 100, data: x.csv, theta_star: truth.txt}")
    [row] = bench.rows()
    assert "blow" not in done.stderr and row["step_rule"] == "auto"
    assert float(row["mse_theory"]) == pytest.approx(6.42, abs=0.005)


@pytest.mark.parametrize("grid", [
    "method: fgd, d: 3, rank: 2, n: 200",
    "method: fgd, d: 100, n: 2e4, factor: decay, decay: 2, theta_star: unit, repeats: 100",
    "method: fgd, d: 100, n: 2e4, factor: decay, decay: 2, theta_star: unit, design: gaussian",
    "method: zo, d: 3, rank: 2, n: 100, epochs: 2, smoothing: 0.01"])
@pytest.mark.stating(seeds=1)
def test_the_default_is_stable_where_the_formula_blows_up(bench, grid):
    done = bench.run(f"grid: {{{grid}}}")
    [row], [auto] = bench.rows(), bench.summary(None, "--set=step_rule=auto", out="auto")
    assert "step_rule: best" in done.stdout and done.stderr == ""
    assert (row["step_rule"], auto["step_rule"]) == ("best", "auto")
    assert float(row["mse_mean"]) < float(auto["mse_mean"]) / 10
    assert row["id"] == bench.theory(None, "--set=step_rule=best")[0]["id"]


@pytest.mark.stating()
def test_the_remedy_of_a_warning_helps(bench):
    job = "grid: {method: fgd, d: 3, rank: 2, n: 200, step_rule: auto}"
    assert "Leave out step_rule" in bench.run(job).stderr
    assert bench.run(job.replace(", step_rule: auto", ""), out="cured").stderr == ""
    assert float(bench.rows(out="cured")[0]["mspe_mean"]) < float(bench.rows()[0]["mspe_mean"]) / 10


def test_the_papers_jobs_keep_the_papers_steps(bench):
    for job in (ROOT / "jobs/paper").glob("*.yaml"):
        assert "step_rule: best" not in bench.call("plan", job).stdout


@pytest.mark.parametrize("grid, given", [
    ("method: sgd, d: 20, factor: decay, decay: 2, theta_star: unit", ""),
    ("method: fgd, d: 20, factor: decay, repeats: 8, design: gaussian", ""),
    ("method: afgd, d: 10, repeats: 3", ""),
    ("method: fgd, d: 12, rank: 5, step_power: 0.6", ""),
    ("method: fgd, data: x.csv, repeats: 2", ""),
    ("method: fgd, d: 10, factor: decay", "step_scale: 8"),
    ("method: fgd, d: 10, factor: decay", "step_offset: 500")])
@pytest.mark.long
def test_best_is_within_5_percent_of_a_dense_search(bench, grid, given):
    np.savetxt(bench.folder / "x.csv", np.random.default_rng(4).standard_t(3, (60, 3)) * [1, 2, 9])
    job = f"grid: {{n: 3000, {grid}, %s}}"
    [best] = bench.theory(job % f"step_rule: best, {given}")
    offsets = "step_offset: {from: 1, to: 1e6, count: 25, scale: log}"
    scales = "step_scale: a / trace * (1 + step_offset)^step_power"
    axes = [given if given[:10] == axis[:10] else axis for axis in [offsets, scales]]
    first = "[1]" if "scale" in given else "{from: 1e-4, to: 10, count: 41, scale: log}"
    dense = bench.theory(job % f"let: {{a: {first}}}, {', '.join(axes)}")
    assert float(best["mspe_theory"]) < 1.05 * min(float(r["mspe_theory"] or "inf") for r in dense)


@pytest.mark.parametrize("name", ["diabetes", "breast_cancer", "digits", "wine"])
@pytest.mark.long
@pytest.mark.stating()
def test_real_data_with_default_steps(bench, name):
    """No error ends tenfold above its start, and no row disagrees with its exact theory."""
    np.savetxt(bench.folder / "x.csv", getattr(datasets, f"load_{name}")().data, delimiter=",")
    done = bench.run("{replicates: 200, checkpoints: [1], grid: {data: x.csv, n: 3000, standardize:"
                     " [false, true], cases: [{method: sgd}, {method: fgd, repeats: [1, 10]}]}}")
    curves = bench.rows("curves.csv")
    assert "blow" not in done.stderr and "far above" not in done.stderr
    assert {row["theory"] for row in curves} == {"exact"}
    assert sum(row["verdict"] == "pass" for row in curves) >= 10
    mspe = np.reshape(numbers(curves, "mspe_mean"), (-1, 2))
    assert np.all(mspe[:, 1] < 10 * mspe[:, 0])


HARD = """
replicates: %d
grid:
  theta_star: unit
  cases:
    - {data: x.csv, n: [30, 300], method: [sgd, fgd], noise_sd: [0, 1], step_power: 0,
       step_scale: [0.003, 0.012]}
    - {d: 6, n: [30, 300], factor: decay, decay: 2, design: gaussian, method: sgd, noise_sd: [0, 1],
       step_power: 0, step_scale: [0.1, 0.3, 0.55]}
    - {d: 6, n: 300, factor: decay, method: fgd, repeats: [1, 4], step_scale: 3,
       step_offset: [10, 30]}
"""


@pytest.mark.long
def test_outlying_rows_and_steps_near_instability_raise_no_false_alarms(bench):
    """At most one sweep in 200. SEEDS=1000 in the environment makes it a closer look."""
    x = np.random.default_rng(5).normal(size=(300, 4))
    x[0], x[1, 2] = [9, -7, 8, 6], 15
    np.savetxt(bench.folder / "x.csv", x)
    failures, seeds = 0, range(1, 1 + int(os.environ.get("SEEDS", 200)))
    for seed in seeds:
        rows = bench.summary(HARD % [10, 40, 200][seed % 3], f"--set=seed={seed}", "--threads=1")
        failures += any(row["verdict"] == "fail" for row in rows)
        shutil.rmtree(bench.folder / "out")
    print(failures, "sweeps failed")
    assert failures <= len(seeds) / 200


@pytest.mark.parametrize("wrong", [0.95, 1, 1.05])
@pytest.mark.parametrize("grid", ["data: x.csv", "d: 6, factor: decay, design: gaussian"])
def test_a_step_5_percent_off_is_caught(bench, grid, wrong):
    x = np.random.default_rng(5).normal(size=(300, 4))
    x[0] = [9, -7, 8, 6]
    np.savetxt(bench.folder / "x.csv", x)
    job = (f"{{replicates: 4000, grid: {{{grid}, method: fgd, repeats: 3, n: 100, step_scale: %g,"
           " step_offset: 200}}")
    [row], [theory] = bench.summary(job % wrong), bench.theory(job % 1)
    row |= {name: value for name, value in theory.items() if "theory" in name}
    bench.write("out/curves.csv", f"{','.join(row)}\n{','.join(row.values())}\n")
    bench.call("validate", "out", code=int(wrong != 1))


@pytest.mark.parametrize("correlation", [0.5, -0.9])
def test_toeplitz_is_its_cholesky_factor_in_a_file(bench, correlation):
    lags = np.abs(np.subtract.outer(range(6), range(6)))
    np.savetxt(bench.folder / "toeplitz", np.linalg.cholesky(correlation ** lags))
    grid = {"method": "fgd", "design": "gaussian", "d": 6, "n": 200, "step_rule": "auto"}
    [from_file] = bench.summary({"grid": grid | {"factor": "./toeplitz"}}, out="file")
    row, other = bench.summary({"grid": grid | {"factor": "toeplitz",
                                                "correlation": [correlation, 0.1]}})
    assert row["theory"] == "exact" and len({from_file["id"], row["id"], other["id"]}) == 3
    for column in ["mse_mean", "mspe_mean", "mspe_theory"]:
        assert float(row[column]) == pytest.approx(float(from_file[column]), 1e-7)
        assert float(row[column]) != pytest.approx(float(other[column]), 1e-2)
