"""Runs the program fgdsweep, and returns its tables as DataFrames.

    found = fgdsweep.run({"method": ["sgd", "fgd"], "d": 10, "n": 1000})
    found.compare(baseline="method == sgd")

The package knows none of the keys of a job. It hands them to the program, which checks them.
"""
from .jobs import init, run, theory
from .program import Error, Refusal, RunWarning, Stopped
from .results import Results

__version__ = "0.5.0"
__all__ = ["Error", "Refusal", "Results", "RunWarning", "Stopped", "init", "run", "theory"]
