"""No split parts a group, or copies of a row. Labels are coin tosses, so any skill is a leak."""
import numpy as np
import pandas as pd
import pytest
import yaml

from support import mpirun

GRID = {"data": "t.csv", "response": "y", "holdout": 0.25, "method": "sgd", "n": 2000}


def subjects(bench, jitter, count=30, name="t.csv", seed=1):
    """Each has six rows, and a plane can part any labels."""
    rng = np.random.default_rng(seed)
    x = np.repeat(rng.normal(size=(count, 40)), 6, 0) + jitter * rng.normal(size=(6 * count, 40))
    table = pd.DataFrame(x).add_prefix("x").assign(
        who=np.repeat([f"p{i}" for i in range(count)], 6),
        y=np.repeat(rng.permutation(np.arange(count) % 2), 6))
    table.sample(frac=1, random_state=1).to_csv(bench.folder / name, index=False)


def error(bench, **keys):
    return float(bench.summary({"replicates": 1, "grid": GRID | keys})[0]["test_error_mean"])


def test_groups_stay_together(bench):
    subjects(bench, jitter=0.05)
    assert error(bench, drop_columns=["who"]) < 0.05 and error(bench, groups="who") > 0.3
    assert "no column 'whom'" in bench.run({"grid": GRID | {"groups": "whom"}}, code=2).stderr


def test_copies_stay_together_unasked(bench):
    subjects(bench, jitter=0)
    assert error(bench, drop_columns=["who"]) > 0.3


@pytest.mark.parametrize("jitter, keys",
                         [(0, {"drop_columns": ["who"]}), (0.05, {"groups": "who"})])
def test_validation_does_not_leak(bench, jitter, keys):
    """Where it does, the tuned step is huge, and the test loss is above 10."""
    subjects(bench, jitter)
    subjects(bench, jitter, name="test.csv", seed=2)
    grid = {key: value for key, value in GRID.items() if key != "holdout"}
    [row] = bench.summary({"replicates": 1, "grid": grid | keys | {"test_data": "test.csv"}})
    assert float(row["test_loss_mean"]) < 1


def test_a_table_of_few_categories_is_split_by_rows(bench):
    rng = np.random.default_rng(1)
    for columns in [2, 7]:
        x = rng.integers(2, size=(800, columns))
        np.savetxt(bench.folder / "t.csv", np.c_[x, x.sum(1) + rng.normal(size=800)], "%g", ",")
        said = bench.on_job("plan", {"seeds": 1, "grid": GRID | {"response": columns + 1}}).stdout
        assert "600 rows" in said and "copies" not in said


@pytest.mark.parametrize("name", ["who", "id"])
def test_init_takes_names_that_recur_for_groups(bench, name):
    subjects(bench, jitter=0.05, count=70)
    table = pd.read_csv(bench.folder / "t.csv")
    table.insert(0, name, table.pop("who"))
    table.to_csv(bench.folder / "t.csv", index=False)
    job = bench.call("init", "t.csv").stdout
    assert yaml.safe_load(job)["grid"]["groups"] == name and "names recur" in job
    assert "70 groups" in bench.on_job("plan", job, "--set=n=9", "--set=seeds=1").stdout


@pytest.mark.unsanitized
def test_every_rank_makes_the_same_split(bench):
    subjects(bench, jitter=0.05)
    bench.run({"seeds": 3, "replicates": 2, "grid": GRID | {"groups": "who", "n": 200}}, out="one")
    bench.run(None, "--task-time=0s", launcher=mpirun(3))
    assert bench.tables() == bench.tables("one")
