"""The tables of the sea: catches, their origins, the legs between them, and the constants."""

import math
from collections.abc import Collection, Mapping

import pandas as pd

from lifecycle.errors import listed
from observations.importers.salmoglob import names
from observations.importers.salmoglob.database import Database
from observations.importers.salmoglob.estimates import estimates, note_unobserved
from observations.importers.salmoglob.names import CONTINENTS, FISHERIES, GREENLAND, LEGS
from observations.tables import kinds
from observations.tables.catalogue import CONSTANTS, MONTHS
from observations.tables.checks.shares import SUM_TO_ONE, rescaled
from observations.tables.spans import spans

USUAL_SAMPLE_SIZE = 100.0
BETWEEN = "p_C8_2_NECNAC_gld_mu"
WITHIN = {continent: f"p_C8_2_{continent}_gld_mu" for continent in ("NAC", "NEC")}


def sea_tables(database: Database, of_eggs: Mapping[str, float]) -> dict[str, pd.DataFrame]:
    catches, origins = [], []
    for fishery, stem in FISHERIES.items():
        caught = estimates(database, stem, is_catch=True)
        note_unobserved(database, stem, caught)
        catches.append(caught[["year", "log_sd"]].assign(fishery=fishery, catch=caught["fish"]))
        if caught.empty:
            database.notes.append(f"There is no log_{stem}_mu, so the model has no {fishery}.")
        if fishery == GREENLAND or stem.endswith("_far"):
            origins.append(_origins(database, fishery, caught).assign(fishery=fishery))
    shares = pd.concat(origins)[["year", "fishery", "area", "value"]]
    shares = shares.rename(columns={"area": "unit", "value": "proportion"})
    return {
        "sea_catches": pd.concat(catches),
        "catch_origins": shares,
        "sea_legs": _legs(database),
        "constants": _constants(database, shares, of_eggs),
    }


def _origins(database: Database, fishery: str, caught: pd.DataFrame) -> pd.DataFrame:
    """Each unit's share of the whole catch, in the years that were not closed."""
    variables = (
        [BETWEEN, *WITHIN.values()] if fishery == GREENLAND else [f"p_{FISHERIES[fishery]}_mu"]
    )
    # A fishery that never opened keeps its origins, by which a quota would be shared out.
    closed = set(caught.loc[caught["fish"] == 0, "year"]) if caught["fish"].any() else set()
    years = set(database.years) - closed
    if caught.empty:
        years = set()
        database.passed_over |= dict.fromkeys(variables, f"there are no catches of {fishery}")

    def of_units(variable: str, continent: str) -> pd.DataFrame:
        units = [unit for unit in database.units if CONTINENTS[unit] == continent]
        return _shares(database, variable, units or [continent], years)

    if fishery == GREENLAND:
        within = {continent: of_units(name, continent) for continent, name in WITHIN.items()}
        shares = _of_the_whole(database, _shares(database, BETWEEN, WITHIN, years), within)
    else:
        shares = of_units(variables[0], "NEC")
    if unknown := years - set(shares["year"]):
        database.notes.append(f"{fishery} has no origins for {spans(unknown)}.")
    return shares


def _shares(
    database: Database, variable: str, areas: Collection[str], years: set[int]
) -> pd.DataFrame:
    rows = database.series(variable, kinds.PROPORTION, areas)
    rows = rows[rows["year"].isin(years)].reset_index(drop=True)
    usual = set(rows.loc[rows["value"] > 0, "area"])
    for year, own in rows.groupby("year"):
        first = own["row"].iloc[0]
        if absent := sorted(usual - set(own["area"])):
            cause = f"{variable} has no value for {listed(absent)} in {year}"
            database.refuse(first, "value", cause, "Add it, with 0 for none.")
        elif (scaled := rescaled(own["value"].to_numpy())) is not None:
            rows.loc[own.index, "value"] = scaled
        elif own["value"].any() or variable not in WITHIN.values():
            cause = f"the {variable} of {year} sum to {own['value'].sum():.4g}"
            database.refuse(first, "value", cause, f"{SUM_TO_ONE} Or write NA for all of them.")
    return rows


def _of_the_whole(
    database: Database, between: pd.DataFrame, within: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    remedy = "Give both levels, or write NA for both."
    for continent, rows in within.items():
        own = between[between["area"] == continent]
        known = rows.loc[rows["value"] > 0, "year"]
        for record in own[(own["value"] > 0) & ~own["year"].isin(known)].itertuples():
            cause = f"this share has no {WITHIN[continent]} in its year"
            database.refuse(record.row, "value", cause, remedy)
        for row in rows[~rows["year"].isin(between["year"])].drop_duplicates("year")["row"]:
            database.refuse(row, "value", f"this share has no {BETWEEN} in its year", remedy)
        scale = rows["year"].map(own.set_index("year")["value"]).fillna(0.0)
        within[continent] = rows.assign(value=rows["value"] * scale)
    return pd.concat(within.values())


def _legs(database: Database) -> pd.DataFrame:
    if not any(variable in database for variable in LEGS.values()):
        database.asked.update(LEGS.values())
        database.notes.append("There is no deltat variable, so the legs are the model's own.")
        return pd.DataFrame()
    remedy = "Add it for NAC and NEC, or remove all the deltat variables."
    legs = {column: database.by_unit(name, MONTHS, remedy) for column, name in LEGS.items()}
    return pd.DataFrame(legs).reset_index(names="unit")


def _constants(
    database: Database, origins: pd.DataFrame, of_eggs: Mapping[str, float]
) -> pd.DataFrame:
    rows = [(math.nan, name, value) for name, value in of_eggs.items()]
    for name, variable in names.CONSTANTS.items():
        if (value := database.constant(variable, CONSTANTS[name])) is None:
            database.notes.append(f"There is no {variable}, so {name} is the model's own.")
        else:
            rows.append((math.nan, name, value))
    sizes = database.series("N_Sample", CONSTANTS["origins_sample_size"]).set_index("year")["value"]
    if origins.empty:
        database.passed_over["N_Sample"] = "there are no origins"
        return pd.DataFrame(rows, columns=["year", "constant", "value"])
    if unknown := set(origins["year"]) - set(sizes.index):
        database.notes.append(
            f"There is no N_Sample for {spans(unknown)}, so {USUAL_SAMPLE_SIZE:g} was taken."
        )
    sizes = sizes.reindex(database.years, fill_value=USUAL_SAMPLE_SIZE)
    by_year = [(math.nan, sizes.iloc[0])] if sizes.nunique() == 1 else list(sizes.items())
    rows += [(year, "origins_sample_size", size) for year, size in by_year]
    if origins.loc[origins["fishery"] == GREENLAND, "unit"].map(CONTINENTS).nunique() > 1:
        rows += [(year, "continents_sample_size", size) for year, size in by_year]
    return pd.DataFrame(rows, columns=["year", "constant", "value"])
