"""engine: reduced has the law of the literal loop. Two-sample tests pass above p = 1e-5."""
import numpy as np
import pytest
from scipy.stats import ks_2samp

from support import numbers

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
    {"repeats": 150, "n": 10, "step_offset": 60, "noise_sd": 5}], ids=str)  # the short cut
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


@pytest.mark.parametrize("keys, reason", [
    ({"design": "uniform"}, "rotationally symmetric"), ({"factor": "decay"}, "eigenvalues"),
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
