"""Known numbers by year and unit: data, or a rate that is not estimated."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from lifecycle.errors import ModelError
from lifecycle.numerics.labels import LabelError, as_text, cells_of, has_labels, is_year, laid_out

RECENT_YEARS = 5

_same_numbers = attrs.cmp_using(eq=lambda a, b: np.array_equal(a, b, equal_nan=True))


@attrs.frozen
class Source:
    """The input table and column that numbers were read from, and the keys that chose them."""

    table: str
    column: str
    keys: tuple[tuple[str, str], ...] = ()


@attrs.frozen(unsafe_hash=False)
class Table:
    """Known numbers by year, by unit or by both: data, or a rate that is not estimated.

    Make one with `by_year`, `by_unit`, `from_frame` or `observations.select`.

    As a rate it may list more units than the model has. A Series, data frame or labelled array that
    is given as a rate, a prior's argument or data becomes a Table, matched by its labels.

    Args:
        values: An array with a row for each year and a column for each unit, or a labelled one. NaN
            marks a cell that is not known.
        years: Those of the rows, or None for one row that holds in all years.
        units: Those of the columns, or None for one column. A rate then holds for all units, and
            data are of their sum.
        absent: It stands for the years and units that the table does not list. Default NaN.
        source: The input table and column that the numbers were read from, if any.
        rows: With a `source`, each cell's row there, so that unread rows can be refused.

    Example:
        >>> from lifecycle import Table
        >>> released = Table.by_year({2003: 5000, 2004: 8000}, absent=0)
        >>> released.on([2002, 2003], ["Tay"]).tolist()
        [[0.0], [5000.0]]
    """

    values: np.ndarray = attrs.field(eq=_same_numbers, repr=False)
    years: tuple[int, ...] | None
    units: tuple[str, ...] | None
    absent: float = attrs.field(default=np.nan, eq=_same_numbers)
    source: Source | None = None
    rows: np.ndarray | None = attrs.field(default=None, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if has_labels(self.values):
            object.__setattr__(self, "values", _on_axes(self.values, self.years, self.units))

    @classmethod
    def by_unit(cls, values: Mapping[str, float] | pd.Series, absent: float = np.nan) -> Self:
        if not isinstance(values, Mapping) and hasattr(values, "ndim"):
            return cls(values, *_labels(values, ["unit"]), absent)  # type: ignore[arg-type]
        return cls(np.array([list(values.values())], float), None, tuple(values), absent)

    @classmethod
    def by_year(cls, values: Mapping[int, float] | pd.Series, absent: float = np.nan) -> Self:
        if not isinstance(values, Mapping) and hasattr(values, "ndim"):
            return cls(values, *_labels(values, ["year"]), absent)  # type: ignore[arg-type]
        column = np.array(list(values.values()), float)[:, None]
        return cls(column, tuple(map(int, values)), None, absent)

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, column: str, absent: float = np.nan, source: Source | None = None
    ) -> Self:
        """Read one column of a long frame that has a `year` column, a `unit` column or both."""
        for key in ("year", "unit"):
            if key not in frame and key in frame.index.names:
                labels = frame.index.get_level_values(key)
                # One label for all the rows is what `loc` leaves, when it picks a unit or a year.
                if labels.nunique() > 1 or not {"year", "unit"} & set(frame):
                    frame = frame.assign(**{key: labels})
        keys = [key for key in ("year", "unit") if key in frame]
        if column not in frame or not keys:
            raise ModelError(
                f"A table needs the column {column!r}, and 'year' or 'unit' or both; "
                f"this frame has {list(frame.columns)}."
            )
        if (repeated := frame.duplicated(keys)).any():
            cell = frame.loc[repeated, keys].iloc[0].to_dict()
            raise ModelError(f"Column {column!r} has several values for {cell}: keep one.")
        year_at, years = _axis(frame, "year", int)
        unit_at, units = _axis(frame, "unit", str)
        shape = (1 if years is None else len(years), 1 if units is None else len(units))
        values, rows = np.full(shape, absent, float), np.full(shape, -1)
        values[year_at, unit_at] = frame[column].to_numpy(float)
        if source is not None:
            rows[year_at, unit_at] = frame.index
        return cls(values, years, units, absent, source, rows if source else None)

    def on(self, years: Sequence[int] | None, units: Sequence[str] | None) -> np.ndarray:
        """The values in these years and units. An axis that the table lacks has length 1."""
        return self._select(self.values, self.absent, years, units)

    def rows_on(self, years: Sequence[int] | None, units: Sequence[str] | None) -> set[int]:
        """The rows of the source that these years and units read."""
        if self.rows is None:
            return set()
        return set(self._select(self.rows, -1, years, units).ravel().tolist()) - {-1}

    def listed_on(self, years: Sequence[int] | None, units: Sequence[str] | None) -> np.ndarray:
        """As `on`, but NaN in each cell that has no row of its own."""
        values = self._select(self.values, np.nan, years, units)
        if self.rows is None:
            return values
        return np.where(self._select(self.rows, -1, years, units) < 0, np.nan, values)

    def continued(
        self, years: Sequence[int] | None, units: Sequence[str] | None, last_year: int
    ) -> np.ndarray:
        """As `on`, but unlisted years after `last_year` stay at the mean of the last five."""
        values = self.on(years, units)
        if self.years is None or years is None or years[-1] <= last_year:
            return values
        first = max(last_year - RECENT_YEARS + 1, min((*self.years, last_year)))
        first = first if np.isnan(self.absent) else last_year - RECENT_YEARS + 1
        recent = self.on(range(first, last_year + 1), units).mean(axis=0)
        unlisted = np.isnan(self.listed_on(years, units))
        return np.where(unlisted & (np.array(years) > last_year)[:, None], recent, values)

    def without(self, units: Collection[str]) -> Self:
        """The table less the columns of these units."""
        if self.units is None:
            return self
        kept = np.array([unit not in units for unit in self.units], bool)
        return attrs.evolve(
            self,
            values=self.values[:, kept],
            units=tuple(unit for unit in self.units if unit not in units),
            rows=None if self.rows is None else self.rows[:, kept],
        )

    def _select(
        self,
        array: np.ndarray,
        absent: float,
        years: Sequence[int] | None,
        units: Sequence[str] | None,
    ) -> np.ndarray:
        # The padding is at index -1, which is what pandas gives for a label that it lacks.
        array = np.asarray(array, np.result_type(array, absent))
        padded = np.pad(array, ((0, 1), (0, 1)), constant_values=absent)
        year_at, unit_at = (
            [0] if have is None else pd.Index(have).get_indexer(list(wanted or ()))
            for have, wanted in ((self.years, years), (self.units, units))
        )
        return padded[np.ix_(year_at, unit_at)]


def as_table(value: Any) -> Any:
    """A Series, data frame or labelled array by year and unit as a Table. All else is kept."""
    if not (isinstance(value, pd.Series | pd.DataFrame) or hasattr(value, "to_series")):
        return value
    levels, _ = cells_of(value)
    axes = [
        level.name or ("year" if all(map(is_year, level.labels)) else "unit")
        for level in levels
        if level.is_labelled
    ]
    if len(axes) < len(levels) or sorted(axes) not in (["year"], ["unit"], ["unit", "year"]):
        return value
    return Table(value, *_labels(value, axes))


def tables_in(value: Any) -> Iterator[Table]:
    """All the tables in a part or an observation, those inside its priors included."""
    if isinstance(value, Table):
        yield value
    elif attrs.has(type(value)):
        yield from tables_in(attrs.asdict(value, recurse=False))
    elif isinstance(value, Mapping | tuple | list):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from tables_in(inner)


def _labels(value: Any, axes: list[str]) -> tuple[tuple[int, ...] | None, tuple[str, ...] | None]:
    """The years and the units of a value that has these axes."""
    levels, _ = cells_of(value)
    if [level.is_labelled for level in levels] != [True] * len(axes):
        raise ModelError(
            f"A table by {axes[0]} takes a dictionary, or a Series with the {axes[0]}s as its "
            f"index, as from frame.set_index({axes[0]!r})[column]."
        )
    texts = {
        axis: tuple(dict.fromkeys(map(as_text, level.labels)))
        for axis, level in zip(axes, levels, strict=True)
    }
    for text in (text for text in texts.get("year", ()) if not text.isdecimal()):
        raise ModelError(f"A table has the year {text!r}: give whole years.")
    return tuple(sorted(map(int, texts["year"]))) if "year" in texts else None, texts.get("unit")


def _on_axes(values: Any, years: Sequence[int] | None, units: Sequence[str] | None) -> np.ndarray:
    axes = {axis: have for axis, have in (("year", years), ("unit", units)) if have is not None}
    try:
        array = laid_out(values, axes)
    except LabelError as error:
        raise ModelError(f"A table {error}.") from None
    return array.reshape([1 if have is None else len(have) for have in (years, units)]).copy()


def _axis(frame: pd.DataFrame, key: str, kind: type) -> tuple[np.ndarray, tuple[Any, ...] | None]:
    if key not in frame:
        return np.zeros(len(frame), int), None
    codes, labels = pd.factorize(frame[key], sort=key == "year")
    if (codes < 0).any():
        raise ModelError(f"A table has a row with an empty {key}: fill it in or drop the row.")
    return codes, tuple(kind(label) for label in labels)
