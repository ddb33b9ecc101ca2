"""Depth, perturbed activities, Adam, weight decay and summed tangents, against independent code.
Means pass within 4.5 standard errors. layers.json holds those of 30,000 replicates of a literal
NumPy loop."""
import json
import shutil

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.neural_network import MLPClassifier

from support import AS_WRITTEN, ROOT, mpirun, numbers, parse_csv
from test_reference import THREE, TOLERANCE, simulate, worst_z

pytestmark = pytest.mark.stating(**AS_WRITTEN, seeds=1)
DATA = ROOT / "tests/data/reference"
REFERENCE = json.loads((DATA / "layers.json").read_text())
STEP = {"step_scale": 0.3, "step_offset": 30, "step_power": 1}
TABLE = np.loadtxt(DATA / "three-train.csv", delimiter=",", skiprows=1)
X, Y = np.c_[TABLE[:, :3], np.ones(len(TABLE))], TABLE[:, 3].astype(int)


@pytest.fixture(autouse=True)
def tables(bench):
    shutil.copytree(DATA, bench.folder, dirs_exist_ok=True)


def runs_in(engine, grid):
    return engine == "direct" or "directions" not in grid and (
        engine == "collapsed" or grid["method"] == "mfgd")


@pytest.mark.parametrize("engine", ["collapsed", "direct", "reduced"])
@pytest.mark.parametrize("replicates", [800, pytest.param(15000, marks=pytest.mark.long)])
def test_means_match_the_reference(bench, engine, replicates):
    entries = [e for e in REFERENCE if runs_in(engine, e["grid"])]
    rows = simulate(bench, [entry["grid"] for entry in entries], replicates, engine=engine)
    assert rows
    for row, entry in zip(rows, entries, strict=True):
        assert worst_z(row, entry) < TOLERANCE, entry


def test_the_reference_tells_weights_from_activities(bench):
    entries = [e for e in REFERENCE if e["grid"].get("perturb") == "activities"]
    rows = simulate(bench, [e["grid"] | {"perturb": "weights"} for e in entries], 800)
    assert max(map(worst_z, rows, entries)) > 2 * TOLERANCE


def last_theta(bench, grid, replicates=1, out="out"):
    bench.run({"replicates": replicates, "grid": grid}, out=out)
    bench.call("export", out, "--theta", "theta.npy")
    return np.load(bench.folder / "theta.npy")


def first_theta(bench, grid):
    still = {"method": "sgd", "n": 1, "step_scale": 1e-300, "step_power": 0}
    return last_theta(bench, grid | still, out="start")[0]


def split(theta, widths):
    """The matrices and the biases. The first layer has none of the latter."""
    layers, at = [], 0
    for k, (inputs, units) in enumerate(zip(widths, widths[1:])):
        end = at + inputs * units
        layers.append((theta[at:end].reshape(units, inputs), theta[end:end + units] if k else 0))
        at = end + (units if k else 0)
    assert at == len(theta)
    return layers


def mean_loss(theta, widths, rows=slice(None), activation=np.tanh):
    p = X[rows]
    for k, (matrix, bias) in enumerate(split(theta, widths)):
        p = (activation(p) if k else p) @ matrix.T + bias
    return np.mean(np.log(np.exp(p).sum(1)) - p[np.arange(len(p)), Y[rows]])


@pytest.mark.parametrize("seed", range(6))
def test_the_backward_pass_against_finite_differences(bench, seed):
    generator = np.random.default_rng(seed)
    hidden, depth, batch = map(int, generator.integers([3, 2, 1], [20, 5, 16]))
    taper, activation = float(generator.choice([0.6, 1, 1.3])), ["tanh", "relu"][seed % 2]
    widths = [4] + [max(1, int(hidden * taper ** k + 0.5)) for k in range(depth)] + [3]
    grid = THREE | {"hidden": hidden, "depth": depth, "taper": taper, "activation": activation,
                    "sampling": "cycle"}
    # After one step no bias is zero, so no ReLU sits on its kink.
    start, after = (last_theta(bench, grid | {"method": "sgd", "batch": batch, "n": steps * batch,
                                              "step_scale": 0.1, "step_power": 0},
                               out=f"{steps}")[0]
                    for steps in (1, 2))

    def loss(theta):
        return mean_loss(theta, widths, np.arange(batch, 2 * batch) % len(X),
                         np.tanh if activation == "tanh" else lambda p: np.maximum(p, 0))
    slopes = [(loss(start + h) - loss(start - h)) / 2e-6 for h in 1e-6 * np.eye(len(start))]
    assert (start - after) / 0.1 == pytest.approx(slopes, abs=1e-7)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("solver, keys", [("sgd", {"momentum": 0.5}),
                                          ("adam", {"optimizer": "adam"})])
