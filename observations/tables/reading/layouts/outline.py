"""Find the rows of a sheet that make its header, and join them into one."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

import attrs

from observations.tables.numerals import is_missing, readings
from observations.tables.reading.cells import Merged
from observations.tables.reading.sheets import Sheet
from observations.tables.reading.words.measures import is_measure, split_measure
from observations.tables.reading.words.vocabulary import YEAR, Vocabulary
from observations.tables.spelling import identifier

# What R and pandas call a column of row names, as identifiers.
ROW_NAME_HEADERS = {"", "x", "1", "unnamed:0", "index", "rownames"}
LONGEST_TITLE = 200
MOST_HEADER_ROWS = 4
_UNNAMED_BY_PANDAS = re.compile(r"Unnamed: \d+_level_\d")


@attrs.frozen
class Outline:
    rows: list[int]
    header: list[str]
    measures_row: int | None
    measures: list[str]


def outlines(sheet: Sheet, words: Vocabulary) -> Iterator[Outline]:
    """Each header that the sheet may have, from the one with the fewest rows."""
    if (anchor := _likeliest_row(sheet, words)) is None:
        return
    numbers = list(islice(sheet.rows, LONGEST_TITLE + 2 * MOST_HEADER_ROWS))
    rows, below = [anchor], numbers[numbers.index(anchor) + 1 :]
    while below and len(rows) < MOST_HEADER_ROWS:
        if not _goes_on(_joined(sheet, rows, words), sheet.rows[below[0]], words):
            break
        rows.append(below.pop(0))
    measured = below[0] if below and _gives_measures(sheet.rows[below[0]], words) else None
    measures = list(map(_measure_in, sheet.rows[measured])) if measured else []
    while True:
        yield Outline(rows, _joined(sheet, rows, words), measured, measures)
        above = numbers[: numbers.index(rows[0])]
        if (
            not above
            or len(rows) == MOST_HEADER_ROWS
            or not _may_span(sheet.rows[above[-1]], words)
        ):
            return
        rows = [above[-1], *rows]


def _measure_in(cell: str) -> str:
    """A merged unit holds for each column that it spans."""
    return cell.left if isinstance(cell, Merged) and cell.left and is_measure(cell.left) else cell


def _likeliest_row(sheet: Sheet, words: Vocabulary) -> int | None:
    """The first row with the most headers that are understood."""
    best, most = None, 0
    needed = sum(not column.optional for column in words.schema.columns)
    for row, cells in islice(sheet.rows.items(), LONGEST_TITLE):
        if best is not None and row > best + 10:
            break
        own = [header for cell in cells if (header := words.own_header(cell))]
        if len(set(own)) >= needed and len(own) >= most:
            return row
        # Rows of data have labels too, so those count only until a header is likely.
        count = len(own) if most > 1 else max(len(own), _understood(cells, words))
        if count > most:
            best, most = row, count
    return best


def _understood(cells: list[str], words: Vocabulary) -> int:
    if any(_is_datum(cell, words) for cell in cells):
        return 0
    years = [int(year[1]) for cell in cells if (year := YEAR.fullmatch(cell))]
    steps = [abs(later - year) for year, later in pairwise(years)]
    are_years = 1 in steps and 2 * sum(step <= 1 for step in steps) >= len(steps)
    named = (cell for cell in cells if cell and (cell.endswith("%") or not readings(cell)))
    return sum(map(words.understands, named)) + len(years) * are_years


def _is_datum(cell: str, words: Vocabulary) -> bool:
    return bool(readings(cell)) and not words.understands(cell)


def _goes_on(header: list[str], cells: list[str], words: Vocabulary) -> bool:
    """Whether the next row is more of the header, which it is not if it labels itself."""
    if _gives_measures(cells, words) or any(_is_datum(cell, words) for cell in cells):
        return False
    first = next(at for at, text in enumerate(header) if text)
    filled = [(at, cell) for at, cell in enumerate(cells) if cell and not words.key_of(cell)]
    for at, cell in filled:
        above = header[at] if at < len(header) else ""
        is_margin = at <= first and identifier(above) in ROW_NAME_HEADERS
        if is_margin or words.key_of(above) or is_missing(cell):
            return False
    has_keys = any(map(words.key_of, cells))
    if any(map(words.key_of, header)) or has_keys or first:
        return has_keys or len(filled) > 1
    return False


def _may_span(cells: list[str], words: Vocabulary) -> bool:
    """A title is one cell at the left, or else words that mean nothing here."""
    filled = [(at, cell) for at, cell in enumerate(cells) if cell]
    if any(_is_datum(cell, words) for _, cell in filled):
        return False
    (at, cell), *others = filled
    return bool(others or words.key_of(cell) or (at and words.understands(cell)))


def _gives_measures(cells: list[str], words: Vocabulary) -> bool:
    filled = [cell for cell in cells if cell]
    measures = [cell for cell in filled if is_measure(cell) and not words.is_name(cell)]
    others = [cell for cell in filled if cell not in measures]
    if all(map(words.key_of, filled)) or any(readings(c) or words.understands(c) for c in others):
        return False
    return 2 * len(measures) >= len(filled)


def _joined(sheet: Sheet, rows: list[int], words: Vocabulary) -> list[str]:
    """An upper cell holds for the columns to its right too, up to the next one."""
    if len(rows) == 1:
        return list(sheet.rows[rows[0]])
    width = max(len(sheet.rows[row]) for row in rows)
    grid = [[_UNNAMED_BY_PANDAS.sub("", cell) for cell in sheet.rows[row]] for row in rows]
    header, spanning = [], [""] * len(rows)
    for cells in zip(*(row + [""] * (width - len(row)) for row in grid), strict=True):
        filled = [level for level, cell in enumerate(cells) if cell]
        # pandas writes the names of its header's rows above that of the first column.
        alone = [c for c in cells if words.key_of(split_measure(c)[0]) or words.is_remarks(c)]
        if alone or not filled:
            header.append(alone[-1] if alone else "")
            spanning = [""] * len(rows)
        else:
            spanning[filled[0] :] = cells[filled[0] :]
            header.append(" ".join(dict.fromkeys(filter(None, spanning))))
    return header
