"""Lay a worksheet's cells out in rows.

openpyxl's own rows trust the size that a sheet declares, fill every gap up to a far-away cell,
and do not tell of merged cells, hidden rows or formulas without a result.
"""

import bisect
import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from lifecycle.errors import listed
from observations.tables import limits
from observations.tables.findings import Findings, Place
from observations.tables.reading.cells import MERGED, Merged
from observations.tables.reading.sheets import Sheet, check_length, check_size
from observations.tables.reading.workbooks.archive import over_limit
from observations.tables.reading.workbooks.contents import FORMULA, MAIN, Contents

ROW, CELL, COLUMN, MERGE = (MAIN + tag for tag in ("row", "c", "col", "mergeCell"))
DEEPEST = 50
MOST_ELEMENTS_IN_CELL = 10_000


def sheet_from_xml(xml: bytes, file: str, contents: Contents, findings: Findings) -> Sheet:
    rows: dict[int, list[str]] = {}
    hidden_columns: set[int] = set()
    hidden_rows, merges = set(), []
    row = column = width = 0
    has_formulas = False
    for element in _elements(xml):
        if element.tag == ROW:
            row, column = int(float(element.get("r", row + 1))), 0
            if _is_hidden(element):
                hidden_rows.add(row)
        elif element.tag == CELL:
            address = element.get("r")
            row, column = coordinate_to_tuple(address) if address else (row, column + 1)
            if not len(element) or not (text := contents.text(element)):
                continue
            has_formulas = has_formulas or element.find(FORMULA) is not None
            cells, width = rows.setdefault(row, []), max(width, column)
            check_size(len(rows), width, row)
            check_length(text, row)
            cells += [""] * (column - len(cells))
            if cells[column - 1] or not 1 <= row <= limits.LAST_ROW:
                raise ValueError(f"{address} is given twice, or is off the sheet")
            cells[column - 1] = text
        elif element.tag == COLUMN and _is_hidden(element):
            last = min(int(element.attrib["max"]), limits.MOST_COLUMNS)
            hidden_columns.update(range(max(1, int(element.attrib["min"])), last + 1))
        elif element.tag == MERGE:
            merges.append(element.attrib["ref"])
            if len(merges) > limits.MOST_ROWS:
                raise over_limit(f"{limits.MOST_ROWS:,} merged ranges in a sheet")

    rows = {row: cells + [""] * (width - len(cells)) for row, cells in sorted(rows.items())}
    _mark_merged(rows, merges)
    letters = [get_column_letter(k) for k in sorted(hidden_columns) if k <= width]
    for what, hidden in (("rows", sorted(hidden_rows & rows.keys())), ("columns", letters)):
        if hidden:
            cause = f"hidden {what} were read with the rest ({listed(hidden)})"
            findings.warn(Place(file), cause, "To leave them out, delete them.")
    if has_formulas and contents.calculated_by_hand:
        cause = "calculation is set to manual, so its formulas' results may be out of date"
        findings.warn(Place(file), cause, "Recalculate the workbook, and save it.")
    return Sheet(file, rows)


def _elements(xml: bytes) -> Iterator[Element]:
    """Each cell when it is whole, and other elements as they start. None stays in memory."""
    parents: list[Element] = []
    cell: Element | None = None
    inside = 0
    for event, element in iterparse(io.BytesIO(xml), events=("start", "end")):
        if cell is not None and element is not cell:
            inside += 1
        elif event == "start" and element.tag == CELL:
            cell, inside = element, 0
        elif event == "start":
            parents.append(element)
            yield element
        else:
            if cell is not None:
                yield element
                cell = None
            else:
                parents.pop()
            if parents:
                del parents[-1][:]
        if inside > MOST_ELEMENTS_IN_CELL or len(parents) > DEEPEST:
            raise ValueError("no spreadsheet nests its XML like this")


def _is_hidden(element: Element) -> bool:
    return element.get("hidden") in ("1", "true")


def _mark_merged(rows: dict[int, list[str]], merges: list[str]) -> None:
    numbers, covered = list(rows), 0
    for merge in merges:
        left, top, right, bottom = range_boundaries(merge)
        if top not in rows or left > len(rows[top]) or not rows[top][left - 1]:
            continue
        below, beside = Merged(), Merged()
        below.above = beside.left = first = rows[top][left - 1]
        for row in numbers[bisect.bisect_left(numbers, top) : bisect.bisect(numbers, bottom)]:
            cells = rows[row]
            for column in range(left + (row == top), min(right, len(cells)) + 1):
                if not cells[column - 1]:
                    cells[column - 1] = below if column == left else beside
                elif cells[column - 1] != first:
                    cells[column - 1] = MERGED  # What it holds is not what the sheet shows.
                covered += 1
        if covered > limits.MOST_CELLS:
            raise over_limit(f"{limits.MOST_CELLS:,} merged cells in a sheet")
