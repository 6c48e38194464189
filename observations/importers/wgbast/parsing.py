"""The text of one file as numbers: a table as R's `read.table` takes it, or an array in a list."""

import codecs
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from observations.importers.wgbast.specs import Cell, FileSpec
from observations.tables import kinds
from observations.tables.findings import Findings, Place

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
YEAR_IN_COMMENT = re.compile(r"\s*((?:19|20)\d\d)\b")
FAILED_FORMULA = re.compile(r"#(N/A|DIV/0!|NAME\?|(VALUE|REF|NUM|NULL)!)")


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: str = ""

    @property
    def year_in_comment(self) -> int | None:
        return int(found[1]) if (found := YEAR_IN_COMMENT.match(self.comment)) else None


class Unreadable(Exception):
    """The arguments are the line, if one is at fault, the cause and the remedy."""


def decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")  # As some of the group's comments are.


def rows_of(text: str, spec: FileSpec) -> list[Row]:
    """The rows of data, each with a cell for every column."""
    if "\0" in text:
        raise Unreadable(None, "this is not a text file", "Save it as text, with tabs.")
    lines = [line.partition("#") for line in re.split(r"\r\n|\r|\n", text)]
    for number, (_, mark, comment) in enumerate(lines, start=1):
        # It would pass for a comment, and at the start of a line would hide a whole year.
        if failed := FAILED_FORMULA.match(mark + comment):
            cause = f"{failed[0]} is the error of a formula"
            raise Unreadable(number, cause, "Write the value, or NA if it is missing.")
    rows = [
        Row(number, data.split(), comment)
        for number, (data, _, comment) in enumerate(lines, start=1)
        # A spreadsheet puts quotes around a comment that has a comma.
        if data.strip().strip('"')
    ]
    if not rows:
        raise Unreadable(None, "the file has no data", "Copy it again from the working group.")
    if spec.array:
        return _array(rows, spec)
    if len(rows[-1].cells) == 1 and re.search("[;,]", rows[-1].cells[0]):
        cause = "the values are parted by commas or semicolons"
        raise Unreadable(rows[-1].line, cause, "Save the file as text with tabs, as R reads it.")
    if spec.header:
        _check_header(rows.pop(0), spec)
    if not rows and spec.ahead is not None:
        raise Unreadable(None, "there is only a header", "Add a row for each year.")
    width = len(spec.columns) + spec.dated
    for row in rows:
        if len(row.cells) != width:
            remedy = "Part the values with tabs, and write NA for one that is missing."
            raise Unreadable(row.line, f"there are {len(row.cells)} values, not {width}", remedy)
    return rows


def numbers_of(rows: Sequence[Row], spec: FileSpec, findings: Findings) -> pd.DataFrame:
    """A cell that is refused is NaN, as is one that is missing."""
    columns = ({"year": Cell(kinds.YEAR)} if spec.dated else {}) | dict(spec.columns)
    values: dict[str, list[float]] = {name: [] for name in columns}
    for row in rows:
        for (name, cell), text in zip(columns.items(), row.cells, strict=True):
            try:
                values[name].append(_number(text.strip('"'), cell))
            except kinds.CellError as error:
                values[name].append(math.nan)
                findings.refuse(Place(spec.file, row.line, name, text), *error.args)
    return pd.DataFrame(values, dtype=float)


def _number(text: str, cell: Cell) -> float:
    if text == "NA" and cell.may_be_missing:
        return math.nan
    if text == "NA":
        raise kinds.CellError("the model needs this value", "Fill it in.")
    if not NUMBER.fullmatch(text):
        raise kinds.CellError("this is not a number", "Write it alone, with a decimal point.")
    try:
        return cell.kind.checked(float(text))
    except kinds.CellError as error:
        cause, remedy = error.args
        raise kinds.CellError(cause, remedy.replace("Leave the cell empty", "Write NA")) from None


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode("ascii")
    return letters.strip("\"'").removesuffix("[]").casefold()


def _check_header(header: Row, spec: FileSpec) -> None:
    """The group reads columns by position, so only the header shows that they have moved."""
    wanted, given = list(spec.columns), header.cells
    if spec.dated and _plain(given[0]) == "year":
        given = given[1:]
    if all(NUMBER.fullmatch(text) or text == "NA" for text in given):
        raise Unreadable(header.line, "the header is missing", f"It starts with {wanted[0]}.")
    if len(given) != len(wanted):
        cause = f"the header should have {len(wanted)} columns, but has {len(given)}"
        remedy = f"Give {wanted[0]} to {wanted[-1]}, parted by tabs. Start a title or note with #."
        raise Unreadable(header.line, cause, remedy)
    for position, (name, text) in enumerate(zip(wanted, given, strict=True), start=1):
        if _plain(name) != _plain(text):
            cause = f"column {position} is headed {text[:40]!r}, not {name!r}"
            raise Unreadable(header.line, cause, "Put the columns in order, or mend the header.")


def _array(rows: list[Row], spec: FileSpec) -> list[Row]:
    """As BUGS reads `name = structure(.Data = c(...), .Dim = c(years, columns))`: by rows."""
    text = "\n".join("".join(row.cells) for row in rows)
    parts = (rf"\b{spec.array}", "=", r"structure\(", r"\.Data", "=", r"c\(([^()]*)\)", ",")
    shape = (r"\.Dim", "=", r"c\(", r"(\d{1,6})L?", ",", r"(\d{1,6})L?", r"\)")
    found = list(re.finditer(r"\n?".join(parts + shape), text))
    if len(found) != 1:
        cause = f"the array {spec.array} is {'given twice' if found else 'missing or cut short'}"
        remedy = f"Write {spec.array} = structure(.Data = c(...), .Dim = c(years, columns))."
        raise Unreadable(None, cause, remedy)
    (array,) = found
    first, width = text.count("\n", 0, array.start(1)), len(spec.columns)
    cells = [
        (row, cell)
        for row, line in zip(rows[first:], array[1].split("\n"), strict=False)
        if line.strip(",")
        for cell in line.strip(",").split(",")
    ]
    years, columns = int(array[2]), int(array[3])
    if columns != width or len(cells) != years * width:
        cause = f"{spec.array} has {len(cells)} values, and a .Dim of {years} by {columns}"
        remedy = f"Give {width} values for each year, and make .Dim agree."
        raise Unreadable(rows[text.count("\n", 0, array.start(2))].line, cause, remedy)
    groups = [cells[start : start + width] for start in range(0, len(cells), width)]
    return [group[0][0]._replace(cells=[cell for _, cell in group]) for group in groups]
