"""Observations that a likelihood can use."""

import math

from observations.tables.findings import Findings
from observations.tables.table import Table


def require_log_sds(tables: dict[str, Table], findings: Findings) -> None:
    for name, value in (("returns", "median"), ("smolts", "median"), ("sea_catches", "catch")):
        table = tables[name]
        frame = table.frame
        # A catch of 0 is a closed fishery, but a median of 0 is still an observation.
        needed = frame[value] > 0 if value == "catch" else frame[value].notna()
        usable = frame["log_sd"] > 0
        for row in frame.index[needed & ~usable]:
            if table.any_refused([row], "log_sd"):
                continue
            cause = f"a {value} needs a log sd above 0"
            if frame.at[row, value] == 0:
                cause = "a median of 0 means fewer than one fish, and needs a log sd above 0"
            remedy = f"Give one (0.01 for a full count), or empty the {value} if it is unknown."
            findings.refuse(table.place(row, "log_sd"), cause, remedy)
        frame["log_sd"] = frame["log_sd"].where(usable, math.nan)


def require_returns(tables: dict[str, Table], findings: Findings) -> None:
    units, returns = tables["units"], tables["returns"]
    if not returns.complete:
        return
    frame = returns.frame
    refused = frame.index.isin([row for row, column in returns.refused if column == "median"])
    observed = frame.loc[frame["median"].notna() | refused, "unit"]
    for row in units.frame.index[~units.frame["unit"].isin(observed)]:
        remedy = f"Add its returns to {returns.file}, or remove the unit."
        findings.refuse(units.place(row, "unit"), "this unit has no observed returns", remedy)
