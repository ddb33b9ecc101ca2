"""Random jobs that have the limit theory, and how far it is from their simulation."""
import math
import random
from collections import Counter

from support import ROOT

HUBER = f"--plugin={ROOT / 'jobs/models/huber.c'}"


def random_model(r, d):
    """Its keys; the curvature of its loss in p; and the length of theta, over d."""
    kind = r.choice(["logistic", "huber", "relu", "polynomial", "committee", "network"])
    noise = {"noise_sd": r.choice([0.1, 0.3, 1])}
    start = {"overlap_0": r.choice([1 / math.sqrt(d), 0.3, 0.6])}
    if kind == "logistic":
        return {"loss": "logistic", "theta_star_scale": r.choice([1, 2, 4])}, 0.25, 1
    if kind == "huber":
        return {"model": "huber", "noise_sd": r.choice([0.1, 0.3])}, 1, 1
    if kind == "relu":
        return {"link": "relu"} | noise | start, 1, 1
    if kind == "polynomial":
        return {"link": r.choice(["power", "hermite"])} | noise | start, 20, 1
    hidden = r.randint(1, 3)
    keys = {"hidden": hidden, "teacher": r.randint(1, 2), "noise_sd": r.choice([0.03, 0.1, 0.3]),
            "activation": r.choice(["erf", "erf", "tanh", "relu"])}
    if kind == "committee":
        return keys | {"output_layer": "mean"}, 1 / hidden, hidden
    return keys, 2, hidden


def random_job(seed):
    """Steps reach from a thirtieth of the edge of stability up to it."""
    r = random.Random(seed)
    d = round(10 ** r.uniform(1, 3))
    decay = r.choice([0, 0, 0.5, 1, 2])
    model, curvature, width = random_model(r, d)
    method = r.choice(["sgd", "fgd", "fgd", "mfgd", "afgd"])
    repeats = 1 if method == "sgd" else r.choice([max(d // 10, 1), d, 4 * d])
    trace = sum(j ** -decay for j in range(1, d + 1))
    slowness = 1 if method == "sgd" else 1 + width * d / repeats
    step = 1.5 / (curvature * trace * slowness) * 10 ** r.uniform(-1.5, 0)
    n = r.choice([3, 10, 30]) / (step * curvature)
    n = round(min(max(n, 200), 1.5e7 / (width * (d + 4 * repeats) + 200)))
    pace = r.choice([{"step_power": 0}, {"schedule": "linear"},
                     {"step_power": 1, "step_offset": n // 5}])
    grid = model | pace | {"design": "gaussian", "d": d, "factor": "decay", "decay": decay, "n": n,
                           "method": method, "repeats": repeats,
                           "step_scale": step * pace.get("step_offset", 1)}
    return {"seed": seed, "seeds": 1, "replicates": 100, "checkpoints": [n // 16, n // 4],
            "grid": grid}


def gaps(row):
    """For each judged metric: the prediction over the mean, and the mean's relative error."""
    names = [m for m in ["mse", "mspe"] if row[f"{m}_mean"]] or ["test_loss"]
    return [(float(row[f"{m}_theory"]) / float(row[f"{m}_mean"]),
             float(row[f"{m}_se"] or "inf") / float(row[f"{m}_mean"])) for m in names]


def failures(bench, rows, factor):
    """How many of the rows fail, if every prediction is multiplied by the factor."""
    columns = [f"{m}_theory" for m in ["mse", "mspe", "test_loss"]]
    lines = [",".join(f'"{float(v) * factor}"' if k in columns and v else f'"{v}"'
                      for k, v in row.items()) for row in rows]
    bench.write("out/curves.csv", "\n".join([",".join(rows[0]), *lines, ""]))
    return bench.call("validate", "out", code=None).stdout.count("  fail  ")


def count_errors(bench, seeds):
    counts = Counter()
    for seed in seeds:
        job = random_job(seed)
        bench.shell("rm", "-rf", "out")
        bench.run(job, HUBER, "--threads=1")
        rows = bench.rows("curves.csv")
        trusted = [row for row in rows if row["theory"] and not row["mse_theory_note"]]
        noted = [row for row in rows if row["theory"] and row["mse_theory_note"]]
        worst = [max(abs(ratio - 1) for ratio, _ in gaps(row)) for row in trusted]
        large = job["grid"]["d"] >= 50
        counts.update(sweeps=1, false_alarms=any(row["verdict"] == "fail" for row in rows),
                      trusted=len(trusted), close=sum(gap <= 0.1 for gap in worst),
                      far=sum(gap > 0.25 for gap in worst), noted=len(noted),
                      noted_close=sum(all(abs(q - 1) <= 0.1 for q, _ in gaps(row))
                                      for row in noted),
                      large=large * len(rows), large_trusted=large * len(trusted),
                      too_high=failures(bench, rows, 1.5), too_low=failures(bench, rows, 1 / 1.5))
    return counts
