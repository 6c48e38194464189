"""Small synthetic models, shared so that each is compiled once."""

import numpy as np
import pytest

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    Beta,
    ByUnit,
    ByUnitAndYear,
    Dirichlet,
    End,
    LogNormal,
    Model,
    Route,
    Stage,
    Table,
)
from observations import Abundance, Catches, Origins
from stages import EggToSmolt, Maturation, PostSmoltSurvival, SmoltAges, Spawning, Stocking

UNITS, YEARS, NAN = ("A", "B"), tuple(range(2000, 2005)), np.nan


def by_year(*rows):
    values = np.array(rows, float).reshape(len(YEARS), -1)
    return Table(values, YEARS, UNITS if values.shape[1] == 2 else None)


@pytest.fixture(scope="session")
def two_units():
    """A whole life cycle. Its data have closed years, missing years and a censored zero."""
    ages = {
        1: Table.by_unit({"A": 0.7, "B": 0.0}),
        2: Table.by_unit({"A": 0.2, "B": 0.6}),
        3: Table.by_unit({"A": 0.1, "B": 0.4}),
    }
    routes = [
        Route(Stage("eggs"))
        .through(EggToSmolt())
        .starting(LogNormal(Table.by_unit({"A": 9000, "B": 300}), 0.8))
        .through(SmoltAges(shares=ByUnitAndYear(Dirichlet(ages, 100))), Stage("smolts"))
        .through(PostSmoltSurvival(), Stage("pfa"), Maturation(proportion=ByUnit(Beta(2, 3)))),
        Route("maturing", "maturing", mortality=0.03)
        .swim(months=8)
        .through(Stage("returns_1sw"), HomewaterFishery("home"))
        .through(Spawning("spawning_1sw", eggs_per_fish=2000), "eggs"),
        Route("maturing", "non_maturing", mortality=0.03)
        .swim(months=9)
        .through(MixedStockFishery("greenland", harvest=ByUnitAndYear(Beta(1, 2))))
        .next_year(start=LogNormal(Table.by_unit({"A": 300, "B": 8}), 1.0))
        .swim(months=7)
        .through(Stage("returns_2sw"), Spawning("spawning_2sw", eggs_per_fish=5000), "eggs"),
    ]
    one_sw = by_year([400, 15], [350, 20], [NAN, NAN], [420, 12], [380, NAN])
    two_sw = by_year([250, 6], [200, 4], [260, 0], [210, 3], [190, 5])
    origins = by_year([0.9, 0.1], [0.95, 0.05], [0.9, 0.1], [1.0, 0.0], [0.97, 0.03])
    observations = [
        Abundance("returns_1sw", one_sw, log_sd=0.2),
        Abundance("returns_2sw", two_sw, log_sd=Table.by_unit({"A": 0.3, "B": 0.9})),
        Catches("home_catch", by_year([100, 4], [90, 0], [NAN, 3], [0, 0], [80, 2])),
        Catches("greenland_catch", by_year(60, 0, 50, 45, NAN), log_sd=0.1),
        Origins("greenland_catch", origins),
    ]
    return Model(routes, observations, units=UNITS, years=YEARS)


@pytest.fixture(scope="session")
def history(two_units):
    given = {"post_smolt_survival_covariance": [[0.04, 0.02], [0.02, 0.05]]}
    given["post_smolt_survival"] = Table.by_year({1999: 0.1})
    return two_units.simulate(given, seed=3)


@pytest.fixture(scope="session")
def chain():
    """Known rates and no cycle: 1,000 fish a year, of which a fifth are caught on the way."""
    route = (
        Route(Stocking("release", number=1000), mortality=0.1)
        .through(Stage("young"), MixedStockFishery("net", harvest=0.2))
        .next_year(start=500)
        .swim(months=2)
        .to(End("adults"))
    )
    return Model([route], units=UNITS, years=range(2000, 2003))
