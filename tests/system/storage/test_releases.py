"""What each release stored opens whole, and is never mixed with other numerics."""
import platform
import re
import shutil

import numpy as np
import pytest
import yaml

from support import ROOT, parse_csv

DATA = ROOT / "tests/data"
CHANGELOG = (ROOT / "CHANGELOG.md").read_text()
RELEASES = [DATA / f"release-{commit}"
            for commit in ["6c095d3", "616363e", "7aadf82", "4cd3ec9", "24f43e6"]]
LATEST = RELEASES[-1]
FOLDERS = sorted(path.parent for pinned in RELEASES for path in pinned.rglob("journal.bin"))
each_release = pytest.mark.parametrize("pinned", RELEASES, ids=lambda path: path.name)


def rounded_by_a_library(row):
    """BLAS and libm may round differently on another CPU; all else is the same to the bit."""
    if row["method"] == "ols" or row["factor"] != "identity" or row["step_power"] not in ("0", "1"):
        losses = ["train_loss", "test_loss"] if row["mse"] else []  # the linear model's come from Σ
        return ["mse", "mspe", "bias", "overlap", *losses]
    return ["mspe"] if row.get("link", "identity") != "identity" else []


def check_value(row, old):
    if row["diverged"] == "1":  # its errors were empty, and are infinite
        old = {key: value for key, value in old.items() if value}
    for metric in rounded_by_a_library(row):
        if old.get(metric):
            assert float(row[metric]) == pytest.approx(float(old.pop(metric)), 1e-7, 1e-12)
    assert {key: row[key] for key in old} == old


def check_stored(exported, path):
    pinned = parse_csv(path.read_text())
    assert [{key: row[key] for key in pinned[0]} for row in exported] == pinned


def is_network(row):
    return row.get("hidden", "0") not in ("", "0")


def may_have_another_id(row):
    """Its step is tuned, or is a formula's on a table."""
    formula_on_table = row["data"] and row["step_offset"] not in ("0", "5")
    return (row["step_rule"] in ("best", "search") or formula_on_table
            or row["data"] and row["method"] == "gd")


def check_simulated(exported, path):
    """A point with the same id has the same numbers, but for networks, which have a revision."""
    pinned, compared = parse_csv(path.read_text()), 0
    assert len(exported) == len(pinned)
    for row, old in zip(exported, pinned):
        assert row["id"] == old["id"] or may_have_another_id(row) or is_network(row), row
        if row["id"] == old["id"] and not is_network(row):
            check_value(row, old)
            compared += 1
    return compared


def upgraded(job):
    """With the lines by which CHANGELOG.md restores the defaults of 0.4.0."""
    lines = yaml.safe_load(re.search(r"```yaml\n(.*?)```", CHANGELOG, re.DOTALL)[1])
    truth = {"theta_star": lines["grid"].pop("theta_star")}
    grid = job["grid"] | {key: job["grid"].get(key, value) for key, value in lines["grid"].items()}

    def state_truth(part):
        if not {"response", "theta_star"} & set(part):
            for case in part.get("cases", []):
                state_truth(case)
            part |= {} if "cases" in part else truth
    state_truth(grid)
    return lines | job | {"grid": grid}


def run_again(bench, path, *flags, out="out"):
    for file in path.parent.glob("*.csv"):
        shutil.copy(file, bench.folder)
    return bench.run(upgraded(yaml.safe_load(path.read_text())), *flags, out=out)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: str(path.relative_to(DATA)))
def test_every_command_opens_a_stored_folder(bench, folder):
    shutil.copytree(folder, bench.folder / "out")
    metric = "mse" if bench.rows("curves.csv")[0]["mse_mean"] else "test_loss"
    for command, *flags in [["status"], ["table"], ["reach", f"--when={metric} > 0"], ["report"]]:
        bench.call(command, "out", *flags)
    counted = sum(int(row["replicates"]) for row in bench.rows("curves.csv"))
    assert len(bench.export()) == counted > 0
    assert bench.call("merge", "merged", "out", "--no-report", code=None).returncode in (0, 75)
    assert bench.export("merged") == bench.export()
    header = (bench.folder / "merged/summary.csv").read_text().splitlines()[0].split(",")
    assert len(set(header)) == len(header)


@pytest.mark.parametrize("folder", [RELEASES[3] / "finished", LATEST / "finished",
                                    LATEST / "names"],
                         ids=["4cd3ec9", "24f43e6", "names"])
def test_the_answers_read_a_stored_folder(bench, folder):
    shutil.copytree(folder, bench.folder / "out")
    ratios = parse_csv(bench.call("compare", "out", "--baseline=method == sgd").stdout)
    assert 2 * len(ratios) == len(bench.rows()) and float(ratios[0]["ratio"]) > 0
    bench.call("validate", "out")
    if folder.name == "names":
        assert len(parse_csv(bench.call("rates", "out", "--x=seeds").stdout)) == 6
    else:
        check_stored(bench.export(), folder.parent / "tuned-values.csv")


@pytest.mark.parametrize("shards, values", [
    (RELEASES[1] / "shards", RELEASES[1] / "sharded-values.csv"),
    *((pinned / "sharded/shards", pinned / "tuned-values.csv") for pinned in RELEASES[3:])])
def test_stored_shards_merge(bench, shards, values):
    bench.call("merge", "out", *sorted(shards.iterdir()), "--no-report")
    check_stored(bench.export(), values)


