"""The group's priors: on the eggs before the first year, the first 2SW returns, and the walks."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lifecycle.errors import listed
from observations.importers.salmoglob.database import CELL, Database
from observations.importers.salmoglob.eggs import EggSurvival
from observations.importers.salmoglob.estimates import LOG_OF_FISH
from observations.importers.salmoglob.names import SMOLT_AGES
from observations.importers.salmoglob.stocks import smolt_ages_of
from observations.tables import kinds
from observations.tables.catalogue import CONSTANTS
from observations.tables.spans import spans

#: The oldest smolts of the year before the first came from eggs so many years before it.
COHORTS = len(SMOLT_AGES) + 2
USUAL_CV_OF_EGGS = 0.8
# No unit lays so few eggs, and none as many as the exponential of this.
_HIGHEST_LOG_OF_EGGS = 30


def prior_tables(
    database: Database, eggs: EggSurvival, units: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    return {
        "first_cohorts": _first_cohorts(database, eggs, units),
        "first_returns": _first_returns(database),
        "walk_scale": _walk_scale(database),
    }


def _first_cohorts(database: Database, eggs: EggSurvival, units: pd.DataFrame) -> pd.DataFrame:
    if "mu_N1_pr" not in database:
        others = ("CV_N1_pr", "E_theta1_pr", "p_smolt_pr")
        database.passed_over |= dict.fromkeys(others, "there is no mu_N1_pr")
        database.notes.append("There is no mu_N1_pr, so the first cohorts' prior is the model's.")
        database.asked.add("mu_N1_pr")
        return pd.DataFrame()
    cells = [range(COHORTS, 0, -1), database.units]
    frame = pd.MultiIndex.from_product(cells, names=["years_before", "unit"]).to_frame(index=False)
    frame["eggs"] = frame["unit"].map(_mean_eggs(database))
    cv: float | pd.Series = USUAL_CV_OF_EGGS
    if _has(database, "CV_N1_pr", f"{USUAL_CV_OF_EGGS}"):
        kind = CONSTANTS["egg_to_smolt_cv"]
        cv = frame["unit"].map(database.by_unit("CV_N1_pr", kind, "Add it, for Atlantic."))
    frame["log_sd"] = np.sqrt(np.log1p(cv**2))
    frame["survival"] = frame["unit"].map(eggs.first_year)
    if _has(database, "E_theta1_pr", "the first year's E_theta1"):
        rows = _by_cohort(database, "E_theta1_pr", CONSTANTS["egg_to_smolt_survival"])
        frame["survival"] = rows["value"]
    if not _has(database, "p_smolt_pr", "the first year's p_smolt"):
        return frame.merge(units.filter(regex="^unit$|^smolt_age_"))
    rows = _by_cohort(database, "p_smolt_pr", kinds.PROPORTION, SMOLT_AGES)
    ages = smolt_ages_of(database, "p_smolt_pr", rows, list(rows["age"].unique()))
    return frame.join(ages.filter(like="smolt_age_"))


def _has(database: Database, variable: str, otherwise: str) -> bool:
    database.asked.add(variable)
    if variable not in database:
        database.notes.append(f"There is no {variable}, so {otherwise} was taken.")
    return variable in database


def _mean_eggs(database: Database) -> pd.Series:
    """The group's code takes the log of the mean. Eggs themselves cannot be mistaken for that."""
    given = database.by_unit("mu_N1_pr", kinds.POSITIVE, "Add it for every unit.")
    is_log = ~(given > _HIGHEST_LOG_OF_EGGS)
    if is_log.all():
        return given.map(np.exp)
    if len(logs := given[is_log].dropna()):
        cause = f"mu_N1_pr is a logarithm for {listed(logs.index)}, but is too large for one in "
        cause += listed(given.index[~is_log])
        database.refuse_file(cause, "Give the natural logarithm of the mean eggs for all.")
    database.notes.append("mu_N1_pr is too large for a logarithm, so it was read as eggs.")
    return given


def _by_cohort(
    database: Database, variable: str, kind: kinds.Number, ages: Collection[str] = ()
) -> pd.DataFrame:
    """By cohort from the oldest, unit and age. Only the order of the years counts."""
    rows = database.for_each_unit(
        database.values(variable, kind, database.areas, ages, years="as written")
    )
    written = sorted(set(rows["year"].dropna().astype(int)))
    before = range(database.years[0] - COHORTS, database.years[0])
    years = range(written[0], written[0] + COHORTS) if written else before
    if written and written != list(years):
        cause = f"{variable} is for {spans(written)}, and not for {COHORTS} years in a row"
        database.refuse_file(cause, f"Give it for {spans(before)}, or once with the year NA.")
    elif years != before:
        database.notes.append(
            f"The {variable} of {spans(years)} were taken as those of the eggs of {spans(before)}."
        )
    undated = rows[rows["year"].isna()].drop(columns="year")
    rows = pd.concat([rows.dropna(), undated.merge(pd.DataFrame({"year": years}), how="cross")])
    present = [age for age in ages if age in set(rows["age"])] or list(ages) or [""]
    cells = pd.MultiIndex.from_product([years, database.units, present], names=CELL)
    rows = rows.drop_duplicates(CELL).astype({"year": int})
    whole = cells.to_frame(index=False).merge(rows, "left")
    gaps = whole[whole["value"].isna() & (written in ([], list(years)))]
    for (unit, age), lacking in gaps.groupby(["area", "age"])["year"]:
        cause = f"{variable} has no value for {f'{unit} {age}'.strip()} in {spans(lacking)}"
        database.refuse_file(cause, "Add it: a row with the year NA holds for all others.")
    return whole


def _first_returns(database: Database) -> pd.DataFrame:
    variables = ("min_log_N9", "max_log_N9")
    database.asked.update(variables)
    if not any(variable in database for variable in variables):
        database.notes.append("There is no min_log_N9, so the first returns' prior is the model's.")
        return pd.DataFrame()
    remedy = "Give min_log_N9 and max_log_N9 for every unit, or neither."
    low, high = (database.by_unit(variable, LOG_OF_FISH, remedy) for variable in variables)
    if len(wrong := low.index[(low >= high) | np.isinf(low)]):
        cause = f"min_log_N9 is not a finite number below max_log_N9 for {listed(wrong)}"
        database.refuse_file(cause, "Correct one of them.")
    with np.errstate(over="ignore"):
        return pd.DataFrame({"low": np.exp(low), "high": np.exp(high)}).reset_index(names="unit")


def _walk_scale(database: Database) -> pd.DataFrame:
    """`area` is the matrix's row, and `location` its column."""
    if not _has(database, "omega", "the identity"):
        return pd.DataFrame()
    units = database.units
    rows = database.values("omega", kinds.SIGNED, units, years="none", locations=units)
    given = rows.set_index(["area", "location"])["value"]
    pairs = pd.MultiIndex.from_product([units, units], names=["unit", "other_unit"])
    scale = given.reindex(pairs)
    if len(lacking := [f"{one} with {other}" for one, other in pairs[scale.isna()]]):
        remedy = "Give every pair of units, as area and location."
        database.refuse_file(f"omega has no value for {listed(lacking)}", remedy)
    return scale.rename("scale").reset_index()
