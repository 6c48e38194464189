"""What a refusal leaves unknown, so that it neither hides another problem nor invents one."""

import difflib
import re
from collections.abc import Callable, Iterable
from itertools import product

import pandas as pd

from observations.tables.findings import Findings, row_of
from observations.tables.kinds import CellError, Text
from observations.tables.reading.table import ParsedTable
from observations.tables.reading.words.vocabulary import ALIKE, YEAR
from observations.tables.spelling import identifier


def refuse_where(
    table: ParsedTable, faulty: pd.Series, column: str, cause: str, remedy: str, findings: Findings
) -> None:
    """A cell that is refused already is not refused again."""
    for row in faulty.index[faulty.to_numpy(bool)]:
        if not table.any_refused([row], column):
            table.refused.add((row, column))
            findings.refuse(table.place(row, column), cause, remedy)


def drop_rows(table: ParsedTable, rows: Iterable[int], column: str) -> None:
    """Leave out of later checks the rows whose identifying cell in this column was refused."""
    if rows := list(rows):
        table.refused |= {(row, column) for row in rows}
        table.frame, table.complete = table.frame.drop(index=rows, errors="ignore"), False


def dropped_rows(table: ParsedTable) -> list[int]:
    """The rows of the file that the frame lacks."""
    if table.complete or not table.cells:
        return []
    kept = set(table.frame.index)
    return [row for row in next(iter(table.cells.values())).texts if row not in kept]


def may_lack(table: ParsedTable, *columns: str) -> Callable[..., bool]:
    """A test of whether a dropped row could have had given values in these columns.

    An empty year, which stands for every year, is given as 0.
    """
    if not table.complete and not table.cells:
        return lambda *values: True
    dropped = {
        tuple(legible(table, row, column) for column in columns) for row in dropped_rows(table)
    }

    def could_have_had(*values: str | float) -> bool:
        folded = (value.casefold() if isinstance(value, str) else value for value in values)
        return bool(dropped) and not dropped.isdisjoint(
            product(*((value, None) for value in folded))
        )

    return could_have_had


def legible(table: ParsedTable, row: int, column: str) -> str | int | None:
    """A dropped row's year, or its code in lower case. None if that cell could be anything."""
    if (row, column) in table.refused or column not in table.cells:
        return None
    text, declared = table.cells[column].texts[row], table.cells[column].column
    if declared.kind.is_empty(text):
        return None if declared.empty is None else "" if isinstance(declared.kind, Text) else 0
    if not isinstance(declared.kind, Text):
        return int(year[1]) if (year := YEAR.fullmatch(text)) else None
    try:
        return declared.kind.convert(text).casefold()
    except CellError:
        return None


def faulty_rows(table: ParsedTable, findings: Findings) -> set[int]:
    """Those with a cell beyond the header, in which every number may be in the wrong column."""
    places = (problem.place for problem in findings.problems)
    rows = {place.row for place in places if place.file == table.file and place.column is None}
    return {record for record in table.frame.index if row_of(record) in rows} if rows else set()


def has_misspelt(table: ParsedTable, column: str, findings: Findings) -> bool:
    """Whether an absent column seems to be there, under a header that was refused."""
    headers = {p.place.column or "" for p in findings.problems if p.place.file == table.file}
    unknown = set(map(identifier, headers)) - table.schema.by_identifier().keys()
    return column not in table.cells and _is_near(column, unknown)


def unread_names(findings: Findings) -> set[str]:
    """Of the files and sheets that were refused whole."""
    files = (problem.place.file for problem in findings.problems if problem.place.row is None)
    return {identifier(re.sub(r"^.*, sheet |\.\w+$", "", file).strip("'")) for file in files}


def seems_among(table: str, unread: set[str]) -> bool:
    """Whether an absent table seems to be there, as in `retruns.csv` or `returns 2024.ods`."""
    return _is_near(table, unread) or any(identifier(table) in name for name in unread)


def _is_near(name: str, others: set[str]) -> bool:
    return bool(difflib.get_close_matches(identifier(name), others, n=1, cutoff=ALIKE))
