"""The tables of catches, effort and covariates."""

import pandas as pd

from observations.importers.wgbast import specs
from observations.importers.wgbast.converting import (
    Frames,
    by_year,
    dated,
    fish,
    require_constant,
    sd,
    stacked,
)
from observations.importers.wgbast.files import Files
from observations.importers.wgbast.rivers import CODES, FIRST_YEAR, NORTHERN_UNITS, complex_of
from observations.importers.wgbast.specs import AGES
from observations.tables.wgbast_catalogue import (
    COASTAL_GEARS,
    EFFORTS,
    OLDEST_SEA_AGE,
    REPORTED_FISHERIES,
)

RIVER_EFFORT = 10


def fishing_tables(files: Files) -> Frames:
    return {
        "catch_reports": _catch_reports(files),
        "effort": _effort(files),
        "coastal_effort": _coastal_effort(files),
        "covariates": _covariates(files),
    }


def _catch_reports(files: Files) -> pd.DataFrame:
    frames = []
    # Trolling has the offshore factor.
    columns = zip(specs.CATCHES.columns, ("coef_r", "coef_c", "coef_o", "coef_o"), strict=True)
    for fishery, (reports, factors) in zip(REPORTED_FISHERIES, columns, strict=True):
        catch = fish(files[specs.CATCHES][reports].dropna())
        factor = files[specs.UNREPORTING].loc[catch.index, factors]
        for year in factor.index[factor.isna() & (factor.index >= FIRST_YEAR + OLDEST_SEA_AGE)]:
            cause = f"the catch of {year} is fitted, and needs this factor"
            files.refuse(specs.UNREPORTING, year, factors, cause, "Fill it in.")
        frames.append(dated(fishery=fishery, catch=catch, unreporting_factor=factor))
    return stacked(frames)


def _effort(files: Files) -> pd.DataFrame:
    for age in AGES:
        why = "the model has no river effort that varies"
        require_constant(files, specs.EFFORT, f"Er[,{age}]", RIVER_EFFORT, why)
    return stacked(
        dated(fishery=name, effort=by_year(files, specs.EFFORT, [f"{gear}[,{a}]" for a in AGES]))
        for name, gear in zip(EFFORTS, ("Edo", "El", "Edc"), strict=True)
    )


def _coastal_effort(files: Files) -> pd.DataFrame:
    frames = []
    for fishery, gear in zip(COASTAL_GEARS, ("Ectn", "Ecgn"), strict=True):
        for unit in NORTHERN_UNITS:
            effort = by_year(files, specs.COASTAL_EFFORT, [f"{gear}[,{a},{unit}]" for a in AGES])
            frames.append(dated(fishery=fishery, complex=complex_of(unit), effort=effort))
        for age in AGES:
            why = "AU 4 has no coastal fishery"
            require_constant(files, specs.COASTAL_EFFORT, f"{gear}[,{age},4]", 0, why)
    return stacked(frames)


def _covariates(files: Files) -> pd.DataFrame:
    temperature, others = files[specs.TEMPERATURE], files[specs.OTHER_UNITS]
    for_all = {
        "temperature": temperature["muTemp[]"],
        "temperature_sd": sd(temperature["tauTemp[]"]),
        "seal_multiplier": _of_adults(files, specs.SEALS),
        "coastal_tag_reporting": _of_adults(files, specs.TAG_REPORTING),
        "other_units_wild": others["PropCW[]"],
        "other_units_reared": others["PropCR[]"],
    }
    by_river = zip(CODES, files[specs.RIVER_HARVEST].items(), strict=True)
    return stacked(
        [dated(unit="", covariate=name, value=values) for name, values in for_all.items()]
        + [dated(unit=c, covariate="river_harvest_multiplier", value=v) for c, (_, v) in by_river]
    )


def _of_adults(files: Files, multipliers: specs.FileSpec) -> pd.Series:
    post_smolts, *adults = multipliers.columns
    require_constant(files, multipliers, post_smolts, 1, "it is not applied to post-smolts")
    # The first year has no adults.
    return by_year(files, multipliers, adults, first_age=1).reindex(files.years, fill_value=1.0)
