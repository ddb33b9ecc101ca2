"""Figures and their scripts."""
import csv
import json
import math
import re
import xml.etree.ElementTree as xml

import pytest

from support import numbers

GRID = {"method": ["sgd", "fgd"], "d": [2, 4, 8], "n": 200}
HOSTILE = ['say "hi", it\'s', "`touch pwned`", "<script>x</script>", "a_b^c {x} @y", "=1+1",
           "100%s \\n &#x3c; & ü", "$5 <7 '0"]


def report(bench, job):
    bench.on_job("run", job, "--out", "out")
    bench.call("report", "out")
    return sorted(f.stem for f in (bench.folder / "out/figures").glob("*.svg"))


def texts(bench, name):
    svg = xml.parse(bench.folder / f"out/figures/{name}.svg")
    return ["".join(e.itertext()).strip().replace("\u200b", "") for e in svg.iterfind(".//{*}text")]


def blocks(bench, name, role):
    found = (bench.folder / f"out/figures/{name}.dat").read_text().split("# panel ")[1:]
    return [[list(map(float, line.split())) for line in block.splitlines()[1:] if line]
            for block in found if role in block.splitlines()[0]]


@pytest.mark.parametrize("scale", ["linear", "log-log"])
def test_means_bands_theory_and_guides_hold_the_tables_numbers(bench, scale):
    report(bench, {"grid": GRID, "plots": [{"name": "f", "x": "d", "y": "mse / d", "by": "label",
                                            "scale": scale, "theory": True, "guides": ["d / n"]}]})
    bands, theory = sum(blocks(bench, "f", "band"), []), sum(blocks(bench, "f", "theory"), [])
    assert len(bands) == len(theory) == 6
    for row, band, predicted in zip(bench.rows(), bands, theory):
        d = int(row["d"])
        y, sd = float(row["mse_mean"]) / d, float(row["mse_sd"]) / d
        edges = [y - sd, y + sd] if scale == "linear" else [y / math.exp(sd / y),
                                                            y * math.exp(sd / y)]
        assert band == pytest.approx([d, y, *edges], rel=1e-5)
        assert predicted == pytest.approx([d, float(row["mse_theory"]) / d], rel=1e-5)
    assert blocks(bench, "f", "guide") == [[[2, 0.01], [4, 0.02], [8, 0.04]]]
    assert {"SGD", "FGD(1)", "theory", "d / n", "MSE / d", "d"} < set(texts(bench, "f"))
    assert (bench.folder / "out/figures/f.pdf").read_bytes().startswith(b"%PDF")


def test_a_band_can_be_students_interval_over_the_seeds(bench):
    report(bench, {"seeds": 4, "grid": GRID, "plots": [
        {"name": "f", "x": "d", "by": "label", "scale": "linear", "band": "interval"}]})
    margins = [high - y for _, y, _, high in sum(blocks(bench, "f", "band"), [])]
    assert margins == pytest.approx([3.1824 * se for se in numbers(bench.rows(), "mse_se")],
                                    rel=1e-4)


def test_replicate_lines_are_the_exported_values(bench):
    report(bench, {"checkpoints": 4, "grid": GRID | {"d": 3},
                   "plots": [{"name": "f", "x": "step", "lines": "replicates"}]})
    drawn = [y for _, y in sum(blocks(bench, "f", "replicates"), [])]
    assert drawn == pytest.approx(numbers(bench.export(), "mse"), rel=1e-6)


@pytest.mark.parametrize("job, names, words", [
    ({"grid": GRID}, ["mspe-by-d"], {"SGD", "FGD(1)"}),
    ({"grid": GRID | {"design": ["sphere", "uniform"]}}, ["mspe-by-d"], {"design = sphere"}),
    ({"grid": GRID | {"d": 4, "method": "fgd", "repeats": [1, 2, 4]}}, ["mspe-by-repeats"], set()),
    ({"grid": GRID | {"d": 14, "rank": 12}}, ["mspe-by-label"], {"SGD", "theory (approx.)"}),
    ({"grid": GRID | {"d": 4}}, ["mspe-by-label"], {"SGD", "FGD(1)"}),
    ({"grid": {"n": 9, "cases": [{"method": "sgd", "d": [1, 2]}, {"method": "fgd", "d": [3, 4]}]}},
     ["mspe-by-d"], {"SGD", "FGD"}),
    ({"checkpoints": 5, "grid": GRID}, ["mspe-by-d", "mspe-by-step"], {"SGD"}),
    ({"replicates": 1, "grid": {"method": "ols", "d": 1, "n": 1}}, ["mspe-by-label"], {"OLS"})])
