"""Methods that see the layers, read other rows, report metrics and use the job's optimizer."""
import re
import shutil

import numpy as np
import pytest

from support import ROOT, mpirun, numbers, parse_csv, wait_until

NETWORK = {"data": "three-train.csv", "test_data": "three-test.csv", "response": "y",
           "intercept": True, "loss": "logistic", "hidden": 9, "depth": 2, "batch": 3, "n": 90,
           "step_scale": 0.05, "step_power": 0}
DIGITS = {"data": str(ROOT / "jobs/models/digits.csv"), "response": "digit", "intercept": True,
          "loss": "logistic", "holdout": 0.2, "hidden": 32, "depth": 2, "batch": 10}
SOURCE = """#include <fgdsweep_method.h>
#include <string.h>
static void update(const fgdsweep_step *s) { %s }
FGDSWEEP_METHODS({"mine", update, .runs_on_models = 1, %s});
"""
ALL = '.gives_estimate = 1, .needs_layers = 1, .metrics = {"seen"}'
GRADIENT = "s->gradient(s, s->theta, s->estimate);"
PUSHED = GRADIENT + """
    const size_t top = s->layer_count - 1, at = s->layers[top].units_at;
    memcpy(s->units + at, s->deltas + at, s->batch * s->layers[top].stride * sizeof(double));
    for (size_t k = top; k; k--)
        s->send_back(s, k);
    s->push_back(s, s->estimate);"""
ON_ROWS = "s->on_rows(s, s->theta, s->row_numbers, s->batch, s->estimate);"


@pytest.fixture(autouse=True)
def tables(bench):
    shutil.copytree(ROOT / "tests/data/reference", bench.folder, dirs_exist_ok=True)


def mine(bench, body, declared=ALL):
    bench.write("mine.c", SOURCE % (body, declared))
    return "--plugin=mine.c"


def job(replicates=2, **keys):
    return {"replicates": replicates, "grid": NETWORK | {"method": "mine"} | keys}


@pytest.mark.parametrize("body", [GRADIENT, PUSHED, ON_ROWS], ids=["gradient", "pushed", "rows"])
def test_each_way_to_the_gradient_gives_sgd_with_every_optimizer(bench, body):
    rows = bench.summary(job(method=["mine", "sgd"], cases=[
        {}, {"optimizer": "adam"}, {"momentum": 0.5, "weight_decay": 0.1}]), mine(bench, body))
    own, built_in = ([float(row["test_loss_mean"]) for row in rows if row["method"] == method]
                     for method in ["mine", "sgd"])
    assert len(set(own)) == 3 and own == pytest.approx(built_in, rel=1e-9)


def test_on_rows_serves_the_linear_model_too(bench):
    own, built_in = numbers(bench.summary(
        job(method=["mine", "sgd"], hidden=0, depth=1, loss="squared"),
        mine(bench, ON_ROWS, ".gives_estimate = 1")), "test_loss_mean")
    assert own == pytest.approx(built_in, rel=1e-9)


def test_metrics_and_queries_reach_the_answers(bench):
    flag = mine(bench, GRADIENT + "s->metrics[0] = s->update * s->layers[1].units; "
                "*s->queries += 7;", ALL + ", .counts_queries = 1")
    bench.run(job(repeats=[1, 2]) | {"checkpoints": [30]}, flag, launcher=mpirun(2))
    assert numbers(bench.rows("curves.csv"), "seen_mean") == [90, 270, 180, 540]
    assert numbers(bench.rows(), "queries") == [210, 420]
    compared = bench.call("compare", "out", "--baseline=repeats == 1", "--metric=seen").stdout
    assert numbers(parse_csv(compared), "ratio")[-1] == 2


@pytest.mark.parametrize("body, declared, words", [
    ("s->estimate[s->d] = 1;", ALL, "end of estimate"),
    ("s->estimate[0] = 1;", "", "without .gives_estimate"),
    ("s->metrics[1] = 1;", ALL, "past the metrics"),
    ("s->units[s->layers[2].units_at + s->batch * s->layers[2].stride] = 1;", ALL, "end of units"),
    ("s->push_back(s, s->estimate);", ALL, "without calling gradient"),
    (GRADIENT + "s->send_back(s, 1);", ".gives_estimate = 1", "needs_layers"),
    (GRADIENT + "s->send_back(s, 3);", ALL, "send back"),
    ("s->on_rows(s, s->theta, 0, s->rows + 1, 0);", ALL, "past the end of the table")])
def test_mistakes_are_named(bench, body, declared, words):
    said = bench.run(job(), mine(bench, body, declared), code=1).stderr
    assert re.search(f"mine in mine.c .*{words}", said)


