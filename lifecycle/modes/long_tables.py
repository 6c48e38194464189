"""Laying an observation's data out as the rows of the input table that they came from."""

from collections.abc import Iterable
from typing import Any

import attrs
import pandas as pd

from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.table import Source, Table


@attrs.frozen
class SourceOfSeries(Source):
    """An input table with no `unit`, whose series are told apart by other `columns`.

    `series` gives the name that each has as a unit, and its values in those columns.
    """

    columns: tuple[str, ...] = ()
    series: tuple[tuple[str, tuple[Any, ...]], ...] = ()


def long_tables(observations: Iterable[Observation]) -> dict[str, pd.DataFrame]:
    pieces: dict[str, list[pd.DataFrame]] = {}
    for observation in observations:
        categories = observation.of if observation.by_category else [None]
        for category, table in zip(categories, observation.tables, strict=True):
            frame, source = _rows(table), table.source
            if source is None and observation.by_category:
                frame = frame.assign(category=category)
            pieces.setdefault(source.table if source else observation.name, []).append(frame)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in pieces.items()}


def _rows(table: Table) -> pd.DataFrame:
    source, years = table.source, table.years or ()
    cells = Grid(range(years[0], years[-1] + 1), table.units).label(table.values)
    frame = cells.to_dataframe(source.column if source else "value").dropna().reset_index()
    if isinstance(source, SourceOfSeries):
        series = dict(source.series)
        keys = pd.DataFrame([series[unit] for unit in frame.pop("unit")], columns=source.columns)
        frame = frame.join(keys)
    return frame.assign(**dict(source.keys)) if source else frame
