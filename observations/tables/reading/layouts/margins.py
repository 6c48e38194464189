"""What stands around a table and is no part of it: titles, row names and footnotes."""

import re
from typing import TypeAlias

import attrs

from lifecycle.errors import listed
from observations.tables.findings import Finding, Findings, Place
from observations.tables.numerals import readings
from observations.tables.reading.cells import Numeric, Unusable
from observations.tables.reading.layouts.outline import ROW_NAME_HEADERS
from observations.tables.reading.sheets import Sheet
from observations.tables.reading.words.measures import scale_in
from observations.tables.reading.words.vocabulary import Vocabulary
from observations.tables.spelling import RAISED, identifier

Body: TypeAlias = dict[int, list[str]]

_SYMBOLS = "*†‡§"
_RAISED = "".join(RAISED.values())
_LOWERED = str.maketrans({raised: letter for letter, raised in RAISED.items()})
_FOOTNOTE = re.compile(
    rf"[{_SYMBOLS}#]|(?P<raised>[{_RAISED}]+)|[(\[]?(?P<mark>\d\d?|[a-z])[)\].: ] *[^\W\d]|"
    r"(?i:notes?|sources?|nb|n\.b)\b"
)
_MARK = re.compile(
    rf"(?<=[^{_SYMBOLS} ]) ?(?:[{_SYMBOLS}]+|(?P<mark>[{_RAISED}]+|[(\[](?:\d\d?|[a-z])[)\]]))$|"
    r"(?<=\d) ?(?P<letter>[a-z])$"
)
_SHORTEST_SENTENCE = 4


def check_title(sheet: Sheet, top: int, width: int, findings: Findings) -> None:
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


def with_unused_scale(note: Finding) -> Finding:
    """The warning of a title or a footnote, in a table whose columns state no scale."""
    if not (word := scale_in(note.place.value or "")):
        return note
    remedy = (
        f"It says {word!r}, but no number was multiplied. For that, put the unit in each header."
    )
    return attrs.evolve(note, remedy=remedy)


def without_footnotes(sheet: Sheet, words: Vocabulary, findings: Findings) -> Sheet:
    """Less the notes under the last row of numbers, and the marks that point to them."""
    rows, marks = dict(sheet.rows), set()
    for row in reversed(sheet.rows):
        filled = [cell for cell in rows[row] if cell]
        text = " ".join(filled)
        start = _FOOTNOTE.match(text)
        is_sentence = len(filled[0].split()) >= _SHORTEST_SENTENCE
        is_alone = len(filled) == 1 or not (
            words.schema.as_written or any(map(readings, filled[len(filled[0]) < 3 :]))
        )
        is_taken = words.is_name(filled[0]) or words.role_of(filled[0]) or len(rows) < 3
        if not (start or is_sentence) or not is_alone or is_taken:
            break
        # Like a title, it may say what the numbers mean.
        findings.warn(Place(sheet.file, row, value=text), "this was left out as a footnote")
        if start:
            marks.add((start["raised"] or start["mark"] or "").translate(_LOWERED))
        del rows[row]

    texts = {cell for cells in rows.values() for cell in cells if type(cell) is str}
    bare = {text: own for text in texts if (own := _unmarked(text, marks, words)) != text}
    if bare:
        examples = listed(map(repr, sorted(bare)), most=3)
        findings.explain(Place(sheet.file), f"marks of footnotes were left out, as in {examples}")
        kept = (Numeric, Unusable)
        rows = {
            row: [cell if isinstance(cell, kept) else bare.get(cell, cell) for cell in cells]
            for row, cells in rows.items()
        }
    return Sheet(sheet.file, rows)


def _unmarked(text: str, marks: set[str], words: Vocabulary) -> str:
    """A letter or a number is a mark only if a footnote has it. A name keeps what it has."""
    if text[-1:].isdecimal() or not (found := _MARK.search(text)):
        return text
    mark = (found["mark"] or found["letter"] or "").strip("()[]").translate(_LOWERED)
    bare = text[: found.start()]
    is_known = readings(bare) or words.understands(bare)
    return bare if is_known and (not mark or mark in marks) and not words.is_name(text) else text


def without_row_names(
    header: list[str], body: Body, words: Vocabulary
) -> tuple[list[str], Body, int]:
    """Also how many cells the header lost at its left. Row names may be the table's only labels."""
    margin = min(next(k for k, cell in enumerate(row) if cell) for row in (header, *body.values()))
    if margin:
        header, body = header[margin:], {row: cells[margin:] for row, cells in body.items()}
    if not body:
        return header, body, margin
    first, *others = map(identifier, header)
    # A table may have a column of its own called index.
    is_unnamed = first in ROW_NAME_HEADERS and (not words.own_header(first) or first in others)
    # R's write.table gives the row names no header at all.
    one_longer = all(len(cells) == len(header) + 1 for cells in body.values())
    one_longer = one_longer and any(cells[-1] for cells in body.values())
    if not (is_unnamed or one_longer):
        return header, body, margin
    names = {cells[0] for cells in body.values()}
    rest, lost = (header[1:], margin + 1) if is_unnamed else (header, margin)
    given = set(map(words.key_of, rest))
    for key in (key for key in words.schema.key if key not in given):
        is_spread = any(words.label(key, cell) for cell in rest)
        if not is_spread and 2 * sum(bool(words.label(key, n)) for n in names) > len(names):
            return [key, *rest], body, lost - 1
    repeat_a_label = any(
        names <= {cells[at] for cells in body.values()} for at in _keys(rest, body, words)
    )
    if repeat_a_label or (len(names) == len(body) and all(name.isdecimal() for name in names)):
        return rest, {row: cells[1:] for row, cells in body.items()}, lost
    return header, body, margin


def _keys(header: list[str], body: Body, words: Vocabulary) -> list[int]:
    width = min(map(len, body.values()))
    return [at for at, text in enumerate(header, start=1) if words.key_of(text) and at < width]


def aligned(file: str, header: list[str], body: Body, findings: Findings) -> Body:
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
