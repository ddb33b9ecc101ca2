"""The simulator draws from the right law. Means pass within 4.5 standard errors and two-sample
tests above p = 1e-5, so that right code fails some test here about once in 500 seeds."""
import numpy as np
import pytest
from scipy.stats import ks_2samp

from oracles import literal
from support import FORMULA, ROOT, numbers, parse_csv

pytestmark = pytest.mark.stating(**FORMULA)
REFERENCE = parse_csv((ROOT / "tests/data/exact.csv").read_text())
TOLERANCE, LEVEL = 4.5, 1e-5


def keys_of(row):
    return {k: v for k, v in row.items() if k not in ["mse", "mse_sd", "bias"]}


def test_theory_reproduces_the_reference(bench):
    rows = bench.theory({"grid": {"theta_star": "unit", "cases": list(map(keys_of, REFERENCE))}})
    for ours, theirs, tolerance in [("mse_theory", "mse", 1e-6), ("bias_theory", "bias", 1e-6),
                                    ("mse_theory_sd", "mse_sd", 1e-3)]:
        assert numbers(rows, ours) == pytest.approx(numbers(REFERENCE, theirs), rel=tolerance)


@pytest.mark.parametrize("engine", ["collapsed", "direct"])
@pytest.mark.parametrize("exact", REFERENCE, ids=lambda row: "-".join(list(row.values())[:5]))
@pytest.mark.long
def test_means_match_the_reference(bench, engine, exact):
    work = int(exact["n"]) * (int(exact["d"]) + 32) * int(exact["repeats"])
    replicates = min(20000, max(8, 300_000_000 // work))
    [row] = bench.summary({"replicates": replicates,
                           "grid": {"theta_star": "unit", "engine": engine, **keys_of(exact)}})
    for metric, sd in [("mse", exact["mse_sd"]), ("bias", row["bias_theory_sd"])]:
        gap = float(row[f"{metric}_mean"]) - float(exact[metric])
        assert abs(gap) < TOLERANCE * float(sd) / replicates ** 0.5


def samples(bench, grid, replicates=10000):
    bench.run({"replicates": replicates, "grid": {"engine": ["collapsed", "direct"], **grid}})
    rows = bench.export()
    return [{m: numbers([r for r in rows if r["engine"] == engine], m) for m in ["mse", "bias"]}
            for engine in ["collapsed", "direct"]]


@pytest.mark.parametrize("keys", [
    {}, {"method": "afgd"}, {"method": "zo"}, {"method": "zo", "repeats": 1, "smoothing": 3},
    {"d": 1}, {"d": 1, "method": "afgd"}, {"d": 1, "method": "zo"}, {"epochs": 3}, {"rank": 2},
    {"rank": 2, "method": "afgd", "factor": "orthonormal"}, {"factor": "decay"},
    {"d": 40, "design": "sphere", "noise": "rademacher"}, {"design": "gaussian"}], ids=str)
def test_the_engines_agree_in_distribution(bench, keys):
    collapsed, direct = samples(
        bench, {"method": "fgd", "d": 5, "n": 12, "repeats": 4, "theta_star": "unit", **keys})
    assert min(ks_2samp(collapsed[m], direct[m]).pvalue for m in collapsed) > LEVEL


@pytest.mark.parametrize("method, fault", [("fgd", None), ("afgd", None), ("zo", None)] +
                         [("fgd", fault) for fault in literal.FAULTS])
@pytest.mark.long
def test_both_match_an_independent_simulator_and_no_wrong_one(bench, method, fault):
    truth, factor = np.array([3.0, -1, 2]), np.array([[0.9, 0.1], [-0.3, 0.8], [0.2, 0.4]])
    np.savetxt(bench.folder / "truth.txt", truth)
    np.savetxt(bench.folder / "u.txt", factor)
    error = literal.simulate(truth, 10, 4, 6, 20000, method, factor, 2, fault)
    theirs = {"mse": (error ** 2).sum(1), "bias": -error @ truth / (truth @ truth)}
    for ours in samples(bench, {"method": method, "theta_star": "truth.txt", "factor": "u.txt",
                                "n": 10, "epochs": 2, "repeats": 4, "step_scale": 1,
                                "step_offset": 6, "smoothing": 1}, 20000):
        assert (min(ks_2samp(ours[m], theirs[m]).pvalue for m in ours) > LEVEL) == (not fault)


@pytest.mark.parametrize("noise", ["gaussian", "uniform", "rademacher"])
def test_the_spread_matches_theory_for_each_noise(bench, noise):
    """After three steps from near the truth, the laws' spreads differ by over 10%."""
    [row] = bench.summary({"replicates": 200000, "grid": {
        "method": "sgd", "design": "sphere", "d": 3, "n": 3, "noise": noise, "noise_sd": 1000}})
    assert float(row["mse_sd"]) == pytest.approx(float(row["mse_theory_sd"]), rel=0.03)


@pytest.mark.parametrize("rank", [6, 3])
def test_ols_matches_its_closed_form(bench, rank):
    [row] = bench.summary({"replicates": 4000, "grid": {
        "method": "ols", "design": "gaussian", "d": 6, "rank": rank, "n": 40, "noise_sd": 2}})
    exact, mean, error = 4 * rank / (40 - rank - 1), float(row["mspe_mean"]), float(row["mspe_se"])
    assert float(row["mspe_theory"]) == pytest.approx(exact, rel=1e-12)
    assert abs(mean - exact) < TOLERANCE * error < abs(mean - 4 * rank / 40)


@pytest.mark.parametrize("n", [4, 50])
def test_gd_ends_at_the_minimum_norm_solution_on_the_same_data(bench, n):
    bench.run(f"grid: {{d: 10, n: {n}, cases: [{{method: ols}},"
              " {method: gd, epochs: 20000, step_scale: 0.1}]}")
    mse = numbers(bench.export(), "mse")
    assert mse[10:] == pytest.approx(mse[:10], rel=1e-6)


def test_the_approximation_is_unjudged_yet_close(bench):
    """Within 1% and four standard errors."""
    rows = bench.summary("{replicates: 4000, grid: {method: [sgd, fgd], repeats: [1, 10], d: 20,"
                         " rank: 10, n: 1000}}")
    assert {(row["theory"], row["verdict"], row["z"]) for row in rows} == {("approximate", "", "")}
    for row in rows:
        mean, se, theory = (float(row[f"mspe_{name}"]) for name in ["mean", "se", "theory"])
        assert abs(mean - theory) < 0.01 * theory + 4 * se


@pytest.mark.long
def test_wide_ols_interpolates_as_numpy_does(bench):
    rng = np.random.default_rng(1)
    x, truth = rng.normal(size=(200, 300)), rng.normal(size=300)
    x[7] = x[3]
    np.save(bench.folder / "x.npy", x)
    np.save(bench.folder / "truth.npy", truth)
    steps, grid = [1, 45, 150, 151, 200], {"method": "ols", "data": "x.npy", "sampling": "cycle",
                                           "theta_star": "truth.npy", "noise_sd": 0}
    bench.run({"replicates": 1, "checkpoints": steps, "grid": grid | {"n": 200}})
    fits = [np.linalg.lstsq(x[:k], x[:k] @ truth, rcond=None)[0] for k in steps]
    mse = numbers(bench.export(), "mse")
    assert mse == pytest.approx([((fit - truth) ** 2).sum() for fit in fits], rel=1e-10)
    bench.run({"replicates": 1, "grid": grid | {"n": 45}}, out="short")
    assert numbers(bench.export("short"), "mse") == mse[1:2]


def test_ols_takes_a_large_d_for_few_samples(bench):
    [row] = bench.summary("{replicates: 2, grid: {method: ols, d: 1e5, n: 9, theta_star: ones}}")
    assert float(row["mse_mean"]) == pytest.approx(1e5, rel=1e-3)
