"""The catch reports, counts, samples and traps of a WGBAST input."""

import pandas as pd

from observations.tables.checks.observed import refuse_excess_recaptures
from observations.tables.checks.refused_rows import may_lack, refuse_where
from observations.tables.checks.wgbast.common import absent_years, model_years, refuse_absent
from observations.tables.findings import Findings
from observations.tables.reading.table import Tables
from observations.tables.wgbast_catalogue import COUNTER_BOUNDS, COUNTER_PRIORS, OLDEST_SEA_AGE


def check_catch_reports(tables: Tables, findings: Findings) -> None:
    table, years = tables["catch_reports"], model_years(tables)
    frame = table.frame
    cause, remedy = "a report is lognormal, so it cannot be 0", "Empty the cell."
    refuse_where(table, frame["catch"] == 0, "catch", cause, remedy, findings)
    fitted = (frame["catch"] > 0) & frame["year"].isin(years[OLDEST_SEA_AGE:])
    empty = fitted & frame["unreporting_factor"].isna()
    cause, remedy = "this catch is fitted, and needs a factor", "Write 1 if all was reported."
    refuse_where(table, empty, "unreporting_factor", cause, remedy, findings)
    sea, coast = tables["effort"], tables["coastal_effort"]
    if not (sea.complete and coast.complete):
        return
    offshore = sea.frame["fishery"].str.startswith("offshore")
    efforts = {"offshore": [sea.frame[offshore]], "coastal": [sea.frame[~offshore], coast.frame]}
    for fishery, frames in efforts.items():
        effort = pd.concat(frames)
        closed = (effort["effort"] == 0).groupby(effort["year"]).all()
        idle = fitted & (frame["fishery"] == fishery) & frame["year"].isin(closed.index[closed])
        cause = "fish were caught, but every gear of this fishery has an effort of 0"
        refuse_where(table, idle, "catch", cause, "Correct the catch or the effort.", findings)


def check_counts(tables: Tables, findings: Findings) -> None:
    counts, counters = tables["counts"], tables["counters"]
    frame = counts.frame
    cause, remedy = "a count of 0 cannot be fitted", "Empty the cell if there was no count."
    refuse_where(counts, frame["count"] == 0, "count", cause, remedy, findings)
    cause = "a WGBAST input has no known efficiencies"
    remedy = f"Write 1, and give a counter's prior in {counters.file}."
    refuse_where(counts, frame["efficiency"] != 1, "efficiency", cause, remedy, findings)
    lacks = may_lack(counters, "unit")
    for row, unit in frame.loc[frame["stage"] == "returns", "unit"].drop_duplicates().items():
        if unit not in set(counters.frame["unit"]) and not lacks(unit):
            cause = f"this river's counter has no priors in {counters.file}"
            remedy = "Add its row there, or write the stage ladder if the count is of a ladder."
            findings.refuse(counts.place(row, "unit"), cause, remedy)


def check_counters(tables: Tables, findings: Findings) -> None:
    counts, counters = tables["counts"], tables["counters"]
    frame, counted = counters.frame, counts.frame
    is_counter = frame["unit"].isin(counted.loc[counted["stage"] == "returns", "unit"])
    for column in COUNTER_PRIORS:
        cause = f"{counts.file} has returns of this river, so its counter needs this prior"
        empty = is_counter & frame[column].isna()
        refuse_where(counters, empty, column, cause, "Fill it in.", findings)
    if not counts.complete or counted.empty:
        return
    has_priors = frame[[*COUNTER_PRIORS, *COUNTER_BOUNDS]].notna().any(axis=1)
    for row in frame.index[has_priors & ~is_counter]:
        cause = f"these priors are not used, since {counts.file} has no returns of this river"
        findings.warn(counters.place(row, "unit"), cause, "Check the stage of its counts.")
    last_counts = frame["unit"].map(counted.groupby("unit")["year"].max())
    for row in frame.index[frame["first_year"] > last_counts]:
        cause = "every count of this river is earlier, and so is left out"
        findings.warn(counters.place(row, "first_year"), cause, "Check the year.")


def check_samples(tables: Tables, findings: Findings) -> None:
    table = tables["msw_samples"]
    msw, total = table.frame["msw"], table.frame["total"]
    cause = "the MSW fish must be above 0 and below the total"
    remedy = "Check the order of the columns. Leave out a sample whose fish are all of one kind."
    refuse_where(table, (msw == 0) | (msw >= total), "msw", cause, remedy, findings)
    cause, remedy = "a sample needs more than one fish", "Give numbers of fish, not shares."
    refuse_where(table, total <= 1, "total", cause, remedy, findings)

    table, stocking = tables["wild_samples"], tables["river_stocking"]
    frame = table.frame
    cause, remedy = "there are more wild fish than the total", "Check the order of the columns."
    refuse_where(table, frame["wild"] > frame["total"], "wild", cause, remedy, findings)
    if stocking.complete:
        unstocked = ~frame["unit"].drop_duplicates().isin(stocking.frame["unit"])
        cause = f"this river has no stocked fish in {stocking.file} to tell from its wild ones"
        refuse_where(table, unstocked, "unit", cause, "Add them, or remove its samples.", findings)

    table = tables["offshore_wild_shares"]
    cause, remedy = "a share must be above 0 and below 1", "Correct it, or remove the row."
    at_bound = table.frame["proportion"].isin((0, 1))
    refuse_where(table, at_bound, "proportion", cause, remedy, findings)


def check_traps(tables: Tables, findings: Findings) -> None:
    table, years = tables["reared_traps"], model_years(tables)
    for trap, rows in table.frame.groupby("trap"):
        unit = rows["unit"].mode()[0]
        cause, remedy = f"the other rows of {trap} have {unit}", "Give a trap one unit."
        refuse_where(table, rows["unit"] != unit, "unit", cause, remedy, findings)
        counted = rows.loc[
            rows["count"].notna() & rows["year"].isin(years[OLDEST_SEA_AGE:]), "year"
        ]
        cohorts = {year - age for year in counted for age in range(1, OLDEST_SEA_AGE + 1)}
        remedy = f"A count needs the share of each of the {OLDEST_SEA_AGE} smolt years before it."
        absent = absent_years(table, sorted(cohorts), trap=trap)
        refuse_absent(table, trap, absent, remedy, findings)


def check_trials(tables: Tables, findings: Findings) -> None:
    trials, traps = tables["trap_trials"], tables["reared_traps"]
    frame, lacks = trials.frame, may_lack(traps, "trap", "year")
    refuse_excess_recaptures(trials, findings)
    counted = {
        (trap, year)
        for row, trap, year, count in traps.frame[["trap", "year", "count"]].itertuples(name=None)
        if pd.notna(count) or traps.any_refused([row], "count")
    }
    for row, trap, year in frame[["trap", "year"]].itertuples(name=None):
        if (trap, year) not in counted and not lacks(trap, year):
            cause = f"{traps.file} has no count of {trap} in this year"
            remedy = "Add the count, or remove the trial, which says nothing without it."
            findings.refuse(trials.place(row, "year"), cause, remedy)
