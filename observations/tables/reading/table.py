"""Read one table against its schema."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import attrs
import pandas as pd

from observations.tables.findings import Findings, Place, row_of, summarise
from observations.tables.reading.cells import Cells
from observations.tables.reading.decoding import FileError, decoded, read_bytes
from observations.tables.reading.headers import columns_of
from observations.tables.reading.sheets import Sheet, sheet_from_frame, sheet_from_text
from observations.tables.reading.words.names import UnitNames
from observations.tables.reading.workbooks.archive import is_workbook
from observations.tables.reading.workbooks.book import Worksheet, sheet_of_table, worksheets
from observations.tables.schema import Column, Schema


@attrs.frozen
class CsvText:
    file: str
    text: str


Source: TypeAlias = Path | CsvText | Worksheet | pd.DataFrame


@attrs.define
class ParsedTable:
    """What could be read of a table. Checks go on with it, even if some cells were refused."""

    schema: Schema
    file: str
    frame: pd.DataFrame
    cells: dict[str, Cells] = attrs.Factory(dict)
    refused: set[tuple[int, str]] = attrs.Factory(set)
    complete: bool = True
    """False if rows were dropped, so that the absence of a row proves nothing."""

    def place(self, row: int, column: str) -> Place:
        """A cell, with its header and value as the user wrote them."""
        if column not in self.cells:
            return Place(self.file, row_of(row), column)
        return self.cells[column].place(self.file, row)

    def any_refused(self, rows: Iterable[int], *columns: str) -> bool:
        return any((row, column) in self.refused for row in rows for column in columns)


Tables: TypeAlias = dict[str, ParsedTable]


def read_table(source: str | Source, schema: Schema) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The values of `load_table`, and its warnings, for a table that needs no further checks."""
    table, warnings = load_table(source, schema)
    return table.frame, warnings


def load_table(source: str | Source, schema: Schema) -> tuple[ParsedTable, tuple[str, ...]]:
    """A table that stands alone, in the order of its key, and the warnings about it."""
    findings = Findings()
    source = Path(source).expanduser() if isinstance(source, str | os.PathLike) else source
    table = parse_table(source, schema, findings)
    findings.raise_problems()
    if not schema.as_written:
        table.frame = table.frame.sort_values(list(schema.key), na_position="first")
    return table, tuple(summarise(findings.warnings))


def parse_table(
    source: Source, schema: Schema, findings: Findings, names: UnitNames | None = None
) -> ParsedTable:
    """`names` are those that a wide table may have in its header."""
    file, sheet = _sheet(source, schema, findings, names or UnitNames())
    try:
        columns = sheet and columns_of(sheet, schema, findings, names, isinstance(source, CsvText))
    except FileError as error:
        findings.refuse(Place(file), *error.args)
        columns = None
    if not columns or not columns.keys() >= set(schema.needed_key):
        return ParsedTable(schema, file, schema.empty_frame(), complete=False)

    values = {name: cells.values for name, cells in columns.items()}
    key = [name for name in schema.key if name in columns]
    all_rows = list(columns[key[0]].texts)
    rows = [row for row in all_rows if all(row in values[name] for name in key)]
    index = pd.Index(rows, dtype="int64", name="row")
    series, refused = {}, set()
    for column, may_be_absent in _wanted(schema, columns):
        found = values.get(column.name, dict.fromkeys(rows, column.empty) if may_be_absent else {})
        refused |= {(row, column.name) for row in rows if row not in found}
        filled = [found.get(row, column.placeholder) for row in rows]
        dtype = "float64" if column.dtype == "int64" and len(found) < len(rows) else column.dtype
        series[column.name] = pd.Series(filled, index=index, dtype=dtype)
    table = ParsedTable(schema, file, pd.DataFrame(series), columns, refused, rows == all_rows)
    if not schema.as_written:
        _refuse_duplicates(table, findings)
    if not all_rows and schema.required:
        findings.refuse(Place(file), "the table has no rows", "Add them below the header.")
        table.complete = False
    elif not all_rows:
        findings.warn(Place(file), "the table has no rows")
    return table


def name_of(source: Source, schema: Schema) -> str:
    if isinstance(source, pd.DataFrame):
        return schema.name
    if isinstance(source, CsvText):
        return source.file
    return (source.name or str(source)) if isinstance(source, Path) else str(source)


def _sheet(
    source: Source, schema: Schema, findings: Findings, names: UnitNames
) -> tuple[str, Sheet | None]:
    file, sheet = name_of(source, schema), None
    try:
        if isinstance(source, Worksheet):
            sheet = source.read(findings)
        elif isinstance(source, CsvText):
            sheet = sheet_from_text(source.text, file, schema, findings)
        elif not isinstance(source, Path):
            sheet = sheet_from_frame(source, file, schema)
        elif is_workbook(content := read_bytes(source)):
            sheet = sheet_of_table(worksheets(content, file), schema, findings)
        else:
            sheet = sheet_from_text(decoded(content, file, findings), file, schema, findings, names)
    except FileError as error:
        findings.refuse(Place(file), *error.args)
    return sheet.file if sheet else file, sheet


def _wanted(schema: Schema, present: dict[str, Cells]) -> list[tuple[Column, bool]]:
    """The frame's columns, each with whether it counts as empty when the sheet lacks it."""
    wanted = []
    for column in schema.columns:
        members = column.members()
        given = [k for k, member in enumerate(members, start=1) if member.name in present]
        last = max(given, default=1)
        wanted += [(member, column.optional or bool(given)) for member in members[:last]]
    return wanted


def _refuse_duplicates(table: ParsedTable, findings: Findings) -> None:
    key = [name for name in table.schema.key if name in table.cells]
    first_rows: dict[tuple[str, ...], int] = {}
    repeats = []
    for row, *parts in table.frame[key].itertuples(name=None):
        first = first_rows.setdefault(tuple(str(part).casefold() for part in parts), row)
        if first != row:
            repeats.append(row)
            value = ", ".join(table.cells[name].texts[row] for name in key)
            place = Place(table.file, row_of(row), " + ".join(key), value)
            remedy = f"Correct or remove this row or row {row_of(first)}."
            findings.refuse(place, "this is a duplicate of an earlier row", remedy)
    if repeats:
        table.frame, table.complete = table.frame.drop(index=repeats), False
