"""Text files and data frames as a spreadsheet would show them: numbered rows of text cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from numbers import Real

import attrs
import pandas as pd

from observations.tables import limits
from observations.tables.findings import Findings, Place
from observations.tables.reading.cells import Numeric
from observations.tables.reading.decoding import FileError
from observations.tables.reading.words.names import UnitNames
from observations.tables.reading.words.vocabulary import YEAR, Vocabulary
from observations.tables.schema import Schema
from observations.tables.spelling import trimmed

SEPARATORS = ",;\t| "
ROWS_SEARCHED_FOR_HEADER = 50
TEXT_SEARCHED_FOR_HEADER = 2 * limits.LONGEST_ROW
SEPARATOR_HINT = re.compile(r'\A"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


@attrs.frozen
class Sheet:
    file: str
    rows: dict[int, list[str]]
    """The rows that are not blank, by number."""


def check_size(rows: int, columns: int, row: int | None = None) -> None:
    """Refuse a table that has grown past a limit, on reaching `row` if it is still being read."""
    if rows > limits.MOST_ROWS:
        limit = f"{limits.MOST_ROWS:,} rows"
    elif columns > limits.MOST_COLUMNS:
        limit = f"{limits.MOST_COLUMNS:,} columns"
    elif rows * columns > limits.MOST_CELLS:
        limit = f"{limits.MOST_CELLS:,} cells"
    else:
        return
    where = f" in row {row}" if row else ""
    remedy = "Clear any cells beside or below the table, or give fewer units or years."
    raise FileError(f"the table goes over the limit of {limit}{where}", remedy)


def check_length(cell: str, row: int) -> None:
    if len(cell) > limits.LONGEST_CELL:
        cause = f"a cell in row {row} is over the limit of {limits.LONGEST_CELL:,} characters"
        raise FileError(cause, "Shorten it, or look for a stray quotation mark.")


def sheet_from_text(
    text: str, file: str, schema: Schema, findings: Findings, names: UnitNames | None = None
) -> Sheet | None:
    # Excel hides a first line such as `sep=;`, so it is not counted as a row.
    text = SEPARATOR_HINT.sub("", text)
    if max(text.count("\n"), text.count("\r")) > limits.LAST_ROW:
        cause = f"the file is over the limit of {limits.LAST_ROW:,} lines"
        raise FileError(cause, "Check that it is the right file, and remove its empty lines.")
    separator, wrapped = _layout(
        text[:TEXT_SEARCHED_FOR_HEADER], Vocabulary(schema, names or UnitNames())
    )
    rows: dict[int, list[str]] = {}
    number, width = 1, 0
    try:
        for cells in _records(text, separator, wrapped):
            if any(cells) and _swallows_rows(cells, separator):
                raise csv.Error("a quoted cell runs over other rows")
            if any(cells) and any(cells := [cell and trimmed(cell) for cell in cells]):
                width = max(width, _filled_width(cells))
                check_size(len(rows) + 1, width, number)
                check_length(max(cells, key=len), number)
                rows[number] = cells[: limits.MOST_COLUMNS]
            number += 1
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error})"
        findings.refuse(Place(file, number), cause, "Look for a stray quotation mark.")
        return None
    return Sheet(file, rows)


def sheet_from_frame(frame: pd.DataFrame, file: str, schema: Schema) -> Sheet:
    """Rows are numbered as if the frame were saved: the header is row 1."""
    words = Vocabulary(schema)
    header = [list(frame.columns.get_level_values(k)) for k in range(frame.columns.nlevels)]
    given = {words.role_of(str(cell)) for cells in header for cell in cells}
    labels = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        are_years = len(values) and all(YEAR.fullmatch(str(value)) for value in values)
        role = words.role_of(str(name or ("year" if are_years else "")))
        if role and role not in given:
            labels.append(values)
            for cells in header:
                cells.insert(len(labels) - 1, role)
    check_size(len(frame) + len(header), len(header[0]))
    body = zip(*labels, *(frame.iloc[:, k] for k in range(frame.shape[1])), strict=True)
    rows = {}
    for number, record in enumerate([*header, *body], start=1):
        if any(cells := [_cell(value) for value in record]):
            check_length(max(cells, key=len), number)
            rows[number] = cells
    return Sheet(file, rows)


def _filled_width(cells: list[str]) -> int:
    return next(len(cells) - back for back, cell in enumerate(reversed(cells)) if cell)


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return Numeric.of(float(value))
    return trimmed(str(value))


def _layout(text: str, words: Vocabulary) -> tuple[str, bool]:
    """The separator, and whether lines are quoted whole, that reveal the most known headers."""

    def headers_found(layout: tuple[str, bool], is_known: Callable[[str], object]) -> int:
        most = 0
        try:
            filled = filter(any, _records(text, *layout, strict=False))
            for cells in islice(filled, ROWS_SEARCHED_FOR_HEADER):
                distinct = set(cells[: limits.MOST_COLUMNS]) if len(cells) > 1 else cells
                most = max(most, sum(bool(is_known(trimmed(cell))) for cell in distinct))
        except csv.Error:
            pass  # The full reading reports it, with its row.
        return most

    layouts = [(separator, wrapped) for wrapped in (False, True) for separator in SEPARATORS]
    needed = sum(not column.optional for column in words.schema.columns)
    for layout in layouts:
        if headers_found(layout, words.own_header) >= needed:
            return layout
    # Spaces also split a title, or a header such as `1SW median`, into words that are known.
    found = {each: headers_found(each, words.understands) for each in layouts if each[0] != " "}
    if max(found.values()) < 2:
        spaced = {
            each: headers_found(each, words.understands) for each in layouts if each[0] == " "
        }
        found |= spaced
    return max(found, key=found.__getitem__)


def _records(text: str, separator: str, wrapped: bool, strict: bool = True) -> Iterator[list[str]]:
    length = 0

    def short_lines() -> Iterator[str]:
        nonlocal length
        for line in io.StringIO(text, newline=None):
            if (length := length + len(line)) > limits.LONGEST_ROW:
                raise csv.Error(f"it is over the limit of {limits.LONGEST_ROW:,} characters")
            yield line

    lines = short_lines()
    if wrapped:
        lines = map(_unwrapped, lines)
    if strict:
        # Spaces after a closing quote are harmless, but the strict reader would stop at them.
        padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
        lines = (padding.sub("", line) for line in lines)
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        length = 0
        yield cells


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
