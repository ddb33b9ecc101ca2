"""From Python's values to a job, and from a job to a finished folder."""
from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any, Iterable, Mapping, Union

import numpy as np

from . import data as tables
from .program import call, flags
from .results import Results

PathLike = Union[str, "os.PathLike[str]"]
DATA_FOLDER = "fgdsweep-data"  # beside the results folder, or beside the job that init writes
COLUMN_KEYS = {"response", "groups", "data_columns", "drop_columns", "categorical"}


def as_labels(columns: Any) -> Any:
    """To the program, a number is a position and text is a name."""
    return list(map(str, columns)) if np.ndim(columns) else str(columns)


def plain(value: Any, data_folder: Path, has_labels: bool = False) -> Any:
    """What JSON can hold. A table becomes the path of a file that has it. With has_labels, the
    data is a DataFrame with numbers for labels."""
    if tables.is_table(value):
        return str(tables.write(value, data_folder).absolute())
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, Mapping):
        keys = dict(value)
        data = keys.get("data")
        axis = data if isinstance(data, (list, tuple)) and not tables.is_pair(data) else [data]
        pairs = list(map(tables.is_pair, axis))
        if any(pairs) and not all(pairs):
            raise ValueError("data lists pairs (X, y) beside other tables; make all of them pairs")
        if any(pairs):
            keys.setdefault("response", tables.RESPONSE)
        has_labels = has_labels or any(map(tables.has_numbered_columns, axis))
        return {key: as_labels(item) if has_labels and key in COLUMN_KEYS
                else plain(item, data_folder, has_labels) for key, item in keys.items()}
    if hasattr(value, "tolist"):  # NumPy's and pandas' numbers and vectors
        return value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [plain(item, data_folder, has_labels) for item in value]
    return "none" if value is None else value


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def run(job: Mapping[str, Any] | PathLike, *, out: PathLike | None = None,
        ranks: int | None = None, threads: int | None = None,
        plugins: PathLike | Iterable[PathLike] = (), quiet: bool = False, report: bool = True,
        time_limit: float | None = None, **keys: Any) -> Results:
    """Runs a job, or goes on with it, and returns its results.

    job: the path of a job file, a dict like such a file, or a dict of only its grid. Where a file
        is asked for, a DataFrame, an array or a pair (X, y) will do.
    out: the results folder. By default it is in results/, and is named after the job's file, or
        after what the dict holds, and after the keys.
    ranks, threads: the MPI processes, and the threads in each. By default one uses all cores.
    plugins: source files, libraries, or the names of shipped plug-ins.
    quiet: whether only warnings are shown.
    report: whether figures and report.html are made.
    time_limit: the seconds after which the run saves its work, and raises Stopped.
    keys: they replace the job's own, as in replicates=100.

    Ctrl-C stops the run once it has saved its work. The same call continues it.
    """
    options = {"threads": threads, "quiet": quiet, "no_report": not report,
               "time_limit": None if time_limit is None else f"{time_limit}s"}
    return carry_out("run", job, out, ranks, plugins, options, keys)


def theory(job: Mapping[str, Any] | PathLike, *, out: PathLike | None = None,
           ranks: int | None = None, threads: int | None = None, report: bool = True,
           **keys: Any) -> Results:
    """Like run, but its results are predictions. A later run adds replicates to their folder."""
    return carry_out("theory", job, out, ranks, (), {"threads": threads, "no_report": not report},
                     keys)


def carry_out(command: str, job: Mapping[str, Any] | PathLike, out: PathLike | None,
              ranks: int | None, plugins: PathLike | Iterable[PathLike],
              options: dict[str, Any], keys: dict[str, Any]) -> Results:
    data_folder = (Path("results") if out is None else Path(out).parent) / DATA_FOLDER
    if isinstance(job, Mapping):
        whole = job if "grid" in job else {"grid": job}
        operand, text = "-", json.dumps(plain(whole, data_folder), indent=1, ensure_ascii=False)
        name = whole.get("name", "job-" + digest(text))
        has_labels = "data" not in keys and tables.has_numbered_columns(whole["grid"].get("data"))
    else:
        operand, text, name, has_labels = os.fspath(job), "", Path(job).stem, False
    changes = [f"--set={key}={json.dumps(value, ensure_ascii=False)}"
               for key, value in plain(keys, data_folder, has_labels).items()]
    name += "-" + digest(" ".join(sorted(changes))) if changes else ""
    folder = Path("results", name) if out is None else Path(out)

    words = flags({"out": folder, **options})
    words += [f"--plugin={os.fspath(plugin)}"
              for plugin in ([plugins] if isinstance(plugins, (str, os.PathLike)) else plugins)]
    call([command, *words, *changes, "--", operand], job=text, ranks=ranks,
         shows_output=command == "run")
    return Results(folder)


def init(data: tables.Data, job: PathLike, **options: Any) -> Path:
    """Writes a first job for a table to the new file `job`, and returns its path.

    The options are those of `fgdsweep init`: response, loss, test_data, groups, encoding and
    delimiter. Read the job before you run it, since its comments tell what was left out, and why.
    """
    path = Path(job)
    chosen = {name: value for name, value in options.items() if value is not None}
    given = plain({"data": data, **chosen}, path.parent / DATA_FOLDER)
    operand = given.pop("data")
    text = call(["init", *flags(given), "--", operand])
    if path.exists() and path.read_text("utf-8") != text:
        raise FileExistsError(f"{path} holds another job; remove it, or give another name")
    path.write_text(text, "utf-8")
    return path
