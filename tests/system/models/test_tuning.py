"""A model's step is tuned over its whole range, and on rows that its pilots have not seen."""
import numpy as np
import pytest
from sklearn import datasets
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedShuffleSplit, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from oracles import awkward
from support import ROOT, numbers

pytestmark = pytest.mark.stating(seeds=1)
CLASSIFIER = {"data": "rows.csv", "response": "y", "loss": "logistic", "intercept": True,
              "method": "sgd", "n": 3000}


def save(bench, x, y, name="rows.csv"):
    header = ",".join([f"x{j}" for j in range(x.shape[1])] + ["y"])
    np.savetxt(bench.folder / name, np.c_[x, y], "%.8g", ",", header=header, comments="")


def separable(rows=60, seed=0):
    """There are so many columns that a plane parts any labels."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 40))
    return x, x[:, 0] + rng.normal(size=rows) > 0


def test_validation_keeps_a_classifier_from_learning_its_rows_by_heart(bench):
    save(bench, *separable())
    save(bench, *separable(500, 1), "test.csv")
    grid = CLASSIFIER | {"test_data": "test.csv"}
    [plain] = bench.summary({"grid": grid | {"validation": "none"}})
    [fair] = bench.summary({"grid": grid})
    assert float(fair["test_loss_mean"]) < 0.69 < 2 < float(plain["test_loss_mean"])
    [by_hand] = bench.summary({"grid": grid | {"step_scale": fair["step_scale"],
                                               "schedule": "linear"}})
    assert by_hand["id"] == fair["id"]


@pytest.mark.parametrize("keys", [{"validation": 0.2, "stratify": True}, {},
                                  {"loss": "squared", "validation": 10, "n": 300}])
def test_flipping_the_test_labels_changes_no_step(bench, keys):
    save(bench, *separable())
    steps = []
    for flip in [False, True]:
        x, y = separable(50, 1)
        save(bench, x, y ^ flip, "test.csv")
        [row] = bench.summary({"grid": CLASSIFIER | keys | {"test_data": "test.csv"}})
        steps.append([row[key] for key in ["step_rule", "step_scale", "step_offset"]])
    assert steps[0] == steps[1] and steps[0][0] == "search"


PEEK = """#include <fgdsweep_method.h>
/* It sets the bias to minus the number of rows that it can see. */
static void update(const fgdsweep_step *s)
{
    double y, own = 0;
    for (size_t i = 0; i < s->rows; i++)
        own += s->row(s, i, &y)[0] == s->x[0];
    if (own != 1 || s->row(s, s->row_numbers[0], &y)[0] != s->x[0])
        *(volatile int *)0 = 1;
    s->theta[s->d - 1] = -(double)s->rows;
}
FGDSWEEP_METHODS({"peek", update, .runs_on_models = 1, .needs_table = 1});
"""


def test_a_plugin_does_not_see_the_rows_that_a_pilot_withholds(bench):
    x = np.arange(50.0)[:, None] * 1.5
    save(bench, x, np.arange(50) % 2)
    bench.write("peek.c", PEEK)
    [row] = bench.summary({"grid": CLASSIFIER | {"method": "peek", "n": 20, "validation": 0.2,
                                                 "stratify": True}}, "--plugin=peek.c")
    assert float(row["train_loss_mean"]) == pytest.approx(50 / 2)
    assert {round(loss) for loss in numbers(bench.rows("tuning.csv"), "objective")} == {40 / 2}


def test_stratify_tests_each_class_and_leaves_it_a_row(bench):
    save(bench, separable(101)[0], [0] * 90 + [1] * 10 + [2])
    grid = CLASSIFIER | {"holdout": 0.2, "stratify": True, "step_scale": 0.01, "n": 10}
    bench.run({"seeds": 30, "replicates": 1, "grid": grid})
    assert set(numbers(bench.rows("seeds.csv"), "test_error_guess")) == {0.1}


@pytest.mark.parametrize("keys, message", [
    ({"validation": 0.001}, "would withhold 0 of the 60"),
    ({"validation": 60}, "would withhold 60")])
def test_a_validation_that_cannot_be_is_refused(bench, keys, message):
    save(bench, *separable())
    assert message in bench.refusal({"grid": CLASSIFIER | keys})


def test_the_search_crosses_a_plateau_of_dead_relus(bench):
    x, y = datasets.load_diabetes(return_X_y=True, scaled=False)
    save(bench, x, 1500 * y)
    grid = CLASSIFIER | {"loss": "squared", "hidden": 8, "n": 1000, "standardize": False}
    [tuned] = bench.summary({"seed": 3, "grid": grid})
    [chosen] = [row for row in bench.rows("tuning.csv") if row["trial"] == "chosen"]
    assert chosen["trial_scale"] == tuned["step_scale"]
    fine = bench.summary({"seed": 3, "grid": grid | {"schedule": "linear", "step_scale": {
        "from": 1e-14, "to": 1e-4, "count": 60, "scale": "log"}}})
    assert float(tuned["train_loss_mean"]) < 1.5 * np.nanmin(
        [float(row["train_loss_mean"] or "nan") for row in fine])


BOWL = """#include <fgdsweep_method.h>
static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y,
                   double *g_p, double *g_v)
{
    g_v[0] = v[0] - 1;
    g_v[1] = 0.001 * (v[1] - 1);
    return (g_v[0] * (v[0] - 1) + g_v[1] * (v[1] - 1)) / 2;
}
static void shape(fgdsweep_shape *m) { m->width = 0, m->extra = 2; }
FGDSWEEP_MODELS({"bowl", loss, .shape = shape});
"""


def test_no_step_is_chosen_that_blows_up_and_recovers(bench):
    """The flat direction gains from a step that the steep one cannot bear at first."""
    bench.write("bowl.c", BOWL)
    bench.run("{checkpoints: 40, grid: {model: bowl, d: 1, holdout: 1, n: 2000, method: sgd}}",
              "--plugin=bowl.c")
    assert max(numbers(bench.rows("curves.csv"), "test_loss_mean")) < 101 * 0.5


@pytest.mark.long
def test_an_offset_is_tuned_too(bench):
    tuned, by_hand = bench.summary({"replicates": 100, "grid": {
        "loss": "logistic", "design": "gaussian", "d": 10, "n": 2e4, "theta_star": "unit",
        "step_power": 1, "method": "sgd",
        "cases": [{"step_rule": "best"}, {"step_scale": 5.5, "step_offset": 20}]}})
    assert float(tuned["mse_mean"]) < 1.2 * float(by_hand["mse_mean"])


def test_a_run_says_when_its_rule_had_nothing_to_choose(bench):
    job = "grid: {loss: logistic, d: 3, n: 200, method: sgd, step_rule: best, step_scale: 0.1}"
    assert "had nothing to choose" in bench.run(job).stderr


def test_a_huge_step_does_not_win_by_the_luck_of_a_few_rows(bench):
    """With this seed, four pilots classify all their validation rows rightly at a step of 4.56."""
    [row] = bench.summary({"seed": 8, "replicates": 2, "grid": {
        "data": str(ROOT / "jobs/models/wine.csv"), "response": "cultivar", "loss": "logistic",
        "holdout": 0.2, "validation": 0.2, "stratify": True, "standardize": True,
        "intercept": True, "n": 5000, "method": "sgd"}})
    assert float(row["step_scale"]) < 1 and float(row["test_loss_mean"]) < 0.3


def test_a_valley_that_throws_off_a_pilot_leaves_the_steps_below_it(bench):
    """Here single pilots find two valleys, and in both some other pilot blows up."""
    grid = awkward.problem(61, bench.folder)
    [row] = bench.summary({"seed": 61, "replicates": 2, "grid": grid})
    assert float(row["step_scale"]) < 2e-4 and row["diverged"] == "0"


@pytest.mark.long
def test_awkward_networks_are_tuned_away_from_their_cliffs(bench):
    """On these, the best mean of four pilots is at a step where some of 64 replicates blow up. The
    rival is the step that 64 other replicates chose from a grid."""
    for seed, rival in [(23, -24), (48, -3.5), (109, -9), (148, -14.5), (152, -13), (186, -7.5)]:
        grid = awkward.problem(seed, bench.folder)
        ours, theirs = (awkward.score(bench, seed, grid, step)
                        for step in [awkward.tune(bench, seed, grid)[0], 2 ** rival])
        assert ours < 1.5 * theirs, seed


def test_a_pilot_that_starts_far_above_the_others_has_not_blown_up(bench):
    """The starts of these pilots lie between 120 and 30,000."""
    assert 2 ** -30 < awkward.tune(bench, 7180, awkward.problem(7180, bench.folder))[0] < 2 ** -21


def test_a_plain_valley_costs_few_replicates(bench):
    grid = {"d": 5, "loss": "logistic", "hidden": 8, "n": 2000, "method": "sgd"}
    assert awkward.tune(bench, 1, grid | {"theta_star": "gaussian", "validation": 2000})[1] < 25


@pytest.mark.long
@pytest.mark.parametrize("table", ["iris", "wine", "breast_cancer", "separable"])
def test_from_inits_job_sgd_is_level_with_scikit_learn(bench, table):
    x, y = (separable(200) if table == "separable"
            else getattr(datasets, f"load_{table}")(return_X_y=True))
    save(bench, x, y)
    bench.write("job.yaml", bench.call("init", "rows.csv", "--loss=logistic").stdout)
    [ours] = bench.summary(None, "--set=where=method == sgd", "--set=seeds=30")
    theirs = cross_validate(make_pipeline(StandardScaler(), LogisticRegression()), x, y,
                            cv=StratifiedShuffleSplit(30, test_size=0.2, random_state=0),
                            scoring=["accuracy", "neg_log_loss"])
    for metric, values in [("test_error", 1 - theirs["test_accuracy"]),
                           ("test_loss", -theirs["test_neg_log_loss"])]:
        # Our own standard error would grow with a seed that is badly tuned, and excuse it.
        noise = values.std() * (2 / 30) ** 0.5
        assert float(ours[f"{metric}_mean"]) < values.mean() + 3 * noise
