"""Follows docs/code.md in a copy of the source, and forgets all that can be forgotten."""
import shutil

import pytest

from support import ROOT, Bench, parse_csv

HALVED = """#include "model/method.h"
static double update(learner *l)
{
    evaluate_sample(l);
    return l->rho * l->slope * l->rate * l->x_dot_xi / 2;
}
const method half_method = {"half", "Half", TRAIT_ONLINE | TRAIT_DIRECTIONS, .update = update,
                            .default_step = forward_gradient_step};
"""
EDITS = [
    ("model/config.h", "double overlap_0;", "double overlap_0, shrink;"),
    ("model/keys.h", "    KEY_PLUGGED,", "    KEY_SHRINK, KEY_PLUGGED,"),
    ("model/keys.c", "    [KEY_LABEL]",
     '[KEY_SHRINK] = {"shrink", TYPE_REAL, 0, 1, FIELD(shrink), .help = ""}, [KEY_LABEL]'),
    ("sim/steps/moves.c", "if (sim->config.normalize)",
     "for (size_t j = 0; j < sim->config.d; j++)"
     " sim->part[PART_ERROR][j] *= 1 - sim->config.shrink; if (sim->config.normalize)"),
    ("model/method.c", "X(mfgd)", "X(mfgd) X(half)")]
BASE = {"method": "fgd", "d": 4, "n": 200, "repeats": 2, "design": "gaussian"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("recipes"))
    for name in ["src", "include", "tests"]:
        shutil.copytree(ROOT / name, bench.folder / name)
    shutil.copy(ROOT / "Makefile", bench.folder)
    bench.write("src/model/methods/half.c", HALVED)
    for name, old, new in EDITS:
        text = (bench.folder / "src" / name).read_text()
        assert text.count(old) == 1, name
        bench.write(f"src/{name}", text.replace(old, new))
    bench.shell("make", "-j2", "CFLAGS=-O0", "build/fgdsweep")

    def run(code=0, **keys):
        shutil.rmtree(bench.folder / "out", ignore_errors=True)
        bench.write("job.yaml", {"grid": BASE | keys})
        done = bench.shell("build/fgdsweep", "run", "job.yaml", "--out=out", "--no-report",
                           code=code)
        if code:
            return done.stderr
        why = bench.shell("build/fgdsweep", "validate", "out").stdout
        grid = parse_csv((bench.folder / "out/grid.csv").read_text())
        return [row | {"why": why, "trajectory": point["trajectory"]}
                for row, point in zip(bench.rows(), grid)]
    return run


def test_what_nobody_claims_is_simulated_plainly_or_refused_by_name(run):
    for keys in [{}, {"engine": "direct"}, {"average_from": 1}, {"method": "sgd"},
                 {"method": "mfgd", "batch": 4}]:
        plain, shrunk = run(shrink=[0, 1], **keys)
        assert plain["theory"] == "exact" and float(plain["mse_mean"]) > 0
        assert (shrunk["theory"], shrunk["verdict"], shrunk["mse_mean"]) == ("", "", "0")
        assert "no theory covers shrink: 1" in shrunk["why"]
    assert len({row["trajectory"] for row in run(shrink=0.5, n=[100, 200])}) == 2
    for keys in [{"engine": "reduced"}, {"method": "gd"}, {"method": "ols"}, {"step_rule": "best"},
                 {"step_rule": "theorem", "design": "uniform"}]:
        assert "shrink: 0.5" in run(code=2, shrink=0.5, **keys)

    half, fgd = run(engine="direct", step_offset=50,
                    cases=[{"method": "half", "step_scale": 2}, {"step_scale": 1}])
    assert float(half["mse_mean"]) == pytest.approx(float(fgd["mse_mean"]), 1e-9)
    assert half["theory"] == "" and "method: half" in run(code=2, method="half", engine="reduced")
