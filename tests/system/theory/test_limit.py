"""The limit theory of any loss on Gaussian inputs, and the teacher networks that it needs."""
import numpy as np
import pytest
from scipy.special import erf

from oracles.random_limits import HUBER, count_errors
from support import mpirun, numbers

PLAIN = {"design": "gaussian", "step_power": 0}
COMMITTEE = {"teacher": 2, "hidden": 3, "activation": "erf", "output_layer": "mean",
             "noise_sd": 0.1}
ACTIVATIONS = {"relu": lambda p: np.maximum(p, 0), "tanh": np.tanh,
               "erf": lambda p: erf(p / 2 ** 0.5)}
LINKS = {"identity": lambda p: p, "relu": ACTIVATIONS["relu"], "power": lambda p: p ** 4,
         "hermite": lambda p: (p ** 3 - 3 * p) / 6 ** 0.5}


def test_for_the_squared_loss_it_nears_the_exact_theory_as_d_grows(bench):
    """A power of degree 1 is the linear model, but takes the limit's path."""
    def gaps(d):
        grid = PLAIN | {"d": d, "factor": "decay", "decay": 0.5, "theta_star": "unit", "n": 200 * d,
                        "overlap_0": 0.2, "step_scale": "0.3 / trace", "noise_sd": 0.3,
                        "cases": [{"method": "sgd"}, {"method": ["fgd", "mfgd", "afgd"],
                                                      "repeats": "2 * d"}]}
        job = {"checkpoints": 5, "grid": grid}
        exact = bench.theory(job)
        limit = bench.theory(job | {"grid": grid | {"link": "power", "degree": 1}})
        assert {row["theory"] for row in limit} == {"limit"} != {row["theory"] for row in exact}
        return max(abs(np.divide(numbers(limit, name), numbers(exact, name)) - 1).max()
                   for name in ["mse_theory", "mspe_theory"])
    assert gaps(1000) < 0.02 < gaps(10)


@pytest.mark.parametrize("keys, metrics", [
    ({"loss": "logistic", "theta_star_scale": 2, "step_scale": 0.005}, "mse mspe test_error"),
    ({"link": "relu", "overlap_0": 0.5, "step_scale": 0.002}, "mse mspe overlap"),
    ({"model": "huber", "noise": "uniform", "step_scale": 0.004}, "test_loss"),
    (COMMITTEE | {"step_scale": 0.03}, "mspe"),
    ({"teacher": 1, "hidden": 1, "activation": "erf", "step_scale": 0.002, "n": 30000}, "mspe")])
@pytest.mark.long
def test_it_matches_the_simulation_and_tells_the_methods_apart(bench, keys, metrics):
    """Within 10%. SGD's prediction is more than that from FGD's mean in the first metric."""
    sgd, fgd = bench.summary({"replicates": 100, "grid": PLAIN | {"n": 3000} | keys | {
        "d": 100, "holdout": 5000 if "test" in metrics else 1,
        "cases": [{"method": "sgd"}, {"method": "fgd", "repeats": 15}]}}, HUBER)
    for name in metrics.split():
        assert numbers([sgd, fgd], f"{name}_theory") == pytest.approx(
            numbers([sgd, fgd], f"{name}_mean"), rel=0.1)
    first = metrics.split()[0]
    assert float(sgd[f"{first}_theory"]) != pytest.approx(float(fgd[f"{first}_mean"]), rel=0.1)


def test_a_start_near_a_saddle_is_in_doubt_and_is_not_judged(bench):
    job = {"replicates": 5, "grid": PLAIN | {
        "method": "sgd", "link": "hermite", "d": 200, "overlap_0": [0.001, 0.99], "n": 7000,
        "step_scale": 0.0003, "noise_sd": 0.3}}
    assert "in doubt at 1 grid point" in bench.run(job).stdout
    near, far = bench.rows()
    assert near["mse_theory_note"].startswith("in doubt") and near["verdict"] == ""
    assert far["mse_theory_note"] == "" != far["verdict"]


@pytest.mark.parametrize("keys, why", [
    ({"d": 5}, "needs more inputs"), ({"momentum": 0.5}, "does not cover momentum"),
    ({"design": "uniform"}, "does not cover design"), ({"hidden": 30}, "up to 20 units"),
    ({"step_scale": 50, "loss": "squared", "link": "power", "overlap_0": 0.5}, "blows up")])
def test_a_row_without_a_number_says_why(bench, keys, why):
    [row] = bench.summary({"grid": PLAIN | {"loss": "logistic", "method": "sgd", "d": 20, "n": 50,
                                            "step_scale": 0.01} | keys})
    assert row["mspe_theory"] == "" and why in bench.call("validate", "out").stdout