def test_a_cycle_is_scikit_learns(bench, solver, keys):
    """Our column of ones is its first bias. It adds Adam's epsilon at another place."""
    grid, widths = THREE | {"hidden": 7, "depth": 2, "activation": "tanh"}, [4, 7, 7, 3]
    peer = MLPClassifier((7, 7), "tanh", solver=solver, alpha=0, batch_size=5, shuffle=False,
                         learning_rate_init=0.02, momentum=0.5, nesterovs_momentum=False,
                         epsilon=1e-7).partial_fit(X[:, :3], Y, classes=[0, 1, 2])
    del peer._optimizer
    layers = split(first_theta(bench, grid), widths)
    layers[0] = layers[0][0][:, :3], layers[0][0][:, 3]
    peer.coefs_ = [matrix.T.copy() for matrix, _ in layers]
    peer.intercepts_ = [bias.copy() for _, bias in layers]
    for _ in range(3):
        peer.partial_fit(X[:, :3], Y)
    theta, = last_theta(bench, grid | keys | {
        "method": "sgd", "sampling": "cycle", "batch": 5, "n": 3 * len(X), "step_scale": 0.02,
        "step_power": 0})
    assert split(theta, widths)[1][0].T == pytest.approx(peer.coefs_[1],
                                                         abs=1e-3 if solver == "adam" else 1e-11)


def test_weight_decay_finds_the_penalised_fit(bench):
    fit = minimize(lambda theta: mean_loss(theta, [4, 3]) + 0.1 * theta @ theta / 2, np.zeros(12),
                   tol=1e-10)
    theta, = last_theta(bench, THREE | {
        "method": "sgd", "weight_decay": 0.1, "sampling": "cycle", "batch": len(X),
        "n": 1000 * len(X), "step_scale": 0.3, "step_power": 0})
    assert theta == pytest.approx(fit.x, abs=1e-5)


def test_summed_tangents_have_the_right_third_moment(bench):
    """The move's part along the gradient, times its squared length across, has the mean
    E S^2 = l (l + 2) for each dimension. With sqrt(l) in place of sqrt(S) it would be l^2."""
    grid = THREE | {"sampling": "cycle", "n": 1, "step_scale": 1, "step_power": 0}
    g, = last_theta(bench, grid | {"method": "sgd"}, out="gradient")
    moves = last_theta(bench, grid | {"method": "mfgd", "repeats": 2, "step_scale": 2,
                                      "engine": "reduced"}, 20000)
    along = moves @ g / (g @ g)
    product = along * ((moves ** 2).sum(1) / (g @ g) - along ** 2) / (len(g) - 1)
    error = product.std() / len(product) ** 0.5
    assert abs(product.mean() - 2 * 4) < TOLERANCE * error < abs(product.mean() - 2 * 2)


NEW_KEYS = [{"depth": 2}, {"depth": 2, "taper": 0.5}, {"perturb": "activities"},
            {"optimizer": "adam"}, {"weight_decay": 0.1}, {"arithmetic": "single"},
            {"schedule": "exponential"}, {"schedule": "exponential", "cooldown_to": 0.3}]


@pytest.mark.parametrize("engine", ["collapsed", "direct", "reduced"])
@pytest.mark.parametrize("problem", [THREE | {"hidden": 6}, {"d": 5, "design": "gaussian"}])
def test_each_key_changes_the_result_or_is_refused(bench, problem, engine):
    grid = problem | STEP | {"method": "mfgd", "repeats": 3, "n": 40, "engine": engine}
    seen = set()
    for keys in [{}, *NEW_KEYS, {"method": "zo"}, {"method": "zo", "difference": "central"}]:
        if "depth" in keys and "hidden" not in problem:
            continue
        done = bench.run({"replicates": 2, "grid": grid | keys}, code=None)
        if done.returncode == 2:
            assert engine == "reduced" and "reduced" in done.stderr
            continue
        row, = bench.rows()
        value = row.get("test_loss_mean") or row["mse_mean"]
        assert done.returncode == 0 and value not in seen, keys
        seen.add(value)


@pytest.mark.parametrize("keys, words", [
    ({"optimizer": "adam", "momentum": 0.5}, "momentum"), ({"hidden": 4, "depth": 101}, "depth"),
    ({"hidden": 1000, "depth": 9, "taper": 10}, "limit|at most"),
    ({"model": "huber", "perturb": "activities"}, "activities")])
def test_what_cannot_work_is_refused_by_name(bench, keys, words):
    said = bench.refusal({"grid": {"method": "fgd", "d": 4, "n": 9} | keys}, "--plugin=huber")
    assert any(word in said for word in words.split("|"))


def test_single_precision_stays_close_to_double(bench):
    single, double = numbers(bench.summary({"replicates": 20, "grid": THREE | STEP | {
        "method": "fgd", "hidden": 40, "depth": 2, "batch": 7, "n": 700, "activation": "tanh",
        "engine": "direct", "arithmetic": ["single", "double"]}}), "test_loss_mean")
    assert single != double and single == pytest.approx(double, rel=1e-4)


