"""From a table to a job that runs, and what a refusal says about a table."""
import re

import numpy as np
import pandas as pd
import pytest
import yaml

RNG = np.random.default_rng(30)
ROWS = 40
X = RNG.normal(size=ROWS).round(2)
Y = (X + RNG.normal(size=ROWS)).round(2)


def with_gaps(values, rows, mark=""):
    return [mark if i in rows else value for i, value in enumerate(values)]


MESSY = pd.DataFrame({
    "obs": range(1, ROWS + 1), "name": [f"item {chr(65 + i)}" for i in range(ROWS)],
    "seen": RNG.choice(["2024-03-01", "2024-04-01"], ROWS), "x": with_gaps(X, [3]),
    "rare": with_gaps(X ** 2, range(4, ROWS)), "children": RNG.choice(["0", "1", "3+"], ROWS),
    "dose": with_gaps(X ** 3, [5, 6], "unknown"), "pay": [f"{1e3 * i + .5:,}" for i in range(ROWS)],
    "y": Y})


def r_squared(bench, keys):
    job = "grid: {data: x.csv, response: y, intercept: true, method: ols, n: 50, %s}" % keys
    return float(re.search(r"R² (\S+)", bench.on_job("plan", job).stdout)[1])


def fit(levels):
    design = np.c_[X, pd.get_dummies(levels).to_numpy(float)]
    return 1 - np.linalg.lstsq(design, Y, rcond=None)[1][0] / (ROWS * Y.var())


@pytest.mark.parametrize("levels, keys", [
    (["+", "-"], "missing: drop"), (["Na", "K", "Mg"], "missing: drop"),
    (["Null", "Nan", "None", "a"], "missing: refuse"), (["NA", "EU"], 'missing_values: [""]'),
    (["0", "1", "2", "3+"], "categorical: g"), (["20-29", "30-39"], "categorical: g")], ids=str)
def test_every_level_is_kept(bench, levels, keys):
    column = np.resize(levels, ROWS)
    pd.DataFrame({"x": X, "g": column, "y": Y}).to_csv(bench.folder / "x.csv", index=False)
    assert r_squared(bench, keys) == pytest.approx(fit(column), abs=1e-4)


def test_missing_values_replaces_the_spellings(bench):
    bench.write("x.csv", "x,y\n1,2\n-999.0,1\n3,5\nnull,0\n4,4\n")
    bench.write("clean.csv", "x,y\n1,2\n3,5\n4,4\n")
    np.save(bench.folder / "x.npy", [[1, 2], [3, 5], [7, -999], [4, 4]])
    job = "grid: {data: [x.csv, x.npy, clean.csv], missing: drop, method: ols, n: 9, %s}"
    assert len({row["id"] for row in bench.theory(job % "missing_values: [-999, null]")}) == 1
    assert "'null' is text" in bench.refusal(job % "missing_values: -999")


def test_one_refusal_has_all_the_lines_to_paste(bench):
    MESSY.to_csv(bench.folder / "x.csv", index=False)
    grid = {"data": "x.csv", "response": "y", "intercept": True, "method": "ols", "n": 50}
    lines = yaml.safe_load(bench.refusal({"grid": grid}).split("settle it:\n")[1])
    assert lines == {"drop_columns": ["obs", "name", "seen", "rare", "pay"], "missing": "drop",
                     "categorical": ["children"], "missing_values": ["", "unknown"]}
    assert "37 rows, 4 columns" in bench.run({"grid": grid | lines}).stdout


@pytest.mark.parametrize("text, keys, code, words", [
    ("g,y\n" + "a,1\nNA,2\nb,3\n" * 3, "intercept: true", 2, 'missing_values: [""]'),
    ("g,y\n" + "North,1\nnorth,2\n" * 3, "intercept: true", 0, "'north' and 'North'"),
    ('x,y\n.5,"1,000.00"\n.2,"1,137.50"\n', "intercept: true", 2, "thousands separator"),
    ('x;y\n0,5;1.000,00\n0,2;937,50\n', "intercept: true", 2, "thousands separator")])
def test_what_may_mislead_is_named(bench, text, keys, code, words):
    bench.write("x.csv", text)
    job = "grid: {data: x.csv, response: y, method: ols, n: 9, %s}" % keys
    assert words in bench.on_job("plan", job, code=code).stderr


def test_init_settles_a_messy_table_and_says_what_was_lost(bench):
    MESSY.to_csv(bench.folder / "x.csv", index=False)
    job = bench.call("init", "x.csv").stdout
    assert [path.name for path in bench.folder.iterdir()] == ["x.csv"]
    for words in ['"obs" counts the rows', '"seen" holds dates', "lacks 36 of 40", "3 of 40 rows"]:
        assert re.search(f"# .*{words}", job)
    assert "not tuned" not in bench.on_job("run", job, "--out=out").stderr
    rows = bench.rows()
    assert [row["label"] for row in rows] == ["SGD", "FGD(1)", "FGD(d)", "aFGD(d)"]
    assert {(row["response"], row["step_rule"]) for row in rows} == {("y", "best")}
    assert (bench.folder / "out/figures/mspe-by-step.svg").exists()


@pytest.mark.parametrize("name",
                         ["no", "a: b", "#1 [x]", 'say "hi"', "0x1F", "null", "é\u2028\n*a"])
def test_names_and_paths_stay_text(bench, name):
    path = name.replace("\n", "") + ", 'x'.csv"
    pd.DataFrame({name: Y, "x": X, name + "!": MESSY.name}).to_csv(bench.folder / path, index=False)
    job = bench.call("init", path, "--response", name).stdout
    grid = yaml.safe_load(job)["grid"]
    assert (grid["data"], grid["response"], grid["drop_columns"]) == (
        str(bench.folder / path), name, [name + "!"])
    assert bench.theory(job, "--set=checkpoints=1", "--set=n=50")[0]["d"] == "2"


def test_the_response_is_the_last_that_can_serve_or_the_one_named(bench):
    MESSY[["x", "y", "seen"]].to_csv(bench.folder / "x.csv", index=False)
    assert 'response: "y"' in bench.call("init", "x.csv").stdout
    assert 'response: "x"' in bench.call("init", "x.csv", "--response=1").stdout
    assert "did you mean 'seen'" in bench.call("init", "x.csv", "--response=sean", code=2).stderr


def test_arrays_and_libsvm_files(bench):
    np.save(bench.folder / "x.npy", np.c_[X, with_gaps(X ** 2, range(30), np.nan),
                                          with_gaps(Y, [35], np.nan)])
    bench.write("x.svm", "".join(f"{y} 1:{x}\n" for x, y in zip(X, Y)))
    for name, expected in [("x.npy", {"response": 3, "drop_columns": [2], "missing": "drop"}),
                           ("x.svm", {"response": "label"})]:
        job = bench.call("init", name).stdout
        assert expected.items() <= yaml.safe_load(job)["grid"].items()
        assert bench.theory(job, "--set=n=50")[0]["d"] == "2"


def test_a_job_on_a_large_table_is_kept_small_and_says_so(bench):
    np.save(bench.folder / "x.npy", RNG.normal(size=(900, 900)))
    assert "kept small for a first look" in bench.call("init", "x.npy").stdout
