"""Pairings, slopes, conditions and remarks that once misled."""
import re

import pytest

from support import FORMULA, numbers, parse_csv

pytestmark = pytest.mark.stating(**FORMULA)


def test_a_baseline_of_the_same_problem_comes_first(bench):
    bench.run("grid: {method: fgd, d: 20, factor: orthonormal, rank: [4, 16], repeats: [1, 4, 16],"
              " n: 3200 / repeats, step_rule: auto}")
    ranks = {row["id"]: row["rank"] for row in bench.rows()}
    done = bench.call("compare", "out", "--baseline=repeats == rank")
    pairs = parse_csv(done.stdout)
    assert len(pairs) == 4 and all(ranks[p["id"]] == ranks[p["baseline_id"]] for p in pairs)
    assert pairs[0]["baseline_has"] == "n = 800, repeats = 4"
    assert "another problem" not in done.stderr
    done = bench.call("compare", "out", "--baseline=rank == 4", "--format=markdown")
    assert "another problem" in done.stderr and done.stdout.count("rank = 4") == 3


def test_a_baseline_agrees_in_every_axis_that_is_not_set_apart(bench):
    job = {"replicates": 2, "grid": {"d": 2, "let": {"budget": [10, 100]}, "n": "budget / repeats",
                                     "cases": [{"method": "sgd"}, {"method": "fgd", "repeats": 2}]}}
    budget = {row["id"]: row["budget"] for row in bench.summary(job)}
    ratios = parse_csv(bench.call("compare", "out", "--baseline=method == sgd").stdout)
    assert [budget[row["baseline_id"]] for row in ratios] == ["10", "100"]
    job["grid"]["where"] = "method == fgd || budget == 10"
    bench.run(job)
    assert "no baseline" in bench.call("compare", "out", "--baseline=method == sgd", code=2).stderr
    both = bench.call("compare", "out", "--baseline=method == sgd && budget == 10").stdout
    assert len(parse_csv(both)) == 2


def test_conditions_name_none_labels_files_and_responses(bench):
    for name, last in [("one_1.csv", 4), ("two, 2.csv", 5)]:
        bench.write(name, f"a,y\n2,3\n1.5,1\n3,{last}\n")
    job = {"grid": {"data": ["one_1.csv", "two, 2.csv"], "response": ["y", "a"], "n": 20,
                    "method": ["sgd", "fgd"], "average_from": ["none", 10], "step_rule": "auto"}}
    rows = bench.summary(job)
    for condition, column, value in [
            ("average_from == none", "average_from", ""),
            ("average_from != none", "average_from", "10"),
            ("response == 'y'", "response", "y"), ('data == "two, 2.csv"', "data", "two, 2.csv"),
            ('label == "FGD(1)"', "label", "FGD(1)"), ("response == a", "response", "a")]:
        wanted = [row["id"] for row in rows if row[column] == value]
        found = bench.call("table", "out", "--columns=id", "--where", condition).stdout
        assert len(wanted) == 8 and found.split()[1:] == wanted
        if condition != "response == a":
            assert [row["id"] for row in bench.theory(job | {"where": condition})] == wanted


@pytest.mark.parametrize("keys, said", [
    ("decay: 2", "decay applies to no grid point.*factor: decay"), ("degree: 3", "link: power"),
    ("sampling: shuffle", "a data file"), ("pilots: 3", "step_rule: search"),
    ("average_from: [0, 1]", "write 1 .* or none"), ("average_from: 51", "past the last step"),
    ("decay: 2, factor: [identity, decay]", None), ("average_from: none, overlap_0: none", None),
    ("degree: 2, noise_sd: degree", None)])
def test_a_key_that_does_nothing_is_warned_of(bench, keys, said):
    warned = bench.run("grid: {method: sgd, d: 9, n: 50, step_rule: best, %s}" % keys).stderr
    assert re.search(said, warned) if said else not warned


@pytest.mark.parametrize("keys, hint", [("lr: 0.1", "step_scale"),
                                        ("learning_rate: 1", "step_scale"),
                                        ("theta_star: truth", "a file")])
def test_other_names_point_to_ours(bench, keys, hint):
    assert hint in bench.refusal("grid: {method: sgd, d: 3, n: 50, %s}" % keys)


def test_a_slope_is_fitted_to_a_straight_tail_or_not_at_all(bench):
    job = ("{replicates: 400, checkpoints: 25, plots: [{x: step, y: mse, scale: log-log}],"
           " grid: {method: sgd, d: 20, theta_star: unit, %s}}")

    def slopes(keys):
        bench.on_job("run", job % keys, "--out=out")
        page = (bench.folder / "out/report.html").read_text()
        return re.findall(r"(-[\d.]+) ± [\d.]+ from (\S+) to", page)
    [(slope, start)] = slopes("n: 3e4, noise_sd: 3")
    assert abs(float(slope) + 1) < 0.03 and 50 < float(start) < 5000
    assert not slopes("n: 300, step_power: 0, step_scale: 0.01, noise_sd: 0")


