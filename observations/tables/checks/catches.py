"""Catches, against the fish that there were to catch."""

from typing import Any

import numpy as np
import pandas as pd

from observations.tables.checks.refused_rows import faulty_rows, may_lack
from observations.tables.findings import Findings, row_of
from observations.tables.reading.table import Tables

# A catch is refused when it is both this many times the returns and this many log sds above them.
FAR_TIMES, FAR_SDS = 2, 3
# What the models take for a catch that has no log sd of its own.
CATCH_LOG_SD = 0.05
# Fish die between a sea fishery and home, but not nine in ten of them.
SEA_TIMES = 10
YEARS_AFTER_RETURN = {"homewater_catches": 0, "further_catches": 0, "delayed_spawners": 1}
SLIPS = "Look for a slip in the digits, or for tonnes or thousands in place of fish."


def compare_homewater_with_returns(tables: Tables, findings: Findings) -> None:
    above = _above_returns(tables, "homewater_catches", 0, findings)
    for record in above[~above["far"]].itertuples():
        remedy = f"{_returns_of(record)} They are uncertain, so both can be right, but check them."
        cause = "the catch is above the median returns"
        findings.warn(tables["homewater_catches"].place(record.row, "catch"), cause, remedy)


def refuse_catches_far_above_returns(tables: Tables, findings: Findings) -> None:
    for name, years_later in YEARS_AFTER_RETURN.items():
        above = _above_returns(tables, name, years_later, findings)
        for record in above[above["far"]].itertuples():
            remedy = (
                f"{_returns_of(record)} They are in {tables['returns'].file}, row "
                f"{record.returns_row}, and must include the fish that were caught. {SLIPS} "
                "If the returns are that uncertain, raise their log_sd."
            )
            place = tables[name].place(record.row, "catch")
            findings.refuse(place, "the catch is far above the returns", remedy)


def _above_returns(tables: Tables, name: str, years_later: int, findings: Findings) -> pd.DataFrame:
    """The catches that exceed the returns which they came from, and whether they do so by far."""
    catches, returns = (
        table.frame[~table.frame.index.isin(list(faulty_rows(table, findings)))].reset_index()
        for table in (tables[name], tables["returns"])
    )
    keys = ["year", "unit", "sea_age"]
    own_sd = catches["log_sd"].fillna(CATCH_LOG_SD) if "log_sd" in catches else CATCH_LOG_SD
    catches = catches[["row", *keys, "catch"]].assign(own_sd=own_sd)
    catches["year"] -= years_later
    both = catches.merge(returns.rename(columns={"row": "returns_row"}), on=keys)
    both = both[both["catch"] > both["median"]]
    # A median of 0 means fewer than one fish.
    times = both["catch"] / both["median"].clip(lower=1)
    sds = np.log(times) / np.hypot(both["log_sd"], both["own_sd"])
    return both.assign(far=(times >= FAR_TIMES) & (sds > FAR_SDS))


def _returns_of(record: Any) -> str:
    when = f"to {record.unit} in {record.year}"
    return f"The {record.sea_age} returns {when} are {record.median:.10g}."


def compare_sea_catches_with_returns(tables: Tables, findings: Findings) -> None:
    """Only a warning, since the returns of some units may not be known."""
    catches, returns = tables["sea_catches"], tables["returns"]
    most = returns.frame.groupby(["unit", "sea_age"])["median"].max().sum()
    if not (returns.complete and most) or returns.any_refused(returns.frame.index, "median"):
        return
    for row in catches.frame.index[catches.frame["catch"] > SEA_TIMES * most]:
        cause = f"the catch is over {SEA_TIMES} times the returns of all units in their best years"
        remedy = f"Those sum to {most:.0f}. Count only the fish of these units. {SLIPS}"
        findings.warn(catches.place(row, "catch"), cause, remedy)


def require_delayed_fish(tables: Tables, findings: Findings) -> None:
    delayed = tables["delayed_spawners"]
    frame, lacks = delayed.frame, may_lack(delayed, "unit", "sea_age", "year")
    # A refused proportion is NaN here, and gets the benefit of the doubt.
    delaying = frame.loc[frame["proportion"] != 0, ["unit", "sea_age", "year"]]
    waiting = set(delaying.itertuples(index=False, name=None))
    for record in frame[frame["catch"] > 0].itertuples():
        before = (record.unit, record.sea_age, record.year - 1)
        if before not in waiting and not lacks(*before):
            cause = "this is a catch of fish that delayed the year before, but none did"
            remedy = f"Give a proportion above 0 for {record.year - 1}, or make this catch 0."
            findings.refuse(delayed.place(record.Index, "catch"), cause, remedy)


def compare_origins_with_catches(tables: Tables, findings: Findings) -> None:
    origins, catches = tables["catch_origins"], tables["sea_catches"]
    frame, lacks = origins.frame, may_lack(origins, "fishery", "year")
    shares = frame["proportion"].to_numpy()
    every_year = 0
    sets = frame.groupby(["fishery", frame["year"].fillna(every_year)]).indices
    for record in catches.frame.itertuples():
        own = sets.get((record.fishery, record.year))
        applying = sets.get((record.fishery, every_year)) if own is None else own
        if applying is None or lacks(record.fishery, record.year):
            continue
        if own is None and lacks(record.fishery, every_year):
            continue
        first = frame.index[applying[0]]
        if record.catch > 0 and not shares[applying].any():
            cause = "fish were caught, but their origins are all 0"
            remedy = (
                f"Correct the catch, or the origins from row {row_of(first)} of {origins.file}."
            )
            findings.refuse(catches.place(record.Index, "catch"), cause, remedy)
        elif record.catch == 0 and own is not None and shares[own].any():
            cause = f"{record.fishery} was closed in this year, so these origins are not used"
            remedy = f"If it was open, correct its catch of 0 in {catches.file}."
            findings.warn(origins.place(first, "year"), cause, remedy)


def compare_effort_with_catches(tables: Tables, findings: Findings) -> None:
    effort, catches = tables["effort"], tables["sea_catches"]
    both = effort.frame.reset_index().merge(catches.frame, on=["year", "fishery"])
    for row in both.loc[(both["effort"] == 0) & (both["catch"] > 0), "row"]:
        cause = f"there was no effort, but {catches.file} has a catch"
        findings.refuse(effort.place(row, "effort"), cause, "Correct one of them.")