@each_release
def test_a_job_keeps_its_ids_its_numbers_and_the_order_of_its_columns(bench, pinned):
    run_again(bench, pinned / "job.yaml")
    assert check_simulated(bench.export(), pinned / "values.csv") > 40
    old = (pinned / "columns.csv").read_text().strip().split(",")
    assert [name for name in bench.rows()[0] if name in old] == old


@each_release
@pytest.mark.long
def test_a_stopped_run_is_finished(bench, pinned):
    shutil.copytree(pinned / "stopped", bench.folder / "out")
    listed = bench.call("status", "out").stdout.splitlines()[-len(bench.rows("grid.csv")):]
    assert all(0 < float(line.split()[-1]) < 100 for line in listed)
    assert "damaged" not in run_again(bench, pinned / "long.yaml").stderr
    check_simulated(bench.export(), pinned / "long-values.csv")
    run_again(bench, pinned / "long.yaml", out="afresh")
    assert [row for row in bench.export() if is_network(row)] == [
        row for row in bench.export("afresh") if is_network(row)]


def test_replicates_that_take_turns_have_the_bits_that_they_had_alone(bench):
    run_again(bench, RELEASES[2] / "short.yaml", "--threads=1")
    assert check_simulated(bench.export(), RELEASES[2] / "short-values.csv")


@pytest.mark.parametrize("by_merge", [False, True])
def test_a_run_into_a_stored_folder_leaves_all_its_results_within_reach(bench, by_merge):
    if by_merge:
        bench.call("merge", "out", *sorted((LATEST / "sharded/shards").iterdir()), "--no-report")
    else:
        shutil.copytree(LATEST / "finished", bench.folder / "out")
    assert "are kept in out/release-0.4.0," in run_again(bench, LATEST / "tuned.yaml").stdout
    check_stored(bench.export("out/release-0.4.0"), LATEST / "tuned-values.csv")
    assert {row["id"] for row in bench.export("out/release-0.4.0")} - {
        row["id"] for row in bench.export()}
    for command in ["status", "table", "report"]:
        bench.call(command, "out/release-0.4.0")
    assert "are kept" not in bench.run().stdout
    assert len(list(bench.folder.glob("out/release-*"))) == 1


def test_shards_with_other_numerics_do_not_merge(bench):
    shutil.copytree(RELEASES[3] / "stopped", bench.folder / "old")
    run_again(bench, RELEASES[3] / "long.yaml", "--set=engine=collapsed", "--tune-only")
    grid = bench.folder / "old/grid.csv"
    shutil.copy(bench.folder / "out/grid.csv", grid)
    grid.write_text(grid.read_text().replace(bench.rows("grid.csv")[0]["trajectory"], "t1"))
    assert "cannot be mixed" in bench.call("merge", "both", "old", "out", code=2).stderr


def test_theta_is_that_of_the_stored_point_or_is_refused(bench):
    shutil.copytree(LATEST / "finished", bench.folder / "out")
    for file in LATEST.glob("*.csv"):
        shutil.copy(file, bench.folder)
    export = ["export", "out", "--theta=theta.npy", "--where"]
    said = bench.call(*export, "seed == 2 && method == sgd && depth == 2", code=2).stderr
    assert "no longer gives" in said and not (bench.folder / "theta.npy").exists()
    bench.call(*export, "seed == 2 && method == fgd && step_rule == best")
    [row] = [row for row in bench.rows("seeds.csv")
             if (row["seed"], row["method"], row["step_rule"]) == ("2", "fgd", "best")]
    bench.run({"seed": 2, "replicates": 2, "grid": {
        key: row[key] for key in ["method", "d", "n", "step_scale", "step_offset"]}}, out="same")
    bench.call("export", "same", "--theta=same.npy")
    assert bench.rows(out="same")[0]["mse_mean"] == row["mse_mean"]
    assert np.array_equal(*(np.load(bench.folder / name) for name in ["theta.npy", "same.npy"]))


PLUGINS = pytest.mark.parametrize("source, renamed", [
    (RELEASES[2] / "plugin/methods.c", ["logistic", "hidden", "loss"]),
    (RELEASES[3] / "plugin/both.c", ["exponential", "correlation", "depth", "taper",
                                     "weight_decay", "resolution"])],
    ids=["interface 1", "interface 2"])


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the files are built for x86-64")
@PLUGINS
def test_a_plugin_of_another_interface_is_refused(bench, source, renamed):
    said = bench.refusal("grid: {method: sgd, d: 2, n: 9}", "--plugin", source.with_suffix(".so"))
    assert "compile it again" in said


@PLUGINS
def test_its_source_still_compiles_and_keeps_its_numbers_once_renamed(bench, source, renamed):
    text, job = source.read_text(), (source.parent / "job.yaml").read_text()
    text = text.replace('"fgdsweep_method.h"', "<fgdsweep_method.h>")
    bench.write("mine.c", text)
    assert "rename it" in bench.refusal(job, "--plugin=mine.c")
    for name in renamed:
        text, job = text.replace(f'"{name}"', f'"my_{name}"'), job.replace(name, f"my_{name}")
    bench.write("mine.c", text)
    bench.run(upgraded(yaml.safe_load(job.replace("../", f"{source.parents[1]}/"))),
              "--plugin=mine.c")
    pairs = zip(bench.export(), parse_csv((source.parent / "values.csv").read_text()), strict=True)
    for row, old in pairs:
        metric = "mse" if old["mse"] else "test_loss"
        assert may_have_another_id(row) or float(row[metric]) == pytest.approx(float(old[metric]),
                                                                               1e-9)
