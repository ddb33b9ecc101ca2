"""How often a verdict errs, in either direction."""
import importlib
import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

SEEDS = range(10000, 12000)  # none of these was looked at while the rules were made


def count(oracle: str, seeds: range) -> Counter:
    from support import Bench
    with tempfile.TemporaryDirectory() as folder:
        return importlib.import_module(f"oracles.{oracle}").count_errors(Bench(Path(folder)), seeds)


def count_all(oracle: str, seeds: range) -> Counter:
    with ProcessPoolExecutor() as pool:
        return sum(pool.map(count, [oracle] * 20, [seeds[i::20] for i in range(20)]), Counter())


def of_predictions() -> None:
    from oracles.random_sweeps import FACTORS
    counts = count_all("random_sweeps", SEEDS)
    print(f"\n{counts['false_alarms']} of {counts['sweeps']} right sweeps fail somewhere.")
    print(f"Of {counts['rows']} rows with ordinary tails and 100 replicates, these do not fail:")
    for factor in FACTORS:
        print(f"- {counts[factor]}, if the prediction is multiplied by {factor:.3g}")


def of_claims() -> None:
    from oracles.random_claims import SEED_COUNTS, WRONG, total
    counts = count_all("random_claims", SEEDS[:1000])
    print("\nClaims, by their kind and by the number of seeds:")
    for group in [*WRONG, *SEED_COUNTS]:
        print(f"- {group}: of {total(counts, group, 'true')} true ones, "
              f"{total(counts, group, 'true', 'fail')} fail and "
              f"{total(counts, group, 'true', 'pass')} pass; of {total(counts, group, 'wrong')} "
              f"that are 3 times off, {total(counts, group, 'wrong', 'pass')} pass and "
              f"{total(counts, group, 'wrong', 'fail')} fail")


def of_limit(build: Path) -> None:
    os.environ["FGDSWEEP"] = str(build / "fgdsweep")
    c = count_all("random_limits", SEEDS[:200])
    print(f"\nOf {c['trusted']} rows of the limit theory without a note, {c['close']} are within "
          f"10% of the mean, and {c['far']} over 25% off. Of {c['noted']} in doubt, "
          f"{c['noted_close']} are within 10%. Of {c['large']} rows with d >= 50, "
          f"{c['large_trusted']} have no note.")
    print(f"{c['false_alarms']} of {c['sweeps']} right sweeps fail. Predicted 1.5 times too high, "
          f"{c['too_high']} rows fail, and 1.5 times too low, {c['too_low']}.")


def rates(build: Path) -> None:
    os.environ["FGDSWEEP"] = str(build / "fgdsweep")
    of_predictions()
    of_claims()
