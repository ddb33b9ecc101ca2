"""Timing and printing for the benchmarks."""
import ctypes
import math
import statistics
import time
from pathlib import Path
from typing import Callable, Optional, Sequence, Union

# Runs this many samples, and returns the seconds that they took.
Runner = Callable[[int], float]
Cell = Union[str, float]
# In a replicate; far fewer would time its set-up. A sample of the direct engine is long itself.
FEWEST_SAMPLES, FEWEST_DIRECT_SAMPLES = 1000, 64


def timed(work: Callable[[int], object]) -> Runner:
    def run(samples: int) -> float:
        start = time.perf_counter()
        work(samples)
        return time.perf_counter() - start
    return run


def nanoseconds(runners: dict[str, Runner], rounds: int = 9,
                seconds: float = 0.04) -> dict[str, float]:
    """Median ns per sample. The runners take turns, so a busy spell slows all alike."""
    sizes = {}
    for name, run in runners.items():
        run(64)  # compiles, and warms the caches
        trial = run(256)
        sizes[name] = max(64, int(256 * seconds / trial)) if trial > 0 else 64
    times = [{name: run(sizes[name]) / sizes[name] for name, run in runners.items()}
             for _ in range(rounds)]
    return {name: 1e9 * statistics.median(t[name] for t in times) for name in runners}


def show(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    lines = [list(header)] + [[show(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        cells = [line[0].ljust(widths[0])] + [c.rjust(w) for c, w in zip(line[1:], widths[1:])]
        print("| " + " | ".join(cells) + " |", flush=True)


class Probes:
    """The functions of probes.h and baseline.h, as runners."""

    def __init__(self, build: Path) -> None:
        self.c = ctypes.CDLL(str(build / "libbench.so"))
        text, size, whole = ctypes.c_char_p, ctypes.c_size_t, ctypes.c_int
        for function, arguments in [(self.c.probe_simulate, [text, text, size]),
                                    (self.c.probe_predict, [text]),
                                    (self.c.probe_peak, [text, size]),
                                    (self.c.probe_floor, [text, size, size, size]),
                                    (self.c.probe_dgemm, [size, size, size]),
                                    (self.c.baseline_run, [whole, whole, whole, size])]:
            function.argtypes, function.restype = arguments, ctypes.c_double

    def fgdsweep(self, keys: str, isa: str = "auto", replicates: int = 10) -> Runner:
        def run(samples: int) -> float:
            n = max(math.ceil(samples / replicates),
                    FEWEST_DIRECT_SAMPLES if "direct" in keys else FEWEST_SAMPLES)
            yaml = f"{{{keys}, n: {n}}}".encode()
            return self.c.probe_simulate(yaml, isa.encode(), replicates) * samples / n / replicates
        return run

    def floor(self, d: int, repeats: int, isa: str = "auto") -> Runner:
        """X, one direction (which also gives the first z), the other z and the noise."""
        return lambda samples: self.c.probe_floor(isa.encode(), d, d + repeats, samples)

    def dgemm(self, d: int, rank: int) -> Runner:
        return lambda samples: self.c.probe_dgemm(d, rank, samples)

    def baseline(self, d: int, repeats: int, rank: Optional[int] = None) -> Runner:
        return timed(lambda samples: self.c.baseline_run(d, rank or 0, repeats, samples))
