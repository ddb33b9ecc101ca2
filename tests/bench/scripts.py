"""The literal loop as researchers write it in Python."""
import math

import numpy as np

from harness import Runner, timed

try:
    import numba
except ImportError:
    numba = None


def loop(d: int, repeats: int, samples: int) -> float:
    error, x, xi = np.ones(d), np.empty(d), np.empty(d)
    for k in range(1, samples + 1):
        for j in range(d):
            x[j] = math.sqrt(3) * (2 * np.random.random() - 1)
        noise, rate = np.random.standard_normal(), 1 / (repeats * (d * d + k))
        for _ in range(repeats):
            for j in range(d):
                xi[j] = np.random.standard_normal()
            residual, slope = noise, 0.0
            for j in range(d):
                residual -= x[j] * error[j]
                slope += x[j] * xi[j]
            for j in range(d):
                error[j] += rate * residual * slope * xi[j]
    return float((error * error).sum())


compiled_loop = numba.njit(fastmath=True)(loop) if numba else None


def numba_runner(d: int, repeats: int) -> Runner:
    if not compiled_loop:
        return lambda samples: math.nan
    return timed(lambda samples: compiled_loop(d, repeats, samples))


def across_replicates(d: int, repeats: int, n: int, replicates: int) -> None:
    rng = np.random.Generator(np.random.SFC64(1))
    error, xi = np.ones((replicates, d)), np.empty((replicates, d))
    for k in range(1, n + 1):
        x = rng.uniform(-math.sqrt(3), math.sqrt(3), (replicates, d))
        noise, rate = rng.standard_normal(replicates), 1 / (repeats * (d * d + k))
        for _ in range(repeats):
            rng.standard_normal(out=xi)
            residual = noise - np.einsum("rj,rj->r", x, error)
            xi *= (rate * residual * np.einsum("rj,rj->r", x, xi))[:, None]
            error += xi


def numpy_runner(d: int, repeats: int, replicates: int) -> Runner:
    def run(samples: int) -> float:
        n = math.ceil(samples / replicates)
        seconds = timed(lambda count: across_replicates(d, repeats, count, replicates))(n)
        return seconds * samples / n / replicates
    return run
