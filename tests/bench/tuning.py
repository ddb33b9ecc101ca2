"""How near the tuned steps come to the best of a fine grid, on random problems."""
import csv
import io
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from harness import print_table

Keys = dict[str, Any]
FIRST_FRESH = 8000  # no problem from here on was looked at while the search was made
PROBLEMS = int(os.environ.get("FGDSWEEP_PROBLEMS", 300))


def random_problem(case: int) -> Keys:
    """Any keys that have a theory, which then judges every step without noise."""
    rng = np.random.default_rng([29, case])

    def pick(*values: Any) -> Any:
        return values[rng.integers(len(values))]

    keys = {"method": pick("sgd", "sgd", "fgd", "fgd", "afgd", "mfgd", "zo"), "d": pick(2, 5, 10),
            "n": pick(300, 2000, 10000), "theta_star": pick("unit", "ones", "uniform"),
            "design": pick("gaussian", "gaussian", "sphere"), "noise_sd": pick(0.1, 1)}
    keys |= pick({}, {"spectrum": "1 / j"}, {"spectrum": "j^-2"})
    keys |= pick({}, {"momentum": 0.5}, {"momentum": 0.9}, {"momentum": 0.95},
                 {"average_from": "n / 2"})
    keys |= pick({}, {"step_power": 0}, {"step_power": 0.5}, {"schedule": "linear"},
                 {"schedule": "cosine"}, {"schedule": "halving"})
    keys |= pick({}, {}, {}, {"warmup": "n / 10"})
    if keys["method"] == "mfgd":
        keys |= pick({"repeats": 4}, {"repeats": "d", "directions": "orthogonal"})
    if keys["method"] != "zo":
        keys |= pick({}, {"batch": 10}, {"batch": 100})
    if "batch" not in keys and keys["method"] != "mfgd":
        keys["repeats"] = pick(1, "d")
    return keys


def theory(program: Path, job: Keys) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.yaml").write_text(yaml.safe_dump(job, sort_keys=False))
        done = subprocess.run([program, "theory", "job.yaml", "--threads=1"], cwd=folder,
                              capture_output=True, text=True, check=True)
    return list(csv.DictReader(io.StringIO(done.stdout)))


def least_on_grid(program: Path, keys: Keys, power: float) -> float:
    """Steps whose mean blows up on the way are left out, as the rules leave them out."""
    count = 60 if power else 320
    grid = keys | {"let": {"first": {"from": 1e-5, "to": 10, "count": count, "scale": "log"}},
                   "step_offset": [0] + [4 ** i for i in range(1, 10) if power],
                   "step_scale": "first * (1 + step_offset)^step_power"}
    rows = theory(program, {"checkpoints": 12, "grid": grid})
    errors = np.array([float(row["mspe_theory"] or "inf") for row in rows])
    errors = errors.reshape(len({row["id"] for row in rows}), -1)
    stable = errors.max(1) < 10 * (errors[0, 0] + keys["noise_sd"] ** 2)
    return float(errors[stable, -1].min())


def losses(program: Path, case: int) -> tuple[float, ...]:
    keys = random_problem(case)
    rows = theory(program, {"seeds": 1, "grid": keys | {"step_rule": ["best", "search"]}})
    least = least_on_grid(program, keys, float(rows[0]["step_power"]))
    return tuple(float(row["mspe_theory"] or "inf") / least for row in rows)


def against_a_grid(build: Path) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = np.array(list(pool.map(lambda case: losses(build / "fgdsweep", case),
                                       range(FIRST_FRESH, FIRST_FRESH + PROBLEMS))))
    print_table(f"The tuned mspe over the least on a fine grid, on {PROBLEMS} random problems",
                ["", "median", "above 1.2", "above 2", "worst"],
                [[rule, np.median(loss), str(sum(loss > 1.2)), str(sum(loss > 2)), loss.max()]
                 for rule, loss in zip(["best", "search"], found.T)])
    for rule, loss in zip(["best", "search"], found.T):
        for case in np.argsort(-loss)[:3]:
            print(f"{rule}, {loss[case]:.3g} times: {random_problem(FIRST_FRESH + int(case))}")


def awkward_ratio(seed: int) -> tuple[float, float]:
    from oracles import awkward
    from support import Bench
    with tempfile.TemporaryDirectory() as folder:
        return awkward.loss_over_the_grids(Bench(Path(folder)), seed)


def ordinary_work(seed: int) -> float:
    from oracles import awkward
    from support import Bench
    with tempfile.TemporaryDirectory() as folder:
        return awkward.tune(Bench(Path(folder)), seed, awkward.ordinary_problem(seed))[1]


def on_networks(build: Path) -> None:
    os.environ["FGDSWEEP"] = str(build / "fgdsweep")
    with ProcessPoolExecutor() as pool:
        ratios, work = np.transpose(list(pool.map(awkward_ratio,
                                                  range(FIRST_FRESH, FIRST_FRESH + 200))))
        usual = list(pool.map(ordinary_work, range(FIRST_FRESH, FIRST_FRESH + 100)))
    print_table("The loss at the tuned step over that at a grid's best, on 200 awkward networks",
                ["median", "above 1.5", "above 5", "infinite"],
                [[np.median(ratios), *(str(sum(ratios > bound)) for bound in [1.5, 5, 1e300])]])
    print_table("The work of a search, in replicates", ["networks", "median", "mean", "most"],
                [[name, np.median(each), np.mean(each), np.max(each)]
                 for name, each in [("awkward", work), ("ordinary", usual)]])
