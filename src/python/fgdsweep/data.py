"""Writes DataFrames and arrays as files that the program reads without a guess."""
from __future__ import annotations

import hashlib
import io
import os
from pathlib import Path
from typing import Any, Union

import numpy as np
import pandas as pd

# A path, a DataFrame, an array, or a pair (X, y).
Data = Union[str, "os.PathLike[str]", pd.DataFrame, "np.ndarray[Any, Any]", tuple[Any, Any]]
RESPONSE = "y"  # the name that the second of a pair gets


def is_pair(value: object) -> bool:
    return (isinstance(value, tuple) and len(value) == 2 and not isinstance(value[0], tuple)
            and np.ndim(value[0]) == 2)


def is_sparse(value: object) -> bool:
    return hasattr(value, "toarray") and hasattr(value, "nnz")


def has_numbered_columns(table: object) -> bool:
    """Whether a number that names a column is its label, and not its position."""
    frame = table[0] if isinstance(table, tuple) and is_pair(table) else table
    return isinstance(frame, pd.DataFrame) and any(map(pd.api.types.is_number, frame.columns))


def aligned(inputs: Any, response: Any) -> Any:
    """The response in the order of the inputs' index, if both have one."""
    if not (isinstance(inputs, pd.DataFrame) and isinstance(response, (pd.Series, pd.DataFrame))):
        return response
    if inputs.index.equals(response.index) or len(inputs) != len(response):
        return response
    if not (inputs.index.is_unique and inputs.index.isin(response.index).all()):
        raise ValueError("X and y have different indexes, so their rows cannot be paired. To pair "
                         "them by position, give y.to_numpy()")
    return response.loc[inputs.index]


def is_table(value: object) -> bool:
    is_matrix = is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2)
    return is_matrix or isinstance(value, pd.DataFrame) or is_pair(value)


def as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if is_sparse(table):
        raise ValueError("fgdsweep keeps a table dense. Give X.toarray(), or the path of a file "
                         "from sklearn.datasets.dump_svmlight_file")
    if not is_pair(table):
        return pd.DataFrame(table).rename(columns=lambda place: f"x{place + 1}")
    inputs = as_frame(table[0]).reset_index(drop=True)
    response = pd.DataFrame(aligned(*table)).reset_index(drop=True)
    if response.shape != (len(inputs), 1):
        raise ValueError(f"X has {len(inputs)} rows, but y has the shape {np.shape(table[1])}")
    if RESPONSE in inputs.columns:
        raise ValueError(f"X has a column {RESPONSE!r}, which is the name that y gets; rename it")
    return pd.concat([inputs, response.set_axis([RESPONSE], axis=1)], axis=1)


def quoted(text: object) -> str:
    escapes = {"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r"}
    return "'" + str(text).translate({ord(c): escape for c, escape in escapes.items()}) + "'"


def spelled(value: object) -> str:
    """Python's repr of a float reads back as that very float."""
    if isinstance(value, (bool, int, np.bool_, np.integer)):
        return str(int(value))
    return repr(float(value)) if isinstance(value, (float, np.floating)) else quoted(value)


def arff_column(column: pd.Series) -> tuple[str, np.ndarray[Any, Any]]:
    """Its declared type, and its cells. Text is a category if its values recur."""
    codes, values = pd.factorize(column)
    words = [spelled(value) for value in values]
    is_text = any(isinstance(value, str) for value in values)
    if isinstance(column.dtype, pd.CategoricalDtype) or (is_text and 2 * len(words) <= len(codes)):
        kind = "{" + ",".join(words) + "}"
    else:
        kind = "string" if any(word[0] == "'" for word in words) else "numeric"
    return kind, np.array([*words, "?"], dtype=object)[codes]  # a missing value has the code -1


def as_arff(frame: pd.DataFrame) -> bytes:
    """Unlike CSV, ARFF tells categories from numbers, and the word NA from a missing value."""
    columns = [arff_column(column) for _, column in frame.items()]
    lines = ["@relation frame"]
    lines += [f"@attribute {quoted(name)} {kind}" for name, (kind, _) in zip(frame, columns)]
    lines += ["@data", *map(",".join, zip(*(cells for _, cells in columns))), ""]
    return "\n".join(lines).encode()


def as_npy(frame: pd.DataFrame) -> bytes:
    content = io.BytesIO()
    np.save(content, frame.to_records(index=False))
    return content.getvalue()


def write(table: Data, folder: Path) -> Path:
    """The name follows the content, so an equal call finds its file again."""
    frame = as_frame(table)
    is_array = not isinstance(table[0] if isinstance(table, tuple) else table, pd.DataFrame)
    is_plain = is_array and all(isinstance(kind, np.dtype) and kind.kind in "biuf"
                                for kind in frame.dtypes)
    content, ending = (as_npy(frame), "npy") if is_plain else (as_arff(frame), "arff")
    path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}.{ending}"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(content)
        draft.replace(path)
    return path
