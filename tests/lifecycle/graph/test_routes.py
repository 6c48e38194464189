"""Where routes take fish, against arithmetic done here."""

import numpy as np
import pytest

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    End,
    LogNormal,
    Model,
    RandomWalk,
    Route,
    Shared,
    Split,
    Stage,
    Table,
    Uniform,
)
from observations import Catches
from stages import SmoltAges, Spawning, Stocking, Survival

UNITS, YEARS = ("A", "B"), range(2000, 2008)


def test_a_start_fills_the_first_year_and_later_fish_follow(chain):
    adults = chain.simulate()["adults"]
    np.testing.assert_allclose(adults.sel(unit="B"), np.array([500, 800, 800]) * np.exp(-0.2))


def test_without_a_start_the_earlier_parts_begin_earlier():
    released = Table.by_year({1998: 1, 1999: 2, 2000: 3, 2001: 4})
    route = Route(Stocking("release", number=released)).next_year(years=2).to(End("adults"))
    adults = Model([route], units="A", years=[2000, 2001]).simulate()["adults"]
    assert adults.values.ravel().tolist() == [1, 2]


def test_a_unit_meets_one_fishery_on_two_routes_and_keeps_to_each():
    net = MixedStockFishery("net", harvest=Table.by_unit({"A": 0.2, "B": 0.5}))
    routes = [
        Route(Stocking("release", number=1000)).to(Split("ways", shares={"e": 0.3, "w": 0.7})),
        Route("ways", "e").through(net).to(End("east")),
        Route("ways", "w", units="A").through(net).to(End("west")),
        Route("ways", "w", units="B").to("west"),
    ]
    model = Model(routes, units=UNITS, years=[2000])
    run = model.simulate()
    np.testing.assert_allclose(run["east"], [[240, 150]])
    np.testing.assert_allclose(run["west"], [[560, 700]])
    np.testing.assert_allclose(run["net_catch"], [[200, 150]])
    np.testing.assert_allclose(model.remove("net").simulate()["east"], [[300, 300]])


def test_a_cycle_with_several_lags_and_two_visits_to_a_fishery_equals_a_loop():
    harvest = dict(zip(YEARS, np.linspace(0.1, 0.6, 8), strict=True))
    net = MixedStockFishery("net", harvest=Table.by_year(harvest))
    route = (
        Route(Stage("spawners"))
        .through(Spawning("breeding", eggs_per_fish=Table.by_unit({"A": 3, "B": 5})))
        .starting(100)
        .through(SmoltAges(shares={1: 0.75, 2: 0.25}), Stage("young"), net)
        .next_year(start=40)
        .through(net, Survival("river", survival=0.9), "spawners")
    )
    run = Model([route], units=UNITS, years=YEARS).simulate()

    born, at_sea = dict.fromkeys(range(1997, 2000), np.full(2, 100.0)), np.full(2, 40.0)
    for year in YEARS:
        young = 0.75 * born[year - 2] + 0.25 * born[year - 3]
        spawners = at_sea * (1 - harvest[year]) * 0.9
        np.testing.assert_allclose(run["spawners"].sel(year=year), spawners)
        np.testing.assert_allclose(
            run["net_catch"].sel(year=year), (young + at_sea) * harvest[year]
        )
        born[year], at_sea = spawners * [3, 5], young * (1 - harvest[year])


def test_a_prior_on_natural_mortality_is_one_unknown_for_all_legs():
    route = (
        Route(Stocking("release", number=1000), mortality=LogNormal(0.03, 0.2))
        .swim(months=2)
        .through(Stage("midway"))
        .swim(months=3)
        .to(End("adults"))
    )
    model = Model([route], units=UNITS, years=YEARS)
    assert model.unknowns == {"natural_mortality": {}}
    adults = model.simulate({"natural_mortality": 0.1})["adults"]
    np.testing.assert_allclose(adults, 1000 * np.exp(-0.5))


def test_parts_with_a_shared_rate_get_the_same_draw():
    survival = Shared("survival", Uniform(0.2, 0.8))
    legs = [Survival(name, survival=survival) for name in ("first", "second")]
    route = Route(Stocking("release", number=1000)).through(*legs, End("adults"))
    run = Model([route], units=UNITS, years=YEARS).simulate()
    np.testing.assert_allclose(run["adults"], 1000 * float(run["survival"]) ** 2)


def test_a_harvest_that_walks_goes_on_through_a_closed_year():
    route = Route(Stocking("release", number=1000)).through(
        HomewaterFishery("rods", harvest=RandomWalk(0.2)), End("adults")
    )
    catches = Table(np.array([[200.0], [0.0], [300.0]]), (2000, 2001, 2002), ("A",))
    model = Model([route], [Catches("rods_catch", catches)], units="A", years=catches.years)
    values = model.values_at(model.target().start[None])
    assert values["rods_harvest"].values.ravel() == pytest.approx([0.2, 0, 0.3], abs=0.03)
    assert 0.2 < values["rods_harvest_if_open"].sel(year=2001).item() < 0.3
