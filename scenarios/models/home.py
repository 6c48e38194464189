"""The part of the life cycle that the ready-made models share: from returns round to the PFA."""

import numpy as np

from fisheries import HomewaterFishery
from lifecycle import (
    ByUnitAndYear,
    Dirichlet,
    LogNormal,
    Observation,
    Part,
    Route,
    Stage,
    Table,
)
from observations import Abundance, Inputs, select
from observations.monitoring import monitoring_observations
from scenarios.models.home_inputs import (
    SEA_AGES,
    eggs_per_spawner,
    refuse_reared_and_grouped,
    rough_returns,
    spawning_of,
)
from scenarios.models.stated import constant, river_catches, smolt_ages
from stages import DelayedSpawning, Maturation, PostSmoltSurvival, SmoltAges, Stocking, Survival

MONTHLY_MORTALITY = 0.03
MEAN_EGG_TO_SMOLT = 0.007
SMOLT_AGE_SAMPLE = 100
FIRST_YEARS = 5


def home_routes(inputs: Inputs, egg_to_smolt: Part) -> tuple[list[Route], list[Observation]]:
    """Routes from `returns_1sw` and `returns_2sw` to `pfa_maturing` and `pfa_non_maturing`.

    With them come the observations of returns, smolts and homewater catches, and those of
    monitored rivers. Routes at sea close the cycle.
    """
    refuse_reared_and_grouped(inputs)
    ages = Dirichlet(
        smolt_ages(inputs), constant(inputs, "smolt_age_sample_size", SMOLT_AGE_SAMPLE)
    )
    routes = [
        Route(Stage("eggs"))
        .through(egg_to_smolt)
        .starting(first_cohorts(inputs))
        .through(SmoltAges(shares=ByUnitAndYear(ages)))
        .through(Stage("smolts"), PostSmoltSurvival(), Stage("pfa"), Maturation()),
        Route("maturing", "maturing").to(Stage("pfa_maturing")),
        Route("maturing", "non_maturing").to(Stage("pfa_non_maturing")),
    ]
    observations: list[Observation] = []
    if "smolts" in inputs:
        log_sd = select(inputs, "smolts", "log_sd")
        observations.append(Abundance("smolts", select(inputs, "smolts", "median"), log_sd=log_sd))
    for sea_age in SEA_AGES:
        routes += _to_spawning(inputs, sea_age)
        observations += _observed_adults(inputs, sea_age)
    adults = {
        stage: {sea_age: f"{stage}_{sea_age.lower()}" for sea_age in SEA_AGES}
        for stage in ("returns", "spawners")
    }
    return routes, observations + monitoring_observations(inputs, adults)


def _to_spawning(inputs: Inputs, sea_age: str) -> list[Route]:
    age = sea_age.lower()
    caught = select(inputs, "homewater_catches", "catch", sea_age=sea_age)
    delaying = select(inputs, "delayed_spawners", "proportion", absent=0, sea_age=sea_age)
    stocked = select(inputs, "stocking", "spawners", absent=0, sea_age=sea_age)
    spawners, delay = Stage(f"spawners_{age}"), DelayedSpawning(f"delay_{age}", proportion=delaying)

    surviving = select(inputs, "river_survival", "survival", absent=1, sea_age=sea_age)
    taken = select(inputs, "further_catches", "catch", sea_age=sea_age)
    in_river = (
        (Survival(f"river_{age}", survival=surviving), surviving.units or ()),
        (HomewaterFishery(f"further_{age}"), taken.units or ()),
    )

    routes, delayed = [], []
    for unit in inputs.units:
        way = [*(part for part, units in in_river if unit in units), spawners]
        route = Route(Stage(f"returns_{age}"), units=unit)
        if unit in (caught.units or ()):
            route = route.through(HomewaterFishery(f"homewater_{age}"))
        routes.append(route.to(delay if unit in (delaying.units or ()) else way[0]))
        if unit in (delaying.units or ()):
            waiting = Route(delay, "delayed", units=unit).starting(0)
            delayed += [
                Route(delay, "spawning", units=unit).to(way[0]),
                waiting.through(HomewaterFishery(f"delayed_{age}"), way[0]),
            ]
        if len(way) > 1:
            routes.append(Route(way[0], units=unit).through(*way[1:]))
    return [
        *routes,
        *delayed,
        Route(Stocking(f"stocking_{age}", number=stocked), units=stocked.units).to(spawners),
        Route(spawners).through(spawning_of(inputs, sea_age)).to("eggs"),
    ]


def _observed_adults(inputs: Inputs, sea_age: str) -> list[Observation]:
    age = sea_age.lower()
    observations = [
        Abundance(
            f"returns_{age}",
            select(inputs, "returns", "median", sea_age=sea_age),
            log_sd=select(inputs, "returns", "log_sd", sea_age=sea_age),
        ),
        river_catches(inputs, "homewater_catches", f"homewater_{age}", sea_age),
        river_catches(inputs, "delayed_spawners", f"delayed_{age}", sea_age, absent=0),
        river_catches(inputs, "further_catches", f"further_{age}", sea_age, absent=0),
    ]
    return [o for o in observations if o.observed is not None and o.observed.units]


def first_cohorts(inputs: Inputs) -> LogNormal:
    """The smolt cohorts before the first year, from the eggs of the first five observed years."""
    eggs = np.zeros(len(inputs.units))
    for sea_age in SEA_AGES:
        returns = rough_returns(inputs, sea_age)
        caught = select(inputs, "homewater_catches", "catch", sea_age=sea_age)
        escaped = returns - np.nan_to_num(caught.on(inputs.years, inputs.units))
        # A catch can exceed the uncertain returns, but some fish spawned.
        spawners = np.maximum(_early_mean(escaped), 0.05 * _early_mean(returns))
        eggs += np.nan_to_num(spawners) * _early_mean(eggs_per_spawner(inputs, sea_age))
    stated = inputs["constants"].set_index("constant")["value"]
    survival = stated.get("egg_to_smolt_survival", MEAN_EGG_TO_SMOLT)
    return LogNormal(_by_unit(inputs, np.maximum(survival * eggs, 1.0)), 0.8)


def first_at_sea(inputs: Inputs, years: int = 1) -> LogNormal:
    """The non-maturing fish at sea as the first year begins, from the earliest 2SW returns."""
    two_sw, one_sw = (_early_mean(rough_returns(inputs, age), years) for age in ("2SW", "1SW"))
    returns = np.maximum(np.where(np.isnan(two_sw), one_sw, two_sw), 0.5)
    return LogNormal(_by_unit(inputs, returns * np.exp(0.4)), 1.0)


def _early_mean(series: np.ndarray, years: int = FIRST_YEARS) -> np.ndarray:
    early = [column[~np.isnan(column)][:years] for column in series.T]
    return np.array([values.mean() if len(values) else np.nan for values in early])


def _by_unit(inputs: Inputs, values: np.ndarray) -> Table:
    return Table.by_unit(dict(zip(inputs.units, values, strict=True)))
