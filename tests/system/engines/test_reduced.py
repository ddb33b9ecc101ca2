"""engine: reduced has the law of the literal loop. Two-sample tests pass above p = 1e-5."""
import numpy as np
import pytest
from scipy.stats import ks_2samp

from support import FORMULA, numbers

pytestmark = pytest.mark.stating(**FORMULA)
LEVEL = 1e-5
METRICS = ["mse", "mspe", "bias"]
GRID = {"method": "fgd", "d": 6, "n": 40, "repeats": 4, "theta_star": "unit", "design": "gaussian"}


def samples(bench, keys):
    bench.run({"replicates": 8000, "grid": GRID | {"engine": ["reduced", "direct"]} | keys})
    rows = bench.export()
    return [{m: numbers([r for r in rows if r["engine"] == engine], m) for m in METRICS}
            for engine in ["reduced", "direct"]]


@pytest.mark.parametrize("keys", [
    {}, {"method": "sgd"}, {"method": "afgd"}, {"method": "zo"}, {"d": 1}, {"d": 2}, {"d": 3},
    {"d": 4, "design": "sphere"}, {"d": 1, "design": "sphere", "method": "zo"},
    {"factor": "orthonormal", "rank": 2}, {"factor": "orthonormal", "rank": 5, "method": "afgd"},
    {"d": 40, "noise": "rademacher", "theta_0": "gaussian"},
    {"d": 30, "rank": 9, "factor": "random", "step_rule": "auto", "average_from": 9},
    {"d": 20, "rank": 4, "factor": "decay", "design": "sphere", "step_rule": "auto"},
    {"d": 30, "rank": 12, "factor": "orthonormal", "momentum": 0.8, "average_from": 3},
    {"d": 9, "method": "mfgd", "batch": 5, "directions": "orthogonal", "design": "gaussian"},
    {"repeats": 150, "n": 10, "step_offset": 60, "noise_sd": 5}], ids=str)  # the short cut
@pytest.mark.long
def test_it_agrees_with_the_direct_engine(bench, keys):
    reduced, direct = samples(bench, keys)
    assert min(ks_2samp(reduced[m], direct[m]).pvalue for m in METRICS) > LEVEL


@pytest.mark.parametrize("surplus", [0, 1])
def test_a_wrong_degree_of_freedom_is_noticed(bench, surplus):
    rng, d, size = np.random.default_rng(1), GRID["d"], 8000
    error = np.tile([[1.0], [0], [0], [0]], size)
    for k in range(1, GRID["n"] + 1):
        x = np.vstack([rng.normal(size=(2, size)), rng.chisquare(d - 2, size) ** 0.5, [0] * size])
        g = np.vstack([rng.normal(size=(3, size)), rng.chisquare(d - 3 + surplus, size) ** 0.5])
        error += (rng.normal(size=size) - (x * error).sum(0)) * (x * g).sum(0) * g / (d * d + k)
        error[1], error[2:] = np.linalg.norm(error[1:], axis=0), 0
    for ours in samples(bench, {"repeats": 1}):
        assert (ks_2samp(ours["mse"], (error ** 2).sum(0)).pvalue > LEVEL) == (not surplus)


@pytest.mark.parametrize("fault", [None, "no shortening along u", "a mean for the chi-square"])
def test_a_wrong_law_of_the_batch_is_noticed(bench, fault):
    rng, size, roots, sigma = np.random.default_rng(1), 8000, np.sqrt([1, 1 / 2, 1 / 3]), 0.3
    error = -np.ones((size, 3))
    for _ in range(2):
        r = np.linalg.norm(error * roots, axis=1, keepdims=True)
        u, tau, w = error * roots / r, np.hypot(sigma, r), rng.normal(size=error.shape)
        c = 3 if fault == "a mean for the chi-square" else rng.chisquare(3, (size, 1))
        if fault != "no shortening along u":
            w -= (1 - sigma / tau) * u * (u * w).sum(1, keepdims=True)
        error += 0.5 * roots * (-r * c * u + tau * c ** 0.5 * w) / 3
    for ours in samples(bench, {"method": "sgd", "repeats": 1, "d": 3, "n": 6, "batch": 3,
                                "spectrum": "1 / j", "theta_star": "ones", "noise_sd": sigma,
                                "step_scale": 0.5, "step_power": 0}):
        assert (ks_2samp(ours["mse"], (error ** 2).sum(1)).pvalue > LEVEL) == (not fault)


@pytest.mark.parametrize("keys", [
    {"d": 1000, "rank": 100, "factor": "random", "n": 3000, "repeats": 10},
    {"d": 100000, "method": "mfgd", "repeats": 1000, "batch": 1e6, "n": 1e9, "momentum": 0.5},
    {"d": 50, "spectrum": "j^-2", "repeats": 1, "batch": 1e6, "n": 1e9, "schedule": "halving"}],
    ids=str)
@pytest.mark.long
def test_any_sigma_and_any_batch_meet_the_theory(bench, keys):
    [row] = bench.summary({"replicates": 500,
                           "grid": GRID | {"engine": "reduced", "step_rule": "auto"} | keys})
    for metric in METRICS:
        gap = float(row[f"{metric}_mean"]) - float(row[f"{metric}_theory"])
        assert abs(gap) < 4.5 * float(row[f"{metric}_se"])


@pytest.mark.parametrize("keys", [
    {}, {"average_from": 20}, {"link": "relu", "overlap_0": 0.2, "normalize": True},
    {"link": "power", "overlap_0": 0.2, "repeats": 41}, {"method": "zo"},
    {"rank": 3, "factor": "orthonormal"}, {"step_scale": 60, "step_power": 0, "n": 100}], ids=str)
def test_a_replicate_does_not_depend_on_its_cohort(bench, keys):
    """In the last case some overflow, and some do not."""
    job = {"checkpoints": 4, "grid": GRID | {"engine": "reduced"} | keys}
    bench.run(job | {"replicates": 19}, "--threads=1", out="together")
    for count in [1, 2, 3, 8]:
        bench.run(job | {"replicates": count})
    assert bench.export() == [row for row in bench.export("together") if int(row["replicate"]) < 8]


@pytest.mark.parametrize("keys, reason", [
    ({"design": "uniform"}, "rotationally symmetric"), ({"batch": 2}, "one gradient"),
    ({"batch": 2, "repeats": 1, "noise": "uniform"}, "Gaussian inputs and noise"),
    ({"epochs": 2}, "one epoch")])
def test_elsewhere_it_is_refused(bench, keys, reason):
    bench.write("job.yaml", {"grid": GRID | {"engine": "reduced"} | keys})
    assert reason in bench.call("plan", "job.yaml", code=2).stderr


@pytest.mark.parametrize("keys, offered", [({}, True), ({"n": 100}, False),
                                           ({"design": "uniform"}, False)])
def test_it_is_offered_to_long_jobs_that_can_use_it(bench, keys, offered):
    bench.write("job.yaml", {"grid": GRID | {"d": 2000, "n": 1e8} | keys})
    said = bench.call("plan", "job.yaml")
    assert ("engine: reduced" in said.stdout + said.stderr) == offered
