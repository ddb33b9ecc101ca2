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