def test_own_labels_are_never_joined_and_guides_do_not_look_like_theory(bench):
    bench.on_job("run", """grid: {method: sgd, d: 10, n: 1e3, step_scale: 0.05, cases: [
        {label: A, step_power: 0}, {label: B, step_power: 0.5},
        {label: C, step_power: 0, average_from: 100}]}""", "--out=out")
    [figure] = bench.folder.glob("out/figures/*.svg")
    assert all(f">{label}<" in figure.read_text() for label in "ABC")
    assert "scale(0.00)" not in figure.read_text()
    bench.on_job("run", "{grid: {method: sgd, d: 3, n: [9, 99]},"
                 " plots: [{name: f, x: n, theory: true, guides: [d / n]}]}", "--out=out")
    dashes = re.findall(r"dt \((.*?)\)", (bench.folder / "out/figures/f.gp").read_text())
    assert {pattern.count(",") for pattern in dashes} == {1, 3}


def test_theory_is_rounded_like_the_mean_and_zero_has_no_sign(bench):
    bench.run("{replicates: 2000, grid: {method: sgd, d: 1000, n: 20, engine: reduced,"
              " design: gaussian}}")
    line = bench.call("table", "out", "--format=text").stdout.splitlines()[1]
    assert len(re.findall(r"\b325\d\d\.\d\b", line)) == 6  # for mspe and for mse
    bench.run("{replicates: 5, grid: {d: 2, n: 20, theta_star: unit, method: sgd,"
              " noise_sd: 0.67694549510331}}")
    assert "$0.000 \\pm" in bench.call("table", "out", "--columns=bias", "--format=latex").stdout


@pytest.mark.stating(**FORMULA, seeds=1)
def test_the_size_of_the_overlap_has_its_own_columns(bench):
    [row] = bench.summary("{replicates: 50, grid: {method: sgd, d: 10, n: 300, link: power,"
                          " theta_star: unit, normalize: true, overlap_0: 0.01}}")
    sizes = [abs(float(r["overlap"])) for r in bench.export()]
    mean = sum(sizes) / 50
    assert float(row["overlap_abs_mean"]) == pytest.approx(mean) != float(row["overlap_mean"])
    assert float(row["overlap_abs_se"]) == pytest.approx(
        (sum((s - mean) ** 2 for s in sizes) / 49 / 50) ** 0.5)


def test_a_folder_says_what_its_job_varied(bench):
    bench.on_job("run", "grid: {method: fgd, directions: [gaussian, rademacher], d: [5, 10],"
                 " n: 1000, cases: [{}, {batch: 2, where: d > 5}]}", "--out=out")
    grid = bench.rows("grid.csv")
    assert {row["varied"] for row in grid} == {"d directions batch"}
    assert [row["place"] for row in grid][3:5] == ["cases=1 directions=2 d=2",
                                                   "cases=2 directions=1 d=2"]
    named = list(parse_csv(bench.call("table", "out").stdout)[0])
    assert "directions" in named and "engine" not in named
    script = next(bench.folder.glob("out/figures/*.gp")).read_text()
    assert "directions = rademacher" in script and "engine" not in script


def test_a_key_at_its_default_can_be_a_column(bench):
    bench.run("grid: {method: [sgd, ols], d: 3, n: 20}")
    rows = parse_csv(bench.call("table", "out", "--columns=method,batch,schedule,mse").stdout)
    assert [(row["batch"], row["schedule"]) for row in rows] == [("1", "none"), ("", "")]
    assert [row["mse_mean"] for row in rows] == [row["mse_mean"] for row in bench.rows()]


def test_no_column_is_too_many_to_name_or_to_pair_by(bench):
    lets = [f"a{i}" for i in range(20)]
    bench.run({"replicates": 2, "grid": {"method": ["sgd", "fgd"], "d": 2, "n": 10, "cases": [
        {"let": {name: int(name == chosen) for name in lets}, "step_scale": 1 + lets.index(chosen)}
        for chosen in lets]}})
    names = list(bench.rows()[0])
    printed = bench.call("table", "out", "--columns", ",".join(names)).stdout
    assert len(names) > 64 and list(parse_csv(printed)[0]) == names
    means = numbers(bench.rows(), "mse_mean")
    ratios = numbers(parse_csv(bench.call("compare", "out", "--baseline=method == sgd").stdout),
                     "ratio")
    assert ratios == pytest.approx([fgd / sgd for sgd, fgd in zip(means[::2], means[1::2])])