def test_a_prediction_depends_on_neither_the_checkpoints_nor_the_ranks(bench):
    grid = PLAIN | {"loss": "logistic", "method": "fgd", "repeats": 5, "d": 20, "step_scale": 0.01}
    [alone] = bench.theory({"grid": grid | {"n": 700}})
    bench.run({"checkpoints": [30, 700], "grid": grid | {"n": 5000}}, launcher=mpirun(2))
    assert bench.rows("curves.csv")[1]["mspe_theory"] == alone["mspe_theory"] != ""


@pytest.mark.long
def test_a_long_run_is_tuned_by_theory_and_answers_need_no_simulation(bench):
    job = {"grid": {"design": "gaussian", "loss": "logistic", "method": "sgd", "d": 100, "n": 1e9}}
    [best] = bench.theory(job, "--out=out", "--no-report")
    assert best["step_rule"] == "best" and "predictions" in bench.call("table", "out").stderr
    step = float(best["step_scale"])
    others = bench.theory(None, "--set=schedule=linear",
                          f"--set=step_scale=[{step / 2},{step * 2}]")
    assert float(best["mspe_theory"]) < min(numbers(others, "mspe_theory"))


@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize("link", LINKS)
def test_the_mspe_of_a_network_is_that_of_its_weights(bench, activation, link):
    """Against a fine grid over both inputs, to 0.1%."""
    bench.write("truth.csv", "0.8\n-0.5\n")
    [row] = bench.summary({"replicates": 1, "grid": PLAIN | {
        "method": "sgd", "hidden": 3, "activation": activation, "link": link, "n": 30,
        "degree": 4 if link == "power" else 3, "factor": "decay", "theta_star": "truth.csv",
        "step_scale": 0.02}})
    bench.call("export", "out", "--theta=theta.npy")
    [theta] = np.load(bench.folder / "theta.npy")
    z = np.stack(np.meshgrid(*[np.linspace(-8, 8, 700)] * 2), -1).reshape(-1, 2)
    x, weights = z * [1, 0.5 ** 0.5], np.exp(-(z ** 2).sum(1) / 2)
    outputs = ACTIVATIONS[activation](x @ theta[:6].reshape(3, 2).T) @ theta[6:9] + theta[9]
    risk = np.average((outputs - LINKS[link](x @ [0.8, -0.5])) ** 2, weights=weights)
    assert float(row["mspe_mean"]) == pytest.approx(risk, rel=1e-3)


def literal_committee(replicates, d, n, step, scale=2 ** -0.5):
    """The mspe of SGD on fresh samples. A `scale` of 1 is the wrong erf."""
    rng = np.random.default_rng(3)
    teacher = np.linalg.qr(rng.normal(size=(d, 2)))[0]
    w = rng.normal(size=(replicates, 3, d)) / d ** 0.5
    for _ in range(n):
        x = rng.normal(size=(replicates, d))
        p = np.einsum("rkd,rd->rk", w, x) * scale
        y = erf(x @ teacher * scale).mean(1) + 0.1 * rng.normal(size=replicates)
        slopes = 2 * scale / np.pi ** 0.5 * np.exp(-p * p) / 3
        w -= step * ((erf(p).mean(1) - y)[:, None] * slopes)[..., None] * x[:, None]
    x = rng.normal(size=(4000, d))
    return ((erf(w @ x.T * scale).mean(1) - erf(x @ teacher * scale).mean(1)) ** 2).mean(1)


def test_a_committee_has_the_law_of_a_literal_loop(bench):
    """Within 4 standard errors, and not with another erf."""
    [row] = bench.summary({"replicates": 1000, "grid": COMMITTEE | {
        "method": "sgd", "d": 4, "n": 60, "step_scale": 0.3}})
    for scale in [2 ** -0.5, 1]:
        theirs = literal_committee(1000, 4, 60, 0.3, scale)
        error = np.hypot(float(row["mspe_se"]), theirs.std() / 1000 ** 0.5)
        assert (abs(float(row["mspe_mean"]) - theirs.mean()) < 4 * error) == (scale < 1)


@pytest.mark.parametrize("keys, cause", [
    ({"teacher": 2}, "give hidden or model"), ({"teacher": 9, "hidden": 2}, "only d units"),
    ({"teacher": 2, "hidden": 2, "link": "relu"}, "neither link")])
def test_a_teacher_that_cannot_be_is_refused(bench, keys, cause):
    assert cause in bench.refusal({"grid": {"method": "sgd", "d": 4, "n": 9} | keys})


@pytest.mark.long
def test_random_jobs_pass_and_fail_with_wrong_predictions(bench):
    counts = count_errors(bench, range(6))
    assert counts["false_alarms"] == 0 and counts["far"] == 0
    assert min(counts["too_high"], counts["too_low"]) >= 0.7 * counts["trusted"] > 0
