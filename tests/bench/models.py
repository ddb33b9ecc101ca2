"""Classifiers on the digits: the engine beside its peers."""
import ctypes
import math
from pathlib import Path

import numpy as np
import yaml

from harness import Probes, Runner, nanoseconds, print_table, timed

try:
    import torch
    from torch.autograd import forward_ad
except ImportError:
    torch = None

JOBS = Path(__file__).resolve().parents[2] / "jobs"
DIGITS = {"data": str(JOBS / "models/digits.csv"), "response": "digit", "intercept": True,
          "loss": "logistic"}
CLASSES = 10
CASES = [(0, 1), (0, 100), (32, 1), (32, 100)]


def c_loop(p: Probes, table: np.ndarray, hidden: int, repeats: int) -> Runner:
    rows, columns = table.shape
    return timed(lambda samples: p.c.baseline_classify(
        ctypes.c_void_p(table.ctypes.data), ctypes.c_size_t(rows), columns - 1, hidden, repeats,
        ctypes.c_size_t(samples)))


def pytorch(table: np.ndarray, hidden: int, repeats: int) -> Runner:
    if torch is None:
        return lambda samples: math.nan
    torch.set_num_threads(1)
    x, y, d = torch.tensor(table[:, :-1]), torch.tensor(table[:, -1]).long(), table.shape[1] - 1
    shapes = [(hidden, d), (CLASSES, hidden), (CLASSES,)] if hidden else [(CLASSES, d)]
    theta = [0.1 * torch.randn(shape, dtype=x.dtype) for shape in shapes]

    def update(row: int) -> None:
        xi = [torch.randn_like(part) for part in theta]
        with forward_ad.dual_level():
            w, *rest = map(forward_ad.make_dual, theta, xi)
            o = rest[0] @ torch.relu(w @ x[row]) + rest[1] if hidden else w @ x[row]
            slope = forward_ad.unpack_dual(torch.nn.functional.cross_entropy(o, y[row])).tangent
        for part, direction in zip(theta, xi):
            part.sub_(direction, alpha=1e-4 * slope.item())

    # Every update costs the same, so one is timed for each sample.
    return lambda samples: repeats * timed(
        lambda count: [update(k % len(x)) for k in range(count)])(samples)


def engine(p: Probes, keys: dict, isa: str = "auto") -> Runner:
    """Without the set-up and the one checkpoint, which a run of one sample has too."""
    def seconds(n: int) -> float:
        grid = DIGITS | keys | {"n": n, "step_scale": 1e-4}
        return p.c.probe_simulate(yaml.safe_dump(grid).encode(), isa.encode(), 1)
    return lambda samples: max(seconds(samples + 1) - seconds(1), 1e-7 * samples)


def speed(p: Probes) -> None:
    table = np.loadtxt(DIGITS["data"], delimiter=",", skiprows=1)
    table = np.ascontiguousarray(np.c_[np.ones(len(table)), table])
    d, times = table.shape[1] - 1, []
    for hidden, repeats in CASES:
        keys = {"method": "fgd", "hidden": hidden, "repeats": repeats}
        width, extra = hidden or CLASSES, CLASSES * (hidden + 1) if hidden else 0
        normals = width * d + extra + (repeats - 1) * (width + extra)
        one_sample = yaml.safe_dump(DIGITS | keys | {"n": 1, "step_scale": 1e-4}).encode()
        times.append(nanoseconds({
            "plain C": c_loop(p, table, hidden, repeats),
            "PyTorch, forward mode": pytorch(table, hidden, repeats),
            "direct": engine(p, keys | {"engine": "direct"}),
            "collapsed, AVX2": engine(p, keys, "avx2"), "collapsed": engine(p, keys),
            "floor": p.floor(0, normals),
            "a checkpoint, for each row": lambda rows: p.c.probe_simulate(
                one_sample, b"auto", 10) * rows / (10 * len(table))}, rounds=7, seconds=0.1))
    print_table("The digits: ns per sample on one core (speed against plain C)",
                [""] + [f"FGD({repeats}), {f'{hidden} ReLUs' if hidden else 'softmax'}"
                        for hidden, repeats in CASES],
                [[name] + [f"{t[name]:,.0f}" + ("" if "row" in name else
                                                f" ({t['plain C'] / t[name]:.3g}×)")
                           if t[name] > 0 else "" for t in times] for name in times[0]])
