"""Turn the text of a table's cells into values."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import TypeVar

from observations.tables.findings import Findings, Place
from observations.tables.kinds import CellError, Number, Text
from observations.tables.numerals import mark_implied_by_grouping, marks_shown, readings
from observations.tables.reading.cells import Cells, Numeric, Unusable

Name = TypeVar("Name")
Candidates = dict[str, dict[str, float]]
"""For each text in a column, its value under each decimal mark that it could be using."""

ALL_NINES = re.compile(r"9{4,}")
FAILED_FORMULA = re.compile(r"#(N/A|DIV/0!|[A-Z_]{3,}[!?])|Err:5\d\d")
# Our own tables put it there, so that a spreadsheet does not run the text as a formula.
GUARDING_APOSTROPHE = re.compile(r"\A'+(?=[-=+@])")
MOST_REFUSALS_IN_COLUMN = 10_000


def values_of(
    file: str, columns: Mapping[Name, Cells], findings: Findings
) -> dict[Name, dict[int, float | str]]:
    """Each column's values by row, without the cells that were refused."""
    candidates = {name: _candidates(cells) for name, cells in columns.items()}
    marks = {name: _marks(columns[name], found) for name, found in candidates.items()}
    marks_in_table = set().union(*marks.values())
    values = {}
    for name, cells in columns.items():
        shown = marks[name] or marks_in_table
        mark = next(iter(shown)) if len(shown) == 1 else None
        if not shown:
            mark = mark_implied_by_grouping(_as_written(cells) & candidates[name].keys())
        if mark and not marks[name]:
            _tell_of_inferred_mark(file, cells, candidates[name], mark, findings)
        values[name] = _column_values(file, cells, candidates[name], mark, findings)
        if cells.power < 0:
            _refuse_fractions(file, cells, values[name], findings)
    return values


def _candidates(cells: Cells) -> Candidates:
    if isinstance(cells.column.kind, Text):
        return {}
    found = {text: readings(text) for text in set(cells.texts.values())}
    for text, own in found.items() if cells.power else ():
        if not text.endswith("%"):
            own |= {mark: float(Decimal(repr(n)).scaleb(cells.power)) for mark, n in own.items()}
    return found


def _refuse_fractions(
    file: str, cells: Cells, values: dict[int, float | str], findings: Findings
) -> None:
    """A spreadsheet shows 10%, and stores 0.1."""
    unsigned = [float(values[row]) for row in values if not cells.texts[row].endswith("%")]
    if 0 < max((value for value in unsigned if value > 0), default=0) <= 0.01:
        cause = "the unit is %, but no number is above 1, so they may be fractions"
        remedy = "Write 10 for 10%, or remove the unit and write 0.1."
        findings.refuse(Place(file, column=cells.header), cause, remedy)


def _as_written(cells: Cells) -> set[str]:
    return {text for text in cells.texts.values() if not isinstance(text, Numeric)}


def _marks(cells: Cells, candidates: Candidates) -> set[str]:
    # Programs write 1994.0 whatever the country, so whole numbers prove nothing.
    kind = cells.column.kind
    if isinstance(kind, Text) or kind.whole:
        return set()
    return marks_shown(candidates[text] for text in _as_written(cells))


def _possible(kind: Number, found: dict[str, float]) -> set[float]:
    """A year 1,994 or a proportion 1,000 has only one sensible reading."""
    numbers = set(found.values())
    return set(filter(kind.admits, numbers)) or ({min(numbers)} if numbers else set())


def _tell_of_inferred_mark(
    file: str, cells: Cells, candidates: Candidates, mark: str, findings: Findings
) -> None:
    kind = cells.column.kind
    if not isinstance(kind, Number):
        return
    for row, text in cells.texts.items():
        if len(_possible(kind, candidates[text])) > 1:
            cause = (
                f"this was read as {candidates[text][mark]:g}, and others like it in the same "
                "way, judging by how the table's other numbers are written"
            )
            findings.warn(Place(file, row, cells.header, text), cause, "Check that this is right.")
            return


def _column_values(
    file: str, cells: Cells, candidates: Candidates, mark: str | None, findings: Findings
) -> dict[int, float | str]:
    column, kind = cells.column, cells.column.kind

    def value_of(text: str) -> float | str:
        if kind.is_empty(text):
            if column.empty is None:
                raise CellError("the cell has no value", column.if_empty)
            return column.empty
        if FAILED_FORMULA.fullmatch(text):
            noun = "a name" if isinstance(kind, Text) else kind.noun
            cause = f"this is not {noun}, but the error of a formula"
            raise CellError(cause, "Mend the formula, or write the value.")
        if isinstance(kind, Text):
            return kind.convert(GUARDING_APOSTROPHE.sub("", text))
        return kind.checked(_number(text, kind, candidates[text], mark))

    values: dict[int, float | str] = {}
    converted: dict[str, float | str] = {}
    refusals = 0
    for row, text in cells.texts.items():
        try:
            if isinstance(text, Unusable):
                raise CellError(text.cause, text.remedy)
            if text not in converted:
                converted[text] = value_of(text)
        except CellError as error:
            findings.refuse(Place(file, row, cells.header, text), *error.args)
            if (refusals := refusals + 1) == MOST_REFUSALS_IN_COLUMN:
                break
            continue
        values[row] = converted[text]
        if text == "#N/A":
            remedy = "If a look-up failed, mend it."
            findings.warn(Place(file, row, cells.header, text), "this was read as empty", remedy)
        if isinstance(kind, Number) and ALL_NINES.fullmatch(text):
            remedy = "If it is a code for a missing value, empty the cell."
            findings.warn(Place(file, row, cells.header, text), "this was read as a number", remedy)
    return values


def _number(text: str, kind: Number, found: dict[str, float], mark: str | None) -> float:
    if text.casefold().lstrip("+-") in {"inf", "infinity"}:
        return float(text.lstrip("+-"))
    if not found or (text.endswith("%") and not kind.takes_percent_sign):
        remedy = "Write the number alone: 0 for none, or an empty cell for not observed."
        raise CellError(f"this is not {kind.noun}", kind.remedy if kind.whole else remedy)
    possible = _possible(kind, found)
    if len(possible) == 1:
        return possible.pop()
    if mark is None:
        low, high = sorted(possible)
        raise CellError(
            "the mark could be a decimal mark or a thousands separator, "
            "and the rest of the column does not settle it",
            f"Write {high:.0f} or {low:.4f}, whichever is meant.",
        )
    return found[mark]
