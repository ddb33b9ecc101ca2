"""Averaging, mfgd, other directions, links and selection. Means pass within 4.5 standard errors,
and two-sample tests above p = 1e-6."""
import json
import shutil

import numpy as np
import pytest
from scipy import integrate, special, stats
from sklearn.linear_model import SGDRegressor

from support import AS_WRITTEN, FORMULA, ROOT, mpirun, numbers

pytestmark = pytest.mark.stating(**FORMULA)
REFERENCE = ROOT / "tests/data/reference"
LITERAL = json.loads((REFERENCE / "literal.json").read_text())
ENGINES = ["direct", "collapsed", "reduced"]
TOLERANCE, LEVEL = 4.5, 1e-6


def engines_for(grid):
    return ENGINES[:1 if grid.get("directions") == "rademacher" else
                   2 if grid.get("select", "next") != "next" else 3]


@pytest.mark.parametrize("entry", LITERAL, ids=range(len(LITERAL)))
@pytest.mark.long
def test_every_engine_meets_the_literal_loop_and_a_wrong_step_does_not(bench, entry):
    shutil.copytree(REFERENCE, bench.folder, dirs_exist_ok=True)
    grid = entry["grid"]
    *rows, wrong = bench.summary({"replicates": 20000, "grid": grid | {"cases": [
        {"engine": engines_for(grid)}, {"step_scale": grid["step_scale"] / 3}]}})
    for row in [*rows, wrong]:
        error = np.hypot(float(row["mse_se"]), entry["mse_se"])
        assert (abs(float(row["mse_mean"]) - entry["mse"]) < TOLERANCE * error) == (row != wrong)


@pytest.mark.parametrize("engine", ENGINES[:2])
@pytest.mark.parametrize("start", [1, 45])
def test_averaged_sgd_is_that_of_scikit_learn(bench, engine, start):
    table = np.random.default_rng(1).normal(size=(70, 5))
    np.savetxt(bench.folder / "x.txt", table)
    x, y = table[:, :4], table[:, 4]
    model = SGDRegressor(penalty=None, fit_intercept=False, learning_rate="constant", eta0=0.02,
                         shuffle=False, max_iter=3, tol=None, average=start).fit(x, y)
    [row] = bench.summary({"replicates": 1, "grid": {
        "method": "sgd", "data": "x.txt", "response": 5, "sampling": "cycle", "n": 210,
        "step_scale": 0.02, "step_power": 0, "average_from": start, "engine": engine,
        **AS_WRITTEN}})
    error = model.coef_ - np.linalg.lstsq(x, y, rcond=None)[0]
    assert float(row["mse_mean"]) == pytest.approx(error @ error, rel=1e-9)


@pytest.mark.parametrize("start", [1, 300, 4999])
def test_long_averages_follow_the_scalar_recursion(bench, start):
    d, alpha, expected = 7, 0.004, []
    second, cross, total = 1.0, 0.0, 0.0
    for k in range(1, 5001):
        second = (1 - 2 * alpha + (alpha * (d + 2)) ** 2) * second + alpha ** 2 * d * (d + 2)
        if k >= start:
            total += 2 * (1 - alpha) * cross + second
            cross = (1 - alpha) * cross + second
        expected.append(total / (k - start + 1) ** 2 if k >= start else second)
    rows = bench.theory({"checkpoints": 40, "grid": {
        "method": "fgd", "design": "gaussian", "d": d, "n": 5000, "theta_star": "unit",
        "step_scale": alpha, "step_power": 0, "average_from": start}})
    assert numbers(rows, "mse_theory") == pytest.approx(
        [expected[int(row["step"]) - 1] for row in rows], rel=1e-7)


def weight(d, candidates):
    law = stats.beta(0.5, (d - 1) / 2)
    return d * integrate.quad(lambda b: 1 - law.cdf(b) ** candidates, 0, 1, epsabs=1e-12)[0]


@pytest.mark.parametrize("keys, factor", [
    ({"method": "sgd", "design": "sphere", "step_scale": "1 / d"}, 1 - 1 / 10),
    ({"design": "gaussian", "step_scale": "1 / (d + 2)^2"}, 1 - 1 / 144),
    ({"design": "rademacher", "directions": "rademacher", "step_scale": 0.01}, 0.99),
    ({"method": "sgd", "design": "sphere", "step_scale": "1 / d", "select": "hardest",
      "candidates": 6}, 1 - weight(10, 6) / 10),
    ({"design": "sphere", "step_scale": "1 / (d * (d + 2))", "select": "aligned",
      "candidates": 20}, 1 - weight(10, 20) / 120)])
def test_noiseless_closed_forms(bench, keys, factor):
    [row] = bench.summary({"replicates": 20000, "grid": {
        "method": "fgd", "d": 10, "n": 15, "noise_sd": 0, "theta_star": "unit", "step_power": 0,
        **keys}})
    assert float(row["mse_theory"]) == pytest.approx(factor ** 15, rel=1e-7)
    assert row["verdict"] == "pass"


def test_the_level_at_which_fgd_settles(bench):
    [row] = bench.summary("{replicates: 2000, grid: {method: fgd, design: gaussian, d: 5, n: 4000,"
                          " step_scale: 0.005, step_power: 0, noise_sd: 2}}")
    assert float(row["mse_theory"]) == pytest.approx(0.005 * 35 * 4 / (2 - 0.005 * 49), rel=1e-7)
    assert row["verdict"] == "pass"


@pytest.mark.parametrize("link, degree, f", [
    ("relu", 2, lambda p: np.maximum(p, 0)), ("power", 2, np.square),
    ("power", 3, lambda p: p ** 3),
    ("hermite", 4, lambda p: special.eval_hermitenorm(4, p) / 24 ** 0.5)])
