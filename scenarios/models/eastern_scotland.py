"""The Eastern Scotland model of the ECOKNOWS report's appendix B: returns follow from catches."""

import attrs
import numpy as np

from fisheries import BaranovFishery, HomewaterFishery
from lifecycle import (
    AR1,
    Beta,
    ByUnitAndYear,
    ByYear,
    Dirichlet,
    InputError,
    LogNormal,
    Model,
    Normal,
    Observation,
    Part,
    Route,
    Shared,
    Stage,
    Swim,
    Table,
    log_sd_of,
)
from lifecycle.graph.routes import NATURAL_MORTALITY
from observations import Catches, Inputs, select
from scenarios.models.home import (
    FIRST_YEARS,
    MEAN_EGG_TO_SMOLT,
    MONTHLY_MORTALITY,
    SMOLT_AGE_SAMPLE,
)
from scenarios.models.home_inputs import (
    SEA_AGES,
    eggs_per_spawner,
    refuse_reared_and_grouped,
    spawning_of,
)
from scenarios.models.stated import river_catches
from stages import DemographicNoise, EggToSmolt, Maturation, PostSmoltSurvival, SmoltAges

MORTALITY = Shared(NATURAL_MORTALITY, LogNormal(MONTHLY_MORTALITY, log_sd_of(0.16)))
SURVIVAL = AR1(mean=Normal(-2.5, 1.0), sd=LogNormal(0.3, 0.5), correlation=Beta(2, 2))
MATURING = AR1(mean=Normal(0.0, 1.0), sd=LogNormal(0.3, 0.5), correlation=Beta(2, 2))
# With a fixed median, the priors of all the years together would pull on abundance, and so on M.
FISHING = ByYear(LogNormal(median=LogNormal(0.02, 1.5), log_sd=1.0))
#: The months of table B.2. Each fishery lasts from the one before it.
SEASONS = {
    "faroes_1sw_maturing": 0.5,
    "faroes_1sw_non_maturing": 0.5,
    "west_greenland": 8.5,
    "faroes_2sw": 5.0,
}
HOMEWARD = {"1SW": 7.5, "2SW": 3.5}


def eastern_scotland(inputs: Inputs) -> Model:
    """A life cycle fitted to catches alone, with autoregressive survival and maturation.

    The priors on harvest and declaration in `homewater_priors` turn declared catches into returns.
    """
    refuse_reared_and_grouped(inputs)
    sea, observations = _sea_fisheries(inputs)
    home, eggs, returns = {}, np.zeros(len(inputs.units)), {}
    for sea_age in SEA_AGES:
        age, harvest = sea_age.lower(), _prior(inputs, sea_age, "harvest")
        declared = _prior(inputs, sea_age, "declared")
        catches = river_catches(inputs, "homewater_catches", f"homewater_{age}", sea_age)
        observations.append(attrs.evolve(catches, declared=declared))
        home[sea_age] = (
            Swim(f"homeward_{age}", months=HOMEWARD[sea_age], mortality=MORTALITY),
            Stage(f"returns_{age}"),
            DemographicNoise(HomewaterFishery(f"homewater_{age}", harvest=harvest)),
            Stage(f"spawners_{age}"),
            spawning_of(inputs, sea_age),
            Stage("eggs"),
        )
        returns[sea_age], spawners = _early_adults(inputs, sea_age)
        eggs += spawners * eggs_per_spawner(inputs, sea_age)[:FIRST_YEARS].mean(axis=0)
    ages = {
        int(column.removeprefix("smolt_age_")): select(inputs, "units", column)
        for column in inputs["units"].filter(like="smolt_age_")
        if inputs["units"][column].any()
    }
    routes = [
        Route(Stage("eggs"))
        .through(EggToSmolt(log_sd=log_sd_of(0.05)))
        .starting(_around(inputs, MEAN_EGG_TO_SMOLT * eggs))
        .through(
            SmoltAges(shares=ByUnitAndYear(Dirichlet(ages, SMOLT_AGE_SAMPLE))), Stage("smolts")
        )
        .through(DemographicNoise(PostSmoltSurvival(survival=SURVIVAL)), Stage("pfa"))
        .to(DemographicNoise(Maturation(proportion=MATURING))),
        Route("maturing", "maturing")
        .through(Stage("pfa_maturing"), sea["faroes_1sw_maturing"])
        .through(*home["1SW"]),
        Route("maturing", "non_maturing")
        .through(Stage("pfa_non_maturing"), sea["faroes_1sw_non_maturing"], sea["west_greenland"])
        .next_year(start=_around(inputs, returns["2SW"] * np.exp(8.5 * MONTHLY_MORTALITY)))
        .through(sea["faroes_2sw"], *home["2SW"]),
    ]
    return Model(routes, observations, units=inputs.units, years=inputs.years)


def _sea_fisheries(inputs: Inputs) -> tuple[dict[str, Part], list[Observation]]:
    """A fishery without rows in `sea_catches` is only its months of natural mortality."""
    parts: dict[str, Part] = {}
    observations: list[Observation] = []
    for name, months in SEASONS.items():
        part: Part = Swim(f"{name}_swim", months=months, mortality=MORTALITY)
        if (catch := select(inputs, "sea_catches", "catch", fishery=name)).years:
            part = BaranovFishery(
                name, fishing_mortality=FISHING, mortality=MORTALITY, months=months
            )
            log_sd = select(inputs, "sea_catches", "log_sd", fishery=name)
            observations.append(Catches(f"{name}_catch", catch, log_sd=log_sd))
        parts[name] = part
    return parts, observations


def _prior(inputs: Inputs, sea_age: str, rate: str) -> ByUnitAndYear:
    """Betas with the means and sds of `homewater_priors`."""
    mean, sd = (
        select(inputs, "homewater_priors", c, sea_age=sea_age) for c in (rate, f"{rate}_sd")
    )
    for year, unit in np.argwhere(np.isnan(mean.on(inputs.years, inputs.units))):
        raise InputError(
            f"homewater_priors has no {rate} for the {sea_age} fish of {inputs.units[unit]} in "
            f"{inputs.years[year]}. The eastern-scotland model needs a row for each year, unit "
            "and sea age: add it, or choose a model that reads returns."
        )
    share, variance = mean.values, sd.values**2
    size = share * (1 - share) / variance - 1
    a, b = (attrs.evolve(mean, values=size * side) for side in (share, 1 - share))
    return ByUnitAndYear(Beta(a, b))


def _early_adults(inputs: Inputs, sea_age: str) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's mean returns and spawners in its first five years with a catch."""
    catch, harvest, declared = (
        select(inputs, table, column, sea_age=sea_age).on(inputs.years, inputs.units)
        for table, column in (
            ("homewater_catches", "catch"),
            ("homewater_priors", "harvest"),
            ("homewater_priors", "declared"),
        )
    )
    fished = catch > 0
    for unit in np.flatnonzero(~fished.any(axis=0)):
        raise InputError(
            f"homewater_catches has no {sea_age} catch for {inputs.units[unit]}, and the "
            "eastern-scotland model works out returns from catches. Add them, or choose a model "
            "that reads returns."
        )
    early = fished & (fished.cumsum(axis=0) <= FIRST_YEARS)
    returns = catch / np.where(early, harvest * declared, np.nan)
    return np.nanmean(returns, axis=0), np.nanmean(returns * (1 - harvest), axis=0)


def _around(inputs: Inputs, numbers: np.ndarray) -> LogNormal:
    medians = dict(zip(inputs.units, np.maximum(numbers, 1.0), strict=True))
    return LogNormal(Table.by_unit(medians), 0.3)
