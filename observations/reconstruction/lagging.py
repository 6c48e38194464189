"""Spawners carried forward to the year of the PFA that they gave."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from lifecycle.errors import InputError

# One year from spawning to hatching, and one from the smolt run to the PFA.
_YEARS_BESIDES_SMOLT_AGE = 2
_ROUNDING = 0.02


def lagged_spawners(
    spawners: xr.DataArray, smolt_ages: Mapping[str, Mapping[int, float]] | pd.DataFrame
) -> xr.DataArray:
    """The spawners, or eggs, behind each year's PFA, summed over units.

    `spawners` has the axes `year` and `unit`, and any others. `smolt_ages` gives each unit's
    proportions by age, as dictionaries or as a data frame. Year t has the sum, over units and ages
    k, of proportion(k) * spawners(t - k - 2). The result covers the years for which every term is
    known: none is filled in with a recent mean.
    """
    if not {"year", "unit"} <= set(spawners.dims):
        raise InputError("The spawners must be a labelled array with the axes year and unit.")
    units, terms = spawners["unit"].values.tolist(), []
    if isinstance(smolt_ages, pd.DataFrame):
        by_row = smolt_ages.index.isin(units).sum() > smolt_ages.columns.isin(units).sum()
        smolt_ages = (smolt_ages.T if by_row else smolt_ages).fillna(0).to_dict()
    for unit in units:
        own = spawners.sel(unit=unit, drop=True)
        for age, share in _shares(unit, dict(smolt_ages.get(unit, {}).items())).items():
            terms.append(
                share * own.assign_coords(year=own["year"] + age + _YEARS_BESIDES_SMOLT_AGE)
            )
    total = (
        xr.concat(terms, "term", join="inner").sum("term", skipna=False).dropna("year", how="all")
    )
    if not total.sizes["year"]:
        raise InputError("No year has the spawners of all its smolt ages. Give a longer series.")
    return total.rename("lagged_spawners")


def _shares(unit: str, ages: Mapping[int, float]) -> dict[int, float]:
    total = sum(ages.values())
    possible = all(isinstance(age, int) and age >= 0 and share >= 0 for age, share in ages.items())
    if not (possible and abs(total - 1) <= _ROUNDING):
        raise InputError(
            f"The smolt ages of {unit} are {dict(ages)}. Give proportions that sum to 1, by age "
            "in whole years, as in {1: 0.8, 2: 0.2}."
        )
    return {age: share / total for age, share in ages.items() if share}
