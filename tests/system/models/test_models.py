"""What a user meets with models: classes, test rows, steps, readers, plug-ins and refusals."""
import re

import numpy as np
import pytest
import yaml

from support import ROOT, numbers, parse_csv

DIGITS = {"data": str(ROOT / "jobs/models/digits.csv"), "response": "digit", "intercept": True,
          "loss": "logistic"}
FIXED = {"method": "sgd", "n": 200, "step_scale": 0.05}


def table(bench, name="t.csv", rows=60, classes=("cat", "ant", "bee"), seed=1, scale=1):
    generator = np.random.default_rng(seed)
    y = np.arange(rows) % len(classes)
    x = scale * (generator.normal(size=(rows, 2)) + np.c_[y, y % 2])
    bench.write(name, "a,b,colour,kind\n" + "".join(
        f"{a},{b},{['red', 'blue'][i % 5 % 2]},{classes[k]}\n"
        for i, ((a, b), k) in enumerate(zip(x, y))))
    return {"data": name, "response": "kind", "intercept": True, "loss": "logistic"}


def test_classes_may_be_words_or_numbers_and_are_sorted(bench):
    def losses(name, classes):
        grid = table(bench, name, classes=classes) | FIXED | {"method": "fgd", "holdout": 10}
        return numbers(bench.summary({"grid": grid}, out=f"{name}.out"), "test_loss_mean")
    assert losses("w.csv", ["cat", "ant", "bee"]) == losses("n.csv", [10, -2, 9])


def test_a_test_file_is_read_with_the_training_columns_levels_and_scales(bench):
    grid = table(bench) | FIXED | {"standardize": True, "test_data": "test.csv"}
    header, *lines = (bench.folder / "t.csv").read_text().splitlines()
    # The same rows, in another order of rows and columns, so that words come in another order.
    bench.write("test.csv", "".join(",".join(line.split(",")[::-1]) + "\n"
                                    for line in [header, *lines[::-1]]))
    row, = bench.summary({"grid": grid})
    assert float(row["test_loss_mean"]) == pytest.approx(float(row["train_loss_mean"]), rel=1e-12)


def test_test_rows_take_no_part_in_training_or_tuning(bench):
    grid = table(bench) | {"method": "fgd", "n": "3 * rows", "standardize": True}
    table(bench, "near.csv", seed=2), table(bench, "far.csv", seed=3, rows=30, scale=50)
    near, far = bench.summary({"grid": grid | {"test_data": ["near.csv", "far.csv"]}})
    for column in ["n", "step_scale", "train_loss_mean"]:
        assert near[column] == far[column]
    assert near["test_loss_mean"] != far["test_loss_mean"]


@pytest.mark.parametrize("holdout, left", [(0.25, 45), (7, 53)])
def test_a_holdout_is_a_share_or_a_count(bench, holdout, left):
    row, = bench.summary({"grid": table(bench) | FIXED | {"holdout": holdout, "n": "rows"}})
    assert int(row["n"]) == left


def test_the_linear_model_keeps_its_theory_beside_a_test_loss(bench):
    rows = bench.summary({"replicates": 200, "grid": {
        "method": "fgd", "d": 5, "n": 300, "cases": [{}, {"holdout": 20000}]}})
    assert rows[0]["mspe_mean"] == rows[1]["mspe_mean"] and rows[1]["verdict"] == "pass"
    # 20,000 test samples give the noise's half variance to 1%; this is four standard errors.
    assert float(rows[1]["test_loss_mean"]) == pytest.approx(
        (1 + float(rows[1]["mspe_mean"])) / 2, rel=0.04)


def test_a_misspelt_class_is_pointed_out(bench):
    grid = table(bench) | FIXED
    assert not bench.run({"grid": grid}).stderr
    bench.write("t.csv", (bench.folder / "t.csv").read_text().replace("cat", "cat.", 1))
    assert "'cat.' of kind has only one training row" in bench.run().stderr


def test_init_does_not_predict_a_constant_remark(bench):
    bench.write("t.csv", "x,y,remark\n" + "".join(f"{i % 7},{i * i % 11},ok\n" for i in range(30)))
    assert yaml.safe_load(bench.call("init", "t.csv").stdout)["grid"]["response"] == "y"


