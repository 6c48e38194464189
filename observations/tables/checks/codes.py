"""Codes and names that one table takes from another."""

import re
from collections import Counter

from lifecycle.errors import listed
from observations.tables.checks.matching import match, spellings_of
from observations.tables.checks.own import own_labels
from observations.tables.checks.refused_rows import drop_rows, has_misspelt
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import Tables

GROUP_NAMES = (
    ("units", "complex"),
    ("units", "management_unit"),
    ("units", "sea_unit"),
    ("sea_catches", "fishery"),
    ("effort", "fishery"),
    ("covariates", "covariate"),
    ("quotas", "quota"),
    ("recruitment", "slope_group"),
    ("reared_traps", "trap"),
)


def complete_units(tables: Tables, findings: Findings) -> None:
    units = tables["units"]
    frame = units.frame
    for column in ("name", "management_unit", "sea_unit"):
        frame[column] = frame[column].where(frame[column] != "", frame["unit"])
    for column in ("complex", "management_unit", "sea_unit"):
        spellings = spellings_of(frame[column])
        frame[column] = frame[column].map(str.casefold).map(spellings).astype(str)
    # R writes NA for an empty cell, which would pool unrelated units without a word.
    has_limit = "NA" in set(tables["conservation_limits"].frame["management_unit"])
    for column in ("sea_unit",) if has_limit else ("management_unit", "sea_unit"):
        for row in frame.index[(frame[column] == "NA") & (frame["unit"] != "NA")][:1]:
            cause = f"this was read as the name of a {column.replace('_', ' ')}"
            remedy = "If it means that there is none, empty the cell."
            findings.warn(units.place(row, column), cause, remedy)


def refuse_lookalike_names(tables: Tables, findings: Findings) -> None:
    """These names are listed nowhere else, so a slip would split a group in two unnoticed."""
    usual_in: dict[str, dict[str, str]] = {}
    for name, column in (*GROUP_NAMES, *own_labels(tables)):
        table, is_ours = tables[name], (name, column) in GROUP_NAMES
        usual = usual_in.setdefault(column, {}) if is_ours else {}
        firsts = {
            text: usual.setdefault(re.sub(r"[\W_]", "", text).casefold(), text)
            for text, _ in Counter(table.frame[column]).most_common()
            # In a key of the modeller's, 1.5 and 15 may well be two depths.
            if text and (is_ours or any(map(str.isalpha, text)))
        }
        for row, text in table.frame[column].items():
            if firsts.get(text, text) != text:
                cause = f"this differs from {firsts[text]!r} only in spaces or punctuation"
                remedy = "Spell them alike, or make them differ in a letter."
                findings.refuse(table.place(row, column), cause, remedy)


def match_units(tables: Tables, findings: Findings) -> None:
    units = tables["units"]
    for name, table in tables.items():
        # An option may be for a management unit or a complex too.
        if table is not units and "unit" in table.frame and name != "options":
            unknown = match(table, "unit", units, f"is not a unit in {units.file}", findings)
            if name != "catch_origins":  # Their sums can still be checked.
                drop_rows(table, unknown, "unit")


def match_management_units(tables: Tables, findings: Findings) -> None:
    units, limits = tables["units"], tables["conservation_limits"]
    if has_misspelt(units, "management_unit", findings):
        return
    cause = f"is not the management unit of any unit in {units.file}"
    if match(limits, "management_unit", units, cause, findings):
        return
    limited = set(limits.frame["management_unit"])
    unlimited = [name for name in units.frame["management_unit"].unique() if name not in limited]
    if limited and unlimited and limits.complete and units.complete:
        cause = f"there is no limit for {listed(unlimited, most=30)}"
        findings.warn(Place(limits.file), cause, "A risk can be given only where there is one.")


def match_fisheries(tables: Tables, findings: Findings) -> None:
    catches = tables["sea_catches"]
    cause = f"is a fishery with no row in {catches.file}"
    for table in (tables["catch_origins"], tables["quotas"]):
        drop_rows(table, match(table, "fishery", catches, cause, findings), "fishery")
