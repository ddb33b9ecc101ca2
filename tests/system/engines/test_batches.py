"""Batches, momentum, schedules, spectra and the order of epochs. Means pass within 4.5 standard
errors."""
import json
import shutil

import numpy as np
import pytest

from oracles import any_loop
from support import AS_WRITTEN, FORMULA, ROOT, numbers

pytestmark = pytest.mark.stating(**FORMULA)
DATA = ROOT / "tests/data/reference"
REFERENCE = json.loads((DATA / "batches.json").read_text())
EXACT = [entry for entry in REFERENCE if "mse_se" not in entry]
TOLERANCE = 4.5


@pytest.fixture
def stocked(bench):
    shutil.copytree(DATA, bench.folder, dirs_exist_ok=True)
    return bench


def test_theory_reproduces_the_reference(stocked):
    rows = stocked.theory({"grid": {**AS_WRITTEN, "smoothing": 1,
                                    "cases": [entry["grid"] for entry in EXACT]}})
    assert {row["theory"] for row in rows} == {"exact"}
    for metric in ["mse", "mspe", "bias"]:
        assert numbers(rows, f"{metric}_theory") == pytest.approx(numbers(EXACT, metric), rel=1e-6)


@pytest.mark.parametrize("engine", ["collapsed", "direct"])
@pytest.mark.long
def test_means_match_the_reference(stocked, engine):
    rows = stocked.summary({"replicates": 10000, "grid": {
        **AS_WRITTEN, "smoothing": 1, "engine": engine,
        "cases": [entry["grid"] for entry in REFERENCE]}})
    for row, entry in zip(rows, REFERENCE, strict=True):
        error = np.hypot(float(row["mse_se"]), entry.get("mse_se", 0))
        assert abs(float(row["mse_mean"]) - entry["mse"]) < TOLERANCE * error, entry
        assert row["verdict"] != "fail" and bool(row["theory"]) == ("mse_se" not in entry)


RECURSION = """#include <stdio.h>
/* Reads step sizes; prints mse, mspe and bias of mfgd on Gaussian inputs, theta_star = 1. */
int main(void)
{
    double l[D], mu[D], m[D] = {0}, v[D], c[D] = {0}, w[D] = {0}, out[3] = {0};
    for (int j = 0; j < D; j++)
        l[j] = 1.0 / ((j + 1) * (j + 1)), mu[j] = -1, v[j] = 1;
    for (double a; fread(&a, sizeof a, 1, stdin);) {
        double r = 1, trace = 0, g[D];
        for (int j = 0; j < D; j++)
            r += l[j] * v[j];
        for (int j = 0; j < D; j++)
            trace += g[j] = l[j] * r / B + (1 + 1.0 / B) * l[j] * l[j] * v[j];
        for (int j = 0; j < D; j++) {
            double pull = a * L * l[j], k = BETA * c[j] - pull * v[j];
            w[j] = BETA * BETA * w[j] - 2 * BETA * pull * c[j] +
                   a * a * L * ((L + 1) * g[j] + trace);
            c[j] = k + w[j], v[j] += 2 * k + w[j];
            m[j] = BETA * m[j] - pull * mu[j], mu[j] += m[j];
            if (m[j] * m[j] + mu[j] * mu[j] < 1e-200)
                m[j] = mu[j] = 0;
        }
    }
    for (int j = 0; j < D; j++)
        out[0] += v[j], out[1] += l[j] * v[j], out[2] -= mu[j] / D;
    printf("%.15g %.15g %.15g", out[0], out[1], out[2]);
}"""


@pytest.mark.parametrize("keys", [
    {"momentum": 0.99, "step_scale": 1e-4, "n": 300_000},
    {"momentum": 0.99, "step_scale": 0.02, "n": 3_000_000, "batch": 1000},
    {"momentum": 0.9, "step_scale": 3, "step_power": 1, "step_offset": 2000, "n": 1_000_000},
    {"warmup": 30_000, "step_scale": 100, "step_power": 1, "n": 1_000_000},
    {"schedule": "halving", "step_scale": 0.02, "n": 10_000_000},
    {"schedule": "halving", "step_scale": 0.002, "n": 1_000_003, "batch": 7, "stages": 9,
     "cooldown_from": 1000, "momentum": 0.99, "warmup": 5000},
    {"schedule": "linear", "step_scale": 0.02, "n": 3_000_000, "cooldown_from": 2_000_000},
    {"schedule": "cosine", "step_scale": 0.002, "n": 2_000_000, "momentum": 0.9, "batch": 3}],
    ids=str)
