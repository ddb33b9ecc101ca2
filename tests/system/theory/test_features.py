"""Random features are the linear model with more noise."""
import numpy as np
import pytest
from scipy.optimize import brentq

from support import mpirun, numbers

POWER_LAW = {"factor": "decay", "decay": 1.4, "theta_star": "ones", "theta_star_scale": "j^-0.7",
             "noise_sd": 0, "step_power": 0}


def literal(method, d, m, n, step, sketches, has_floor=True):
    """The mspe of a run on each of many sketches. It draws all d inputs."""
    rng, j = np.random.default_rng(7), np.arange(1, d + 1)
    root, truth = j ** -0.7, j ** -0.7
    sketch, theta = rng.normal(size=(sketches, d, m)) / m ** 0.5, np.zeros((sketches, m))
    fit = np.linalg.pinv(root[:, None] * sketch) @ (root * truth)
    for _ in range(n):
        x = root * rng.normal(size=(sketches, d))
        seen = np.einsum("sd,sdm->sm", x, sketch)
        y = x @ truth if has_floor else (seen * fit).sum(1)
        gradient = ((seen * theta).sum(1) - y)[:, None] * seen
        if method != "sgd":
            xi = rng.normal(size=theta.shape)
            xi = np.sign(xi) if method == "signs" else xi
            gradient = (gradient * xi).sum(1, keepdims=True) * xi
        theta -= step * gradient
    return ((root * (np.einsum("sdm,sm->sd", sketch, theta) - truth)) ** 2).sum(1)


@pytest.mark.parametrize("method, step, keys", [
    ("sgd", 0.15, {"method": "sgd"}), ("fgd", 0.03, {"method": "fgd"}),
    ("signs", 0.03, {"method": "fgd", "directions": "rademacher"})])
@pytest.mark.long
def test_it_has_the_law_of_a_loop_that_draws_every_input(bench, method, step, keys):
    """Mean logarithms agree within 4 standard errors, and do not without the floor's noise."""
    bench.run({"seeds": 2000, "replicates": 1, "grid": POWER_LAW | keys | {
        "d": 12, "features": 3, "n": 200, "step_scale": step}})
    ours = np.log(numbers(bench.export(), "mspe"))
    for has_floor in [True, False]:
        theirs = np.log(literal(method, 12, 3, 200, step, 2000, has_floor))
        z = (ours.mean() - theirs.mean()) / np.sqrt((ours.var() + theirs.var()) / 2000)
        assert (abs(z) < 4) == has_floor


def test_the_floor_is_that_of_the_formula_and_falls_with_every_feature(bench):
    j = np.arange(1, 401)
    kappa = brentq(lambda k: np.sum(j ** -1.4 / (j ** -1.4 + k)) - 100, 1e-9, 1)
    grid = POWER_LAW | {"method": "sgd", "d": 400, "n": 9, "step_scale": 0.1}
    rows = bench.theory({"seeds": 60, "grid": grid | {"features": 100}})
    assert np.mean(numbers(rows, "mspe_floor")) == pytest.approx(
        np.sum(j ** -2.8 * kappa / (j ** -1.4 + kappa)), rel=0.05)
    floors = numbers(bench.theory({"grid": grid | {"d": 30, "features": [*range(1, 32)]}}),
                     "mspe_floor")
    assert np.all(np.diff(floors[:30]) < 0) and floors[-2:] == [0, 0]


def test_theory_verdicts_and_names_carry_over(bench):
    done = bench.run({"replicates": 400, "grid": POWER_LAW | {
        "d": 60, "features": 6, "n": 300, "noise_sd": 0.5, "engine": ["collapsed", "reduced"],
        "method": ["sgd", "fgd", "afgd"], "repeats": "parameters"}})
    rows = bench.rows()
    assert done.stderr == "" and {row["verdict"] for row in rows} == {"pass"}
    assert {(row["d"], row["repeats"], row["noise_sd"], row["factor"]) for row in rows} == {
        ("60", "6", "0.5", "decay")}


@pytest.mark.unsanitized
def test_ranks_and_reruns_share_the_sketch(bench):
    bench.run({"grid": POWER_LAW | {"d": 50, "features": [4, 8], "n": 99, "method": "fgd"}})
    tables, stored = bench.tables(), bench.stored()
    bench.run()
    bench.run(None, out="ranks", launcher=mpirun(2))
    assert bench.tables() == bench.tables("ranks") == tables and bench.stored() == stored


@pytest.mark.parametrize("key, value", [("design", "sphere"), ("noise", "uniform"),
                                        ("link", "relu")])
def test_what_is_not_gaussian_and_linear_is_refused_by_name(bench, key, value):
    assert f"change {key}" in bench.refusal({"grid": {"method": "sgd", "d": 9, "features": 3,
                                                      "n": 9, key: value}})
