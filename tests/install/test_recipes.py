"""Follows docs/code.md in a copy of the source, and forgets all that can be forgotten."""
import shutil

import pytest

from support import ROOT, Bench, parse_csv

HALVED = """#include "config/method.h"
static double update(learner *l)
{
    evaluate_sample(l);
    return l->rho * l->slope * l->rate * l->x_dot_xi / 2;
}
const method half_method = {"half", "Half", TRAIT_ONLINE | TRAIT_DIRECTIONS, .update = update,
                            .default_step = forward_gradient_step};
"""
MOVES_ADD = "void moves_add(simulation *sim, double size, const double *v)\n{"
EDITS = [
    ("config/config.h", "double overlap_0;", "double overlap_0, shrink;"),
    ("config/keys.h", "    KEY_PLUGGED,", "    KEY_SHRINK, KEY_PLUGGED,"),
    ("config/keys.c", "    [KEY_LABEL]",
     '[KEY_SHRINK] = {"shrink", TYPE_REAL, 0, 1, FIELD(shrink), .help = ""}, [KEY_LABEL]'),
    ("sim/steps/moves.c", MOVES_ADD, MOVES_ADD + "size *= 1 - sim->config.shrink;"),
    ("config/method.c", "X(mfgd)", "X(mfgd) X(half)"),
    ("config/metrics.h", "    METRIC_ADDED,", "    METRIC_DISTANCE, METRIC_ADDED,"),
    ("config/metrics.c", "    [METRIC_BIAS]",
     '[METRIC_DISTANCE] = {"distance", "distance", OF_AN_ERROR, .applies = has_link,'
     ' .needs = "a link"}, [METRIC_BIAS]'),
    ("config/problem.c", "metrics[METRIC_MSE] = mse;",
     "metrics[METRIC_MSE] = mse; metrics[METRIC_DISTANCE] = sqrt(mse);")]
BASE = {"method": "fgd", "d": 4, "n": 200, "repeats": 2, "design": "gaussian"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("recipes"))
    for name in ["src", "include", "jobs", "tests"]:
        shutil.copytree(ROOT / name, bench.folder / name)
    shutil.copy(ROOT / "Makefile", bench.folder)
    bench.write("src/config/methods/half.c", HALVED)
    for name, old, new in EDITS:
        text = (bench.folder / "src" / name).read_text()
        assert text.count(old) == 1, name
        bench.write(f"src/{name}", text.replace(old, new))
    bench.shell("make", "-j2", "CFLAGS=-O0", "build/fgdsweep")

    bench.shell("cc", "-shared", "-fPIC", "-Iinclude", "jobs/methods/forward.c", "-o", "forward.so")

    def run(code=0, **keys):
        shutil.rmtree(bench.folder / "out", ignore_errors=True)
        bench.write("job.yaml", {"seeds": 1, "grid": BASE | keys})
        done = bench.shell("build/fgdsweep", "run", "job.yaml", "--out=out", "--no-report",
                           "--plugin=forward.so", code=code)
        if code:
            return done.stderr
        why = bench.shell("build/fgdsweep", "validate", "out").stdout
        grid = parse_csv((bench.folder / "out/grid.csv").read_text())
        return [row | {"why": why, "trajectory": point["trajectory"]}
                for row, point in zip(bench.rows(), grid)]
    run.bench = bench
    return run


def test_what_nobody_claims_is_simulated_plainly_or_refused_by_name(run):
    for keys in [{}, {"engine": "direct"}, {"average_from": 1}, {"method": "sgd"}]:
        plain, shrunk = run(shrink=[0, 1], **keys)
        assert plain["theory"] == "exact" and float(plain["bias_mean"]) < 0.5
        assert (shrunk["theory"], shrunk["verdict"]) == ("", "")
        assert float(shrunk["bias_mean"]) == pytest.approx(1)  # it never moved
        assert "no theory covers shrink: 1" in shrunk["why"]
    assert len({row["trajectory"] for row in run(shrink=0.5, n=[100, 200])}) == 2
    for keys in [{"engine": "reduced"}, {"method": "gd"}, {"method": "ols"},
                 {"step_rule": "theorem", "design": "uniform"}, {"method": "forward"},
                 {"batch": 4}, {"method": "mfgd", "batch": 4}]:
        assert "shrink: 0.5" in run(code=2, shrink=0.5, **keys)

    assert run(shrink=0.5, step_rule="best", pilots=2)[0]["step_rule"] == "search"

    half, fgd = run(engine="direct", step_offset=50,
                    cases=[{"method": "half", "step_scale": 2}, {"step_scale": 1}])
    assert float(half["mse_mean"]) == pytest.approx(float(fgd["mse_mean"]), 1e-9)
    assert half["theory"] == "" and "method: half" in run(code=2, method="half", engine="reduced")


def test_a_metric_is_a_row_and_its_formula(run):
    def ask(*words):
        return parse_csv(run.bench.shell("build/fgdsweep", *words).stdout)

    assert "distance_mean" not in run()[0]
    linear, linked = run(link=["identity", "relu"], theta_0="gaussian")
    assert linear["distance_mean"] == "" and float(linked["distance_median"]) > 0
    assert run.bench.journal().read_bytes()[16] == run.bench.facts()["journal_format"] == 3
    for row in ask("export", "out")[10:]:
        assert float(row["distance"]) == pytest.approx(float(row["mse"]) ** 0.5)

    run(link="relu", theta_0="gaussian", n=[100, 200])
    assert float(ask("rates", "out", "--x=n", "--metric=distance")[0]["slope"]) < 0
    assert ask("reach", "out", "--when=distance < 1e9")[0]["reached"] == "10"
    run.bench.shell("build/fgdsweep", "merge", "merged", "out")
    assert run.bench.tables("merged") == run.bench.tables()