def test_what_only_the_test_rows_have_is_named(bench):
    grid = table(bench) | FIXED | {"test_data": "test.csv"}
    bench.write("test.csv", "a,b,colour,kind\n1,2,red,dog\n")
    assert "'dog' of kind occurs only in the test rows" in bench.refusal({"grid": grid})
    bench.write("test.csv", "a,colour,kind\n1,red,cat\n")
    assert "test.csv has no column 'b'" in bench.refusal({"grid": grid})
    bench.write("test.csv", "a,b,colour,kind\n1,2,green,cat\n")
    assert re.search("green.*only in the test rows", bench.run({"grid": grid}).stderr)


@pytest.mark.parametrize("keys, named", [
    ({"method": "ols"}, "ols"), ({"method": "gd"}, "gd"), ({"engine": "reduced"}, "reduced"),
    ({"method": "fgd", "directions": "orthogonal"}, "orthogonal"),
    ({"method": "kaczmarz"}, "kaczmarz"),
    ({"model": "huber", "loss": "squared"}, "response of words"),
    ({"holdout": 60}, "holdout"), ({"holdout": 5, "test_data": "t.csv"}, "test_data"),
    ({"response": "a"}, "no classes"), ({"loss": "squared"}, "response of words")])
def test_what_is_not_built_is_refused_by_name(bench, keys, named):
    grid = table(bench) | {"method": "sgd", "n": 20} | keys
    assert named in bench.refusal({"grid": grid}, "--plugin=kaczmarz", "--plugin=huber")


@pytest.mark.parametrize("classes", [("no", "yes"), ("a", "b", "c")])
def test_large_outputs_do_not_overflow_the_loss(bench, classes):
    """Beyond e^700 the loss is linear in the outputs, and they are linear in the step."""
    small, large = bench.summary({"grid": table(bench, classes=classes) | FIXED | {
        "n": 1, "step_scale": [1e8, 1e100]}})
    assert small["diverged"] == large["diverged"] == "0"
    assert float(large["train_loss_mean"]) == pytest.approx(1e92 * float(small["train_loss_mean"]))


def test_a_network_that_diverges_is_counted(bench):
    row, = bench.summary({"grid": {"d": 5, "hidden": 4, "method": "fgd", "n": 500,
                                   "step_scale": 10}})
    assert row["diverged"] == "10" and row["test_loss_mean"] == "Inf"


def test_overfitting_is_pointed_out(bench):
    grid = table(bench, rows=12) | {"test_data": "test.csv", "method": "sgd", "hidden": 30}
    table(bench, "test.csv", seed=2)
    assert "overfits" in bench.run({"grid": grid | FIXED | {"n": 5000}}).stderr
    assert "overfits" not in bench.run({"grid": grid | FIXED | {"n": 20}}, out="brief").stderr


@pytest.mark.parametrize("keys", [{"method": "fgd"}, {"method": "sgd", "hidden": 8},
                                  {"method": "fgd", "repeats": 10, "step_rule": "best"}])
def test_the_default_step_is_within_a_tenth_of_a_fine_grid(bench, keys):
    job = {"checkpoints": 1, "replicates": 16, "grid": DIGITS | keys | {"n": 2000}}
    tuned, = bench.summary(job)
    assert tuned["schedule"] == "linear"
    job["grid"] |= {"schedule": "linear", "step_rule": "auto", "step_scale": {
        "from": 2 ** -12, "to": 2, "count": 27, "scale": "log"}}
    losses = [float(row["train_loss_mean"] or "inf") for row in bench.summary(job, out="grid")]
    assert float(tuned["train_loss_mean"]) < 1.1 * min(losses) < min(losses[0], losses[-1])


def test_the_readers_lead_with_the_test_loss(bench):
    bench.on_job("run", {"checkpoints": 8, "seeds": 1, "grid": DIGITS | {
        "holdout": 0.2, "n": 1500, "cases": [{"label": "SGD", "method": "sgd"},
                                             {"label": "FGD", "method": "fgd"}]}}, "--out=out")
    sgd, fgd = numbers(bench.rows(), "test_loss_mean")
    ratio, = parse_csv(bench.call("compare", "out", "--baseline", "label == 'SGD'",
                                  "--format=csv").stdout)
    assert float(ratio["ratio"]) == pytest.approx(fgd / sgd, rel=1e-3)
    reach = parse_csv(bench.call("reach", "out", "--when=test_error < 0.3").stdout)
    assert [row["reached"] for row in reach] == ["10", "0"]
    assert "slope" in bench.call("rates", "out", "--x=step").stdout
    assert sorted(path.stem for path in bench.folder.glob("out/figures/test_loss*.svg")) == [
        "test_loss-by-step"]