def test_plots_are_inferred_from_what_varies(bench, job, names, words):
    assert report(bench, job) == names and words <= set(texts(bench, names[0]))


def test_sgd_is_a_level_on_an_axis_of_repeats_and_guides_have_their_lines_colours(bench):
    cases = [{"method": "sgd"}, {"method": ["fgd", "afgd"], "repeats": [1, 10]}]
    report(bench, {"grid": {"d": [2, 4], "n": 200, "cases": cases}, "plots": [
        {"name": "level", "x": "repeats", "by": "method", "where": "d == 2"},
        {"name": "guides", "x": "d", "by": "repeats", "where": "method == fgd",
         "guides": ["d * (1 + d / repeats) / n"]}]})
    sgd = pytest.approx(float(bench.rows()[0]["mse_mean"]), rel=1e-5)
    assert [mark[:2] for mark in blocks(bench, "level", "mean")[0]] == [[1, sgd], [10, sgd]]
    script = (bench.folder / "out/figures/guides.gp").read_text()
    assert re.findall(r"with lines lc rgb '#(\w+)'", script) == re.findall(
        r"set style line [12] lc rgb '#(\w+)'", script) != []


def test_long_ticks_leave_the_y_label_on_the_page(bench):
    ys = ["mse / 100", "mse / 1e4", "1 + mse / 100", "mse * 1e7", "mse * 1e9", "d^-200", "d"]
    names = report(bench, {"grid": GRID | {"method": "sgd", "theta_star": "unit"}, "plots": [
        {"x": "d", "y": y, "ylabel": "mine", "scale": scale}
        for y in ys for scale in ["linear", "log-y"]]})
    for name in names:
        svg = (bench.folder / f"out/figures/{name}.svg").read_text()
        label = re.search(r"translate\(([-\d.]+),[\d.]+\) rotate\((?:270|-90)", svg)
        assert float(label[1]) > 8, name


def test_labels_stay_text(bench):
    plots = [{"name": "lines", "x": "d", "by": "label", "title": HOSTILE[1], "xlabel": HOSTILE[3],
              "ylabel": HOSTILE[5]},
             {"name": "panels", "x": "d", "panels": "label"}, {"name": "ticks", "x": "label"}]
    report(bench, {"grid": GRID | {"method": "sgd", "label": HOSTILE}, "plots": plots})
    for plot in plots:
        assert set(HOSTILE) < set(texts(bench, plot["name"]))
    assert "a_b^c" in bench.shell("pdftotext", "out/figures/lines.pdf", "-").stdout
    assert not list(bench.folder.rglob("pwned"))
    for rows in bench.rows(), bench.export(), bench.theory():
        assert {row["label"] for row in rows} == set(HOSTILE) - {"=1+1"} | {"'=1+1"}


@pytest.mark.parametrize("scale", ["auto", "linear", "log-log"])
def test_zero_infinite_missing_and_diverged_values_break_no_figure(bench, scale):
    bench.write("zero.csv", "0\n0\n")
    cases = [{"label": "zero", "noise_sd": 0, "theta_star": "zero.csv"}, {"label": "fine"},
             {"label": "huge", "step_power": 0, "step_scale": [2, 1e9]}, {"method": "ols"}]
    plots = [{"x": "n", "by": "label", "theory": True, "bounds": True, "guides": ["1 / 0"]},
             {"x": "n", "lines": "replicates"}, {"x": "repeats", "y": "bias"},
             {"x": "n", "where": "n < 0"}, {"x": "n", "where": "mse == 0"}, {"x": "n", "y": "z"}]
    names = report(bench, {"grid": {"method": "fgd", "d": 2, "n": [1, 100, 220], "cases": cases},
                           "plots": [plot | {"scale": scale} for plot in plots]})
    assert len(names) == 6 and all(texts(bench, name) for name in names)
    assert "Points left out" in (bench.folder / "out/report.html").read_text()


