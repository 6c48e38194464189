"""Read and check a table of smolts and returns, one row a cohort."""

from collections.abc import Callable
from functools import partial
from math import nan
from pathlib import Path

import attrs
import pandas as pd

from lifecycle.errors import suggest
from observations.tables import kinds
from observations.tables.checks.refused_rows import refuse_where
from observations.tables.checks.series_limits import load_series
from observations.tables.checks.years import LONGEST_GAP
from observations.tables.findings import Findings, summarise
from observations.tables.schema import Column, Schema

# With no error at all, two equal return rates would have an infinite evidence.
LOG_SD = attrs.evolve(
    kinds.LOG_SD,
    least=0.0001,
    remedy=f"{kinds.LOG_SD.remedy} For an exact count, give 0.0001.",
)
LOWEST_RETURN_RATE = 1e-8
RETURNS = {"returns_1sw": "log_sd_1sw", "returns_2sw": "log_sd_2sw"}

SCHEMA = Schema(
    "rivers",
    (
        Column("year", kinds.YEAR),
        Column("river", kinds.TEXT),
        Column("dominant_age", kinds.SEA_AGE, if_empty="Write 1SW or 2SW."),
        Column("smolts", kinds.AMOUNT, empty=nan),
        Column("returns_1sw", kinds.AMOUNT, empty=nan),
        Column("log_sd_1sw", LOG_SD, empty=nan),
        Column("returns_2sw", kinds.AMOUNT, empty=nan),
        Column("log_sd_2sw", LOG_SD, empty=nan),
    ),
    key=("river", "year"),
    required=True,
)


def read_cohorts(source: str | Path | pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The cohorts that have smolts and some returns, by river and year, and the warnings."""
    table, warnings = load_series(source, SCHEMA)
    frame, findings = table.frame, Findings()
    refuse = partial(refuse_where, table, findings=findings)
    _check_counts(frame, refuse)
    for _, rows in frame.groupby("river"):
        _check_river(rows, frame["river"], refuse)
    findings.raise_problems()
    smolts, returns = frame["smolts"], frame[list(RETURNS)].sum(axis=1)
    for row in frame.index[smolts.isna() & (returns > 0)]:
        findings.warn(table.place(row, "smolts"), "without smolts, this row's returns are not used")
    for row in frame.index[smolts.notna() & ~_usable(frame)]:
        findings.warn(table.place(row, "smolts"), "without returns, this row's smolts are not used")
    return frame[_usable(frame)], (*warnings, *summarise(findings.warnings))


def _usable(rows: pd.DataFrame) -> pd.Series:
    return rows["smolts"].notna() & rows[list(RETURNS)].notna().any(axis=1)


def _check_counts(frame: pd.DataFrame, refuse: Callable[..., None]) -> None:
    smolts = frame["smolts"]
    refuse(smolts == 0, "smolts", "there are no smolts", "If not counted, leave it empty.")
    for column, log_sd in RETURNS.items():
        refuse(
            frame[column] == 0,
            column,
            "the model takes the logarithm of the returns, which 0 does not have",
            "For none seen, give a small number such as 0.5 with a wide log sd, and try "
            "another to see if it matters. For not counted, leave it empty.",
        )
        refuse(
            (frame[column] > 0) & (frame[column] < LOWEST_RETURN_RATE * smolts),
            column,
            "this is less than one return from 100 million smolts",
            "Check both numbers. Returns are fish, not a rate.",
        )
        refuse(
            frame[column].notna() & frame[log_sd].isna(),
            log_sd,
            f"{column} has a value but no error",
            LOG_SD.remedy,
        )
    returns = frame[list(RETURNS)].sum(axis=1)
    refuse(
        (smolts > 0) & (returns > smolts),
        "smolts",
        "more fish return than left as smolts",
        "Give both in fish, not thousands. If the smolt count failed, leave it empty.",
    )


def _check_river(rows: pd.DataFrame, rivers: pd.Series, refuse: Callable[..., None]) -> None:
    name = rows["river"].iloc[0]
    first = pd.Series(True, rows.index[:1])
    spelling = rivers[rivers.str.casefold() == name.casefold()].mode().iloc[0]
    if name != spelling:
        refuse(first, "river", f"other rows write {spelling!r}", "Spell it in one way.")
    elif _usable(rows).sum() < 2:
        hint = suggest(name, set(rivers) - {name})
        refuse(
            first,
            "river",
            "this river has fewer than 2 years with smolts and returns, so no change can show",
            f"{hint} " * hint.endswith("?") + "Correct the name, add years or remove the river.",
        )
    period = (rows["year"].diff() > LONGEST_GAP).cumsum()
    main = period == period.mode().iloc[0]
    years = rows.loc[main, "year"]
    refuse(
        ~main,
        "year",
        f"this is far from the river's other years, {years.min()} to {years.max()}",
        "Correct it. If it is right, add the years between, with no smolts or returns.",
    )

    usual = rows["dominant_age"].mode().iloc[0]
    refuse(
        rows["dominant_age"] != usual,
        "dominant_age",
        f"other rows of this river have {usual}",
        "It chooses the river's prior for maturing, so give the same in every row.",
    )