def test_precision_watches_the_training_loss(bench):
    row, = bench.summary({"precision": 0.02, "grid": table(bench) | FIXED | {"method": "fgd"}})
    assert int(row["replicates"]) > 10
    assert float(row["train_loss_se"]) <= 0.02 * float(row["train_loss_mean"])


@pytest.mark.long
def test_a_stopped_network_goes_on_to_the_same_bytes(bench):
    job = {"seeds": 1, "replicates": 2, "grid": DIGITS | {
        "method": "fgd", "repeats": 7, "hidden": 9, "n": 200000, "batch": 2, "momentum": 0.5,
        "average_from": 10, "step_scale": 1e-4, "schedule": "cosine", "holdout": 100}}
    bench.run(job, out="whole")
    bench.run_in_rounds("--threads=1", stops=1, seconds=0.1)
    assert bench.tables() == bench.tables("whole")


def test_init_classifies_words_and_two_values(bench):
    for classes in [("cat", "ant", "bee"), (0, 1)]:
        table(bench, classes=classes)
        job = yaml.safe_load(bench.call("init", "t.csv").stdout)
        rows = bench.summary(job, "--set=n=500", out=str(classes[0]))
        assert rows[0]["loss"] == "logistic" and job["grid"]["holdout"] == 0.2
        assert max(numbers(rows, "train_loss_mean")) < np.log(len(classes))


HINGE = """#include <fgdsweep_method.h>
static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y,
                   double *g_p, double *g_v)
{
    const double sign = 2 * y - 1, gap = m->parameters[0] - sign * (p[0] + v[0]);
    g_p[0] = gap > 0 ? -sign : 0;
    g_v[0] = %s;
    return gap > 0 ? gap : 0;
}
static void shape(fgdsweep_shape *m) { m->extra = 1; }
static size_t classify(const fgdsweep_shape *m, const double *p, const double *v)
{
    return p[0] + v[0] > 0;
}
static double wrong(const fgdsweep_shape *m, const double *p, const double *v, double y)
{
    return classify(m, p, v) != y;
}
FGDSWEEP_MODELS({"hinge", loss, shape, .classify = classify, .parameters = {{"margin", 1}},
                 .metrics = {{"wrong", wrong}}});
"""


def hinge(bench, bias_gradient):
    bench.write("hinge.c", HINGE % bias_gradient)
    table(bench, classes=("no", "yes"))
    return {"grid": {"data": "t.csv", "response": "kind", "model": "hinge", "margin": [1, 2],
                     "holdout": 20, "method": "fgd", "repeats": 4, "n": 400}}


def test_a_model_of_ones_own_has_parameters_and_metrics(bench):
    rows = bench.summary(hinge(bench, "g_p[0]"), "--plugin=hinge.c")
    assert numbers(rows, "wrong_mean") == numbers(rows, "test_error_mean")
    assert all(float(row["train_loss_mean"]) < 0.8 * float(row["margin"]) for row in rows)
    (bench.folder / "hinge.c").unlink()  # a folder is read without its plug-ins
    assert "wrong_mean" in bench.call("table", "out", "--columns=margin,wrong_mean").stdout


@pytest.mark.parametrize("mistake, message", [
    ("-g_p[0]", r"gradient of hinge is wrong.*g_v\[0\]"), ("0.99 * g_p[0]", "is wrong"),
    ("g_p[0] / m->parameters[0]", "is wrong")])
def test_a_wrong_gradient_is_found_before_the_run(bench, mistake, message):
    assert re.search(message, bench.refusal(hinge(bench, mistake), "--plugin=hinge.c"))


def test_a_write_past_the_gradient_is_caught(bench):
    done = bench.run(hinge(bench, "g_v[1] = g_p[0]"), "--plugin=hinge.c", code=1)
    assert "hinge in hinge.c went past the end of g_v" in done.stderr


def test_rosenbrock_follows_gradient_descent(bench):
    v = np.array([-1.2, 1])
    for _ in range(100):
        bend = v[1] - v[0] ** 2
        v -= 1e-3 * np.array([-400 * bend * v[0] - 2 * (1 - v[0]), 200 * bend])
    row, = bench.summary({"grid": {"model": "rosenbrock", "d": 1, "method": "sgd", "n": 100,
                                   "step_scale": 1e-3}}, "--plugin=rosenbrock")
    assert float(row["test_loss_mean"]) == pytest.approx(
        100 * (v[1] - v[0] ** 2) ** 2 + (1 - v[0]) ** 2, rel=1e-9)
