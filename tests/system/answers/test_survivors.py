"""No answer rests on the survivors alone, and each says how much it rests on."""
import pytest

from support import parse_csv

JOB = """{seeds: 5, replicates: 10, checkpoints: 50,
          grid: {method: sgd, d: 3, n: 2000, link: power, theta_0: gaussian, noise_sd: 0.1,
                 step_power: 0, step_scale: [0.002, 0.025]}}"""
PROBE = """#include <fgdsweep_method.h>
#include <math.h>
static void update(const fgdsweep_step *s)
{
    if (s->update == 1)
        s->uniforms(s, s->state, 1);
    s->metrics[0] = *s->state < 0.5 ? INFINITY : 1;
    s->metrics[1] = *s->state < 0.5 ? NAN : 1;
}
FGDSWEEP_METHODS({.name = "probe", .update = update, .state_numbers = 1,
                  .metrics = {"with_inf", "with_nan"}});
"""


def answer(bench, *words):
    return parse_csv(bench.call(words[0], "out", *words[1:]).stdout)


def test_a_step_that_often_diverges_wins_no_answer(bench):
    safe, wild = bench.summary(JOB)
    assert safe["diverged"] == "0" and 10 < int(wild["diverged"]) < 45
    assert wild["mspe_mean"] == "Inf"
    assert [row["reached"] for row in answer(bench, "reach", "--when=mspe <= 0.05")] == ["5", "0"]
    [row] = answer(bench, "compare", "--baseline=step_scale == 0.002")
    assert (row["ratio"], row["diverged"]) == ("Inf", wild["diverged"])
    [row] = answer(bench, "compare", "--baseline=step_scale == 0.025")
    assert (row["ratio"], row["baseline_diverged"]) == ("0", wild["diverged"])
    assert [bool(row["slope"]) for row in answer(bench, "rates", "--x=step")] == [True, False]
    bench.call("report", "out")
    assert "diverged" in (bench.folder / "out/figures/mspe-by-step.svg").read_text()


def test_quantiles_put_the_diverged_at_the_top(bench):
    bench.run(JOB, "--set=seeds=1", "--set=replicates=100")
    wild = answer(bench, "table", "--columns=mspe_q10,mspe_q90")[1]
    assert float(wild["mspe_q10"]) < 1 and wild["mspe_q90"] == "Inf"


def test_a_plugins_metric_that_is_not_finite_is_not_left_out(bench):
    bench.write("probe.c", PROBE)
    [row] = bench.summary("{replicates: 20, grid: {method: probe, d: 3, n: 20, step_rule: auto}}",
                          "--plugin=probe.c")
    assert (row["with_inf_mean"], row["with_nan_mean"]) == ("Inf", "NaN")
    assert {row["with_inf"] for row in bench.export()} == {"1", "Inf"}


@pytest.mark.parametrize("words", [["compare", "--baseline=method == sgd"], ["table"],
                                   ["reach", "--when=mse > 0"], ["rates", "--x=step"]])
def test_an_unfinished_folder_says_so(bench, words):
    bench.run("{replicates: 40, checkpoints: 4, grid: {method: [sgd, fgd], d: 3, n: 99}}",
              "--tune-only")
    bench.run(None, "--shard=0/2", out="out/shards/0")
    bench.call("merge", "out", "out/shards/0", "--no-report", code=75)
    assert "unfinished" in bench.call(words[0], "out", *words[1:], code=None).stderr
