"""Text files and data frames as a spreadsheet would show them: numbered rows of text cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from numbers import Real

import attrs
import pandas as pd

from observations.tables.findings import Findings, Place
from observations.tables.numerals import written
from observations.tables.schema import Schema
from observations.tables.spelling import identifier, trimmed

SEPARATORS = ",;\t| "
ROWS_SEARCHED_FOR_HEADER = 50
SEPARATOR_HINT = re.compile(r'\A"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


@attrs.frozen
class Sheet:
    file: str
    rows: dict[int, list[str]]
    """The rows that are not blank, by number."""


def sheet_from_text(text: str, file: str, schema: Schema, findings: Findings) -> Sheet | None:
    # Excel hides a first line such as `sep=;`, so it is not counted as a row.
    text = SEPARATOR_HINT.sub("", text)
    separator, wrapped = _layout(text, schema)
    rows, number = {}, 1
    try:
        for cells in _records(text, separator, wrapped):
            if _swallows_rows(cells, separator):
                raise csv.Error("a quoted cell runs over other rows")
            if any(cells := [trimmed(cell) for cell in cells]):
                rows[number] = cells
            number += 1
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error})"
        findings.refuse(Place(file, number), cause, "Look for a stray quotation mark.")
        return None
    return Sheet(file, rows)


def sheet_from_frame(frame: pd.DataFrame, file: str, schema: Schema) -> Sheet:
    """Rows are numbered as if the frame were saved: the header is row 1."""
    known = schema.by_identifier()
    indexed = [
        name
        for name in frame.index.names
        if identifier(str(name)) in known and name not in frame.columns
    ]
    if indexed:
        frame = frame.reset_index(indexed)
    records = [frame.columns, *frame.itertuples(index=False, name=None)]
    rows = enumerate(([_cell(value) for value in record] for record in records), start=1)
    return Sheet(file, {number: cells for number, cells in rows if any(cells)})


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return written(float(value))
    return trimmed(str(value))


def _layout(text: str, schema: Schema) -> tuple[str, bool]:
    """The separator, and whether lines are quoted whole, that reveal the most known headers."""
    known = schema.by_identifier().keys()

    def headers_found(layout: tuple[str, bool]) -> int:
        most = 0
        try:
            for cells in islice(_records(text, *layout, strict=False), ROWS_SEARCHED_FOR_HEADER):
                most = max(most, len(known & {identifier(cell) for cell in cells}))
        except csv.Error:
            pass  # The full reading reports it, with its row.
        return most

    layouts = [(separator, wrapped) for wrapped in (False, True) for separator in SEPARATORS]
    return max(layouts, key=headers_found)


def _records(text: str, separator: str, wrapped: bool, strict: bool = True) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if wrapped:
        lines = map(_unwrapped, lines)
    if strict:
        # Spaces after a closing quote are harmless, but the strict reader would stop at them.
        padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
        lines = (padding.sub("", line) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _unwrapped(line: str) -> str:
    """Undo what a spreadsheet does on saving a file that it opened as a single column."""
    match = re.fullmatch(r'"((?:[^"]|"")*)"[,;\s]*', line)
    return match[1].replace('""', '"') + "\n" if match else line


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Two stray quotation marks make one cell of all the rows between them."""
    return len(cells) > 1 and any(
        "\n" in cell and separator != " " and cell.count(separator) >= len(cells) - 1
        for cell in cells
    )
