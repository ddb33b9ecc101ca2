"""Small random configurations over all keys, in every engine, against a literal loop and theory.
Two-sample tests pass above p = 1e-6 and means within 5 standard errors, so that right code fails
some test here about once in 1,000 seeds."""
import os

import numpy as np
import pytest

from support import FORMULA
from scipy.stats import ks_2samp

from oracles import any_loop

pytestmark = pytest.mark.stating(**FORMULA)


REPLICATES, LEVEL, TOLERANCE = 3000, 1e-6, 5
CASES = int(os.environ.get("FGDSWEEP_COMBINATIONS", 48))


def random_keys(rng):
    def pick(*values):
        return values[rng.integers(len(values))]

    def sometimes(chance, **more):
        keys.update(more if rng.random() < chance else {})

    d = pick(2, 3, 5, 12, 12)
    keys = {"method": pick("sgd", "fgd", "fgd", "afgd", "mfgd", "zo"), "d": d,
            "n": pick(9, 14, 37), "repeats": pick(1, 1, 2, min(d, 4)), "noise_sd": pick(0.3, 1),
            "design": pick(*["gaussian"] * 4, "uniform", "sphere", "rademacher", "data"),
            "noise": pick("gaussian", "gaussian", "gaussian", "uniform"),
            "step_power": pick(0, 0, 0.5, 1), "step_offset": 9}
    sometimes(0.5, batch=pick(2, 3, 7))
    sometimes(0.35, momentum=pick(0.3, 0.7))
    sometimes(0.3, average_from=pick(1, 5, 8))
    sometimes(0.4, schedule=pick("linear", "cosine", "halving"), cooldown_from=pick(0, 4))
    sometimes(0.25, warmup=pick(3, 20))
    sometimes(0.25, epochs=3, epoch_order=pick("same", "shuffle", "replace"))
    sometimes(0.15, normalize=True)
    sometimes(0.12, select=pick("hardest", "easiest", "aligned"), candidates=3)
    sometimes(0.4 * (keys["method"] != "sgd"), directions=pick(*["orthogonal"] * 3, "rademacher"))
    sometimes(0.3 * (keys["design"] in ["gaussian", "data"]), link=pick("relu", "hermite"))
    sometimes(keys["design"] == "data", sampling=pick("replace", "cycle"))
    sometimes(keys["method"] == "zo", smoothing=0.7)
    sometimes(keys["method"] == "sgd" and keys.get("select") == "aligned", select="hardest")
    # On a lattice, a sign or a choice would hang on the rounding of a tie.
    sometimes(keys["design"] == "rademacher" and ("select" in keys or "directions" in keys),
              design="uniform")
    size = (0.5 if keys["method"] == "sgd" else 0.8 / d) / (d + 2) / (8 if "link" in keys else 1)
    keys["step_scale"] = size * (1 - keys.get("momentum", 0)) * 10 ** keys["step_power"]
    return keys


def write_problem(bench, rng, keys):
    """Returns what the literal loop needs, and the keys that say the same."""
    d, j = keys["d"], np.arange(1.0, keys["d"] + 1)
    truth, start = rng.normal(size=(2, d)) / d ** 0.5
    shape = "data" if keys["design"] == "data" else rng.choice(["identity", "factor", "spectrum"])
    matrix = {"data": rng.normal(size=(11, d)), "identity": np.eye(d),
              "factor": rng.normal(size=(d, min(d, 3))) / d ** 0.5,
              "spectrum": np.diag(np.sqrt(abs(j - 2) / d))[:, j != 2]}[shape]
    for name, values in [("matrix", matrix), ("truth", truth * j), ("start", start)]:
        np.savetxt(bench.folder / f"{name}.txt", values)
    more = {"theta_star": "truth.txt", "theta_star_scale": "1 / j", "theta_0": "start.txt"}
    if shape != "identity":
        more[str(shape)] = "abs(j - 2) / d" if shape == "spectrum" else "matrix.txt"
    return (matrix, truth, start), more


def literal_values(keys, matrix, truth, start, replicates, fault=None):
    theta = any_loop.simulate(keys, matrix, truth, start, replicates, fault)
    mse = ((theta - truth) ** 2).sum(1)
    if keys.get("link") == "hermite":
        mse = np.minimum(mse, ((theta + truth) ** 2).sum(1))
    return {"mse": mse, "bias": (theta - truth) @ (start - truth) / ((start - truth) ** 2).sum()}


