"""The best row, the frontier, and answers from predictions alone."""
import numpy as np
import pytest

from support import numbers, parse_csv

SCALING = {"d": 600, "factor": "decay", "decay": 1.4, "theta_star": "ones", "noise_sd": 0,
           "theta_star_scale": "j^-0.7", "step_power": 0, "step_scale": "0.3 / trace",
           "features": [8, 16, 32, 64], "n": {"from": 4, "to": 4096, "count": 11, "scale": "log"},
           "cases": [{"method": "sgd"}, {"method": "fgd", "repeats": ["features"]}]}
STEPS = {"method": "sgd", "d": [3, 6], "n": 300, "step_power": 0}


def ask(bench, *words):
    return parse_csv(bench.call(words[0], "out", *words[1:]).stdout)


def test_it_names_the_best_its_ties_and_the_edge(bench):
    bench.run({"replicates": 200, "grid": STEPS | {"step_scale": [0.002, 0.025, 0.02501, 0.1]}})
    rows = ask(bench, "best", "--over=step_scale")
    assert [row["d"] for row in rows] == ["3", "6"]
    assert list(rows[0])[:len(bench.rows()[0])] == list(bench.rows()[0])
    assert all(row["step_scale"].startswith("0.025") and not row["at_edge"] for row in rows)
    done = bench.call("best", "out", "--over=step_scale", "--where=step_scale > 0.02502 || "
                      "step_scale < 0.01")
    assert parse_csv(done.stdout)[0]["at_edge"] == "step_scale" and "edge" in done.stderr
    assert "--over" in bench.call("best", "out", code=2).stderr


def test_an_axis_may_come_from_cases(bench):
    bench.run({"grid": {"d": [3, 6], "n": 300, "cases": [{"method": "fgd"}, {"method": "sgd"}]}})
    assert [row["label"] for row in ask(bench, "best", "--over=method")] == ["SGD", "SGD"]


def test_among_equal_rows_its_interval_covers_and_the_least_mean_flatters(bench):
    """300 groups of 12 rows. A group's rows have one law, and d only changes their data."""
    rows = bench.summary({"replicates": 40, "grid": {
        "method": "sgd", "design": "gaussian", "theta_star": "ones", "engine": "reduced", "n": 100,
        "let": {"twin": [*range(12)], "group": [*range(300)]}, "d": "10 + twin + 12 * group",
        "spectrum": "j <= 10", "step_scale": 1, "step_offset": 10}})
    truth, chosen = float(rows[0]["mspe_theory"]), ask(bench, "best", "--over=twin")
    covers = [float(row["best_low"]) < truth < float(row["best_high"]) for row in chosen]
    assert len(chosen) == 300 and 0.91 < np.mean(covers) < 0.99
    assert np.mean(numbers(chosen, "mspe_mean")) == pytest.approx(truth, rel=0.02)
    assert np.reshape(numbers(rows, "mspe_mean"), (12, 300)).min(0).mean() < 0.95 * truth
    assert np.mean([row["ties"].count(";") == 10 for row in chosen]) > 0.9


def test_predictions_answer_every_question_and_a_run_adds_to_them(bench):
    job = {"replicates": 20, "grid": SCALING,
           "plots": [{"name": "f", "x": "n * features", "by": "features", "panels": "method",
                      "frontier": True}]}
    predicted = bench.theory(job, "--out=out")
    assert predicted == bench.theory() and "frontier" in (
        bench.folder / "out/figures/f.svg").read_text()
    assert "these are predictions" in (bench.folder / "out/report.html").read_text()
    for words in [["table"], ["compare", "--baseline=method == sgd"], ["rates", "--x=n"],
                  ["reach", "--when=mspe < 1"], ["best", "--over=features"]]:
        done = bench.call(words[0], "out", *words[1:])
        assert "these are predictions" in done.stderr
        assert not any(value for row in parse_csv(done.stdout) for name, value in row.items()
                       if name.endswith(("e_se", "_low", "_high", "_q10")))
    ratio = ask(bench, "compare", "--baseline=method == sgd")[0]
    assert float(ratio["ratio"]) == pytest.approx(float(ratio["ratio_theory"]))

    frontier = ["best", "--over=features,n", "--cost=n * features * repeats"]
    lines = ask(bench, *frontier)
    rows = [row for row in lines if row["method"] == "sgd"]
    cost, risk = np.array([[float(row["n"]) * float(row["features"]), float(row["mspe_theory"])]
                           for row in predicted if row["method"] == "sgd"]).T
    assert numbers(rows, "mspe_mean") == [y for x, y in sorted(zip(cost, risk))
                                          if y == risk[cost <= x].min()]
    inside = [row for row in rows if row["features"] in ("16", "32") and 4 < int(row["n"]) < 4096]
    for name, column in [("exponent", "mspe_mean"), ("exponent_features", "features")]:
        assert float(rows[0][name]) == pytest.approx(
            np.polyfit(np.log(numbers(inside, "cost")), np.log(numbers(inside, column)), 1)[0])
    assert len({row["exponent"] for row in lines}) == 2

    assert "Choosing" not in bench.run().stdout
    simulated = ask(bench, *frontier)[0]
    assert abs(float(simulated["exponent"]) - float(rows[0]["exponent"])) < 0.15
    assert 0 < float(simulated["exponent_se"]) < 0.1