def test_the_metrics_of_a_link(bench, link, degree, f):
    """At a step too small to move, against a fine grid and against the rows of a file."""
    truth, start = np.array([0.9, -0.7]), np.array([-0.4, 1.1])
    rows = np.random.default_rng(1).normal(size=(50, 2))
    for name, values in [("truth.txt", truth), ("start.txt", start), ("x.txt", rows)]:
        np.savetxt(bench.folder / name, values)
    drawn, on_data = bench.summary({"grid": {
        "method": "sgd", "n": 1, "link": link, "degree": degree, "step_scale": 1e-30,
        "theta_star": "truth.txt", "theta_0": "start.txt",
        "cases": [{"factor": "decay"}, {"data": "x.txt"}]}})
    z = np.stack(np.meshgrid(*2 * [np.arange(-9, 9, 0.02)]), -1).reshape(-1, 2)
    x, weights = z * [1, 0.5 ** 0.5], np.exp(-(z * z).sum(1) / 2)
    assert float(drawn["mspe_mean"]) == pytest.approx(
        np.average((f(x @ start) - f(x @ truth)) ** 2, weights=weights), rel=1e-4)
    assert float(on_data["mspe_mean"]) == pytest.approx(
        np.mean((f(rows @ start) - f(rows @ truth)) ** 2))
    nearer = -truth if link != "relu" and degree % 2 == 0 else truth
    assert float(drawn["mse_mean"]) == pytest.approx(((start - nearer) ** 2).sum())
    assert float(drawn["overlap_mean"]) == pytest.approx(
        start @ truth / np.linalg.norm(start) / np.linalg.norm(truth))


@pytest.mark.parametrize("keys", [{"link": "relu"}, {"link": "power"},
                                  {"link": "hermite", "degree": 3, "normalize": True}], ids=str)
def test_the_default_step_converges_with_a_link(bench, keys):
    rows = bench.summary({"grid": {"method": ["sgd", "fgd"], "repeats": "method == sgd ? 1 : d",
                                   "d": 10, "n": 2e5, "theta_star": "unit",
                                   "overlap_0": "1 / sqrt(d)", **keys}})
    assert max(numbers(rows, "mse_max")) < 0.05 and not any(numbers(rows, "diverged"))


@pytest.mark.parametrize("keys, reason", [
    ({"link": "relu"}, "gradient vanishes"), ({"link": "relu", "method": "ols"}, "linear model"),
    ({"link": "power", "design": "uniform"}, "design: gaussian or data"),
    ({"directions": "rademacher", "engine": "collapsed"}, "engine: direct"),
    ({"select": "aligned", "method": "sgd"}, "needs a random direction"),
    ({"overlap_0": 0.5, "theta_0": "gaussian"}, "both set the start")])
def test_what_cannot_work_is_refused(bench, keys, reason):
    assert reason in bench.refusal({"grid": {"method": "fgd", "d": 4, "n": 9} | keys})


def test_a_link_adds_its_metric_to_a_journal_that_lacks_it(bench):
    grid = {"method": "fgd", "d": 4, "n": 99, "overlap_0": 0.5, "theta_star": "unit"}
    [plain] = bench.summary({"grid": grid})
    assert "overlap_mean" not in plain
    rows = bench.summary({"grid": grid | {"link": ["identity", "relu"]}})
    assert plain.items() <= rows[0].items()
    assert bench.facts()["replicates_reused"] == 10
    assert np.mean(numbers(bench.export()[10:], "overlap")) == pytest.approx(
        float(rows[1]["overlap_mean"]))
    bench.call("merge", "merged", "out")
    assert bench.tables("merged") == bench.tables()


def any_combination(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    d = pick(1, 2, 3, 6, 33)
    return {"method": pick("sgd", "fgd", "afgd", "mfgd", "zo"), "d": d, "n": 40,
            "repeats": pick(1, 2, 5), "design": pick("gaussian", "gaussian", "sphere"),
            "link": pick("identity", "identity", "relu", "power", "hermite"),
            "degree": pick(2, 3), "normalize": pick(False, False, True),
            "average_from": pick("none", 1, 35), "theta_star": "unit",
            "overlap_0": 1 if d == 1 else pick(-0.3, 0.5), "smoothing": 0.1,
            "directions": pick(*5 * ["gaussian"], "rademacher"), "candidates": pick(1, 3),
            "select": pick(*5 * ["next"], "hardest", "easiest", "aligned"),
            **pick({}, {}, {"factor": "orthonormal", "rank": (d + 1) // 2})}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_random_combinations_are_refused_or_agree_across_engines_and_ranks(bench, seed):
    rng, cases = np.random.default_rng(seed), []
    for number in range(14):
        grid = any_combination(rng)
        for engine in ENGINES:
            case = grid | {"engine": engine, "label": f"case {number}"}
            done = bench.on_job("theory", {"grid": case}, code=None)
            assert done.returncode == 0 or done.returncode == 2 and "job.yaml:" in done.stderr
            cases += [case] * (done.returncode == 0)
    assert len(cases) > 14
    assert "fail" not in [row["verdict"] for row in bench.summary(
        {"replicates": 1500, "grid": {"cases": cases}})]
    samples = {}
    for row in bench.export():
        samples.setdefault((row["label"], row["engine"]), []).append(
            [float(row[m] or 0) for m in ["mse", "mspe", "bias", "overlap"]])
    for (label, engine), values in samples.items():
        for ours, literal in zip(*(np.round(v, 9).T for v in [values, samples[label, "direct"]])):
            assert stats.ks_2samp(ours, literal, method="asymp").pvalue > LEVEL, (label, engine)
    bench.run(None, "--task-time=0.001s", out="ranks", launcher=mpirun(2))
    assert bench.tables("ranks") == bench.tables()
