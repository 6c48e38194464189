"""The rows of the long table: which are current, and of what year, area and age."""

import math
import re
from collections.abc import Collection
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from lifecycle.errors import listed, suggest
from observations.importers.salmoglob.names import CONTINENTS, EVERYWHERE
from observations.tables import kinds
from observations.tables.findings import Findings, Place
from observations.tables.numerals import is_missing
from observations.tables.reading.table import Source, load_table
from observations.tables.schema import Column, Schema

EMPTY = "_"
FIRST_CALENDAR_YEAR, LAST_INDEX = kinds.YEAR.least, 200
#: The group's tools write a year as an index by taking 1970 from it.
FIRST_INDEXED_YEAR = 1971
CELL = ["year", "area", "age"]


@attrs.frozen
class _Field(kinds.Number):
    def is_empty(self, text: str) -> bool:
        return text == EMPTY or is_missing(text)


@attrs.frozen
class _Value(_Field):
    """Logarithms may be negative, and that of 0 is infinite."""

    least: float = -math.inf
    most: float = math.inf

    def checked(self, number: float) -> float:
        is_sentinel = kinds.SIGNED_SENTINEL.fullmatch(f"{number:g}")
        return super().checked(number) if is_sentinel else number


_LABELS = ("var_mod", "area", "age", "location", "type", "metric", "date_time")
_YEAR = _Field("a year", 1, kinds.YEAR.most, kinds.YEAR.remedy, whole=True)
SCHEMA = Schema(
    "salmoglob",
    (
        Column("version", _Field("a version"), empty=0.0),
        Column("year", _YEAR, empty=math.nan),
        Column("var_mod", kinds.TEXT),
        *(Column(name, kinds.TEXT, empty="") for name in _LABELS[1:]),
        Column("value", _Value(), empty=math.nan),
    ),
    key=(*_LABELS, "year", "version"),
    required=True,
)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