def test_a_pilot_cannot_read_its_validation_rows(bench):
    flag = mine(bench, GRADIENT + "s->on_rows(s, s->theta, 0, 40, 0);")
    grid = job()["grid"]
    assert len((bench.folder / grid["data"]).read_text().split()) == 41
    bench.run({"grid": grid}, flag)
    del grid["step_scale"]
    said = bench.run({"grid": grid | {"validation": 0.2}}, flag, code=1).stderr
    assert "past the end of the table" in said


@pytest.mark.parametrize("declared, keys, words", [
    ("", {"optimizer": "adam"}, "moves theta itself"),
    (ALL, {"hidden": 0, "depth": 1, "loss": "squared"}, "needs the layers"),
    ('.metrics = {"mse"}', {}, "built-in one"), ('.metrics = {"batch"}', {}, "a key of the grid")])
def test_refusals(bench, declared, keys, words):
    assert words in bench.refusal(job(**keys), mine(bench, "(void)s;", declared))


def test_an_overrun_in_a_models_start_is_caught(bench):
    bench.write("m.c", """#include <fgdsweep_method.h>
static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y,
                   double *g_p, double *g_v) { *g_p = *p - y; return *g_p * *g_p / 2; }
static void start(const fgdsweep_shape *m, double *w, double *v) { w[m->d] = 1; }
FGDSWEEP_MODELS({"m", loss, .start = start});""")
    said = bench.run("grid: {model: m, method: fgd, d: 10, n: 200, step_scale: 0.001}",
                     "--plugin=m.c", code=1).stderr
    assert re.search("m in m.c .*past", said)


def test_a_model_that_ignores_the_data_needs_none(bench):
    grid = {"model": "rosenbrock", "method": "fgd", "n": 50, "step_scale": 1e-5}
    plain, = bench.summary({"grid": grid}, "--plugin=rosenbrock")
    padded, = bench.summary({"grid": grid | {"d": 1, "holdout": 1}}, "--plugin=rosenbrock", out="b")
    assert plain | {"holdout": "1"} == padded


def test_a_stop_while_it_compiles_is_a_stop(bench):
    bench.write("cc.sh", "touch compiling; until [ -e signalled ]; do sleep 0.01; done; kill $$")
    bench.write("job.yaml", job())
    with bench.start(mine(bench, GRADIENT), env={"CC": "sh cc.sh"}) as run:
        wait_until((bench.folder / "compiling").exists)
        run.terminate()
        bench.write("signalled", "")
        assert "does not compile" not in run.stderr.read()
    assert run.returncode == 75


def test_merge_keeps_the_plugins_and_the_hosts(bench):
    for shard in "01":
        bench.run(job(), mine(bench, GRADIENT), f"--shard={shard}/2", out=shard)
    bench.call("merge", "out", "0", "1", "--no-report")
    for name in ["plugins", "hosts"]:
        assert bench.facts()[name] == bench.facts("0")[name] != []


def test_svrg_converges_at_a_step_where_sgd_stalls(bench):
    keys = {"hidden": 0, "depth": 1, "weight_decay": 0.1, "n": 9000, "step_scale": 0.1}
    sgd, svrg, zo = numbers(bench.summary(job(8, **keys, method="sgd", cases=[
        {"method": ["sgd", "snapshot"]},
        {"method": "zo_snapshot", "step_scale": 0.01, "n": 30000}]), "--plugin=snapshot"),
        "train_loss_sd")
    assert svrg < 1e-6 * sgd and zo < sgd


def test_the_active_estimate_is_unbiased(bench):
    """Its first move less SGD's, within 4.5 standard errors in each coordinate."""
    thetas = []
    bench.run(job(3000, method=["active", "sgd"], n=3), "--plugin=active")
    for method in ["active", "sgd"]:
        bench.call("export", "out", "--theta=t.npy", f"--where=method == {method}",
                   "--plugin=active")
        thetas.append(np.load(bench.folder / "t.npy"))
    gap = thetas[0] - thetas[1]
    assert abs(gap[:, -30:]).max() < 1e-15 < gap[:, :-30].std(0).min()
    assert abs(gap.mean(0) / (gap.std(0) / 3000 ** 0.5 + 1e-15)).max() < 4.5


@pytest.mark.long
def test_a_guess_learns_faster_than_a_direction_in_the_weights(bench):
    plain, guessed = bench.summary({"seeds": 1, "replicates": 4, "grid": DIGITS | {
        "method": ["fgd", "guess"], "n": 14000}}, "--plugin=guess")
    assert float(guessed["test_error_mean"]) < 0.5 * float(plain["test_error_mean"])
    assert 0.1 < float(guessed["alignment_mean"]) < 1


@pytest.mark.long
def test_metrics_and_moments_survive_stops(bench):
    bench.run(job(method="guess", optimizer="adam", n=90000, step_scale=1e-4) | {"checkpoints": 5},
              "--plugin=guess", out="whole")
    bench.run_in_rounds("--plugin=guess", seconds=0.3)
    assert bench.tables() == bench.tables("whole")
