"""From a table of smolts and returns to the changes in each river."""

from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from lifecycle.errors import InputError, suggest
from observations.tables.spelling import trimmed
from scenarios.changepoints.reading import read_cohorts
from scenarios.changepoints.result import SurvivalChanges
from scenarios.changepoints.river import fit_river
from scenarios.changepoints.variation import SigmaPrior


def survival_changes(
    source: str | Path | pd.DataFrame,
    *,
    rivers: str | Sequence[str] | None = None,
    hazard: float = 0.2,
    sigma_scale: float | Sequence[float] = 1.0,
    sigma_floor: float | Sequence[float] = 0.0,
    seed: int = 0,
) -> SurvivalChanges:
    """Find the years in which marine survival or maturing changed, river by river.

    `hazard` is the prior probability of a change in any year. The yearly sd of log returns has
    the prior `sigma_floor` + half-normal(`sigma_scale`); each is one number, or two for 1SW and
    2SW. The seed affects the parameters' quantiles slightly, and the changes not at all.
    """
    scales, floors = _by_sea_age(sigma_scale, "scale"), _by_sea_age(sigma_floor, "floor")
    sigmas = SigmaPrior(scales[0], floors[0]), SigmaPrior(scales[1], floors[1])
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    cohorts, warnings = read_cohorts(source)
    fits = {
        name: fit_river(cohorts[cohorts["river"] == name], hazard, sigmas, seed)
        for name in _chosen(rivers, list(cohorts["river"].unique()))
    }
    file = None if isinstance(source, pd.DataFrame) else Path(source).expanduser().absolute()
    return SurvivalChanges(fits, hazard, sigmas, seed, warnings, file)


def _by_sea_age(given: float | Sequence[float], name: str) -> list[float]:
    values = np.ravel(given).tolist()
    if len(values) not in (1, 2):
        raise InputError(
            f"The {name} of sigma's prior is one number, or two for 1SW and 2SW, not {given!r}."
        )
    return [values[0], values[-1]]


def _chosen(wanted: str | Sequence[str] | None, known: list[str]) -> list[str]:
    if wanted is None:
        return known
    names = {name.casefold(): name for name in known}
    chosen = set()
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if (key := trimmed(str(name)).casefold()) not in names:
            raise InputError(f"The table has no river {name!r}. {suggest(str(name), known)}")
        chosen.add(names[key])
    if not chosen:
        raise InputError("The list of rivers is empty. Name some, or give None for all.")
    return sorted(chosen)
