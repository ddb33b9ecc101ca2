"""A user's own formula is judged as the theory is."""
import re

import numpy as np
import pytest

from oracles import random_claims
from support import FORMULA, numbers

pytestmark = pytest.mark.stating(**FORMULA)
OLS = {"replicates": 100, "checkpoints": [100, 200],
       "grid": {"method": "ols", "design": "gaussian", "d": [10, 20], "n": 400}}


def claim(bench, formula, *flags, code=0):
    done = bench.call("validate", "out", "--claim", formula, *flags, code=code)
    return done.stdout + done.stderr


def fitted(said):
    return [float(number) for number in
            re.search(r"C = (\S+), with the 95% interval \[(\S+), (\S+)\]", said).groups()]


def test_equalities_and_bounds_pass_and_fail(bench):
    bench.run(OLS)
    assert "\n2 pass, 0 inconclusive, 0 fail" in claim(bench, "mse == d / (n - d - 1)")
    assert "\n6 pass" in claim(bench, "mspe_mean==d / (k - d - 1)")
    assert "\n4 pass" in claim(bench, "mse == d / (k - d - 1)", "--where=k >= 200")
    for formula, code in [("mse <= 2 * d / n", 0), ("mse >= 2 * d / n", 1), ("mse <= d / n / 2", 1),
                          ("mse >= 0", 0), ("bias == 0", 0), ("bias == 0.1", 1)]:
        claim(bench, formula, code=code)
    said = claim(bench, "mse == 10 / (n - d - 1)", code=1).splitlines()
    ratio = numbers(bench.rows(), "mse_mean")[1] / (10 / 379)
    assert "d = 20" in said[1] and f"is {ratio:.3g} times" in said[1]
    claim(bench, "mse == 1.5 * d / n", code=1)
    claim(bench, "mse == 1.5 * d / n", "--tolerance=0.3")


def test_a_fit_finds_the_constant_and_judges_the_shape(bench):
    bench.run(OLS)
    _, low, high = fitted(claim(bench, "mse == C * d / (k - d - 1) / 3", "--fit=C"))
    assert 2.7 < low < 3 < high < 3.3
    assert "no one constant fits" in claim(bench, "mse == C * d^2 / k", "--fit=C", code=1)


@pytest.mark.long
def test_a_fits_interval_covers_and_its_shape_raises_no_false_alarm(bench):
    """The checkpoints are close, so an interval that took them as independent would cover half."""
    job = OLS | {"replicates": 20, "checkpoints": list(range(300, 400, 10))}
    covered = 0
    for seed in range(200):
        bench.run(job | {"seed": seed}, out="out")
        _, low, high = fitted(claim(bench, "mse == C * d / (k - d - 1)", "--fit=C"))
        covered += low < 1 < high
    assert 180 <= covered <= 198  # three deviations around 190


@pytest.mark.parametrize("formula, flags, message", [
    ("mse = d", [], "then ==, <= or >="), ("msee == d", [], "did you mean 'mse'"),
    ("mse == dd / n", [], "no column 'dd'"), ("test_loss == 1", [], "only a job with"),
    ("mse == 1 / (d - 20)", [], "not finite at OLS, d = 20"), ("mse == mspe", [], "use compare"),
    ("mse == C + d", ["--fit=C"], "not proportional"), ("mse == d", ["--fit=C"], "no constant"),
    ("mse <= C", ["--fit=C"], "only a claim with =="), ("mse == d", ["--fit=d"], "is a column"),
    ("mse == -C * d", ["--fit=C"], "needs a finite, positive mean and formula"),
    ("mse == d", ["--where=d > 99"], "no row meets"), ("mse == d", ["--tolerance=5%"], "a share")])
def test_a_wrong_claim_is_refused(bench, formula, flags, message):
    bench.run(OLS | {"replicates": 5})
    assert message in claim(bench, formula, *flags, code=2)