def test_a_restyled_script_runs_and_is_kept(bench):
    [name] = report(bench, {"grid": GRID})
    script = bench.folder / f"out/figures/{name}.gp"
    edited = script.read_text().replace('"MSPE"', '"mine"')
    script.write_text(edited)
    bench.shell("env", "-C", "out/figures", "gnuplot", script.name)
    assert "mine" in texts(bench, name)
    assert "edited script is kept" in bench.call("report", "out").stdout
    assert script.with_suffix(".edited-1.gp").read_text() == edited


def test_without_gnuplot_the_run_succeeds_and_says_how_to_draw(bench):
    bare = {"PATH": str(bench.folder)}
    done = bench.on_job("run", {"grid": GRID}, "--out=out", env=bare)
    assert "fgdsweep report out" in done.stdout
    assert "gnuplot is not installed" in bench.call("report", "out", env=bare, code=1).stderr
    assert (bench.folder / "out/report.html").exists()


def drawn(bench, job, *flags):
    bench.on_job("run", job, "--out", "out", *flags)
    return {path.name: path for path in (bench.folder / "out/figures").iterdir()}


def test_a_diverging_line_leaves_the_others_readable(bench):
    files = drawn(bench, "{checkpoints: 12, grid: {method: fgd, d: 5, n: 2000, step_power: 0,"
                         " step_scale: [0.005, 0.02, 0.21]}}")
    script = files["mspe-by-step.gp"].read_text()
    assert 200 < float(re.search(r"yrange \[.*:(.*)\]", script)[1]) < 1e5 and "axis cut" in script
    assert "The y axis is cut" in (bench.folder / "out/report.html").read_text()


def test_stale_figures_go_unless_they_were_edited(bench):
    job = {"grid": {"method": "sgd", "d": [2, 3], "n": 50}}
    files = drawn(bench, job | {"plots": [{"x": "d", "name": name} for name in ["old", "mine"]]})
    files["mine.gp"].write_text(files["mine.gp"].read_text() + "# tuned\n")
    assert {name.split(".")[0] for name in drawn(bench, job)} == {"mine", "mspe-by-d"}


def test_each_panel_has_every_guide(bench):
    files = drawn(bench, {"checkpoints": 10, "grid": {"method": "sgd", "d": [10, 100], "n": 1000},
                          "plots": {"name": "g", "x": "step", "panels": "d",
                                    "guides": ["1/k", "d^2/k", "d/k"]}})
    assert files["g.dat"].read_text().count(", guide ") == 6


@pytest.mark.parametrize("size", ["8.89 x 6.35 cm", ["3.5in", "2.5in"]])
def test_size_quantiles_slopes_and_the_colour_of_theory(bench, size):
    files = drawn(bench, {"grid": {"method": ["sgd", "fgd"], "d": 3, "n": [100, 1000]}, "plots": [
        {"name": "q", "x": "n", "band": "quantiles", "size": size, "theory": True},
        {"x": "n", "scale": "log-log"}]})
    assert "252 x 180 pts" in bench.shell("pdfinfo", files["q.pdf"]).stdout
    assert re.findall(r"dt \(5,4\) lc rgb '#(\w+)' notitle", files["q.gp"].read_text()) == [
        "0072b2", "d55e00"]
    band = re.search(r"band 1\n(.*)", files["q.dat"].read_text())[1].split()
    assert list(map(float, band[1:])) == pytest.approx(
        [float(bench.rows()[0][f"mse_{q}"]) for q in ["median", "q10", "q90"]], rel=1e-6)
    slope, se = map(float, bench.call("rates", "out", "--x=n").stdout.splitlines()[1]
                    .split(",")[1:3])
    assert f"SGD: {slope:.2f} ± {se:.2f}" in (bench.folder / "out/report.html").read_text()


def test_an_old_gnuplot_is_named(bench):
    bench.run("grid: {method: sgd, d: [2, 3], n: 50}")
    bench.write("gnuplot", "#!/bin/sh\necho gnuplot 4.6 patchlevel 2\n")
    (bench.folder / "gnuplot").chmod(0o755)
    assert "need gnuplot 5.2 or newer, but this is gnuplot 4.6" in bench.call(
        "report", "out", env={"PATH": str(bench.folder)}, code=1).stderr


