"""The tables of each stock unit: returns, catches in home waters, biology and limits."""

import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from lifecycle.errors import listed
from observations.importers.salmoglob.database import CELL, Database
from observations.importers.salmoglob.estimates import LOG_OF_FISH, estimates, note_unobserved
from observations.importers.salmoglob.names import COUNTRIES, SMOLT_AGES, STAGES, UNITS
from observations.tables import kinds
from observations.tables.checks.shares import SUM_TO_ONE, rescaled
from observations.tables.checks.years import LONGEST_GAP
from observations.tables.spans import spans

USUAL_CATCH_CV = 0.05
_OURS = {"area": "unit", "age": "sea_age"}


def find_units_and_years(database: Database) -> None:
    """Those that have returns, up to `date_end_hindcast`."""
    rows = pd.concat(database.values(f"log_N{n}_mu", LOG_OF_FISH, UNITS) for n in STAGES.values())
    rows = rows.dropna(subset="year").sort_values("year")
    for after in np.flatnonzero(np.diff(rows["year"]) > LONGEST_GAP):
        row = rows["row"].iloc[after + (after >= len(rows) / 2)]
        database.refuse(row, "year", "this year is far from the rest", "Correct it.")
    last = database.values("date_end_hindcast", kinds.POSITIVE_COUNT, years="none")
    for value, row in last[["value", "row"]].to_numpy():
        end = database.calendar_year(value, row, "value")
        if (latest := rows["year"].max()) > end:
            database.notes.append(
                f"date_end_hindcast ends the assessment in {end:.0f}, though the returns go on to "
                f"{latest:.0f}. To use them all, remove row {row:.0f}."
            )
        rows = rows[rows["year"] <= end]
    if rows.empty:
        cause = "no log_N6_mu or log_N9_mu has a year and a value, up to date_end_hindcast"
        database.refuse_file(cause, "Export the whole table, with the returns.")
    database.findings.raise_problems()
    database.years = range(int(rows["year"].min()), int(rows["year"].max()) + 1)
    database.units = [unit for unit in UNITS if unit in set(rows["area"])]
    if absent := [unit for unit in UNITS if unit not in database.units]:
        database.notes.append(f"There are no returns for {listed(absent, most=30)}: left out.")


def stock_tables(database: Database) -> dict[str, pd.DataFrame]:
    cv = database.constant("CV_hw", kinds.CV)
    usual_sd = kinds.CV.convert(cv or USUAL_CATCH_CV)
    pieces = defaultdict(list)
    for sea_age, stage in STAGES.items():
        for name, frame in _of_sea_age(database, stage, usual_sd).items():
            pieces[name].append(frame.assign(age=sea_age))
    tables = {name: pd.concat(frames) for name, frames in pieces.items()}
    stocked = _unless_always(0, database, "Stocking_2SW", kinds.AMOUNT)
    tables["stocking"] = stocked.query("value > 0").assign(age="2SW", spawners=stocked["value"])
    tables["biology"] = _biology(database)
    tables["smolt_ages"] = ages = _smolt_ages(database)
    units = pd.DataFrame([{"area": unit, **UNITS[unit]._asdict()} for unit in database.units])
    tables["units"] = units.merge(ages[ages["year"] == database.years[0]].drop(columns="year"))
    tables["conservation_limits"] = _limits(database)
    return {
        name: frame.drop(columns=["value", "row", "fish"], errors="ignore").rename(columns=_OURS)
        for name, frame in tables.items()
    }


def _of_sea_age(database: Database, stage: int, usual_sd: float) -> dict[str, pd.DataFrame]:
    def catches(stem: str) -> pd.DataFrame:
        found = estimates(database, stem, database.units, is_catch=True, usual_sd=usual_sd)
        return found.rename(columns={"fish": "catch"})

    def if_ever_open(stem: str, found: pd.DataFrame) -> pd.DataFrame:
        found = found[found.groupby("area")["catch"].transform("max") > 0]
        note_unobserved(database, stem, found)
        return _every_year(database, found)

    returns = estimates(database, f"N{stage}", database.units, is_catch=False)
    home = catches(f"C{stage}")
    note_unobserved(database, f"C{stage}", home)
    if unfished := [unit for unit in database.units if unit not in set(home["area"])]:
        database.notes.append(
            f"log_C{stage}_mu has no value for {listed(unfished, most=30)}: no such fishery there."
        )
    delaying = _unless_always(0, database, f"theta{stage}_delSp", kinds.PROPORTION)
    late = _of_delayed_fish(database, catches(f"C{stage}_delSp"), delaying, stage)
    if unknown := sorted(set(delaying["area"]) - set(late["area"])):
        database.notes.append(
            f"log_C{stage}_delSp_mu has no value for {listed(unknown)}: no such fishery there."
        )
    late = if_ever_open(f"C{stage}_delSp", late)
    delayed = delaying[["year", "area"]].assign(proportion=delaying["value"]).merge(late, "left")
    delayed["catch"] = delayed["catch"].where(delayed["area"].isin(late["area"]), 0.0)
    surviving = _unless_always(1, database, f"theta{stage}_surv", kinds.POSITIVE_PROPORTION)
    return {
        "returns": returns.rename(columns={"fish": "median"}),
        "homewater_catches": home,
        "delayed_spawners": delayed,
        "further_catches": if_ever_open(f"C{stage}_sup", catches(f"C{stage}_sup")),
        "river_survival": surviving.rename(columns={"value": "survival"}),
    }


