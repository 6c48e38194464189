"""Find a sheet's header, and which column each cell under it belongs to."""

from itertools import islice

import attrs

from lifecycle.errors import suggest
from observations.tables.findings import Findings, Place
from observations.tables.kinds import Text
from observations.tables.numerals import readings
from observations.tables.reading.cells import Merged
from observations.tables.reading.sheets import Sheet
from observations.tables.schema import Column, Schema
from observations.tables.spelling import identifier

# What R and pandas call a column of row names, as identifiers.
ROW_NAME_HEADERS = {"", "x", "1", "unnamed:0", "index", "rownames"}
LONGEST_TITLE = 200


@attrs.frozen
class Cells:
    """The text of one column, by row number."""

    column: Column
    header: str
    texts: dict[int, str]


def columns_of(sheet: Sheet, schema: Schema, findings: Findings) -> dict[str, Cells] | None:
    """The known columns that the sheet has, by canonical name. None if it has no header."""
    known = schema.by_identifier()
    top = _header_row(sheet, set(known))
    if top is None:
        cause = "no header row was found" if sheet.rows else "the table is empty"
        findings.refuse(Place(sheet.file), cause, f"Start it with: {schema.describe()}.")
        return None
    header = sheet.rows[top]
    _check_title(sheet, top, findings)
    body = {row: cells for row, cells in sheet.rows.items() if row > top and cells != header}
    header, body = _without_row_names(header, body, set(known))
    body = _aligned(sheet.file, header, body, findings)

    found: dict[str, Cells] = {}
    for position, text in enumerate(header):
        if not text:
            continue
        place, column = Place(sheet.file, top, text), known.get(identifier(text))
        if column is None:
            remedy = f"{suggest(text, schema.headers())} Rename or remove it."
            findings.refuse(place, "nothing reads this column", remedy)
        elif column.name in found:
            cause = f"this gives the same thing as column {found[column.name].header}"
            findings.refuse(place, cause, "Keep one of them.")
        else:
            texts = {row: _unmerged(cells[position], column) for row, cells in body.items()}
            found[column.name] = Cells(column, text, texts)
    for column in schema.columns:
        members = [member.name for member in column.members()]
        if not column.optional and found.keys().isdisjoint(members):
            remedy = f"Add it. The columns are: {schema.describe()}."
            findings.refuse(Place(sheet.file, top, members[0]), "the column is missing", remedy)
    return found


def has_header(sheet: Sheet, schema: Schema) -> bool:
    """Whether the sheet has the columns that identify a row of this table."""
    top = _header_row(sheet, set(schema.by_identifier()))
    key = set(map(identifier, schema.needed_key))
    return top is not None and key <= set(map(identifier, sheet.rows[top]))


def _unmerged(cell: str, column: Column) -> str:
    if not isinstance(cell, Merged):
        return cell
    return cell.value(is_label=isinstance(column.kind, Text) or column.name == "year")


def _header_row(sheet: Sheet, known: set[str]) -> int | None:
    """The first row with the most known headers."""
    best, most = None, 0
    for row, cells in islice(sheet.rows.items(), LONGEST_TITLE):
        if best is not None and row > best + 10:
            break
        if (count := len(known.intersection(map(identifier, cells)))) > most:
            best, most = row, count
    return best


def _check_title(sheet: Sheet, top: int, findings: Findings) -> None:
    width = sum(map(bool, sheet.rows[top]))
    for row, cells in sheet.rows.items():
        if row >= top:
            return
        filled = [cell for cell in cells if cell]
        place = Place(sheet.file, row, value=" ".join(filled))
        if len(filled) >= max(2, width - 2) and any(map(readings, filled)):
            remedy = "Move it below the header, or remove it."
            findings.refuse(place, "this looks like data, but is above the header", remedy)
        else:
            # A title may say "in thousands", so it is never dropped without a word.
            findings.warn(place, "this is above the header, so it was skipped as a title")


def _without_row_names(
    header: list[str], body: dict[int, list[str]], known: set[str]
) -> tuple[list[str], dict[int, list[str]]]:
    margin = min(next(k for k, cell in enumerate(row) if cell) for row in (header, *body.values()))
    if margin:
        header, body = header[margin:], {row: cells[margin:] for row, cells in body.items()}
    names = {cells[0] for cells in body.values()}
    if len(names) < len(body) or not all(name.isdecimal() for name in names):
        return header, body
    unnamed = {row: cells[1:] for row, cells in body.items()}
    first, *others = map(identifier, header)
    # A table may have a column of its own called index.
    if first in ROW_NAME_HEADERS and (first not in known or first in others):
        return header[1:], unnamed
    # R's write.table gives the row names no header at all.
    one_longer = all(len(cells) == len(header) for cells in unnamed.values())
    if one_longer and any(cells[-1] for cells in unnamed.values()):
        return header, unnamed
    return header, body


def _aligned(
    file: str, header: list[str], body: dict[int, list[str]], findings: Findings
) -> dict[int, list[str]]:
    """Rows at least as wide as the header, with nothing outside its columns."""
    named = {position for position, text in enumerate(header) if text}
    width = max(named, default=0) + 1
    for row, cells in body.items():
        if stray := [cell for place, cell in enumerate(cells) if cell and place not in named]:
            remedy = "Name or clear its column. If a comma split a number or a name, quote it."
            findings.refuse(Place(file, row, value=stray[0]), "this cell has no header", remedy)
        elif len(cells) < width:
            cause = "the row is shorter than the header, so its last cells were read as empty"
            findings.warn(Place(file, row), cause, "Check that no cell was left out before them.")
    return {row: cells + [""] * (width - len(cells)) for row, cells in body.items()}