def test_formulas_are_set_in_what_the_job_wrote_and_nowhere_else(bench):
    bench.write("$x_1$.csv", "1\n1\n")
    bench.write("other.csv", "1\n2\n")
    plots = [{"name": "set", "x": "n", "by": "label", "where": "theta_star == unit",
              "title": "from $5 to $6", "xlabel": r"$\lambda_{max}^{-1}$ a_b & <c>",
              "guides": [{"y": "2 / n", "label": r"$d/\ell$"}]},
             {"name": "kept", "x": "n", "by": "theta_star"}]
    report(bench, {"grid": {"method": "sgd", "d": 2, "n": [50, 100], "label": r"FGD($\alpha^2$)",
                            "theta_star": ["unit", "$x_1$.csv", "other.csv"]}, "plots": plots})
    shown = {text.replace("\xa0", " ") for text in texts(bench, "set")}
    assert {"λmax−1 a_b & <c>", "d/ℓ", "FGD(α2)", "from $5 to $6"} < shown
    assert set("λℓα") < set(bench.shell("pdftotext", "out/figures/set.pdf", "-").stdout)
    assert "theta_star = $x_1$.csv" in texts(bench, "kept")


def test_three_panels_fit_a_journals_width_and_share_their_labels(bench):
    files = drawn(bench, {"grid": {"method": ["sgd", "fgd"], "d": [2, 3, 4], "n": [100, 1000]},
                          "plots": {"name": "p", "x": "n", "panels": "d", "xlabel": "samples",
                                    "ylabel": "risk", "size": ["16cm", "6cm"]}})
    size = re.search(r"([\d.]+) x ([\d.]+) pts", bench.shell("pdfinfo", files["p.pdf"]).stdout)
    assert [float(points) * 2.54 / 72 for points in size.groups()] == pytest.approx([16, 6], 0.01)
    assert "layout 1,3" in files["p.gp"].read_text()
    assert [files["p.svg"].read_text().count(f">{word}<") for word in ["samples", "risk"]] == [1, 1]


def test_with_a_baseline_the_ratios_are_those_of_compare(bench):
    cases = [{"method": "sgd"}, {"method": "fgd", "repeats": [1, 4]}]
    report(bench, {"grid": {"d": [2, 4], "n": 200, "cases": cases}, "plots": [
        {"name": "f", "x": "repeats", "by": "d", "baseline": "method == sgd", "theory": True,
         "scale": "log-log"}]})
    ratios = list(csv.DictReader(
        bench.call("compare", "out", "--baseline=method == sgd").stdout.splitlines()))
    assert sorted(mark[1:] for mark in sum(blocks(bench, "f", "band"), [])) == [
        pytest.approx(band, rel=1e-3) for band in sorted(
            [float(row[f"ratio{end}"]) for end in ["", "_low", "_high"]] for row in ratios)]
    assert sorted(y for _, y in sum(blocks(bench, "f", "theory"), [])) == pytest.approx(
        sorted(numbers(ratios, "ratio_theory")), rel=1e-3)


def test_a_line_can_be_the_frontier_of_its_rows(bench):
    report(bench, {"grid": {"method": "fgd", "d": 4, "n": [20, 40, 80], "repeats": [1, 2, 4, 64]},
                   "plots": [{"name": "f", "x": "n * repeats", "lines": "frontier"}]})
    points = [(int(row["n"]) * int(row["repeats"]), float(row["mspe_mean"]))
              for row in bench.rows()]
    unbeaten = sorted(p for p in points
                      if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    assert 2 < len(unbeaten) < len(points)
    assert blocks(bench, "f", "mean") == [[pytest.approx(p, rel=1e-5) for p in unbeaten]]


@pytest.mark.parametrize("plot, message", [
    ({"guides": [{"label": "mine"}]}, "a guide needs a y"),
    ({"guides": [{"y": 1, "lable": "mine"}]}, "did you mean 'label'"),
    ({"baseline": "method == sgd", "y": "mse / d"}, "y is a metric alone")])
def test_a_faulty_guide_or_baseline_is_refused_before_the_run(bench, plot, message):
    bench.write("job.yaml", json.dumps({"grid": GRID, "plots": [{"x": "d"} | plot]}))
    assert message in bench.call("run", "job.yaml", code=2).stderr
