"""An answer names its metric and its rows, and compares only equal problems."""
import re

import pytest

from support import ROOT, parse_csv

DIABETES = {"data": str(ROOT / "jobs/diabetes.csv"), "response": "progression", "intercept": True,
            "standardize": True, "step_rule": "best"}


def test_every_answer_leads_with_the_metric_that_was_tuned(bench):
    done = bench.on_job("run", {"replicates": 40, "checkpoints": 5, "grid": {
        **DIABETES, "method": ["sgd", "fgd"], "n": "5 * rows"}}, "--out=out")
    assert re.search(r"label +mspe_mean +mspe_se", done.stdout) and "excess risk" in done.stdout
    page = (bench.folder / "out/report.html").read_text()
    figures = re.findall(r"<b>figures/(\S+)</b>", page)
    assert figures == ["mspe-by-step"]
    script = (bench.folder / "out/figures/mspe-by-step.gp").read_text()
    assert "set logscale y" in script and "excess risk" in script
    shown = re.search(r'id="data">\[\[(.*?)\]', page)[1]
    assert all(f'"{name}"' in shown for name in ["step_scale", "step_offset", "mspe_se", "mse_se"])

    for ask, word in [(["compare", "out", "--baseline=method == sgd"], "ratio"),
                      (["rates", "out", "--x=step"], "slope")]:
        done = bench.call(*ask)
        assert parse_csv(done.stdout)[0]["metric"] == "mspe" and done.stderr == ""
        assert parse_csv(bench.call(*ask, "--metric=mse").stdout)[0]["metric"] == "mse"
        assert "test_error" in bench.call(*ask, "--metric=test_error", code=2).stderr
        for style in ["markdown", "latex"]:
            text = bench.call(*ask, "--format", style).stdout
            assert f"{word} of MSPE" in text and "_" not in text


@pytest.mark.parametrize("key", ["spectrum", "theta_star_scale"])
def test_series_are_compared_by_their_values(bench, key):
    bench.run("grid: {d: 6, n: 200, step_rule: auto, cases: [{method: sgd, KEY: j^-a, let: {a: 1}},"
              " {method: fgd, KEY: j^-a, let: {a: [1, 3]}}, {method: afgd, KEY: 1 / j}]}"
              .replace("KEY", key))
    compare = ["compare", "out", "--baseline=method == sgd"]
    assert "no baseline has the problem of row 3" in bench.call(*compare, code=2).stderr
    done = bench.call(*compare, "--where=method != fgd || a == 1")
    assert [bool(row["ratio"]) for row in parse_csv(done.stdout)] == [True, True]
    done = bench.call("compare", "out", "--baseline=method == fgd && a == 1", "--where=a == 3")
    assert parse_csv(done.stdout)[0]["ratio"] and "of another problem" in done.stderr


@pytest.mark.parametrize("methods, more, panels",
                         [("sgd", "", 0), ("[sgd, fgd]", ", by: method", 2)])
def test_a_key_that_follows_from_x_splits_no_line(bench, methods, more, panels):
    bench.on_job("run", "{grid: {method: %s, d: 5, n: [100, 400, 1600], step_rule: auto,"
                 " average_from: [1, n / 2]}, plots: [{name: f, x: n%s}]}" % (methods, more),
                 "--out=out")
    script = (bench.folder / "out/figures/f.gp").read_text()
    assert len(re.findall(r"NaN with linespoints", script)) == 2
    assert script.count("\nset title") == panels and re.search("average.from = 50 to 800", script)


def test_rows_are_named_by_what_was_varied(bench):
    bench.run("grid: {method: sgd, d: 5, n: 300, step_rule: best, cases: [{momentum: [0, 0.5]},"
              " {schedule: [linear, cosine]}]}")
    names = bench.call("table", "out").stdout.split(",replicates")[0].split(",")
    assert sorted(names) == ["label", "momentum", "schedule"]
