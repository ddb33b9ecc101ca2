"""A job that says only what it wants to know gets what a careful user would write."""
import numpy as np
import pytest
from sklearn import datasets

from support import numbers, parse_csv

METHODS = {"cases": [{"method": "sgd"}, {"method": "fgd"}]}


def table(bench, name, words=None):
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    header = ",".join([f"x{j}" for j in range(x.shape[1])] + ["y"])
    bench.write("t.csv", header + "\n" + "".join(
        ",".join(map(str, [*row, words[label] if words else label])) + "\n"
        for row, label in zip(x, y)))
    return {"data": "t.csv", "response": "y"}


def ratio(bench, baseline="method == sgd"):
    [row] = parse_csv(bench.call("compare", "out", f"--baseline={baseline}").stdout)
    return row


@pytest.mark.unsanitized
def test_the_wines_are_classified_as_an_expert_would(bench):
    """As its file has it, with an untuned step, SGD errs on a third of them."""
    grid = table(bench, "wine", ["ruby", "amber", "rose"]) | {"holdout": 0.3, "n": 2000} | METHODS
    done = bench.run({"replicates": 2, "grid": grid})
    [assumed] = [line for line in done.stdout.splitlines() if line.startswith("Assumed")]
    assert max(numbers(bench.rows(), "test_error_mean")) < 0.07 and "seeds: 8" in assumed
    careful = {"loss": "logistic", "intercept": True, "standardize": True, "stratify": True,
               "validation": 0.2, "step_rule": "search"}
    assert all(f"{key}: " in assumed and key in bench.rows()[0] for key in careful)
    bench.run({"seeds": 8, "replicates": 2, "grid": grid | careful}, out="expert")
    assert bench.export() == bench.export("expert")


@pytest.mark.unsanitized
def test_a_regression_beats_the_training_mean_and_shows_it(bench):
    rows = bench.summary({"grid": table(bench, "diabetes") | {"holdout": 0.2, "n": 2000} | METHODS})
    assert all(float(row["test_loss_mean"]) < 0.7 * float(row["test_loss_guess"]) for row in rows)
    assert ratio(bench)["metric"] == "test_loss"


@pytest.mark.unsanitized
def test_zo_is_as_good_as_fgd(bench):
    bench.run("{replicates: 100, grid: {method: [fgd, zo], d: 10, n: 3000}}")
    row = ratio(bench, "method == fgd")  # with smoothing: 1, it is above 5
    assert float(row["ratio_low"]) < 1 < float(row["ratio_high"]) < 1.5


@pytest.mark.unsanitized
def test_a_network_on_a_design_is_judged_by_its_excess_risk(bench):
    rows = bench.summary({"seeds": 1, "grid": {"hidden": 4, "d": 5, "n": 3000} | METHODS})
    assert ratio(bench)["metric"] == "mspe" and float(ratio(bench)["ratio"]) > 2
    for row in rows:  # the loss is half the squared error, and the noise has variance 1
        excess = 2 * float(row["test_loss_mean"]) - 1
        assert float(row["mspe_mean"]) == pytest.approx(excess, abs=0.1)


@pytest.mark.parametrize("keys, rule, seeds, truth", [
    ({}, "best", 1, "uniform"), ({"step_scale": 0.1}, "auto", 1, "uniform"),
    ({"loss": "logistic"}, "search", 8, "unit"), ({"method": "ols"}, "", 1, "uniform"),
    ({"link": "relu", "overlap_0": 0.5}, "search", 8, "unit")], ids=str)
def test_what_is_assumed_follows_the_point(bench, keys, rule, seeds, truth):
    bench.run({"replicates": 2, "grid": {"method": "sgd", "d": 3, "n": 50} | keys})
    rows = bench.rows("grid.csv")
    assert (len(rows), rows[0]["step_rule"], rows[0]["theta_star"]) == (seeds, rule, truth)


def test_a_response_of_two_numbers_is_a_class_unless_the_method_cannot_classify(bench):
    np.savetxt(bench.folder / "t.txt", np.c_[np.arange(30) % 7, np.arange(30) % 2])
    rows = bench.summary("{seeds: 1, grid: {data: t.txt, response: 2, n: 30, method: [sgd, ols]}}")
    assert [row["loss"] == "logistic" for row in rows] == [True, False]


def test_too_many_seeds_are_named(bench):
    said = bench.refusal("{seeds: 3000, grid: {method: sgd, d: 2, n: {from: 1, to: 1000, by: 1}}}")
    assert "seeds: 3000" in said and "3000000" in said
