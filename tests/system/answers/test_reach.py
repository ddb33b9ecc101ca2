"""fgdsweep reach against the same counts from export."""
import numpy as np
import pytest

from support import FORMULA, parse_csv

pytestmark = pytest.mark.stating(**FORMULA)
JOB = """{replicates: 21, checkpoints: %d, grid: {method: fgd, d: [4, 8, 16, 32], repeats: [1, d],
          n: %s, design: gaussian, theta_star: unit, noise_sd: 0.1, step_rule: auto}}"""


def reach(bench, when, *flags):
    done = bench.call("reach", "out", "--when", when, *flags)
    return parse_csv(done.stdout), done.stderr


@pytest.mark.parametrize("when, holds", [
    ("mse <= 0.1", lambda r: float(r["mse"]) <= 0.1),
    ("mspe < 0.8 / d && bias < 0.1 && step > 50",
     lambda r: float(r["mspe"]) < 0.8 / int(r["d"]) and float(r["bias"]) < 0.1
     and int(r["step"]) > 50)])
def test_it_counts_what_export_shows(bench, when, holds):
    bench.run(JOB % (60, 2500))
    first = {}
    for row in bench.export():
        steps = first.setdefault(row["id"], [np.inf] * 21)
        if holds(row):
            steps[int(row["replicate"])] = min(steps[int(row["replicate"])], int(row["step"]))
    rows, said = reach(bench, when)
    assert list(rows[0])[:2] == ["id", "label"] and "too few replicates arrived" in said
    for row in rows:
        steps = sorted(first[row["id"]])
        assert [float(row[f"step_{q}"]) for q in ["q10", "median", "q90"]] == steps[2::8]
        assert (int(row["replicates"]), int(row["reached"])) == (21, np.isfinite(steps).sum())


def test_the_slopes_are_those_of_the_medians(bench):
    bench.run(JOB % (150, "30 * d^2"))
    rows, said = reach(bench, "mse <= 0.1", "--where=repeats == 1")
    slope = np.polyfit(*np.log([[float(r[c]) for r in rows] for c in ["d", "step_median"]]), 1)[0]
    lines, _ = reach(bench, "mse <= 0.1", "--x=d")
    assert not said and float(lines[0]["slope"]) == pytest.approx(slope)
    for line, power in zip(lines, [2, 1], strict=True):
        assert abs(float(line["slope"]) - power) < 0.3 and 0.01 < float(line["slope_se"]) < 0.2


def test_coarse_checkpoints_and_bad_conditions_are_named(bench):
    bench.run(JOB % (4, "30 * d^2"))
    assert "too coarse" in reach(bench, "mse <= 0.1")[1]
    for flags, words in [([], "needs a condition"), (["--when=d > 1"], "must name a metric"),
                         (["--when=overlap > 0"], "with a link"),
                         (["--when=mse < 1", "--where=step > 1"], "name step in --when")]:
        assert words in bench.call("reach", "out", *flags, code=2).stderr
