"""Users' methods. Means pass within 4.5 standard errors."""
import re
import shutil

import numpy as np
import pytest

from support import FORMULA, PROGRAM, ROOT, mpirun, numbers, parse_csv

HEAD = "#include <fgdsweep_method.h>\n#include <stdlib.h>\n"
TOLERANCE = 4.5


def build(bench, name, source=None, *flags):
    bench.write(f"{name}.c", HEAD + source if source else
                (ROOT / f"jobs/methods/{name}.c").read_text())
    bench.shell("cc", "-O2", "-shared", "-fPIC", "-I", ROOT / "include", f"{name}.c", "-o",
                f"{name}.so", *flags)
    return f"--plugin={name}.so"


def method(body, fields=""):
    return (f"static void update(const fgdsweep_step *s) {{ {body} }}\n"
            f'FGDSWEEP_METHODS({{"mine", update, {fields}}});')


@pytest.mark.parametrize("alpha", [1, 0.5])
def test_kaczmarz_meets_its_closed_form(bench, alpha):
    d, n = 8, 12
    [row] = bench.summary({"replicates": 20000, "grid": {
        "method": "kaczmarz", "d": d, "n": n, "design": "gaussian", "theta_star": "ones",
        "step_scale": alpha}}, build(bench, "kaczmarz"))
    for a, is_right in [(alpha, True), (0.85 * alpha, False)]:
        kept, floor = (1 - a * (2 - a) / d) ** n, a * d / ((2 - a) * (d - 2))
        gap = float(row["mse_mean"]) - (kept * d + (1 - kept) * floor)
        assert (abs(gap) < TOLERANCE * float(row["mse_se"])) == is_right


@pytest.mark.parametrize("keys", [
    {"repeats": 3}, {"batch": 4, "momentum": 0.5, "schedule": "cosine", "spectrum": "1 / j"},
    {"average_from": 20, "design": "sphere", "d": 40}], ids=str)
def test_fgd_as_a_plugin_meets_the_exact_theory(bench, keys):
    ours, theirs = bench.summary({"replicates": 5000, "grid": {
        "method": ["forward", "fgd"], "d": 5, "n": 60, "step_rule": "auto", **keys}},
        build(bench, "forward"))
    assert not ours["theory"] and "no theory" in bench.call("validate", "out").stdout
    for metric in ["mse", "mspe", "bias"]:
        gap = float(ours[f"{metric}_mean"]) - float(theirs[f"{metric}_theory"])
        assert abs(gap) < TOLERANCE * float(ours[f"{metric}_se"])


DESCENT = method("""
    double *g = s->state + 1, *at = g + s->d, along = 0;
    s->gradient(s, s->theta, g);
    for (size_t j = 0; j < s->d; j++)
        along += g[j] * g[j], at[j] = s->theta[j] + 1e-7 * g[j];
    const double slope = s->derivative(s, s->theta, g);
    const double quotient = (s->loss(s, at) - s->loss(s, s->theta)) / 1e-7;
    if (__builtin_fabs(slope - along) > 1e-9 * along || s->update != ++*s->state ||
        __builtin_fabs(quotient - along) > 1e-3 * along + 1e-6)
        abort();
    for (size_t j = 0; j < s->d; j++)
        s->theta[j] -= s->alpha * g[j];""", ".state_vectors = 2, .state_numbers = 1")


@pytest.mark.parametrize("keys", [
    {"repeats": 2}, {"batch": 7, "epochs": 3, "epoch_order": "shuffle", "warmup": 20},
    {"link": "hermite", "overlap_0": 0.3, "normalize": True, "momentum": 0.5, "batch": 2},
    {"select": "hardest", "candidates": 3, "average_from": 9},
    {"select": "hardest", "candidates": 3, "link": "power", "overlap_0": 0.3}], ids=str)
def test_it_sees_the_data_that_sgd_does(bench, keys):
    bench.run({"replicates": 3, "grid": {
        "method": ["mine", "sgd"], "d": 6, "n": 50, "theta_star": "unit", "step_scale": 0.003,
        "step_power": 0, **keys}}, build(bench, "mine", DESCENT))
    mse = numbers(bench.export(), "mse")
    assert mse[:3] == pytest.approx(mse[3:], rel=1e-10)


def test_its_uniforms_are_uniform(bench):
    bench.run("{replicates: 4000, grid: {method: mine, d: 1, n: 3, theta_star: ones}}",
              build(bench, "mine", method("s->uniforms(s, s->theta, 1);")))
    assert np.quantile(np.sqrt(numbers(bench.export(), "mse")), [0, 0.25, 0.5, 1]) == (
        pytest.approx([0, 0.25, 0.5, 1], abs=TOLERANCE * 0.5 / 4000 ** 0.5))


ADAM = """{replicates: 4, checkpoints: 3, grid: {method: [adam, implicit, fgd], d: 7, n: 4e5,
           step_rule: auto, beta2: [0.9, 0.999], where: method == adam || beta2 > 0.99}}"""