def test_a_job_keeps_its_claims_for_any_metric(bench):
    job = {"replicates": 30, "grid": {"loss": "logistic", "d": 3, "n": 500, "method": "sgd",
                                      "step_scale": 0.01},
           "claims": ["test_error <= 0.4", {"claim": "test_loss >= 0.69", "where": "k > 1"}]}
    done = bench.on_job("run", job, "--out=out")
    assert "1 pass" in done.stdout and "a claim fails in 1 row" in done.stderr
    assert "test_loss &#62;= 0.69, where" in (bench.folder / "out/report.html").read_text()
    assert "the mean is too low" in bench.call("validate", "out", code=1).stdout
    assert "test_loss" not in claim(bench, "test_error <= 0.4")
    assert "no column 'm'" in bench.on_job("plan", job | {"claims": "mse == m"}, code=2).stderr


@pytest.mark.parametrize("keys", [
    {"method": "ols"}, {"method": "fgd", "average_from": 9, "step_rule": "search"},
    {"method": "sgd", "loss": "logistic", "batch": 2}])
def test_theta_is_exported_for_each_replicate(bench, keys):
    (bench.folder / "jobs").mkdir()
    truth = np.array([1.0, -2, 3])
    np.savetxt(bench.folder / "jobs/truth.txt", truth)
    bench.write("jobs/job.yaml", {"seeds": 1, "replicates": 5, "checkpoints": [7],
                                  "grid": keys | {"theta_star": "truth.txt", "n": [30, 60]}})
    bench.call("run", "jobs/job.yaml", "--out=out", "--no-report")
    assert "choose one with --where" in bench.call("export", "out", "--theta=t.npy", code=2).stderr
    bench.call("export", "out", "--theta=t.npy", "--where=n == 60")
    errors = ((np.load(bench.folder / "t.npy") - truth) ** 2).sum(1)
    last = [row for row in bench.export() if row["step"] == "60"]
    assert errors == pytest.approx(numbers(last, "mse"), 1e-12)
    np.savetxt(bench.folder / "jobs/truth.txt", 2 * truth)
    assert "has changed" in bench.call("export", "out", "--theta=t.npy", "--where=n == 60",
                                       code=2).stderr


def test_a_comparison_for_a_paper_has_one_cell_and_the_exact_ratio(bench):
    sgd, fgd = bench.summary("{replicates: 400, grid: {method: [sgd, fgd], d: 10, n: 500,"
                             " repeats: 10, theta_star: unit}}")
    flags = ["compare", "out", "--baseline=method == sgd", "--columns=method,batch"]
    cells = bench.call(*flags, "--format=markdown").stdout.splitlines()[-1].split(" | ")
    ratio, low, high = re.fullmatch(r"(\d\.\d\d) \[(\d\.\d\d), (\d\.\d\d)\]", cells[2]).groups()
    assert ratio == f"{float(fgd['mse_mean']) / float(sgd['mse_mean']):.2f}" and low < ratio < high
    assert cells[:2] == ["| fgd", "1"]
    assert cells[3] == f"{float(fgd['mse_theory']) / float(sgd['mse_theory']):.2f} |"
    assert f"${ratio}$ [${low}$, ${high}$]" in bench.call(*flags, "--format=latex").stdout


def test_a_claim_on_text_is_refused(bench):
    assert "holds text" in bench.refusal(OLS | {"claims": ["mse <= method"]})


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.long)])
def test_with_any_number_of_seeds_no_claim_passes_that_is_three_times_off(bench, seeds):
    counts = random_claims.count_errors(bench, seeds)
    true, wrong = (random_claims.total(counts, kind) for kind in ["true", "wrong"])
    assert random_claims.total(counts, "wrong", "pass") == 0
    assert random_claims.total(counts, "true", "fail") <= 0.01 * true
    assert random_claims.total(counts, "wrong", "fail") > wrong / 3