def least_p(bench, theirs, out="out"):
    def tidy(values):  # a replicate that diverged counts as the largest
        return np.round(np.clip(np.nan_to_num(values, nan=1e99), -1e99, 1e99), 9)

    ours = bench.export(out)
    return min(ks_2samp(tidy([float(row[metric] or "nan") for row in ours]), tidy(values)).pvalue
               for metric, values in theirs.items())


def expected_refusal(keys, engine):
    """What the manual says that this engine cannot do, as words of the message; or None."""
    if engine != "direct" and keys.get("directions") == "rademacher":
        return "directions: rademacher"
    takes_one_gradient = keys["method"] == "mfgd" or keys["method"] != "zo" and keys["repeats"] == 1
    batch_is_drawn_whole = (takes_one_gradient and "link" not in keys and
                            keys["design"] == keys["noise"] == "gaussian")
    is_reducible = (keys["design"] in ["gaussian", "sphere"] and "select" not in keys and
                    "epochs" not in keys and ("batch" not in keys or batch_is_drawn_whole))
    return "engine: reduced " if engine == "reduced" and not is_reducible else None


def test_the_cases_reach_the_reduced_engine():
    cases = [random_keys(np.random.default_rng([2, case])) for case in range(48)]
    assert sum(not expected_refusal(keys, "reduced") for keys in cases) >= 10


@pytest.mark.parametrize("case", range(CASES))
@pytest.mark.long
def test_every_engine_follows_the_literal_loop_and_theory(bench, case):
    rng = np.random.default_rng([2, case])
    keys = random_keys(rng)
    problem, more = write_problem(bench, rng, keys)
    theirs = literal_values(keys, *problem, REPLICATES)
    for engine in ["direct", "collapsed", "reduced"]:
        job = {"replicates": REPLICATES, "grid": {**keys, **more, "engine": engine}}
        refusal = expected_refusal(keys, engine)
        done = bench.run(job, out=engine, code=2 if refusal else 0)
        if refusal:
            assert refusal in done.stderr
            continue
        assert least_p(bench, theirs, engine) > LEVEL, job
        [row] = bench.rows(out=engine)
        for metric in ["mse", "mspe", "bias"] * (row["theory"] == "exact"):
            gap = float(row[f"{metric}_mean"]) - float(row[f"{metric}_theory"])
            assert abs(gap) < TOLERANCE * float(row[f"{metric}_se"]), job


PLAIN = {"method": "fgd", "d": 4, "n": 8, "repeats": 4, "design": "gaussian", "noise": "gaussian",
         "noise_sd": 0.2, "step_scale": 0.25, "step_power": 0}


@pytest.mark.parametrize("fault, keys", zip(any_loop.FAULTS, [
    {"momentum": 0.7, "method": "sgd"}, {"batch": 2, "method": "sgd", "step_scale": 0.8},
    {"epochs": 2, "n": 4, "epoch_order": "replace", "method": "sgd"}, {"directions": "orthogonal"},
    {"batch": 4, "step_power": 1, "step_offset": 0, "step_scale": 0.5}]))
def test_a_wrong_loop_is_told_apart(bench, fault, keys):
    keys, truth = PLAIN | keys, np.ones(4)
    bench.run({"replicates": 20000, "grid": {**keys, "theta_star": "ones"}})
    for tried in [None, fault]:
        theirs = literal_values(keys, np.eye(4), truth, 0 * truth, 20000, tried)
        assert (least_p(bench, theirs) > LEVEL) == (not tried)


@pytest.mark.parametrize("keys", [
    {}, {"method": "afgd"}, {"method": "zo", "smoothing": 0.3}, {"method": "sgd"},
    {"link": "relu", "momentum": 0.5}, {"design": "data", "sampling": "replace"}], ids=str)
def test_repeats_on_a_batch_collapse_onto_its_span(bench, keys):
    """The rule chooses the triangle for these sizes. Batches of the three rows repeat some."""
    keys = PLAIN | {"d": 70, "n": 6, "batch": 3, "repeats": 12, "step_scale": 0.004} | keys
    rng = np.random.default_rng(3)
    matrix = rng.normal(size=(3, 70)) if keys["design"] == "data" else np.eye(70)
    start = rng.normal(size=70)
    np.savetxt(bench.folder / "x.txt", matrix)
    np.savetxt(bench.folder / "start.txt", start)
    bench.run({"replicates": REPLICATES, "grid": {
        **keys, "theta_star": "ones", "theta_0": "start.txt",
        **({"data": "x.txt"} if keys["design"] == "data" else {})}})
    assert least_p(bench, literal_values(keys, matrix, np.ones(70), start, REPLICATES)) > LEVEL
