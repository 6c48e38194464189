"""The numbers that are searched for slips of scale, and how a slip is told."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifecycle.errors import runs
from observations.tables.findings import MOST_RUNS, Findings, Place, row_of
from observations.tables.reading.table import Tables

FISH = "Give fish, not thousands of fish or tonnes."
EGGS = "Give eggs, not thousands or millions."
SHARE = "Give a proportion, such as 0.4 for 40%."
DIGITS = "Check the digits and the decimal mark."
ONE_MEASURE = "Give all years in one measure."
#: What WGBAST writes for the effort of a fishery that is closed.
NO_EFFORT = 0.01


class Series(NamedTuple):
    """The values above 0 in one column for one unit, say, in the order of their years."""

    table: str
    column: str
    keys: dict[str, Any]
    rows: np.ndarray
    values: np.ndarray


class Numbers:
    """Copies of the tables' frames, in which each slip is mended once it has been told."""

    def __init__(self, tables: Tables, findings: Findings) -> None:
        self.tables, self._findings = tables, findings
        self._vaguer = {w for w in findings.warnings if "thousands" in w.remedy}
        self.frames = {name: t.frame.copy() for name, t in tables.items() if len(t.frame)}

    def has(self, table: str, column: str) -> bool:
        return table in self.frames and column in self.frames[table]

    def series(self, table: str, column: str, signed: bool = False) -> list[Series]:
        if not self.has(table, column):
            return []
        frame = self.frames[table]
        frame = frame.sort_values("year", kind="stable") if "year" in frame else frame
        values = frame[column].to_numpy(float)
        values = np.abs(values) if signed else values
        frame, values = frame[values > 0], values[values > 0]
        keys = [key for key in self.tables[table].schema.key if key != "year"]
        groups: dict[tuple[Any, ...], list[int]] = {}
        labels = [frame[key].tolist() for key in keys]
        for at, key in enumerate(zip(*labels, strict=True) if keys else [()] * len(frame)):
            groups.setdefault(key, []).append(at)
        rows = frame.index.to_numpy()
        return [
            Series(table, column, dict(zip(keys, key, strict=True)), rows[at], values[at])
            for key, at in groups.items()
        ]

    def slip(
        self, table: str, column: str, rows: Sequence[int] | np.ndarray, power: int, why: str
    ) -> None:
        """Tell that these cells seem to be 10 ** `power` times what was meant."""
        frame = self.frames[table]
        place = self.tables[table].place(min(rows), column)
        size = f"{10 ** abs(power):,} times too {'large' if power > 0 else 'small'}"
        if len(rows) == 1:
            cause = f"this seems to be {size}"
        elif len(rows) == (frame[column] > 0).sum():
            cause = f"the whole column seems to be {size}"
        else:
            spans = runs(map(row_of, rows))
            where = ", ".join(spans[:MOST_RUNS]) + (" and others" if len(spans) > MOST_RUNS else "")
            cause = f"{len(rows):,} values, in rows {where}, seem to be {size}"
        # Another check may have doubted the same cell, without the factor.
        self._findings.warnings[:] = [
            warning
            for warning in self._findings.warnings
            if warning not in self._vaguer or not _is_among(warning.place, place, rows)
        ]
        self._findings.warn(place, cause, why)
        frame[column] = frame[column].astype(float)
        frame.loc[pd.Index(rows), column] /= 10.0**power


def _is_among(place: Place, first: Place, rows: Sequence[int] | np.ndarray) -> bool:
    is_alike = (place.file, place.column) == (first.file, first.column)
    return is_alike and place.row in [row_of(row) for row in rows]


def about(number: float) -> str:
    """To two digits, and without an exponent."""
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else np.format_float_positional(rounded, trim="-")


def are_whole(values: np.ndarray) -> bool:
    return bool((values == np.round(values)).all())
