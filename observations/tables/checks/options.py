"""What can be checked of the management options without a model."""

from typing import Any

import pandas as pd

from lifecycle.errors import InputError
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Findings
from observations.tables.reading.table import ParsedTable, Tables, load_table
from observations.tables.spelling import identifier

#: The name of the forecast with no option.
UNCHANGED = "unchanged"


def check_in_input(tables: Tables, findings: Findings) -> None:
    check_options_table(tables["options"], findings)


def read_options(source: Any) -> tuple[ParsedTable, tuple[str, ...]]:
    """A table of options that stands alone, and the warnings about it."""
    table, warnings = load_table(source, SCHEMAS["options"])
    if table.frame.empty and not isinstance(source, pd.DataFrame):
        raise InputError(f"{table.file} has no rows. Add an option, or give --options none.")
    check_options_table(table, findings := Findings())
    findings.raise_problems()
    return table, warnings


def check_options_table(table: ParsedTable, findings: Findings) -> None:
    spellings: dict[str, str] = {}
    for row, line in table.frame.iterrows():
        usual = spellings.setdefault(identifier(line["option"]) or line["option"], line["option"])
        if identifier(line["option"]) == UNCHANGED:
            cause = "this is the name of the forecast with no option, which is always made"
            findings.refuse(table.place(row, "option"), cause, "Give the option another name.")
        elif usual != line["option"] and not _has_figures(usual):
            cause = f"this differs from {usual!r} only in case, spaces or punctuation"
            remedy = "Spell them alike, or make them differ in a letter."
            findings.refuse(table.place(row, "option"), cause, remedy)
        given = line[["value", "times"]].notna().sum()
        if given != 1 and not table.any_refused([row], "value", "times"):
            cause = f"the row has {'both a value and' if given else 'neither a value nor'} times"
            remedy = "Give a value to set the rate, or times to multiply it."
            findings.refuse(table.place(row, "rate"), cause, remedy)
        if line["to_year"] < line["from_year"]:
            cause = f"this is before the from_year, {line['from_year']:.0f}"
            findings.refuse(table.place(row, "to_year"), cause, "Correct one of them.")


def _has_figures(name: str) -> bool:
    """'effort +10%' and 'effort -10%' are two options."""
    return any(character.isdigit() for character in name)
