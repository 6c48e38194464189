"""Match a column of codes with the table that lists them."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from lifecycle.errors import listed
from observations.tables.checks.refused_rows import dropped_rows, legible
from observations.tables.findings import Findings
from observations.tables.reading.table import ParsedTable

# Half, so that one wrong letter in a code of two still finds it.
LEAST_LIKENESS = 0.5
MOST_SEARCHES = 100
LONGEST_CODE = 60


def spellings_of(names: Iterable[str]) -> dict[str, str]:
    """The commonest spelling of each name, by its case-folded form, whatever the row order."""
    spellings: dict[str, str] = {}
    for name, _ in sorted(Counter(names).items(), key=lambda item: (-item[1], item[0])):
        spellings.setdefault(name.casefold(), name)
    return spellings


def match(
    table: ParsedTable, column: str, home: ParsedTable, cause: str, findings: Findings
) -> list[int]:
    """Respell a column as its home table does. Refuses, and returns, the rows that it cannot."""
    if column not in table.cells or (home.frame.empty and not home.complete):
        return []
    spellings = spellings_of(home.frame[column])
    in_dropped_rows = {legible(home, row, column) or None for row in dropped_rows(home)}
    given = table.frame[column]
    texts = dict(zip(given.index, given.tolist(), strict=True))
    texts |= {
        row: table.cells[column].texts[row]
        for row in dropped_rows(table)
        if legible(table, row, column)
    }
    unknown = defaultdict(list)
    for row, text in sorted(texts.items()):
        if text and text.casefold() not in spellings and text.casefold() not in in_dropped_rows:
            unknown[text].append(row)
    known = _names(home, column) | spellings
    for count, (text, rows) in enumerate(unknown.items()):
        near = nearest(text, known) if count < MOST_SEARCHES else []
        if None in in_dropped_rows and not near:
            continue  # It may be the code that could not be read.
        hint = f"Did you mean {' or '.join(map(repr, near))}? " if near else ""
        if spellings and not near:
            hint = f"Known: {listed(spellings.values(), most=12)}. "
        remedy = f"{hint}Correct it, or add it to {home.file}."
        for row in rows:
            findings.refuse(table.place(row, column), f"{text[:LONGEST_CODE]!r} {cause}", remedy)
    respelt = {text: spellings.get(text.casefold(), text) for text in given.unique()}
    table.frame[column] = given.map(respelt).astype(str)
    return [row for rows in unknown.values() for row in rows]


def nearest(text: str, known: Mapping[str, str]) -> list[str]:
    """The codes whose case-folded names are most like the text: several, if they tie."""
    text = text[:LONGEST_CODE].casefold()
    close = difflib.get_close_matches(text, known, n=3, cutoff=LEAST_LIKENESS)
    likeness = {name: difflib.SequenceMatcher(None, name, text).ratio() for name in close}
    return sorted({known[name] for name in close if likeness[name] == likeness[close[0]]})


def _names(home: ParsedTable, column: str) -> dict[str, str]:
    """People write a unit's name for its code."""
    if column != "unit":
        return {}
    return dict(zip(home.frame["name"].map(str.casefold), home.frame["unit"], strict=True))
