"""A results folder, as DataFrames."""
from __future__ import annotations

import base64
import html
import io
import os
from pathlib import Path
from typing import Any

import pandas as pd

from .program import Error, call, flags

# The program puts an apostrophe before text that a spreadsheet would run as a formula.
GUARD = r"^'(?=[' ]*[=+\-@\t\r])"


def read_table(source: Path | io.StringIO) -> pd.DataFrame:
    """Numbers and text read back exactly. An id stays text, and so does a label such as NA."""
    table = pd.read_csv(source, float_precision="round_trip", keep_default_na=False,
                        na_values=[""], dtype={"id": str, "label": str}, low_memory=False)
    for name in table.columns:
        if pd.api.types.infer_dtype(table[name]) == "string":
            table[name] = table[name].str.replace(GUARD, "", regex=True)
    return table


class Results:
    """The folder that a run has left. The tables are read anew at each use.

    The options of a question are the program's flags: `where="d > 10"` is `--where 'd > 10'`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        if not (self.folder / "summary.csv").exists():
            raise Error(f"{folder} is no results folder: it has no summary.csv")

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each grid point, at its last step."""
        return read_table(self.folder / "summary.csv")

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each grid point and checkpoint."""
        return read_table(self.folder / "curves.csv")

    @property
    def seeds(self) -> pd.DataFrame:
        """A row for each grid point and seed. With one seed, that is the summary."""
        path = self.folder / "seeds.csv"
        return read_table(path) if path.exists() else self.summary

    @property
    def tuning(self) -> pd.DataFrame:
        """A row for each step that a search tried. It is empty if nothing was searched for."""
        path = self.folder / "tuning.csv"
        return read_table(path) if path.exists() else pd.DataFrame()

    @property
    def figures(self) -> list[Path]:
        """The SVG files. Each has a PDF beside it."""
        return sorted(self.folder.glob("figures/*.svg"))

    def compare(self, baseline: str, **options: Any) -> pd.DataFrame:
        """Each row's ratio to the baseline, with its paired 95% interval."""
        return self._ask("compare", baseline=baseline, **options)

    def rates(self, x: str, **options: Any) -> pd.DataFrame:
        """The slope of each line's log mean against log x."""
        return self._ask("rates", x=x, **options)

    def reach(self, when: str, **options: Any) -> pd.DataFrame:
        """The samples that it takes to meet a condition."""
        return self._ask("reach", when=when, **options)

    def best(self, over: str | list[str], **options: Any) -> pd.DataFrame:
        """The best row over these axes; with cost=, the frontier and its exponents."""
        return self._ask("best", over=over, **options)

    def export(self, **options: Any) -> pd.DataFrame:
        """A row for each replicate and checkpoint."""
        return self._ask("export", **options)

    def _ask(self, command: str, **options: Any) -> pd.DataFrame:
        return read_table(io.StringIO(call([command, *flags(options), "--", str(self.folder)])))

    def __repr__(self) -> str:
        return f"fgdsweep.Results({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        """For a notebook. As images, the figures cannot clash over the ids within them."""
        images = [f'<img alt="{html.escape(path.stem)}" src="data:image/svg+xml;base64,'
                  f'{base64.b64encode(path.read_bytes()).decode()}">' for path in self.figures]
        return f"<p><code>{html.escape(repr(self))}</code></p>" + "\n".join(images)