def _every_year(database: Database, found: pd.DataFrame) -> pd.DataFrame:
    """With empty rows for the years that are not known, since an absent one would mean 0."""
    cells = pd.DataFrame({"year": database.years}).merge(found[["area"]].drop_duplicates(), "cross")
    return cells.merge(found, "left")


def _of_delayed_fish(
    database: Database, caught: pd.DataFrame, delaying: pd.DataFrame, stage: int
) -> pd.DataFrame:
    waiting = {(r.year + 1, r.area) for r in delaying.itertuples() if r.value > 0}
    for record in caught[caught["catch"] > 0].itertuples():
        if record.year == database.years[0]:
            database.notes.append(
                f"log_C{stage}_delSp_mu of {record.area} in {record.year} was not used"
                f" ({record.catch:.0f} fish): no delayed fish wait in the first year."
            )
        elif (record.year, record.area) not in waiting:
            cause = f"this is a catch of delayed fish, but theta{stage}_delSp was 0 the year before"
            database.refuse(record.row, "value", cause, "Correct one of them.")
    first = caught["year"] == database.years[0]
    return caught.assign(catch=caught["catch"].mask(first, 0), log_sd=caught["log_sd"].mask(first))


def _unless_always(
    neutral: float, database: Database, variable: str, kind: kinds.Number
) -> pd.DataFrame:
    """The series of the units in which the variable ever makes a difference."""
    rows = database.series(variable, kind, database.units)
    units = rows.loc[rows["value"] != neutral, "area"].unique()
    return in_every_year(database, variable, rows, list(units), [""])


def in_every_year(
    database: Database, variable: str, rows: pd.DataFrame, units: list[str], ages: Collection[str]
) -> pd.DataFrame:
    """A value for every year. The last alone may be lacking, and takes that of the one before."""
    cells = pd.MultiIndex.from_product([database.years, units, list(ages)], names=CELL)
    whole = cells.to_frame(index=False).astype({"area": str}).merge(rows, "left")
    last = whole["value"].isna() & (whole["year"] == database.years[-1])
    for column in ("value", "row"):
        whole[column] = whole[column].mask(last, whole.groupby(["area", "age"])[column].shift())
    if last.any():
        database.notes.append(
            f"{variable} has no value for {listed(whole.loc[last, 'area'].unique())} in "
            f"{database.years[-1]}, so that of the year before was taken."
        )
    for (unit, age), years in whole[whole["value"].isna()].groupby(["area", "age"])["year"]:
        cause = f"{variable} has no value for {f'{unit} {age}'.strip()} in {spans(years)}"
        database.refuse_file(cause, "Add it: a row with the year NA holds for all others.")
    return whole


def _biology(database: Database) -> pd.DataFrame:
    def whole(variable: str, kind: kinds.Number) -> pd.DataFrame:
        rows = database.series(variable, kind, database.units, STAGES)
        return in_every_year(database, variable, rows, database.units, STAGES)

    eggs, females = whole("eggs", kinds.AMOUNT), whole("prop_female", kinds.PROPORTION)
    return eggs[CELL].assign(fecundity=eggs["value"], proportion_female=females["value"])


def _smolt_ages(database: Database) -> pd.DataFrame:
    rows = database.series("p_smolt", kinds.PROPORTION, database.units, SMOLT_AGES)
    ages = [age for age in SMOLT_AGES if age in set(rows["age"])] or ["1FW"]
    return smolt_ages_of(
        database, "p_smolt", in_every_year(database, "p_smolt", rows, database.units, ages), ages
    )


def smolt_ages_of(
    database: Database, variable: str, whole: pd.DataFrame, ages: list[str]
) -> pd.DataFrame:
    """A column for each age, from rows that run through the ages for each year and unit."""
    shares = whole["value"].to_numpy(float).reshape(-1, len(ages))
    firsts = whole[:: len(ages)].reset_index(drop=True)
    for first, own in zip(firsts.itertuples(), shares, strict=True):
        if not math.isnan(own.sum()) and rescaled(own) is None:
            cause = f"the {variable} of {first.area} in {first.year} sum to {own.sum():.4g}"
            database.refuse(first.row, "value", cause, SUM_TO_ONE)
    return firsts[["year", "area"]].join(
        pd.DataFrame(shares, columns=[SMOLT_AGES[a] for a in ages])
    )


def _limits(database: Database) -> pd.DataFrame:
    rows = database.values("cons_lim", kinds.POSITIVE, COUNTRIES, years="none")
    names = rows["area"].map(COUNTRIES)
    for row, name in zip(rows["row"], names, strict=True):
        members = [code for code, unit in UNITS.items() if unit.management_unit == name]
        if absent := [code for code in members if code not in database.units]:
            cause = f"this limit covers {listed(absent)}, for which there are no returns"
            database.refuse(row, "area", cause, "Add them, or remove the limit.")
    return pd.DataFrame({"management_unit": names, "eggs": rows["value"]})
