"""bench.py BUILD [PART]...: prints the benchmarks as Markdown tables."""
import os
import re
import sys
from pathlib import Path


def main(build: Path, wanted: list[str]) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before anything loads it
    sys.path.append(str(Path(__file__).resolve().parents[1]))
    import kernels
    import models
    import networks
    import sweeps
    import tuning
    import verdicts
    from harness import Probes

    probes = Probes(build)
    parts = {"engines": lambda: kernels.engines(probes), "growth": lambda: kernels.sizes(probes),
             "low-rank": lambda: kernels.low_rank(probes), "theory": lambda: kernels.theory(probes),
             "data": lambda: sweeps.data_theory(build), "tuning": lambda: sweeps.tuning(build),
             "paper": lambda: sweeps.paper(build, probes), "scaling": lambda: sweeps.scaling(build),
             "paces": lambda: kernels.paces(probes), "reduced": lambda: kernels.reduction(probes),
             "steps": lambda: tuning.against_a_grid(build),
             "models": lambda: models.speed(probes), "search": lambda: tuning.on_networks(build),
             "networks": lambda: networks.speed(probes, "auto"),
             "networks-avx2": lambda: networks.speed(probes, "avx2"),
             "small": lambda: sweeps.small_problems(build),
             "ols": lambda: kernels.wide_least_squares(probes),
             "plugin": lambda: kernels.plugin(probes, build),
             "any-sigma": lambda: kernels.any_sigma(probes),
             "sharing": lambda: sweeps.sharing(build), "serial": lambda: sweeps.serial(build),
             "size": lambda: sweeps.sizes(build), "master": lambda: sweeps.master(build),
             "verdicts": lambda: verdicts.rates(build), "limit": lambda: verdicts.of_limit(build)}
    if set(wanted) - set(parts):
        sys.exit(f"the parts are: {' '.join(parts)}")
    for field in ["model name", "cpu family", "model"]:
        found = re.search(rf"^{field}\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
        print(f"{field}: {found[1] if found else 'unknown'}")
    for name in wanted or parts:
        parts[name]()


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
