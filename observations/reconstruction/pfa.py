"""The two run reconstructions of Chaput et al. (2008)."""

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle.errors import InputError, listed
from observations.reconstruction.uncertain import Range, UncertainTable

_MONTHS_FROM_GREENLAND_TO_THE_COAST = 10
_MONTHS_FROM_THE_COAST_TO_RIVERS = 1
_YEARS_SINCE_PFA = {"1SW": 0, "2SW": 1, "MSW": 1}


def reconstruct_north_america(
    table: pd.DataFrame, *, mortality: Range = 0.03, draws: int = 10_000, seed: int = 0
) -> xr.DataArray:
    """The non-maturing 1SW fish as the West Greenland fishery opens, by draw and year.

    `table` has `year`, `returns_2sw`, `catch_2sw`, `catch_1sw` and `catch_greenland`, each in
    the year in which it happened. The first two catches are in Newfoundland and Labrador, that of
    1SW is of non-maturing fish, and that at Greenland is of American origin. With M the monthly
    `mortality`::

        PFA(t) = (returns_2sw(t + 1) exp(M) + catch_2sw(t + 1)) exp(10 M)
                 + catch_1sw(t) + catch_greenland(t)

    A year that lacks one of its terms is NaN. Uncertain numbers are given as for
    `reconstruct_northeast_atlantic`.
    """
    numbers = ("returns_2sw", "catch_2sw", "catch_1sw", "catch_greenland")
    uncertain = UncertainTable(table, ["year"], numbers, draws, seed)
    returns, catch_2sw, catch_1sw, greenland = map(uncertain.draw, numbers)
    monthly = uncertain.draw_mortality(mortality)
    at_the_coast = returns * np.exp(monthly * _MONTHS_FROM_THE_COAST_TO_RIVERS) + catch_2sw
    left_greenland = at_the_coast * np.exp(monthly * _MONTHS_FROM_GREENLAND_TO_THE_COAST)
    pfa = left_greenland.shift(year=-1) + catch_1sw + greenland
    return pfa.isel(year=slice(None, -1)).rename("pfa")


def reconstruct_northeast_atlantic(
    table: pd.DataFrame, *, mortality: Range = (0.02, 0.04), draws: int = 10_000, seed: int = 0
) -> xr.Dataset:
    """`returns`, `spawners` and `pfa` (on 1 January), by draw, year, unit and sea age.

    `table` has `year`, `unit`, `sea_age`, the reported `catch`, the `unreported` share of the
    whole catch, the `exploitation` rate, and the `months` from 1 January of the first sea winter to
    the fishery. Older fish than 1SW count towards the PFA of the year before their catch::

        returns = catch / (1 - unreported) / exploitation
        PFA = returns * exp(M * months)

    A column `x` is exact, or a lognormal's median with `x_log_sd`. `x_min` and `x_max` give a
    uniform, drawn afresh for each row. M, the monthly `mortality`, is a number or a range. A draw
    has one M for all years and units, so a Series is refused.
    """
    numbers = ("catch", "unreported", "exploitation", "months")
    uncertain = UncertainTable(table, ["year", "unit", "sea_age"], numbers, draws, seed)
    if strangers := set(table["sea_age"]) - set(_YEARS_SINCE_PFA):
        raise InputError(f"sea_age is one of {listed(_YEARS_SINCE_PFA)}, not {listed(strangers)}.")
    # Nothing is known of a run from a catch of 0, or from one that went wholly unreported.
    reported = uncertain.draw("catch", above_zero=True)
    caught = reported / (1 - uncertain.draw("unreported", high=1 - 1e-9))
    returns = caught / uncertain.draw("exploitation", high=1, above_zero=True)
    recruits = returns * np.exp(uncertain.draw_mortality(mortality) * uncertain.draw("months"))
    by_age = [
        recruits.sel(sea_age=[age]).assign_coords(year=recruits["year"] - _YEARS_SINCE_PFA[age])
        for age in recruits["sea_age"].values.tolist()
    ]
    pfa = xr.concat(by_age, "sea_age", join="outer")
    found = {"returns": returns, "spawners": returns - caught, "pfa": pfa}
    return xr.merge([array.rename(name) for name, array in found.items()], join="outer")
