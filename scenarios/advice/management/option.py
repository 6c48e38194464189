"""An option, and the forms in which options may be given."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import attrs
import pandas as pd

from lifecycle import InputError, Model
from observations import Inputs
from observations.tables.canonical import csv_text
from observations.tables.catalogue import SCHEMAS
from observations.tables.checks.options import UNCHANGED, read_options
from observations.tables.reading.table import CsvText
from observations.tables.spelling import identifier

COLUMNS = [column.name for column in SCHEMAS["options"].columns]


class Row(NamedTuple):
    """One of the options table. An empty year, value or times is NaN."""

    where: str
    rate: str
    unit: str
    from_year: float
    to_year: float
    value: float
    times: float


@attrs.frozen
class Option:
    """A management option: a name, and a function that edits the model.

    A new unknown is drawn from its prior, and a rate with a new process goes on from its last
    fitted year. Fish that are on a way which the edit drops finish it as they would have. A harvest
    that the edit sets takes the place of the recent catch or the quota. To remove a part that has
    data, write `remove(name, with_data=True)`: the fit keeps those data.

    Rows of a table and a function that have one name apply together. All the options of a table
    share one compiled program, and so do edits that differ only in numbers.

    Args:
        name: What the results call it. Any text but "unchanged".
        edit: A function that takes the model and returns an edited one.
        from_year: The year in which the edit starts, by default the first year ahead. Earlier
            years keep the model as it was fitted. A part's years are those of the outputs.

    Example:
        >>> option = Option("no weir", lambda model: model.remove("weir"), from_year=2027)
        >>> option.name, option.from_year
        ('no weir', 2027)
    """

    name: str = attrs.field()
    edit: Callable[[Model], Model] | None
    from_year: int | None = attrs.field(default=None, kw_only=True)
    _rows: tuple[Row, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @name.validator
    def _check(self, _: Any, name: Any) -> None:
        if not isinstance(name, str) or not name.strip() or identifier(name) == UNCHANGED:
            raise InputError(f"An option needs a name other than {UNCHANGED!r}, not {name!r}.")
        if not (callable(self.edit) or (self.edit is None and self._rows)):
            raise InputError(
                f"The option {name!r} needs a function of the model, such as "
                f"lambda model: model.remove('weir'), not {self.edit!r}."
            )


_Source: TypeAlias = str | os.PathLike | pd.DataFrame | Option | Mapping[str, Callable[..., Any]]
#: None stands for the options table of the inputs.
Options: TypeAlias = _Source | Iterable[_Source] | None


class Gathered(tuple[Option, ...]):
    """Options by distinct names, with the warnings about their tables."""

    warnings: tuple[str, ...] = ()

    @property
    def as_text(self) -> str:
        """Their rows, as a table that reads back."""
        rows = [(option.name, *row[1:]) for option in self for row in option._rows]
        return csv_text(pd.DataFrame(rows, columns=COLUMNS)) if rows else ""

    @property
    def contents(self) -> list[Any]:
        """All that bears on the results, wherever the rows were read from."""
        return [self.as_text, *((each.name, each.edit, each.from_year) for each in self)]


def gathered(options: Options, inputs: Inputs | None) -> Gathered:
    """A function and rows that have the same name apply together."""
    if isinstance(options, Gathered):
        return options
    warnings: list[str] = []
    given = _each(() if options is None else options, warnings)
    if options is None and inputs is not None:
        given = _of_table(inputs["options"], partial(inputs.where, "options"))
    by_name: dict[str, Option] = {}
    for option in given:
        first = by_name.setdefault(option.name, option)
        if first is not option:
            if first.edit and option.edit:
                raise InputError(f"Two options are called {option.name!r}. Give each its own name.")
            edited = first if first.edit else option
            by_name[option.name] = attrs.evolve(edited, rows=first._rows + option._rows)
    found = Gathered(by_name.values())
    found.warnings = tuple(warnings)
    return found


def read_once(options: Options) -> Gathered | None:
    """So that a file which is edited during a fit changes nothing. None stays None."""
    return None if options is None else gathered(options, None)


def _each(options: Any, warnings: list[str]) -> Iterator[Option]:
    if isinstance(options, Option):
        yield options
    elif isinstance(options, str | os.PathLike | pd.DataFrame | CsvText):
        table, found = read_options(options)
        warnings += found
        yield from _of_table(table.frame, lambda row: f"{table.file}, row {row}")
    elif isinstance(options, Mapping):
        yield from (Option(name, edit) for name, edit in options.items())
    elif isinstance(options, Iterable):
        for each in options:
            yield from _each(each, warnings)
    else:
        raise InputError(
            "Options are a file or data frame of rows, functions of the model by name, an Option, "
            f"or a list of those, not {options!r}."
        )


def _of_table(table: pd.DataFrame, where: Callable[[int], str]) -> Iterator[Option]:
    for name, rows in table.groupby("option", sort=False):
        own = (Row(where(row), *cells) for row, *cells in rows[COLUMNS[1:]].itertuples())
        yield Option(str(name), None, rows=tuple(own))
