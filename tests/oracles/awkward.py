"""Random networks that are hard to tune, and a grid of steps that knows nothing of the tuner."""
import numpy as np

from support import ROOT

JUDGES = 64  # replicates that pick the grid's best step, and others that score both steps
STEPS = [2.0 ** (half / 2) for half in range(-100, 25)]


def problem(seed, folder):
    """It writes rows.csv in the folder."""
    rng = np.random.default_rng(seed)
    rows, d = 200, int(rng.integers(2, 9))
    x = rng.standard_normal((rows, d)) + rng.choice([0, 0, 3])
    y = np.tanh(x - x.mean(0)) @ rng.standard_normal(d) + 0.3 * rng.standard_normal(rows)
    classifies = rng.random() < 0.3
    y = np.digitize(y, np.quantile(y, [0.3, 0.6])) if classifies else (
        y + rng.choice([0, 4])) * 10.0 ** rng.choice([-2, 0, 0, 2, 4])
    x *= 10.0 ** rng.choice([-2, 0, 0, 1, 3]) * 10 ** (rng.choice([0, 1]) * rng.random(d))
    np.savetxt(folder / "rows.csv", np.c_[x, y], "%.6g", ",")
    method = [{"method": "sgd"}, {"method": "sgd"}, {"method": "fgd"},
              {"method": "fgd", "repeats": 10}, {"method": "afgd", "repeats": 3},
              {"method": "zo", "smoothing": 0.001}][rng.integers(6)]
    return method | {
        "data": "rows.csv", "response": d + 1, "intercept": True, "standardize": False,
        "validation": "none", "n": 2000,
        "loss": "logistic" if classifies else "squared", "hidden": int(rng.choice([4, 16])),
        "activation": str(rng.choice(["relu", "tanh"])), "batch": int(rng.choice([1, 1, 10])),
        "momentum": float(rng.choice([0, 0, 0.9]))}


def losses(bench, seed, grid, replicates):
    """By step and replicate. One that diverges has an infinite loss."""
    bench.run({"seed": seed, "seeds": 1, "replicates": replicates, "grid": grid}, "--threads=1")
    found = [float(row["train_loss"] or "inf") for row in bench.export()]
    return np.nan_to_num(found, nan=np.inf, posinf=np.inf).reshape(-1, replicates)


def score(bench, seed, grid, step):
    """The mean loss of the replicates that have had no say in any choice."""
    fixed = grid | {"schedule": "linear", "step_scale": step}
    return losses(bench, seed, fixed, 2 * JUDGES)[0, JUDGES:].mean()


def best_on_the_grid(bench, seed, grid):
    """Two replicates rule out the steps that are hopeless, and all the judges pick among the six
    best and those just below them."""
    grid = grid | {"schedule": "linear"}
    rough = losses(bench, seed, grid | {"step_scale": STEPS}, 2).min(1)
    leaders = np.argsort(rough, kind="stable")[:6]
    near = [STEPS[i] for i in sorted({max(i - below, 0) for i in leaders for below in range(4)})]
    return near[losses(bench, seed, grid | {"step_scale": near}, JUDGES).mean(1).argmin()]


def tune(bench, seed, grid):
    """The tuned step, and the search's work in replicates."""
    bench.run({"seed": seed, "seeds": 1, "grid": grid}, "--threads=1", "--tune-only")
    work = sum(int(row["trial_pilots"]) * int(row["trial_samples"])
               for row in bench.rows("tuning.csv")) / grid["n"]
    return float(bench.rows("grid.csv")[0]["step_scale"]), work


def loss_over_the_grids(bench, seed):
    """The tuned step's mean training loss over that of the grid's best step, and the work."""
    grid = problem(seed, bench.folder)
    step, work = tune(bench, seed, grid)
    rival = score(bench, seed, grid, best_on_the_grid(bench, seed, grid))
    tuned = score(bench, seed, grid, step)
    return 1 if tuned == rival else tuned / rival, work


def ordinary_problem(seed):
    """A network as people set one up: on a design, or on a standardized table."""
    rng = np.random.default_rng([50, seed])

    def pick(*values):
        return values[rng.integers(len(values))]

    table = {"intercept": True, "standardize": True, "holdout": 0.2, "validation": 0.2}
    return pick(
        {"d": pick(5, 20), "design": "gaussian", "link": "relu", "theta_star": "unit",
         "noise_sd": pick(0.1, 0.5)},
        {"d": pick(5, 20), "loss": "logistic", "theta_star": "gaussian"},
        table | {"data": str(ROOT / "jobs/diabetes.csv"), "response": "progression"},
        table | {"data": str(ROOT / "jobs/models/digits.csv"), "response": "digit",
                 "loss": "logistic"},
    ) | pick({"method": "sgd"}, {"method": "fgd"}, {"method": "fgd", "repeats": 10},
             {"method": "fgd", "perturb": "activities"}, {"method": "sgd", "optimizer": "adam"}) | {
        "hidden": pick(8, 16), "depth": pick(1, 1, 2), "activation": pick("relu", "relu", "tanh"),
        "batch": pick(1, 10), "n": 4000}
