"""Plug-ins from their source, and the mistakes that their authors make."""
import re
import shlex

import numpy as np
import pytest
from scipy.stats import ks_2samp

from support import AS_WRITTEN, PROGRAM, ROOT, mpirun, numbers, with_ever_more_time

pytestmark = pytest.mark.stating(**AS_WRITTEN, seeds=1)
SOURCE = """#include <fgdsweep_method.h>
%s
static void update(const fgdsweep_step *s)
{
    double *xi = s->state, rate = s->alpha;
    %s
    s->normals(s, xi, s->d);
    const double slope = s->derivative(s, s->theta, xi);
    for (size_t j = 0; j < s->d; j++)
        s->theta[j] -= rate * slope * xi[j];
}
FGDSWEEP_METHODS({"mine", update, .state_vectors = 1});
"""
JOB = "{replicates: 4, grid: {method: mine, d: 32, n: 600, theta_star: unit, step_rule: auto}}"


def source(bench, above="", inside="", name="mine.c"):
    bench.write(name, SOURCE % (above, inside))
    return f"--plugin={name}"


def built(bench, *flags, above="", inside=""):
    """With the line of release 7aadf82's manual."""
    source(bench, above, inside)
    bench.shell("cc", "-O3", "-shared", "-fPIC", "-I", ROOT / "include", "mine.c", "-o", "mine.so",
                *flags)
    return "--plugin=mine.so"


def result(bench, *flags, **options):
    bench.run(JOB, *flags, **options)
    [row] = bench.rows(out=options.get("out", "out"))
    return row["id"], row["mse_mean"]


def test_the_id_follows_the_source_and_its_own_headers(bench):
    bench.write("my rate.h", "#define RATE 1\n")
    flag = source(bench, '#include "my rate.h"', "rate *= RATE;", "-a b$.c")
    first = result(bench, flag, launcher=mpirun(2), out="ranks")
    assert result(bench, flag) == result(bench, flag, env={"CC": "gcc"}) == first
    assert bench.facts()["replicates_reused"] == 4
    assert result(bench, flag, env={"CC": "cc -DOTHER"})[0] != first[0]
    bench.write("my rate.h", "#define RATE 0.5\n")
    assert not set(result(bench, flag)) & set(first)


def test_the_compilers_errors_and_its_absence(bench):
    message = bench.run(JOB, source(bench, inside="rate = sqrt(rate) + nothing;"), code=2).stderr
    assert re.search(r"mine.c:6:\d+: error", message) and "does not compile" in message
    for flag in [source(bench), "--plugin=forward"]:
        line = bench.refusal(JOB, flag, env={"CC": "/no/cc"}).splitlines()[-1]
        bench.shell(*shlex.split(line))
        bench.on_job("plan", "grid: {method: sgd, d: 2, n: 2}", "--plugin=plugin.so")


def test_shipped_plugins_are_loaded_only_by_name(bench):
    job = "grid: {method: adam, d: 3, n: 20}"
    assert "add --plugin adam" in bench.refusal(job)
    assert "adam, forward" in bench.refusal(job, "--plugin=adan")
    assert (bench.theory(job, "--plugin=adam") ==
            bench.theory(job, "--plugin", ROOT / "jobs/methods/adam.c"))


def test_its_own_functions_win(bench):
    clash = {"above": "double gamma(double a) { return a; } double step(double a) { return a; }",
             "inside": "rate = gamma(step(rate));"}
    assert (result(bench, built(bench, **clash))[1] == result(bench, source(bench, **clash))[1] ==
            result(bench, source(bench))[1])


@pytest.mark.parametrize("d", [5, 32])
@pytest.mark.parametrize("deed, words", [
    ("if (s->sample == 99) s->state[s->d] = 0;", "past the state"),
    ("s->state[s->d + 700] = 1;", "past the state"), ("s->theta[s->d] = 1;", "end of theta")])
def test_a_write_past_its_arrays_is_caught(bench, d, deed, words):
    done = bench.run(JOB, f"--set=d={d}", source(bench, inside=deed), code=1)
    assert re.search(f"method mine in mine.c .*{words}", done.stderr)


@pytest.mark.parametrize("inside, warns", [
    ("static double scratch[64]; xi = scratch;", True),
    ("static _Thread_local double scratch[64]; xi = scratch;", False),
    ("static volatile double one; if (!one) one = 1; rate *= one;", False)])
def test_shared_scratch_is_warned_of_on_one_thread(bench, inside, warns):
    said = bench.run(JOB, "--threads=1", source(bench, inside=inside)).stderr
    assert ("mine in mine.c changes a static" in said) == warns


def test_a_linked_library_is_found_beside_it_and_is_part_of_the_id(bench):
    def link(damping):
        bench.write("damp.c", f"double damping(void) {{ return {damping}; }}")
        bench.shell("cc", "-shared", "-fPIC", "damp.c", "-o", "libdamp.so")

    link(1)
    flag = built(bench, "-L.", "-ldamp", "-Wl,-rpath,$ORIGIN", above="double damping(void);",
                 inside="rate *= damping();")
    first = result(bench, flag, launcher=mpirun(2))
    link(0.5)
    assert not set(result(bench, flag)) & set(first)


def test_its_floating_point_flags_change_no_built_in_number(bench):
    job = ("{replicates: 2, grid: {method: sgd, d: 2, n: 1000, noise_sd: 0,"
           " theta_star_scale: 1e-20, step_scale: 0.3, step_power: 0}}")
    [plain] = bench.summary(job)
    assert 0 < float(plain["mse_max"]) < 1e-308
    assert bench.summary(job, built(bench, "-Ofast"), out="fast") == [plain]


