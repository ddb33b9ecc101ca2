"""Classifiers, networks and plugged models against independent code. Means pass within 4.5
standard errors. models.json holds those of 60,000 replicates of a literal NumPy loop."""
import json
import shutil

import numpy as np
import pytest
from sklearn.linear_model import SGDClassifier
from sklearn.metrics import log_loss

from support import AS_WRITTEN, ROOT, mpirun

pytestmark = pytest.mark.stating(**AS_WRITTEN, seeds=1)
DATA = ROOT / "tests/data/reference"
REFERENCE = json.loads((DATA / "models.json").read_text())
TOLERANCE = 4.5
THREE = {"data": "three-train.csv", "test_data": "three-test.csv", "response": "y",
         "intercept": True, "loss": "logistic"}


@pytest.fixture
def stocked(bench):
    shutil.copytree(DATA, bench.folder, dirs_exist_ok=True)
    return bench


def simulate(bench, grids, replicates, out="out", **common):
    job = {"replicates": replicates, "checkpoints": 1, "grid": common | {"cases": grids}}
    return bench.summary(job, "--plugin", "huber", out=out)


def worst_z(row, entry):
    return max(abs(float(row[f"{metric}_mean"]) - entry[metric]) /
               np.hypot(float(row[f"{metric}_se"]), entry[f"{metric}_se"])
               for metric in entry if f"{metric}_se" in entry)


@pytest.mark.parametrize("engine", ["collapsed", "direct"])
@pytest.mark.parametrize("replicates", [1500, pytest.param(15000, marks=pytest.mark.long)])
def test_means_match_the_reference(stocked, engine, replicates):
    rows = simulate(stocked, [entry["grid"] for entry in REFERENCE], replicates, engine=engine)
    for row, entry in zip(rows, REFERENCE, strict=True):
        assert worst_z(row, entry) < TOLERANCE, entry


def test_the_reference_tells_a_gradient_that_is_not_recomputed(stocked):
    entry = next(e for e in REFERENCE if e["grid"].get("repeats") == 5)
    rows = simulate(stocked, [entry["grid"] | {"method": "mfgd"}], 3000)
    assert worst_z(rows[0], entry) > TOLERANCE


@pytest.mark.long
@pytest.mark.parametrize("keys", [{}, {"hidden": 11}, {"hidden": 9, "activation": "tanh"}])
def test_the_collapse_keeps_the_law_where_most_of_a_direction_is_across_the_rows(bench, keys):
    """The reference has d = 4, where batches are too large to collapse."""
    generator = np.random.default_rng(1)
    x = generator.normal(size=(60, 40))
    x[1::2] = x[::2]  # so that some batches are singular
    np.save(bench.folder / "x.npy", np.c_[x, (x @ generator.normal(size=(40, 11))).argmax(1)])
    grid = {"data": "x.npy", "response": 41, "loss": "logistic", "n": 60, "repeats": 6,
            "method": ["fgd", "afgd", "mfgd", "zo"], "batch": [1, 3], "step_scale": 0.003,
            "step_power": 0, **keys}
    collapsed, direct = (simulate(bench, [grid], 2000, out=engine, engine=engine)
                         for engine in ["collapsed", "direct"])
    for ours, literal in zip(collapsed, direct, strict=True):
        assert ours["train_loss_mean"] != literal["train_loss_mean"]
        entry = {"train_loss": float(literal["train_loss_mean"]),
                 "train_loss_se": float(literal["train_loss_se"])}
        assert worst_z(ours, entry) < TOLERANCE, ours


def test_sgd_in_a_cycle_is_scikit_learns(stocked):
    train, test = (np.loadtxt(DATA / f"two-{part}.csv", delimiter=",", skiprows=1)
                   for part in ["train", "test"])
    peer = SGDClassifier("log_loss", penalty=None, learning_rate="invscaling", eta0=0.7,
                         power_t=0.5, shuffle=False, max_iter=3, tol=None)
    peer.fit(train[:, :3], train[:, 3])
    row, = simulate(stocked, [THREE | {
        "data": "two-train.csv", "test_data": "two-test.csv", "method": "sgd", "sampling": "cycle",
        "n": 3 * len(train), "step_scale": 0.7, "step_offset": 0, "step_power": 0.5}], 1)
    for name, rows in [("train", train), ("test", test)]:
        assert float(row[f"{name}_loss_mean"]) == pytest.approx(
            log_loss(rows[:, 3], peer.predict_proba(rows[:, :3])), rel=1e-11)
    assert float(row["test_error_mean"]) == pytest.approx(1 - peer.score(test[:, :3], test[:, 3]))


def test_the_shipped_adam_trains_a_softmax_as_numpy_does(stocked):
    table = np.loadtxt(DATA / "three-train.csv", delimiter=",", skiprows=1)
    x, y = np.c_[np.ones(len(table)), table[:, :3]], np.eye(3)[table[:, 3].astype(int)]

    def softmax(o):
        return np.exp(o) / np.exp(o).sum(-1, keepdims=True)
    generator, replicates = np.random.default_rng(1), 2000
    w, mean, square = np.zeros((3, replicates, 3, 4))
    for k, (row, target) in enumerate(zip(x, y), 1):
        xi = generator.normal(size=w.shape)
        g = xi * ((softmax(w @ row) - target) * (xi @ row)).sum(1)[:, None, None]
        mean, square = 0.9 * mean + 0.1 * g, 0.999 * square + 0.001 * g * g
        w -= 0.05 * mean / (1 - 0.9 ** k) / (np.sqrt(square / (1 - 0.999 ** k)) + 1e-8)
    losses = -(y * np.log(softmax(x @ w.transpose(0, 2, 1)))).sum(2).mean(1)
    row, = stocked.summary({"replicates": replicates, "grid": THREE | {
        "method": "adam", "sampling": "cycle", "n": len(x), "step_scale": 0.05, "step_power": 0}},
        "--plugin", "adam")
    assert worst_z(row, {"train_loss": losses.mean(),
                         "train_loss_se": losses.std() / replicates ** 0.5}) < TOLERANCE


def test_no_byte_depends_on_the_layout_or_the_instructions(stocked):
    job = {"replicates": 5, "checkpoints": 3, "grid": {
        "method": ["sgd", "fgd", "afgd", "zo"], "repeats": [1, 9], "n": 120, "batch": [1, 2],
        "engine": ["collapsed", "direct"], "step_scale": 0.3, "step_offset": 30, "cases": [
            THREE | {"hidden": [0, 13], "activation": "tanh"},
            {"d": 45, "loss": ["logistic", "squared"], "hidden": 5, "holdout": 50}]}}
    stocked.run(job, "--threads=1", "--isa=scalar")
    assert len({row["test_loss_mean"] for row in stocked.rows()}) > 50
    stocked.run(job, "--threads=2", "--task-time=0.0001s", launcher=mpirun(3), out="ranks")
    assert stocked.tables("ranks") == stocked.tables()
    if "cannot run" not in stocked.run(job, "--isa=avx2", out="avx2", code=None).stderr:
        assert stocked.tables("avx2") == stocked.tables()
