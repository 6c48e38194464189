"""What the checks of a WGBAST input all ask: whether it is one, its years and its units."""

from collections.abc import Iterable
from statistics import median_high, median_low

import pandas as pd

from observations.tables.checks.refused_rows import dropped_rows, may_lack
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import ParsedTable, Tables
from observations.tables.spans import spans
from observations.tables.wgbast_catalogue import EFFORTS, RECRUITMENT


def is_meant(tables: Tables) -> bool:
    """Also when the table that marks one is lost, so that the refusal names that table."""
    return has_rows(tables[RECRUITMENT]) or all(
        has_rows(tables[name]) for name in ("coastal_effort", "rate_priors")
    )


def has_rows(table: ParsedTable) -> bool:
    return bool(len(table.frame) or dropped_rows(table))


def model_years(tables: Tables) -> range:
    """Those of most fisheries in `effort`, so that one slip there is not blamed on every table.

    Empty if they cannot be told.
    """
    effort = tables["effort"].frame
    years = effort[effort["fishery"].isin(EFFORTS)].groupby("fishery")["year"]
    if not len(years):
        return range(0)
    return range(int(median_low(years.min())), int(median_high(years.max())) + 1)


def units_of(tables: Tables, origin: str) -> list[str]:
    units = tables["units"].frame
    return list(units.loc[units["origin"] == origin, "unit"])


def absent_years(table: ParsedTable, years: Iterable[int], **keys: str) -> list[int]:
    """Those for which a series has no row, not counting rows that could not be read."""
    frame, lacks = table.frame, may_lack(table, "year", *keys)
    given = set(frame.loc[(frame[list(keys)] == pd.Series(keys)).all(axis=1), "year"])
    return [year for year in years if year not in given and not lacks(year, *keys.values())]


def refuse_absent(
    table: ParsedTable, what: str, absent: list[int], remedy: str, findings: Findings
) -> None:
    if absent:
        findings.refuse(Place(table.file), f"{what} has no row for {spans(absent)}", remedy)
