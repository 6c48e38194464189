"""Observations that a likelihood can use."""

import math

from observations.tables.catalogue import OBSERVED
from observations.tables.checks.matching import MOST_SEARCHES, nearest
from observations.tables.checks.own import own_observations
from observations.tables.checks.refused_rows import (
    dropped_rows,
    faulty_rows,
    may_lack,
    refuse_where,
)
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import ParsedTable, Tables

ESTIMATES = {"returns": "median", "smolts": "median", "sea_catches": "catch", "indices": "index"}


def require_log_sds(tables: Tables, findings: Findings) -> None:
    for name, value in ESTIMATES.items():
        table = tables[name]
        frame = table.frame
        # A catch of 0 is a closed fishery, but a median of 0 is still an observation.
        needed = frame[value].notna() if value == "median" else frame[value] > 0
        usable = frame["log_sd"] > 0
        shifted = faulty_rows(table, findings)
        for row in frame.index[needed & ~usable]:
            if row in shifted or table.any_refused([row], "log_sd"):
                continue
            cause = f"{'an' if value == 'index' else 'a'} {value} needs a log sd above 0"
            if frame.at[row, value] == 0:
                cause = "a median of 0 means fewer than one fish, and needs a log sd above 0"
            remedy = f"Give one (0.01 for a full count), or empty the {value} if it is unknown."
            findings.refuse(table.place(row, "log_sd"), cause, remedy)
        frame["log_sd"] = frame["log_sd"].where(usable, math.nan)


def require_observations(tables: Tables, findings: Findings) -> None:
    units, returns = tables["units"], tables["returns"]
    # The number released is known, so a reared unit may be seen only in catches at sea.
    own = [(name, value) for name, values in own_observations(tables).items() for value in values]
    sources = [*OBSERVED.items(), ("releases", "smolts"), *own]
    if any(not tables[name].complete and not tables[name].cells for name, _ in sources):
        return
    seen = [tables[name] for name in (*OBSERVED, "sea_catches", *dict(own))]
    if all(table.frame.empty and table.complete for table in seen):
        cause = "the table has no rows" if returns.cells else "this table is missing"
        remedy = (
            f"Give it, with the columns ({returns.schema.describe()}), or another table of "
            "observations, such as counts.csv."
        )
        findings.refuse(Place(returns.file), cause, remedy)
        return
    observed, unknown = set(), set()
    for name, value in sources:
        if "unit" not in (table := tables[name]).frame:
            continue
        refused = table.frame.index.isin([row for row, column in table.refused if column == value])
        given = table.frame.loc[table.frame[value].notna() | refused, "unit"].unique()
        observed |= set(map(str.casefold, given))
        unknown |= {table.cells["unit"].texts[row].casefold() for row in dropped_rows(table)}
    codes = units.frame["unit"].map(str.casefold)
    # A code that was refused elsewhere may be a unit's name, or its code misspelt.
    names = dict(zip([*units.frame["name"].map(str.casefold), *codes], [*codes] * 2, strict=True))
    for text in sorted(unknown - set(codes))[:MOST_SEARCHES]:
        observed.update(nearest(text, names))
    for row in codes.index[~codes.isin(observed | unknown)]:
        remedy = f"Add its returns to {returns.file}, or other data on it, or remove the unit."
        findings.refuse(units.place(row, "unit"), "this unit has no observations", remedy)


def refuse_zero_indices(tables: Tables, findings: Findings) -> None:
    indices = tables["indices"]
    cause = "an index is lognormal, so it cannot be 0"
    remedy = "Give a series that has zeros as counts, or empty the cell if it is unknown."
    refuse_where(indices, indices.frame["index"] == 0, "index", cause, remedy, findings)


def require_efficiencies(tables: Tables, findings: Findings) -> None:
    """An empty efficiency is 1, which is hardly meant of a counter that misses fish otherwise."""
    counts = tables["counts"]
    if (cells := counts.cells.get("efficiency")) is None:
        return
    frame = counts.frame
    misses_fish = frame.groupby(["unit", "stage"])["efficiency"].transform("min") < 1
    for row in frame.index[misses_fish & frame["count"].notna()]:
        if cells.column.kind.is_empty(cells.texts[row]):
            cause = "the efficiency is empty, but is below 1 in other years of this count"
            remedy = "Fill it in, with 1 if every fish was counted."
            findings.refuse(counts.place(row, "efficiency"), cause, remedy)


def require_whole_samples(tables: Tables, findings: Findings) -> None:
    ages = tables["age_compositions"]
    frame = ages.frame
    sampled = frame.groupby(["unit", "stage", "year"])["count"].transform("count") > 0
    cause = "this count is empty, but others of the same sample are not"
    empty = sampled & frame["count"].isna()
    refuse_where(ages, empty, "count", cause, "Write 0 if there were none.", findings)
    alone = frame.groupby("stage")["age"].transform("nunique") == 1
    lacks = may_lack(ages, "stage")
    for row, stage in frame.loc[alone, "stage"].drop_duplicates().items():
        if lacks(stage):
            continue
        cause = "this stage has only one age, which is no composition"
        findings.refuse(ages.place(row, "age"), cause, "Add the other ages, with 0 for none.")


def compare_recaptures_with_marks(tables: Tables, findings: Findings) -> None:
    trials = tables["mark_recapture"]
    frame = trials.frame
    refuse_excess_recaptures(trials, findings)
    cause = "the trap's catch says nothing without this number"
    remedy = "Fill it in, or empty unmarked if there was no trial."
    for column in ("marked", "recaptured"):
        empty = frame["unmarked"].notna() & frame[column].isna()
        refuse_where(trials, empty, column, cause, remedy, findings)


def refuse_excess_recaptures(trials: ParsedTable, findings: Findings) -> None:
    cause = "more fish were recaptured than were marked"
    remedy = "Count each marked fish once, and check the order of the columns."
    too_many = trials.frame["recaptured"] > trials.frame["marked"]
    refuse_where(trials, too_many, "recaptured", cause, remedy, findings)