class Database:
    """Hands out each variable's values, and keeps what there is to say about them."""

    def __init__(self, source: Source) -> None:
        self._table, warnings = load_table(source, SCHEMA)
        self.file, self.findings, self.notes = self._table.file, Findings(), list(warnings)
        frame = self._table.frame.sort_index()
        # The shared reader keeps no sign on an infinity.
        for row in frame.index[np.isinf(frame["value"])]:
            is_negative = self._table.cells["value"].texts[row].startswith("-")
            frame.loc[row, "value"] = -math.inf if is_negative else math.inf
        self._rows = dict(list(frame.groupby(frame["var_mod"].str.casefold())))
        self._dated: dict[bool, int] = {}
        self._begin: float | None = None
        self.years, self.units = range(0), list[str]()
        self.asked: set[str] = set()
        #: Why a variable was not used, where that depends on the table.
        self.passed_over: dict[str, str] = {}
        #: The years that were closed, by variable and unit.
        self.closed: dict[tuple[str, str], tuple[int, ...]] = {}
        self.superseded: set[int] = set()
        self.outside: dict[str, set[int]] = {}

    def __contains__(self, variable: str) -> bool:
        return variable.casefold() in self._rows

    @property
    def variables(self) -> list[str]:
        return [rows["var_mod"].iloc[0] for rows in self._rows.values()]

    @property
    def areas(self) -> list[str]:
        """The units, and the wider areas whose value holds for those that have none."""
        return [*self.units, *dict.fromkeys(CONTINENTS.values()), EVERYWHERE]

    def refuse(self, row: int, column: str, cause: str, remedy: str) -> None:
        self.findings.refuse(self._table.place(int(row), column), cause, remedy)

    def refuse_file(self, cause: str, remedy: str) -> None:
        self.findings.refuse(Place(self.file), cause, remedy)

    def values(
        self,
        variable: str,
        kind: kinds.Number | None = None,
        areas: Collection[str] = (),
        ages: Collection[str] = (),
        years: Literal["calendar", "as written", "none"] = "calendar",
        locations: Collection[str] = (),
    ) -> pd.DataFrame:
        """The current year, area, age, location, value and row, without those that are NA.

        Where no `areas`, `ages` or `locations` are named, that column does not tell values apart.
        """
        self.asked.add(variable)
        rows = self._rows.get(variable.casefold(), self._table.frame[:0]).reset_index()
        if years != "as written":
            rows["year"] = self._calendar_years(rows) if years == "calendar" else math.nan
        labels = {"area": areas, "age": ages, "location": locations}
        for column, known in labels.items():
            rows[column] = self._matched(rows, column, known, variable)
        rows = self._current(rows.dropna(subset=[*labels]), variable).dropna(subset="value")
        for value, alike in rows.groupby("value")["row"].indices.items() if kind else ():
            try:
                kind.checked(float(value))  # type: ignore[union-attr]
            except kinds.CellError as error:
                for row in rows["row"].iloc[alike]:
                    self.refuse(row, "value", f"in {variable}, {error.args[0]}", error.args[1])
        return rows[[*CELL, *["location"] * bool(locations), "value", "row"]]

    def for_each_unit(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Of rows for `areas`: a unit's own, or else its continent's, or else the Atlantic's."""
        wider = ({u: u for u in self.units}, CONTINENTS, dict.fromkeys(self.units, EVERYWHERE))
        pairs = pd.DataFrame(
            [(area_of[unit], unit) for area_of in wider for unit in self.units],
            columns=["area", "unit"],
        )
        found = pairs.merge(rows.astype({"area": str})).drop(columns="area")
        return found.rename(columns={"unit": "area"}).drop_duplicates(CELL)

    def by_unit(self, variable: str, kind: kinds.Number, remedy: str) -> pd.Series:
        """A variable that every unit must have, and that does not vary by year."""
        rows = self.for_each_unit(self.values(variable, kind, self.areas, years="none"))
        values = rows.set_index("area")["value"].reindex(self.units)
        if values.isna().any():
            lacking = listed(values.index[values.isna()])
            self.refuse_file(f"{variable} has no value for {lacking}", remedy)
        return values

    def series(
        self,
        variable: str,
        kind: kinds.Number | None = None,
        areas: Collection[str] = (),
        ages: Collection[str] = (),
    ) -> pd.DataFrame:
        """`values` in the assessment's years. One without a year holds where there is no other."""
        rows = self.values(variable, kind, areas, ages)
        undated, inside = rows["year"].isna(), rows["year"].isin(self.years)
        if len(outside := rows.loc[~undated & ~inside, "year"]):
            self.outside[variable] = set(outside.astype(int))
        every = pd.DataFrame({"year": self.years})
        repeated = rows[undated].drop(columns="year").merge(every, how="cross")
        return pd.concat([rows[inside], repeated]).drop_duplicates(CELL).astype({"year": int})

    def constant(self, variable: str, kind: kinds.Number) -> float | None:
        found = self.values(variable, kind, years="none")["value"]
        return float(found.iloc[0]) if len(found) else None

    def calendar_year(self, number: float, row: int, column: str = "year") -> float:
        if number >= FIRST_CALENDAR_YEAR:
            return number
        if number > LAST_INDEX:
            self.refuse(row, column, "this is neither a year nor an index", kinds.YEAR.remedy)
            return math.nan
        if self._begin is None:
            is_index = (self.constant("date_begin", kinds.POSITIVE_COUNT)) == 1
            self._begin = (
                FIRST_INDEXED_YEAR if is_index else self.constant("date_begin", kinds.YEAR)
            )
            if self._begin is None:
                cause = "this is an index, and no date_begin says which year is 1"
                self.refuse(row, column, cause, "Add that variable, or write calendar years.")
            self.findings.raise_problems()
            self.notes.append(f"Where a year is an index, 1 was read as {self._begin:.0f}.")
        assert self._begin is not None
        return self._begin + number - 1

    def _calendar_years(self, rows: pd.DataFrame) -> pd.Series:
        firsts = rows.dropna(subset="year").drop_duplicates("year")
        for year, row in zip(firsts["year"], firsts["row"], strict=True):
            self._dated.setdefault(year >= FIRST_CALENDAR_YEAR, row)
        if len(self._dated) > 1:
            cause = f"this is no calendar year, but row {self._dated[True]} has one"
            self.refuse(self._dated[False], "year", cause, kinds.YEAR.remedy)
            self.findings.raise_problems()
        years = {y: self.calendar_year(y, row) for y, row in firsts[["year", "row"]].to_numpy()}
        return rows["year"].map(years).astype(float)

    def _matched(
        self, rows: pd.DataFrame, column: str, known: Collection[str], variable: str
    ) -> pd.Series | str:
        if not known:
            return ""
        spellings = {_plain(name): name for name in known}
        also = {"neac": "NEC", "msw": "2SW"}
        spellings |= {other: name for other, name in also.items() if name in known}
        found = {text: spellings.get(_plain(text)) for text in rows[column].unique()}
        for text in (text for text, name in found.items() if name is None):
            for row in rows.loc[rows[column] == text, "row"]:
                cause = f"{variable} can have no {column} {text!r} here"
                self.refuse(row, column, cause, f"{suggest(text, known)} Correct the row.")
        return rows[column].map(found)

    def _current(self, rows: pd.DataFrame, variable: str) -> pd.DataFrame:
        """Of each value's rows, that of the highest version, and then of the latest date_time."""
        key = [*CELL, "location"]
        repeated = rows.duplicated(key, keep=False)
        if not repeated.any():
            return rows
        rivals = rows[repeated]
        times = pd.to_datetime(rivals["date_time"], format="ISO8601", errors="coerce", utc=True)
        rivals = rivals.assign(time=times)
        cell = rivals.groupby(key, dropna=False).ngroup()
        rivals = rivals[rivals["version"] == rivals["version"].groupby(cell).transform("max")]
        # A time that cannot be read may be the latest, so its row stays in the running.
        rivals = rivals[~(rivals["time"] < rivals["time"].groupby(cell).transform("max"))]
        first = (
            rivals.fillna({"value": math.inf}).groupby(cell)[["row", "value"]].transform("first")
        )
        for at in rivals.index[rivals["value"].fillna(math.inf) != first["value"]]:
            cause = f"{variable} has two values for one thing, and neither is the later"
            remedy = (
                f"Remove this row or row {first.at[at, 'row']}, or give one a higher version or "
                "a later date_time (as in 2024-03-01 10:00)."
            )
            self.refuse(rivals.at[at, "row"], "value", cause, remedy)
        kept = ~repeated | rows["row"].isin(first["row"])
        self.superseded.update(rows.loc[~kept, "row"])
        return rows[kept]