@pytest.mark.long
def test_no_layout_or_stop_changes_a_bit_and_readers_need_no_plugin(bench):
    flags = [build(bench, "adam"), build(bench, "implicit"), "--set=beta1=0.5"]
    bench.run(ADAM, *flags, "--threads=1", out="calm")
    (bench.folder / "elsewhere").mkdir()
    run = [PROGRAM, "run", "job.yaml", "--out=ranks", "--no-report", "--task-time=0s", *flags]
    bench.shell(*mpirun(1), *run, ":", "-np", "2", "--wdir", "elsewhere", *run)
    bench.run_in_rounds(*reversed(flags), stops=1, seconds=0.05)
    assert bench.tables() == bench.tables("calm") == bench.tables("ranks")
    assert [row["beta2"] for row in bench.rows()] == ["0.9", "0.999", "", ""]
    assert bench.facts("calm")["plugins"] == ["adam.so", "implicit.so"]
    for library in bench.folder.glob("*.so"):
        library.unlink()
    bench.call("merge", "merged", "out")
    assert bench.tables("merged") == bench.tables() and (bench.folder / "merged/figures").exists()
    assert len(parse_csv(bench.call("table", "merged", "--where=method == adam").stdout)) == 2
    assert "forward Adam" in bench.call("compare", "out", "--baseline=method == implicit").stdout
    assert "add --plugin adam" in bench.run(code=2).stderr


@pytest.mark.stating(**FORMULA)
def test_an_edited_method_reuses_nothing_and_a_longer_run_all(bench):
    ids = []
    for value, n, reused in [(1, 9, 0), (2, 9, 0), (1, 9, 10), (1, 8, 10)]:
        bench.run({"checkpoints": [8, n][:n - 7], "grid": {"method": "mine", "d": 2, "n": n}},
                  build(bench, "mine", method(f"s->theta[0] = {value};")))
        ids.append(bench.rows()[0]["id"])
        assert bench.facts()["replicates_reused"] == reused
    assert ids[0] == ids[2] != ids[1]


def test_search_tunes_its_step(bench):
    tuned, plain = bench.summary("""{replicates: 200, grid: {method: kaczmarz, d: 5, n: 2000,
        theta_star: ones, step_rule: [search, auto]}}""", build(bench, "kaczmarz"))
    assert float(tuned["mse_mean"]) < float(plain["mse_mean"]) / 20


@pytest.mark.parametrize("source, words", [
    ("int nothing;", "no entry point"),
    ("const fgdsweep_plugin_entry fgdsweep_plugin = {99};", "built for version 99"),
    (method("").replace("mine", "FGD"), "'FGD' of a method is taken"),
    (method("").replace("mine", "my,own"), "cannot name a method"),
    (method("", '.parameters = {{"momentum", 1}}'), "'momentum' of a parameter is taken"),
    (method("", '.parameters = {{"mse_mean", 1}}'), "is taken"),
    (method("", '.parameters = {{"a", 1}, {"a", 2}}'), "has a twice"),
    (method("", ".step_scale = -1"), "step constant"),
    ('FGDSWEEP_METHODS({"mine"});', "has no update"),
    (method("void absent(void); absent();"), "undefined symbol: absent")], ids=range(10))
def test_a_bad_file_is_refused_by_name(bench, source, words):
    message = bench.refusal("grid: {method: sgd, d: 2, n: 2}", build(bench, "mine", source))
    assert words in message and "mine.so" in message and "/proc" not in message


def test_other_refusals(bench):
    job, flag = "grid: {method: adam, d: 2, n: 2, %s}", build(bench, "adam")
    shutil.copy(bench.folder / "adam.so", bench.folder / "twin.so")
    assert "is taken" in bench.refusal(job % "", flag, "--plugin=twin.so")
    assert "cannot load job.yaml" in bench.refusal(job % "", "--plugin=job.yaml")
    assert "rename" in bench.refusal(job % "let: {beta1: 1}", flag)
    assert "engine: reduced" in bench.refusal(job % "engine: reduced, design: gaussian", flag)
    assert bench.theory(job % "step_rule: best, pilots: 1", flag)[0]["step_rule"] == "search"


@pytest.mark.parametrize("deed, words", [
    ("*(volatile int *)0 = 1;", "SIGSEGV"), ("exit(0);", "called exit"), ("abort();", "SIGABRT"),
    ("volatile char big[9999]; big[0] = 1; update(s); big[1] = big[0];", "SIGSEGV")])
def test_a_crash_is_named_and_loses_nothing(bench, deed, words):
    job = "grid: {method: %s, d: 2, n: 100}"
    bench.run(job % "sgd")
    done = bench.run(job % "[sgd, mine]", build(bench, "mine", method(deed)), code=1)
    assert re.search(f"the method mine in mine.so .*{words}", done.stderr)
    bench.run(job % "sgd")
    assert bench.facts()["replicates_reused"] == 10


@pytest.mark.long
def test_the_manuals_first_method(bench):
    (bench.folder / "fgdsweep").symlink_to(PROGRAM)
    block = re.search(r"```sh\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.DOTALL)[1]
    done = bench.shell("sh", "-ec", 'PATH="$PWD:$PATH"\n' + block)
    assert "ratio_low" in done.stdout and "warning" not in done.stderr
