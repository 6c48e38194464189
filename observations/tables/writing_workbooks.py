"""Tables as a workbook that is easy to edit, in the same bytes for the same data."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.exceptions import IllegalCharacterError
from openpyxl.writer.excel import ExcelWriter

from lifecycle.errors import InputError
from observations.tables.canonical import STARTS_A_FORMULA
from observations.tables.numerals import written

NARROWEST, WIDEST, MARGIN = 10, 40, 3
NOTES_WIDTH = 110
NO_DATE = datetime(1980, 1, 1)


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
    book.properties.creator = "salmon-lifecycle"
    book.properties.created = book.properties.modified = NO_DATE
    dated = io.BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()  # Workbook.save would put in today's date.
    return _undated(dated)


def _add_table(sheet: Any, frame: pd.DataFrame) -> None:
    for column, name in enumerate(frame.columns, start=1):
        _put(sheet, 1, column, name)
        sheet.cell(1, column).font = Font(name="Calibri", size=11, bold=True)
        longest = max(len(str(value)) for value in [name, *frame[name].unique()])
        layout = sheet.column_dimensions[get_column_letter(column)]
        layout.width = min(max(longest + MARGIN, NARROWEST), WIDEST)
    for row, record in enumerate(frame.itertuples(index=False), start=2):
        for column, value in enumerate(record, start=1):
            _put(sheet, row, column, value)
    sheet.freeze_panes = "A2"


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
