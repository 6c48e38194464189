"""Sea ages and kelts, against a matrix model written with NumPy alone."""

import pickle

import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

from fisheries import MixedStockFishery
from lifecycle import Beta, End, Model, ModelError, Route, Shared, Stage, Table
from stages import Kelts, Spawning, Stocking, Survival, sea_age_routes

RECRUITS, YEARS = np.array([100.0, 40.0]), range(2000, 2070)
MATURING, SURVIVAL = {1: 0.1, 2: 0.5, 3: 0.6}, {1: 0.7, 2: 0.8, 3: 0.9}
OFFSHORE, COAST, KELT, ALTERNATE, EXTRA_YEAR = 0.1, 0.2, 0.3, 0.4, 0.85
STATES = ["at_sea_1sw", "at_sea_2sw", "at_sea_3sw", "kelts_at_sea", "repeat"]
FIRST = np.array([0, 30, 20, 7, 5])


def stock(years=YEARS):
    """Three sea ages with a plus group, two fisheries, and both kinds of repeat spawner."""
    kelts = Kelts(survival=Beta(3, 7), alternate=ALTERNATE)
    routes = [
        *sea_age_routes(
            Stocking("recruits", number=Table.by_unit(dict(zip("AB", RECRUITS, strict=True)))),
            maturation=MATURING,
            survival=SURVIVAL,
            start={2: 30, 3: 20},
            feeding=[MixedStockFishery("offshore", harvest=OFFSHORE)],
            homeward={age: [MixedStockFishery("coast", harvest=COAST)] for age in (2, 3)},
        ),
        *(Route(f"returns_{age}sw").to(Stage("spawners")) for age in MATURING),
        Route("spawners").through(Spawning("spawning", eggs_per_fish=10), End("eggs")),
    ]
    back = kelts.routes(Stage("repeat"), extra_year_survival=EXTRA_YEAR, start=5, start_at_sea=7)
    return Model(routes, units=["A", "B"], years=years).insert(
        kelts, after="spawners", leave_by="spawning", routes=[*back, Route("repeat").to("spawners")]
    )


def matrix(offshore=OFFSHORE):
    """From one year's STATES to the next's, and the spawners that each state gives."""
    maturing = np.array(list(MATURING.values()))
    spawning = np.r_[maturing * [1, 1 - COAST, 1 - COAST], 0, 1]
    step = np.zeros((5, 5))
    step[[1, 2, 2], [0, 1, 2]] = (1 - maturing) * (1 - offshore) * list(SURVIVAL.values())
    step[3] = spawning * KELT * ALTERNATE
    step[4] = spawning * KELT * (1 - ALTERNATE)
    step[4, 3] = EXTRA_YEAR
    return step, spawning


def iterated(step, first, years):
    """By year, state and unit."""
    entering = np.outer([1, 0, 0, 0, 0], RECRUITS)
    states = [first + entering]
    for _ in range(years - 1):
        states.append(step @ states[-1] + entering)
    return np.array(states)


@pytest.fixture(scope="module")
def run():
    return pickle.loads(pickle.dumps(stock())).simulate({"kelts_survival": KELT})


def test_every_year_is_the_matrix_models(run):
    step, spawning = matrix()
    expected = iterated(step, FIRST[:, None], len(YEARS))
    np.testing.assert_allclose(np.stack([run[s] for s in STATES], axis=1), expected, rtol=1e-12)
    np.testing.assert_allclose(run["eggs"], 10 * spawning @ expected, rtol=1e-12)
    staying = 1 - np.array(list(MATURING.values()))
    np.testing.assert_allclose(run["offshore_catch"], OFFSHORE * staying @ expected[:, :3])


def test_the_equilibrium_is_the_matrix_models(run):
    expected = np.linalg.solve(np.eye(5) - matrix()[0], np.outer([1, 0, 0, 0, 0], RECRUITS))
    np.testing.assert_allclose([run[state][-1] for state in STATES], expected, rtol=1e-12)


@pytest.mark.parametrize(("fitted", "ahead"), [(1, 3), (4, 1)])
def test_a_forecast_takes_the_cycles_on_from_the_last_year(fitted, ahead):
    model = stock(range(2000, 2000 + fitted))
    draws = {"kelts_survival": xr.DataArray([KELT], dims="draw")}
    future = model.project(draws, years=ahead, fisheries=["offshore"])({"offshore": 0})
    step = matrix()[0]
    first = step @ iterated(step, FIRST[:, None], fitted)[-1]
    np.testing.assert_allclose(
        np.stack([future[state][0] for state in STATES], axis=1),
        iterated(matrix(offshore=0)[0], first, ahead),
        rtol=1e-12,
    )


def test_every_kelt_dies_or_comes_back():
    flows = Kelts(survival=0.3).flow(jnp.array([100.0]), survival=0.3, alternate=0.4)
    expected = {"spawning": 100, "consecutive": 18, "alternate": 12, "dead": 70}
    assert {name: flow.item() for name, flow in flows.items()} == pytest.approx(expected)


def test_eggs_are_those_of_the_females():
    part = Spawning("spawning", eggs_per_fish=5000, proportion_female=0.6)
    eggs = part.flow(jnp.array([10.0]), eggs_per_fish=5000, proportion_female=0.6)["eggs"]
    assert eggs.item() == pytest.approx(30_000)
    with pytest.raises(ModelError, match=r"proportion_female.*between 0 and 1"):
        Spawning("spawning", eggs_per_fish=5000, proportion_female=60)


def parts_of(**options):
    options = {"maturation": {1: 0.2, 2: 0.5, 3: 1}, "survival": 0.8, "start": 0} | options
    routes = sea_age_routes("pfa", **options)
    return {getattr(part, "name", None): part for route in routes for part in route.steps}


def test_one_prior_on_survival_is_one_unknown_and_the_last_age_may_all_mature():
    parts = parts_of(survival=Beta(8, 2))
    shared = Shared("sea_survival", Beta(8, 2))
    assert parts["sea_1sw"].survival == parts["sea_2sw"].survival == shared
    assert "returns_3sw" in parts and not {"sea_3sw", "maturing_3sw"} & set(parts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maturation": {1: 0.2, 3: 1}}, "without a gap"),
        ({"maturation": [0.2, 1]}, "is a dictionary"),
        ({"survival": {1: 0.8, 2: 0.8, 3: 0.8}}, r"survival .* needs the ages \[1, 2\]"),
        ({"start": {2: 10}}, r"start .* needs the ages \[2, 3\]"),
        ({"feeding": {3: [MixedStockFishery("offshore")]}}, "No fish of age 3"),
        ({"feeding": MixedStockFishery("offshore")}, "go in a list"),
        ({"homeward": [Survival("seals", survival=0.9)]}, "would merge in 'seals'"),
    ],
)
def test_what_would_be_ignored_or_merged_is_refused(options, message):
    with pytest.raises(ModelError, match=message):
        parts_of(**options)
