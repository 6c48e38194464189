"""Declare a table: its columns, and what makes a row unique."""

import math
from collections.abc import Mapping
from functools import cached_property

import attrs
import pandas as pd

from observations.tables.kinds import Number, Text
from observations.tables.spelling import identifier


@attrs.frozen
class Column:
    name: str
    kind: Number | Text
    empty: float | str | None = None
    """What an empty cell stands for. None refuses it."""
    if_empty: str = "Fill it in."
    optional: bool = False
    """Whether the whole column may be left out."""
    stand_ins: Mapping[str, Number] = attrs.Factory(dict)
    """Other headers that may take its place, each with a kind that converts the values."""
    numbered_to: int = 0
    """Above 0, this is a family of columns: name_1, name_2 and so on, up to this at most."""

    @property
    def dtype(self) -> type | str:
        if isinstance(self.kind, Text):
            return str
        return "int64" if self.kind.whole and self.empty is None else "float64"

    @property
    def placeholder(self) -> float | str:
        """Stands in for a refused cell while the other checks run."""
        return "" if isinstance(self.kind, Text) else math.nan

    def members(self) -> list["Column"]:
        numbers = range(1, self.numbered_to + 1)
        family = [attrs.evolve(self, name=f"{self.name}_{k}", numbered_to=0) for k in numbers]
        return family or [self]


@attrs.frozen
class Schema:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """The columns that identify a row, in the order that they sort the table."""
    required: bool = False
    as_written: bool = False
    """Whether rows keep their order, and may repeat their key."""

    @property
    def needed_key(self) -> tuple[str, ...]:
        optional = {column.name for column in self.columns if column.optional}
        return tuple(name for name in self.key if name not in optional)

    def headers(self) -> dict[str, Column]:
        """Every header that is accepted, with the column that it fills."""
        known: dict[str, Column] = {}
        for column in self.columns:
            known |= {member.name: member for member in column.members()}
            known |= {
                name: attrs.evolve(column, kind=kind) for name, kind in column.stand_ins.items()
            }
        return known

    def by_identifier(self) -> dict[str, Column]:
        return {identifier(header): column for header, column in self.headers().items()}

    def empty_frame(self) -> pd.DataFrame:
        return self._empty_frame.copy()

    @cached_property
    def _empty_frame(self) -> pd.DataFrame:
        firsts = [column.members()[0] for column in self.columns]
        series = {column.name: pd.Series(dtype=column.dtype) for column in firsts}
        return pd.DataFrame(series, index=pd.Index([], dtype="int64", name="row"))

    def describe(self) -> str:
        return ", ".join(
            f"{column.name}_1, {column.name}_2, ..." if column.numbered_to else column.name
            for column in self.columns
            if column.name in self.needed_key or column.name not in self.key
        )