def random_grid(generator):
    def pick(*values):
        return values[generator.integers(len(values))]
    return {"d": pick(3, 45, 150), "loss": pick("logistic", "squared"), "holdout": 30,
            "hidden": pick(5, 37), "depth": pick(1, 2, 3), "activation": pick("relu", "tanh"),
            "method": pick("sgd", "fgd", "afgd", "mfgd", "zo"), "repeats": pick(1, 6),
            "batch": pick(1, 2, 13), "perturb": pick("weights", "activities"),
            "arithmetic": pick("double", "single"), "weight_decay": pick(0, 0.01),
            "smoothing": 0.01, "average_from": pick("none", 50), "step_scale": 1e-5,
            "step_power": 0} | pick({}, {"momentum": 0.5}, {"optimizer": "adam"})


def test_no_byte_depends_on_the_layout_or_the_instructions(bench):
    generator = np.random.default_rng(1)
    job = {"replicates": 2, "checkpoints": 2,
           "grid": {"n": 65, "cases": [random_grid(generator) for _ in range(30)]}}
    bench.run(job, "--threads=1", "--isa=scalar")
    assert len({row["test_loss_mean"] for row in bench.rows()}) == 30
    bench.run(job, "--threads=2", "--task-time=0.0001s", launcher=mpirun(3), out="ranks")
    assert bench.tables("ranks") == bench.tables()
    if "cannot run" not in bench.run(job, "--isa=avx2", out="avx2", code=None).stderr:
        assert bench.tables("avx2") == bench.tables()


@pytest.mark.long
@pytest.mark.parametrize("seed", range(8))
def test_no_byte_depends_on_stops(bench, seed):
    grid = random_grid(np.random.default_rng(seed)) | {"n": 20000}
    bench.run({"replicates": 2, "checkpoints": 3, "grid": grid}, out="whole")
    bench.run_in_rounds()
    assert bench.tables() == bench.tables("whole")


def test_an_exponential_schedule_meets_its_theory(bench):
    rows = bench.summary({"replicates": 3000, "grid": {
        "method": "fgd", "d": 4, "n": 200, "step_scale": 0.01, "step_power": 0,
        "schedule": "exponential", "cooldown_to": [0.01, 0.5]}})
    assert [(row["theory"], row["verdict"]) for row in rows] == [("exact", "pass")] * 2
    assert float(rows[0]["mse_theory"]) > 2 * float(rows[1]["mse_theory"])


def test_queries_are_a_column_and_an_axis(bench):
    bench.write("job.yaml", {
        "checkpoints": [10, 20], "plots": [{"x": "queries", "name": "cost"}],
        "grid": {"d": 3, "n": 40, "cases": [{"method": "sgd"},
                                            {"method": ["fgd", "zo"], "repeats": 5}]}})
    bench.call("run", "job.yaml", "--out=out")
    assert numbers(bench.rows(), "queries") == [40, 200, 400]
    drawn = (bench.folder / "out/figures/cost.dat").read_text()
    assert {"10", "50", "100", "400"} <= {line.split()[0] for line in drawn.splitlines() if line}
    reached = bench.call("reach", "out", "--when=mse > 0 && step >= 20").stdout
    assert numbers(parse_csv(reached), "queries_median") == [20, 100, 200]


@pytest.mark.parametrize("keys", [{"method": "sgd"}, {"method": "fgd", "repeats": 3},
                                  {"method": "sgd", "arithmetic": "single", "optimizer": "adam"}])
def test_threads_that_share_the_products_change_no_byte(bench, keys):
    job = {"replicates": 1, "grid": keys | {"d": 301, "hidden": 203, "depth": 2, "batch": 99,
                                            "n": 3000, "step_scale": 1e-8, "step_power": 0}}
    alone = bench.summary(job, "--threads=1", out="alone")
    assert alone[0]["test_loss_mean"] and bench.summary(job, "--threads=3") == alone


def test_long_scoring_heeds_a_stop(bench):
    job = {"replicates": 1, "grid": {"method": "sgd", "d": 2000, "hidden": 500, "n": 3,
                                     "holdout": 1e9, "step_scale": 1e-9}}
    bench.run(job, "--time-limit=0.3s", code=75)


def test_a_plan_does_not_wait_for_many_short_scorings(bench):
    """Each is too short to look for a stop, and together they take minutes."""
    job = {"grid": {"method": "sgd", "d": 1000, "hidden": 300, "n": 3, "holdout": 1500,
                    "step_scale": {"from": 1e-9, "to": 1e-6, "count": 2000}}}
    assert "core time" in bench.on_job("plan", job, env={"FGDSWEEP_SLOWNESS": "1"}).stdout