def test_long_runs_match_a_plain_recursion(bench, keys):
    keys, b = {"repeats": 2, "step_power": 0, "step_offset": 0} | keys, keys.get("batch", 1)
    bench.write("plain.c", RECURSION)
    bench.shell("cc", "-O2", "plain.c", "-DD=6", "-DL=2", f"-DB={b}",
                f"-DBETA={keys.get('momentum', 0)}")
    any_loop.step_size(keys, np.arange(b, keys["n"] + 1, b)).tofile(bench.folder / "steps")
    mse, mspe, bias = map(float, bench.shell("sh", "-c", "./a.out <steps").stdout.split())
    [row] = bench.theory({"grid": {"method": "mfgd", "d": 6, "design": "gaussian",
                                   "spectrum": "j^-2", "theta_star": "ones", **keys}})
    assert [float(row[f"{m}_theory"]) for m in ["mse", "mspe"]] == pytest.approx([mse, mspe], 1e-6)
    assert float(row["bias_theory"]) == pytest.approx(bias, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("keys", [{"repeats": 3}, {"batch": 5}], ids=str)
@pytest.mark.long
def test_a_long_run_with_momentum_on_data_meets_its_theory(stocked, keys):
    grid = {"method": "fgd", "data": "rows.csv", "response": "y", "momentum": 0.9, "n": 20000,
            "step_scale": 0.5, "step_offset": 2000, "step_power": 1, **keys}
    [row] = stocked.summary({"replicates": 4000, "grid": grid})
    for metric in ["mse", "mspe", "bias"]:
        gap = float(row[f"{metric}_mean"]) - float(row[f"{metric}_theory"])
        assert abs(gap) < TOLERANCE * float(row[f"{metric}_se"])


ALL_KINDS = """
replicates: 11
checkpoints: [1, 33, 1000, 20001]
grid:
  d: 40
  n: 20001
  design: gaussian
  step_rule: auto
  cases:
    - {method: [sgd, fgd], batch: 37, momentum: 0.5, schedule: cosine, average_from: 500}
    - {method: fgd, repeats: 12, batch: 2, spectrum: 1 / j, warmup: 100, schedule: halving}
    - {method: fgd, repeats: 3, directions: orthogonal, engine: [collapsed, direct, reduced]}
    - {method: afgd, momentum: 0.9, schedule: linear, engine: [collapsed, direct, reduced]}
    - {method: mfgd, repeats: 2, batch: 9, rank: 20, engine: reduced, average_from: 10}
    - {method: fgd, engine: reduced, average_from: [none, 100], schedule: cosine}
    - {method: sgd, n: 101, epochs: 200, batch: [1, 8], epoch_order: [shuffle, replace]}
"""


def test_no_layout_or_interruption_changes_a_bit(bench):
    bench.run(ALL_KINDS, "--threads=1", out="calm")
    bench.run(None, "--threads=3", "--isa=avx2" if bench.facts("calm")["isa"] == "avx512" else
              "--isa=auto", out="other")
    bench.run_in_rounds(stops=4)
    assert bench.tables() == bench.tables("calm") == bench.tables("other")


def values(bench, grid, checkpoints=1, metric="mse"):
    bench.run({"replicates": 3, "checkpoints": checkpoints, "grid": {
        "method": "sgd", "d": 5, "n": 60, "step_scale": 0.05, "step_power": 0, **grid}})
    return numbers(bench.export(), metric)


def test_a_batch_sees_the_data_that_other_methods_do(bench):
    assert values(bench, {"batch": 60, "epochs": 3}) == pytest.approx(
        values(bench, {"method": "gd", "epochs": 3}), rel=1e-12)
    assert values(bench, {"epochs": 2, "epoch_order": "shuffle", "batch": 60}) == pytest.approx(
        values(bench, {"method": "gd", "epochs": 2}), rel=1e-12)
    assert values(bench, {"epochs": 2, "epoch_order": "replace"}, [60])[::2] == values(bench, {})


@pytest.mark.parametrize("engine", ["collapsed", "direct"])
def test_d_orthogonal_directions_give_the_gradient(bench, engine):
    keys = {"method": "mfgd", "repeats": 5, "directions": "orthogonal", "engine": engine}
    assert values(bench, keys) == pytest.approx(values(bench, {}), rel=1e-10)


def test_a_checkpoint_inside_a_batch_sees_theta_before_it(bench):
    mse = values(bench, {"batch": 25, "theta_star": "ones"}, [24, 25, 49, 50, 60])
    assert mse[0] == 5 and mse[0] != mse[1] == mse[2] != mse[3] == mse[4]
    theory = numbers(bench.rows("curves.csv"), "mse_theory")
    assert theory[0] == 5 and theory[0] != theory[1] == theory[2] != theory[3] == theory[4]


def test_expressions_in_j_enter_the_id_by_their_values(bench):
    rows = bench.theory("""grid: {method: sgd, d: 4, n: 9, let: {a: 1}, cases: [
        {}, {spectrum: 1, theta_star_scale: j / j, batch: 1, momentum: 0, schedule: none},
        {spectrum: [1 / j, j^-a, 2 / j, "max(0, j - 2)"]}]}""")
    ids = [row["id"] for row in rows]
    assert ids[0] == ids[1] and ids[2] == ids[3] and len(set(ids)) == 4
    assert [row["rank"] for row in rows] == list("444442")


def test_a_spectrum_draws_what_decay_does(bench):
    assert values(bench, {"spectrum": "j^-1.5"}) == values(bench, {"factor": "decay", "decay": 1.5})


def test_a_file_that_is_called_like_a_word_needs_its_folder(bench):
    bench.write("ones", "3\n4\n")
    [row] = bench.theory("grid: {method: sgd, n: 1, theta_star: ./ones, step_scale: 1e-30}")
    assert float(row["mse_theory"]) == 25


@pytest.mark.parametrize("keys, words", [
    ("spectrum: 3 - j", "at j = 4 it is -1"), ("spectrum: 1 / (j - 1)", "at j = 1 it is Inf"),
    ("spectrum: 0", "all zero"), ("spectrum: 1 / j, rank: 3", "the spectrum has rank 5"),
    ("spectrum: 1 / j, factor: decay", "both set Sigma"), ("spectrum: trace / j", "cycle"),
    ("theta_star_scale: log(j - 2)", "at j = 1"), ("momentum: 1", "below 1"),
    ("batch: 101", "batch is above n"), ("momentum: j", "unknown name 'j'"),
    ("repeats: 6, directions: orthogonal", "only d directions"),
    ("schedule: linear, cooldown_from: 100", "below n * epochs"),
    ("batch: 2, repeats: 2, engine: reduced, design: gaussian", "takes a batch only"),
    ("batch: 2, step_rule: theorem", "batch: 2"),
    ("n: 1e12, epochs: 2, epoch_order: shuffle", "holding the samples")])
def test_what_cannot_work_is_refused_by_name(bench, keys, words):
    assert words in bench.refusal(f"grid: {{method: fgd, d: 5, n: 100, cases: [{{{keys}}}]}}")


@pytest.mark.parametrize("keys, words", [
    ("batch: 2, repeats: 2", "one gradient"),
    ("momentum: 0.5, average_from: 5", "together with averaging"),
    ("select: hardest", "select has a theory only")])
def test_without_a_theory_best_searches_and_validate_says_why(bench, keys, words):
    [row] = bench.summary(f"grid: {{method: fgd, d: 5, n: 50, step_rule: best, pilots: 1, {keys}}}")
    assert row["step_rule"] == "search" and words in bench.call("validate", "out").stdout


@pytest.mark.long
def test_auto_is_stable(bench):
    rows = bench.theory("""grid: {method: [sgd, fgd, afgd, mfgd], d: [1, 3, 30], n: 200000,
        repeats: 1 + 7 * (method == mfgd), design: gaussian, step_rule: auto,
        spectrum: [1, j^-3], batch: [1, 2, 10000], momentum: [0, 0.99], schedule: [none, cosine],
        theta_star: ones, noise_sd: 0, where: batch > 1 || momentum > 0 || schedule != none}""")
    assert max(float(row["mspe_theory"]) / int(row["d"]) for row in rows) < 1


def test_a_schedule_starts_from_the_first_step_of_auto(bench):
    plain, cooled = bench.theory("grid: {method: fgd, d: 20, n: 999, schedule: [none, linear]}")
    assert float(cooled["step_power"]) == 0 and float(cooled["step_scale"]) == pytest.approx(
        float(plain["step_scale"]) / (1 + float(plain["step_offset"])))


def test_rows_are_named_by_their_spectrum_and_a_list_of_eigenvalues_is_noticed(bench):
    said = bench.run("grid: {method: sgd, d: 2, n: 50, spectrum: [1, 0.1]}").stderr
    assert "makes a grid point of each" in said
    assert bench.call("table", "out").stdout.startswith("label,spectrum,")
