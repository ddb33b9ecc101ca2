"""A file that brings its own Y."""
import re

import numpy as np
import pytest
from sklearn import datasets
from sklearn.linear_model import LinearRegression, SGDRegressor

from support import AS_WRITTEN, ROOT, mpirun, numbers

pytestmark = pytest.mark.stating(**AS_WRITTEN, seeds=1)
X, Y = datasets.load_diabetes(return_X_y=True, scaled=False)
GRID = {"data": str(ROOT / "jobs/diabetes.csv"), "response": "progression"}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", ["diabetes", "wine", "breast_cancer"])
@pytest.mark.parametrize("length", [{"n": "3 * rows"}, {"n": "rows", "epochs": 3}], ids=str)
def test_cycling_sgd_is_scikit_learns(bench, name, length):
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    np.save(bench.folder / "x.npy", np.column_stack([y, x]))
    row = bench.summary({"replicates": 1, "grid": length | {
        "data": "x.npy", "response": 1, "standardize": True, "intercept": True, "sampling": "cycle",
        "loss": "squared",
        "method": "sgd", "step_scale": 0.004, "step_offset": 0, "step_power": 0.25}})[0]
    x = np.column_stack([(x - x.mean(0)) / x.std(0), np.ones(len(x))])
    theirs = SGDRegressor(penalty=None, shuffle=False, learning_rate="invscaling", eta0=0.004,
                          fit_intercept=False, max_iter=3, tol=None).fit(x, y).coef_
    fit = np.linalg.lstsq(x, y, rcond=None)[0]
    excess = np.mean((y - x @ theirs) ** 2) - np.mean((y - x @ fit) ** 2)
    assert float(row["mse_mean"]) == pytest.approx(((theirs - fit) ** 2).sum(), 1e-9)
    assert float(row["mspe_mean"]) == pytest.approx(excess, 1e-9)


def test_plan_gives_the_fit(bench):
    grid = GRID | {"method": "sgd", "n": 9, "intercept": True}
    text = bench.on_job("plan", {"grid": grid}).stdout
    variance, score = map(float, re.search(r"residual variance (\S+), R² (\S+)", text).groups())
    model = LinearRegression().fit(X, Y)
    assert variance == pytest.approx(np.mean((Y - model.predict(X)) ** 2), 1e-5)
    assert score == pytest.approx(model.score(X, Y), 1e-3)


def test_collinear_columns_get_the_minimum_norm_fit(bench):
    x = np.column_stack([X[:, :3], 2 * X[:, 0]])
    np.save(bench.folder / "x.npy", np.column_stack([x, Y]))
    [row] = bench.theory("grid: {data: x.npy, response: 5, method: sgd, n: 1, step_scale: 1e-30}")
    assert float(row["mse_theory"]) == pytest.approx(((np.linalg.pinv(x) @ Y) ** 2).sum())
    assert (row["rank"], row["noise_sd"], row["theta_star"]) == ("3", "0", "")


@pytest.mark.unsanitized
def test_theory_covers_drawing_with_replacement_alone(bench):
    rows = bench.summary({"replicates": 2000, "grid": GRID | {
        "standardize": True, "n": 300, "method": "fgd", "repeats": 5, "step_rule": "best",
        "sampling": ["replace", "shuffle", "cycle"]}})
    assert [row["verdict"] for row in rows] == ["pass", "", ""]
    assert "without replacement" in bench.call("validate", "out").stdout


def test_each_pass_of_a_shuffle_is_a_uniform_permutation(bench):
    """ols is exact after any whole pass. Each of 4 rows comes first and fifth a quarter of the
    time, within 4.5 sd; a second pass in the first one's order would leave 4 values, not 16."""
    bench.write("x.csv", "x,y\n1,1\n1,3\n1,9\n1,27\n")
    bench.run("{replicates: 3200, checkpoints: [1, 4, 5], grid: {data: x.csv, response: y,"
              " method: ols, n: 8, sampling: shuffle}}")
    bias = np.reshape(numbers(bench.export(), "bias"), (-1, 4)).round(9)
    counts = np.unique(bias[:, [0, 2]], axis=0, return_counts=True)[1]
    assert not bias[:, [1, 3]].any()
    assert len(counts) == 16 and np.all(abs(counts - 200) < 4.5 * 200 ** 0.5)


@pytest.mark.unsanitized
def test_every_sampling_resumes_and_shares_out_to_the_same_bytes(bench):
    bench.run({"replicates": 2, "checkpoints": 5, "grid": GRID | {
        "standardize": True, "n": 1500000, "method": "fgd", "step_rule": "auto",
        "sampling": ["replace", "shuffle", "cycle"]}}, out="calm")
    bench.run_in_rounds("--threads=7", stops=2, seconds=0.08)
    bench.run(None, out="ranks", launcher=mpirun(3))
    assert bench.tables() == bench.tables("calm") == bench.tables("ranks")


@pytest.mark.parametrize("keys, cause", [
    ({"theta_star": "unit"}, "least-squares fit"), ({"response": "progresion"}, "did you mean"),
    ({"response": "1-2"}, "one column"), ({"step_rule": "theorem"}, "independent")])
def test_what_a_response_rules_out(bench, keys, cause):
    assert cause in bench.refusal({"grid": GRID | {"method": "fgd", "n": 9} | keys})
