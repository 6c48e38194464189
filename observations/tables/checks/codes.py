"""Codes and names that one table takes from another."""

import re
from collections import Counter
from collections.abc import Iterable

from lifecycle.errors import listed, suggest
from observations.tables.findings import Findings, Place
from observations.tables.table import Table

GROUP_NAMES = (
    ("units", "complex"),
    ("units", "management_unit"),
    ("units", "sea_unit"),
    ("sea_catches", "fishery"),
    ("effort", "fishery"),
    ("covariates", "covariate"),
    ("quotas", "quota"),
)


def complete_units(tables: dict[str, Table], findings: Findings) -> None:
    units = tables["units"]
    frame = units.frame
    for column in ("name", "management_unit", "sea_unit"):
        frame[column] = frame[column].where(frame[column] != "", frame["unit"])
    for column in ("complex", "management_unit", "sea_unit"):
        spellings = _spellings(frame[column])
        frame[column] = frame[column].map(str.casefold).map(spellings).astype(str)
    # R writes NA for an empty cell, which would pool unrelated units without a word.
    has_limit = "NA" in set(tables["conservation_limits"].frame["management_unit"])
    for column in ("sea_unit",) if has_limit else ("management_unit", "sea_unit"):
        for row in frame.index[(frame[column] == "NA") & (frame["unit"] != "NA")][:1]:
            cause = f"this was read as the name of a {column.replace('_', ' ')}"
            remedy = "If it means that there is none, empty the cell."
            findings.warn(units.place(row, column), cause, remedy)


def refuse_lookalike_names(tables: dict[str, Table], findings: Findings) -> None:
    """These names are listed nowhere else, so a slip would split a group in two unnoticed."""
    usual_in: dict[str, dict[str, str]] = {}
    for name, column in GROUP_NAMES:
        table, usual = tables[name], usual_in.setdefault(column, {})
        for text, _ in Counter(table.frame[column]).most_common():
            first = usual.setdefault(re.sub(r"[\W_]", "", text).casefold(), text)
            if first != text:
                cause = f"this differs from {first!r} only in spaces or punctuation"
                remedy = "Spell them alike, or make them differ in a letter."
                for row in table.frame.index[table.frame[column] == text]:
                    findings.refuse(table.place(row, column), cause, remedy)


def match_units(tables: dict[str, Table], findings: Findings) -> None:
    units = tables["units"]
    for table in tables.values():
        if table is not units and "unit" in table.frame:
            _match(table, "unit", units, f"is not a unit in {units.file}", findings)


def match_management_units(tables: dict[str, Table], findings: Findings) -> None:
    units, limits = tables["units"], tables["conservation_limits"]
    cause = f"is not the management unit of any unit in {units.file}"
    _match(limits, "management_unit", units, cause, findings)
    limited = set(limits.frame["management_unit"])
    unlimited = [name for name in units.frame["management_unit"].unique() if name not in limited]
    if limited and unlimited:
        cause = f"there is no limit for {listed(unlimited, most=30)}"
        findings.warn(Place(limits.file), cause, "A risk can be given only where there is one.")


def match_fisheries(tables: dict[str, Table], findings: Findings) -> None:
    catches = tables["sea_catches"]
    cause = f"is a fishery with no row in {catches.file}"
    for name in ("catch_origins", "quotas"):
        _match(tables[name], "fishery", catches, cause, findings)


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """The commonest spelling of each name, by its case-folded form."""
    spellings: dict[str, str] = {}
    for name, _ in Counter(names).most_common():
        spellings.setdefault(name.casefold(), name)
    return spellings


def _match(table: Table, column: str, home: Table, cause: str, findings: Findings) -> None:
    """Respell a column as its home table does, and refuse what that table lacks."""
    if table.frame.empty or (home.frame.empty and not home.complete):
        return
    spellings = _spellings(home.frame[column])
    given = table.frame[column]
    respelt = {text: spellings.get(text.casefold(), text) for text in given.unique()}
    for text in respelt:
        if text and text.casefold() not in spellings:
            hint = f"{suggest(text, spellings.values())} " if spellings else ""
            remedy = f"{hint}Correct it, or add it to {home.file}."
            for row in given.index[given == text]:
                findings.refuse(table.place(row, column), f"{text!r} {cause}", remedy)
    table.frame[column] = given.map(respelt).astype(str)
