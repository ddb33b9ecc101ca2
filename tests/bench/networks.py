"""784-256-256-10 in batches of 64, on one core: beside JAX at the same precision, and the same
products in OpenBLAS. JAX_PYTHON names a Python that has JAX; without it that is left out."""
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Optional

import numpy as np
import yaml

from harness import Probes, Runner, nanoseconds, print_table, timed

INPUTS, HIDDEN, CLASSES, BATCH = 784, 256, 10, 64
WIDTHS = [INPUTS, HIDDEN, HIDDEN, CLASSES]
FGD = {"method": "fgd", "arithmetic": "single"}
CASES = {"SGD": {"method": "sgd", "arithmetic": "single"},
         "SGD, double": {"method": "sgd", "arithmetic": "double"},
         "FGD(1) on activities": FGD | {"perturb": "activities"},
         "FGD(16) on activities": FGD | {"perturb": "activities", "repeats": 16},
         "FGD(1)": FGD, "FGD(16)": FGD | {"repeats": 16},
         "mFGD(256)": FGD | {"method": "mfgd", "repeats": 256}}
# Each matrix is used forwards and gets a gradient, and all but the first are used backwards.
SGD_FLOPS = 6 * sum(m * n for m, n in zip(WIDTHS, WIDTHS[1:])) - 2 * INPUTS * HIDDEN


def ours(p: Probes, table: Path, keys: dict, isa: str) -> Runner:
    """Without the set-up and the one checkpoint, which a run of one step has too."""
    def seconds(steps: int) -> float:
        grid = {"data": str(table), "response": INPUTS + 1, "loss": "logistic", "hidden": HIDDEN,
                "depth": 2, "batch": BATCH, "n": steps * BATCH, "step_scale": 1e-6,
                "standardize": False, "intercept": False} | keys
        return p.c.probe_simulate(yaml.safe_dump(grid).encode(), isa.encode(), 1)
    steps = 200 // min(keys.get("repeats", 1), 4)
    return lambda samples: (seconds(steps + 1) - seconds(1)) * samples / (steps * BATCH)


def jax(peer: Optional[subprocess.Popen], keys: dict) -> Runner:
    steps = max(1, 64 // keys.get("repeats", 1))

    def run(samples: int) -> float:
        if not peer:
            return math.nan
        print(json.dumps(keys | {"steps": steps}), file=peer.stdin, flush=True)
        return float(peer.stdout.readline()) * samples / (steps * BATCH)
    return run


def openblas(keys: dict) -> Runner:
    """The products of SGD's step, and nothing else."""
    if keys["method"] != "sgd":
        return lambda samples: math.nan
    widths, kind = WIDTHS, np.float32 if keys["arithmetic"] == "single" else np.float64
    units = [np.ones((BATCH, width), kind) for width in widths]
    layers = [(np.ones((n, m), kind), np.ones((n, m), kind), np.ones((BATCH, m), kind),
               np.ones((BATCH, n), kind)) for m, n in zip(widths, widths[1:])]

    def step() -> None:
        for k, (matrix, gradient, below, above) in enumerate(layers):
            np.matmul(units[k], matrix.T, out=above)
            np.matmul(units[k + 1].T, units[k], out=gradient)
            if k:
                np.matmul(units[k + 1], matrix, out=below)
    hundred = timed(lambda _: [step() for _ in range(100)])
    return lambda samples: hundred(0) * samples / (100 * BATCH)


def at_peak(p: Probes, keys: dict, isa: str) -> Runner:
    """SGD's multiplications, if the core did nothing but fused multiply-adds in registers."""
    flops = SGD_FLOPS // (2 if keys["arithmetic"] == "single" else 1)
    if keys["method"] != "sgd":
        return lambda samples: math.nan
    return lambda samples: p.c.probe_peak(isa.encode(), samples * flops)


def speed(p: Probes, isa: str) -> None:
    """With AVX2, set OPENBLAS_CORETYPE=Haswell to hold OpenBLAS to it too."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    limit = {"XLA_FLAGS": "--xla_cpu_max_isa=AVX2", "ONEDNN_MAX_CPU_ISA": "AVX2"}
    peer = os.environ.get("JAX_PYTHON") and subprocess.Popen(
        [os.environ["JAX_PYTHON"], Path(__file__).with_name("jax_peer.py")], text=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        env=os.environ | (limit if isa == "avx2" else {}))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.npy"
        np.save(table, np.c_[np.random.default_rng(1).random((2048, INPUTS)),
                             np.arange(2048) % CLASSES])
        for name, keys in CASES.items():
            t = nanoseconds({"ours": ours(p, table, keys, isa), "JAX": jax(peer, keys),
                             "OpenBLAS": openblas(keys), "peak": at_peak(p, keys, isa)}, rounds=5)
            rows.append([name, *(t[who] / 1000 for who in ["ours", "JAX", "OpenBLAS"]),
                         t["JAX"] / t["ours"], t["peak"] / t["ours"]])
    if peer:
        peer.communicate()
    os.sched_setaffinity(0, cores)
    print_table(f"Networks with --isa {isa}: microseconds for a sample",
                ["", "fgdsweep", "JAX", "OpenBLAS", "JAX / fgdsweep", "share of peak"], rows)
