"""Random claims whose truth is known, for measuring how often their verdicts err."""
import collections
import re
import shutil

import numpy as np

SEED_COUNTS = [1, 2, 3, 5, 8, 20]
# Each kind of claim, with the factors by which its formula is wrong.
WRONG = {"==": [3, 1 / 3], "<=": [1 / 3], ">=": [3]}


def job(seed):
    """Every seed has the same problem, and so the same exact mean."""
    rng = np.random.default_rng(seed)
    return {"seed": 100 * seed, "seeds": int(rng.choice(SEED_COUNTS)),
            "replicates": int(rng.choice([1, 2, 5, 10, 40])),
            "grid": {"method": str(rng.choice(["sgd", "fgd", "ols"])), "design": "gaussian",
                     "d": int(rng.choice([1, 2, 5, 10, 20])), "n": int(rng.choice([300, 3000])),
                     "theta_star": "ones", "step_rule": "best"}}


def verdict(bench, relation, formula):
    said = bench.call("validate", "out", f"--claim=mse {relation} {formula!r}", code=None).stdout
    return re.search(r"\b1 (pass|inconclusive|fail|not judged)", said.splitlines()[-1])[1]


def count_errors(bench, seeds):
    """The number of claims for each (seeds, relation, "true" or "wrong", verdict)."""
    counts = collections.Counter()
    for seed in seeds:
        shutil.rmtree(bench.folder / "out", ignore_errors=True)
        sweep = job(seed)
        truth = float(bench.summary(sweep, "--threads=1")[0]["mse_theory"])
        for relation, factors in WRONG.items():
            for factor in [1, *factors]:
                counts[sweep["seeds"], relation, "true" if factor == 1 else "wrong",
                       verdict(bench, relation, factor * truth)] += 1
    return counts


def total(counts, *words):
    return sum(count for key, count in counts.items() if all(word in key for word in words))