def test_a_file_cut_short_is_refused(bench):
    flag, whole = built(bench), (bench.folder / "mine.so").read_bytes()
    for length in [0, 30, 100, 5000, len(whole) - 1]:
        bench.write("mine.so", whole[:length])
        assert re.search("cut short|too short", bench.refusal(JOB, flag))


@pytest.mark.long
def test_an_endless_update_is_named(bench):
    flag = source(bench, inside="for (volatile int stuck = s->sample == 500; stuck;) continue;")
    bench.write("job.yaml", JOB)
    with bench.start(flag) as run:
        assert any("mine in mine.c has not returned" in line for line in run.stderr)
        run.terminate()
        assert "mine in mine.c does not return" in run.stderr.read()
    assert run.returncode == 1


def test_a_slow_method_saves_when_it_is_stopped(bench):
    """A guess from d would take thousands of samples, or minutes, in one stretch."""
    flag = built(bench, above="#include <unistd.h>", inside="usleep(20000);")

    def saved_states(seconds):
        bench.run(JOB, flag, "--set=n=1e6", f"--time-limit={seconds}s", code=75)
        return list(bench.folder.glob("out/states/*"))
    assert with_ever_more_time(saved_states, 0.5)


def test_gdb_finds_the_source_line(bench):
    bench.write("job.yaml", JOB)
    flag = source(bench, inside="*(volatile int *)0 = 1;")
    done = bench.shell("gdb", "-q", "-batch", "-ex", "run", "-ex", "bt", "--args", PROGRAM, "run",
                       "job.yaml", flag, "--threads=1")
    assert re.search(r"#0 .*update .* at mine.c:6", done.stdout)


def test_the_manuals_example_builds_as_cpp(bench):
    page = (ROOT / "docs/plugins.md").read_text()
    for name in ["clipped.c", "clipped.cpp"]:
        bench.write(name, re.search(r"clipped.c <<'END'\n(.*?)\nEND", page, re.DOTALL)[1])
    c, cpp = (bench.summary("grid: {method: clipped, d: 3, n: 50}", f"--plugin={name}")[0]
              for name in ["clipped.c", "clipped.cpp"])
    assert c["mse_mean"] == cpp["mse_mean"]


TABLE = np.random.default_rng(31).normal(size=(12, 4))


@pytest.mark.parametrize("keys", ["batch: 3", "sampling: shuffle", "select: hardest, candidates: 3",
                                  "epochs: 3, epoch_order: shuffle"])
def test_row_numbers_name_the_rows_of_the_batch(bench, keys):
    np.savetxt(bench.folder / "x.txt", TABLE)
    check = """for (size_t i = 0; i < s->batch; i++) {
        double y; const double *x = s->row(s, s->row_numbers[i], &y);
        assert(s->rows == 12 && x[2] == s->x[i * s->stride + 2] && fabs(y - s->y[i]) < 1e-12); }"""
    [row] = bench.summary("grid: {method: mine, data: x.txt, response: 4, n: 70, %s}" % keys,
                          source(bench, "#include <assert.h>\n#include <math.h>", check))
    assert row["replicates"] == "10"


def svrg_in_numpy(replicates, n, alpha, period):
    rng = np.random.default_rng(5)
    x, y = TABLE[:, :3], TABLE[:, 3]
    theta = np.zeros((replicates, 3))
    for k in range(n):
        if k % period == 0:
            snapshot, mean = theta.copy(), (theta @ x.T - y) @ x / len(y)
        row, xi = x[rng.integers(len(y), size=replicates)], rng.normal(size=theta.shape)
        gradient = row * ((theta - snapshot) * row).sum(1, keepdims=True) + mean
        theta -= alpha * (gradient * xi).sum(1, keepdims=True) * xi
    return ((theta - np.linalg.lstsq(x, y, rcond=None)[0]) ** 2).sum(1)


def test_svrg_follows_a_numpy_loop(bench):
    """A two-sample test passes above p = 1e-5, and fails if the snapshots come at other times."""
    np.savetxt(bench.folder / "x.txt", TABLE)
    job = "{replicates: 3000, grid: {method: svrg, %s, n: 150, step_scale: 0.05, step_power: 0}}"
    assert "needs the rows of a table" in bench.refusal(job % "d: 3", "--plugin=svrg")
    bench.run(job % "data: x.txt, response: 4", "--plugin=svrg")
    ours = numbers(bench.export(), "mse")
    for period, is_right in [(24, True), (75, False)]:
        assert (ks_2samp(ours, svrg_in_numpy(3000, 150, 0.05, period)).pvalue > 1e-5) == is_right


NAMESAKE = """#include <fgdsweep_method.h>
static double loss(const fgdsweep_shape *m, const double *p, const double *v, double y,
                   double *g_p, double *g_v)
{
    g_p[0] = m->parameters[0] * (p[0] - y);
    return g_p[0] * (p[0] - y) / 2;
}
FGDSWEEP_MODELS({"mine", loss, .parameters = {{"%s", 2}}});
"""
SMALL = {"method": "sgd", "d": 3, "n": 50, "step_scale": 0.01}


@pytest.mark.parametrize("name", ["hidden", "tanh", "test_loss_sd", "objective", "parameters", "k"])
def test_a_parameter_cannot_take_a_built_in_name(bench, name):
    bench.write("mine.c", NAMESAKE % name)
    said = bench.refusal({"grid": SMALL | {"model": "mine"}}, "--plugin=mine.c")
    assert f"'{name}' of a parameter is taken" in said and "rename it" in said


def test_a_let_cannot_take_a_plugins_name(bench):
    bench.write("mine.c", NAMESAKE % "gain")
    for name in ["gain", "mine"]:
        said = bench.refusal({"let": {name: 1}, "grid": SMALL}, "--plugin=mine.c")
        assert "rename the let" in said
