"""Tables as a workbook, to edit or to read, in the same bytes for the same data."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.exceptions import IllegalCharacterError
from openpyxl.writer.excel import ExcelWriter
from pandas.api.types import is_numeric_dtype

from lifecycle.errors import InputError
from observations.tables.canonical import STARTS_A_FORMULA
from observations.tables.numerals import written

NARROWEST, WIDEST, MARGIN = 10, 40, 3
NOTES_WIDTH = 110
_HEADER_ROW = 4
_LINE_HEIGHT, _HIGHEST_ROW = 15, 409  # In points.
NO_DATE = datetime(1980, 1, 1)


class Sheet(NamedTuple):
    """A table for readers, under its title and a line that says how to read it."""

    title: str
    note: str
    frame: pd.DataFrame
    #: Excel's number format, by the place of the column.
    formats: Sequence[str] = ()
    #: Whether the cells are sentences, which wrap.
    is_prose: bool = False


def workbook_bytes(frames: Mapping[str, pd.DataFrame], notes: Mapping[str, str]) -> bytes:
    """The sheets of notes come first, so that the workbook opens on them."""
    book = Workbook()
    book.remove(book.active)
    for name, text in notes.items():
        sheet = book.create_sheet(name)
        sheet.column_dimensions["A"].width = NOTES_WIDTH
        for row, line in enumerate(text.splitlines(), start=1):
            _put(sheet, row, 1, line)
            sheet.cell(row, 1).font = Font(name="Courier New", size=10)
    for name, frame in frames.items():
        _add_table(book.create_sheet(name), frame)
    return _saved(book)


def readable_workbook_bytes(sheets: Mapping[str, Sheet], caution: str) -> bytes:
    """The `caution` heads every sheet, since one may be copied or printed alone."""
    book = Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        _add_readable(book.create_sheet(name), content, caution)
    return _saved(book)


def _add_readable(sheet: Any, content: Sheet, caution: str) -> None:
    frame = content.frame.map(_legible).rename(columns=_legible)
    lines = [
        (content.title, Font(name="Calibri", size=13, bold=True)),
        (caution, Font(name="Calibri", size=11, bold=True, color="C00000")),
        (content.note, Font(name="Calibri", size=10, italic=True)),
    ]
    for row, (text, font) in enumerate(lines, start=1):
        _put(sheet, row, 1, _legible(text))
        sheet.cell(row, 1).font = font
    top, last = _HEADER_ROW, _HEADER_ROW + len(frame)
    _add_rows(sheet, frame, top)
    forms = content.formats or [""] * frame.shape[1]
    columns = enumerate(zip(frame.items(), forms, strict=True), start=1)
    widths = [_lay_out(sheet, at, name, values, form) for at, ((name, values), form) in columns]
    # Not every program fits a row to its wrapped text.
    for row in range(top, (last if content.is_prose else top) + 1):
        cells = [sheet.cell(row, column + 1) for column in range(len(widths))]
        texts = (str(cell.value or "") for cell in cells)
        count = max(len(textwrap.wrap(t, w - 2)) for t, w in zip(texts, widths, strict=True))
        sheet.row_dimensions[row].height = min(_LINE_HEIGHT * count + 4, _HIGHEST_ROW)
        for cell, is_number in zip(cells, map(is_numeric_dtype, frame.dtypes), strict=True):
            cell.alignment = Alignment("right" if is_number else "left", "top", wrap_text=True)
    if not content.is_prose:
        sheet.auto_filter.ref = f"A{top}:{get_column_letter(frame.shape[1])}{last}"
    sheet.print_title_rows = f"1:{top}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _lay_out(sheet: Any, column: int, name: str, values: pd.Series, form: str) -> int:
    """Format one column, and return its width."""
    sheet.cell(_HEADER_ROW, column).fill = PatternFill("solid", fgColor="DDEBF7")
    if is_numeric_dtype(values):
        longest = len(f"{values.abs().max():,.0f}")
        # The gap keeps a number from running into the text on its right.
        spaced = ";".join(f"{part}_)_)" for part in (form or "General").split(";"))
        for row in range(_HEADER_ROW + 1, _HEADER_ROW + 1 + len(values)):
            sheet.cell(row, column).number_format = spaced
    else:
        longest = max(len(str(value)) for value in values.unique())
    width = max(longest, len(name) // 2, *map(len, name.split()), NARROWEST) + MARGIN
    sheet.column_dimensions[get_column_letter(column)].width = width = min(width, NOTES_WIDTH)
    return width


def _legible(value: Any) -> Any:
    """An odd character in a name must not cost the results."""
    return ILLEGAL_CHARACTERS_RE.sub("\ufffd", value) if isinstance(value, str) else value


def _saved(book: Workbook) -> bytes:
    book.properties.creator = "salmon-lifecycle"
    book.properties.created = book.properties.modified = NO_DATE
    dated = io.BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()  # Workbook.save would put in today's date.
    return _undated(dated)


def _add_table(sheet: Any, frame: pd.DataFrame) -> None:
    _add_rows(sheet, frame, 1)
    for column, name in enumerate(frame.columns, start=1):
        longest = max(len(str(value)) for value in [name, *frame[name].unique()])
        layout = sheet.column_dimensions[get_column_letter(column)]
        layout.width = min(max(longest + MARGIN, NARROWEST), WIDEST)


def _add_rows(sheet: Any, frame: pd.DataFrame, top: int) -> None:
    for column, name in enumerate(frame.columns, start=1):
        _put(sheet, top, column, name)
        sheet.cell(top, column).font = Font(name="Calibri", size=11, bold=True)
    for row, record in enumerate(frame.itertuples(index=False), start=top + 1):
        for column, value in enumerate(record, start=1):
            _put(sheet, row, column, value)
    sheet.freeze_panes = f"A{top + 1}"


def _put(sheet: Any, row: int, column: int, value: str | float) -> None:
    if not isinstance(value, str):
        if not math.isnan(value):
            # As a float, openpyxl would drop the seventeenth digit.
            sheet.cell(row, column, written(value)).data_type = "n"
    elif value:
        try:
            cell = sheet.cell(row, column, value)
        except IllegalCharacterError:
            raise InputError(
                f"A workbook cannot hold the control character in {value!r}, in {sheet.title}. "
                "Type that name again."
            ) from None
        cell.data_type = "s"
        if value.startswith(STARTS_A_FORMULA):
            cell.quotePrefix = True  # So that it stays text when the cell is edited.


def _undated(archive: io.BytesIO) -> bytes:
    undated = io.BytesIO()
    with ZipFile(archive) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            entry = ZipInfo(name, NO_DATE.timetuple()[:6])
            entry.create_system = 0
            target.writestr(entry, source.read(name), ZIP_DEFLATED)
    return undated.getvalue()
