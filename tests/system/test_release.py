"""What release 0.1.0 simulated and stored stays what it was."""
import shutil

import pytest

from support import ROOT, parse_csv

PINNED = ROOT / "tests/data/release-0.1"


def rounds_by_library(row):
    """BLAS and libm may round differently on another CPU; all else is the same to the bit."""
    return (row["method"] == "ols" or row["factor"] != "identity" or
            row["step_power"] not in ("0", "1"))


def check_values(exported, name):
    pinned = parse_csv((PINNED / name).read_text())
    assert len(exported) == len(pinned)
    for row, old in zip(exported, pinned):
        if rounds_by_library(row) and old["mse"]:
            for metric in ["mse", "mspe", "bias"]:
                assert float(row[metric]) == pytest.approx(float(old.pop(metric)), 1e-7, 1e-12)
        assert {key: row[key] for key in old} == old


def test_the_numbers_ids_and_columns_are_those_of_the_release(bench):
    bench.call("run", PINNED / "job.yaml", "--out", "out", "--no-report")
    check_values(bench.export(), "values.csv")
    columns = (PINNED / "columns.csv").read_text().strip().split(",")
    assert list(bench.rows()[0])[:len(columns)] == columns


def test_its_saved_states_resume_to_its_numbers(bench):
    shutil.copytree(PINNED / "stopped", bench.folder / "out")
    listed = bench.call("status", "out").stdout.splitlines()[-9:]
    assert all(0 < float(line.split()[-1]) < 100 for line in listed)
    for command in ["validate", "report"]:
        bench.call(command, "out")
    bench.call("run", PINNED / "long.yaml", "--out", "out", "--no-report")
    check_values(bench.export(), "long-values.csv")


LATER_NAMES = ["degree", "overlap", "link", "power", "best", "select", "candidates", "precision",
               "response", "intercept", "sampling", "header", "missing", "normalize", "rows",
               "average_from", "directions", "overlap_0", "overlap_mean", "max_replicates", "mfgd",
               "reduced", "cycle", "next", "ratio", "slope"]


@pytest.mark.parametrize("name", LATER_NAMES)
def test_a_let_keeps_a_name_that_a_later_release_takes(bench, name):
    job = ("{let: {NAME: [2, 3]}, where: NAME > 0, plots: [{x: NAME}],"
           " grid: {method: fgd, d: NAME + 1, n: 20}}")
    rows = bench.summary(job.replace("NAME", name), f"--set={name}=[4, 5]")
    plain = bench.summary(job.replace("NAME", "m"), "--set=m=[4, 5]", out="plain")
    assert [list(row.values()) for row in rows] == [list(row.values()) for row in plain]
    assert [row[name] for row in rows] == ["4", "5"]
    bench.call("validate", "out")
