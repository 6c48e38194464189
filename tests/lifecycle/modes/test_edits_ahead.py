"""The past belongs to the fitted model, and the years ahead to the model that is forecast."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    Beta,
    ByUnit,
    ByUnitAndYear,
    Model,
    ModelError,
    RandomWalk,
    Route,
    Stage,
    Table,
)
from observations import Catches
from stages import Spawning, Survival

pytestmark = pytest.mark.slow

UNITS, YEARS, DRAWS = ["A", "B"], range(2000, 2006), 400
SHOWN = ["smolts", "returns", "spawners", "rods_catch"]
NETS = MixedStockFishery("nets", harvest=0.2)


def river(in_forecast="recent rate", observations=()):
    rods = HomewaterFishery("rods", harvest=ByUnitAndYear(Beta(1, 2)), in_forecast=in_forecast)
    route = (
        Route(Stage("eggs"))
        .through(Survival("young", survival=ByUnit(Beta(2, 100))))
        .next_year(start=1000, years=3)
        .through(Stage("smolts"), Survival("weir", survival=0.5), Stage("leaving"))
        .next_year(start=500)
        .through(
            Survival("sea", survival=RandomWalk(0.2)), Stage("returns"), rods, Stage("spawners")
        )
        .through(Spawning("spawning", eggs_per_fish=1000), "eggs")
    )
    return Model([route], observations, units=UNITS, years=YEARS)


@pytest.fixture(scope="module")
def model():
    return river()


@pytest.fixture(scope="module")
def draws(model):
    rng, drawn = np.random.default_rng(0), {}
    ranges = {"young_survival": (0.01, 0.03), "rods_harvest": (0.04, 0.06)}
    for label, coords in model.unknowns.items():
        values = rng.uniform(*ranges.get(label, (0.1, 0.2)), (DRAWS, *map(len, coords.values())))
        drawn[label] = xr.DataArray(values, dims=("draw", *coords), coords=coords)
    return drawn | {"returns": model.evaluate("returns", drawn)}


def ahead(model, draws, shown=SHOWN, **options):
    return model.project(draws, years=4, seed=1, **options)({}, shown)


@pytest.fixture(scope="module")
def unchanged(model, draws):
    return ahead(model, draws)


def assert_ratios(found, unchanged, name, by_year, unit=UNITS):
    ratios = (found[name] / unchanged[name]).sel(unit=unit).isel(year=slice(len(by_year)))
    expected = xr.DataArray(by_year, dims="year").broadcast_like(ratios)
    np.testing.assert_allclose(ratios, expected.transpose(*ratios.dims), rtol=1e-9)


def test_fish_that_died_at_a_weir_do_not_return_when_it_is_removed(model, draws, unchanged):
    found = ahead(model.remove("weir"), draws)
    assert_ratios(found, unchanged, "returns", [1, 2, 2, 2])
    assert_ratios(found, unchanged, "smolts", [1, 1, 1, 1])


def test_an_edit_starts_in_its_year_and_reaches_only_its_units(model, draws, unchanged):
    found = ahead(model.remove("weir", units=["A"]), draws, from_year=2008)
    assert_ratios(found, unchanged, "returns", [1, 1, 1, 2], ["A"])
    assert_ratios(found, unchanged, "returns", [1, 1, 1, 1], ["B"])


@pytest.mark.parametrize(
    ("edit", "returns"),
    [
        (lambda m: m.with_rate("weir_survival", 0.75), [1, 1, 1.5, 1.5]),
        (lambda m: m.replace("weir", Survival("weir", survival=0.25)), [1, 1, 0.5, 0.5]),
        (lambda m: m.insert(NETS, after="sea"), [1, 0.8, 0.8, 0.8]),
        (lambda m: m.reroute(Route("smolts").through(NETS).to("leaving")), [1, 1, 1.6, 1.6]),
    ],
    ids=["with_rate", "replace", "insert", "reroute"],
)
def test_every_kind_of_edit_is_an_option(model, draws, unchanged, edit, returns):
    assert_ratios(ahead(edit(model), draws, from_year=2007), unchanged, "returns", returns)


def test_a_fishery_keeps_its_estimated_rate_and_not_its_priors(draws, unchanged):
    harvest = unchanged["rods_catch"] / unchanged["returns"]
    recent = draws["rods_harvest"].isel(year=slice(-5, None)).mean("year")
    np.testing.assert_allclose(harvest, recent.broadcast_like(harvest).transpose(*harvest.dims))


@pytest.fixture(scope="module")
def with_catches():
    catches = Table(np.full((len(YEARS), 2), 3.0), tuple(YEARS), tuple(UNITS))
    return river("recent catch", [Catches("rods_catch", catches)])


def test_a_projection_holds_the_recent_catch_or_closes_as_the_fishery_says(with_catches, draws):
    held = ahead(with_catches, draws)
    np.testing.assert_allclose(held["rods_catch"], np.minimum(held["returns"], 3))
    assert not ahead(river("closed"), draws)["rods_catch"].any()


@pytest.mark.parametrize(("chosen", "left"), [({}, 0.8), ({"in_forecast": "closed"}, 1)])
def test_a_known_harvest_gives_way_only_to_a_choice(model, draws, chosen, left):
    fished = model.replace("rods", MixedStockFishery("rods", harvest=0.2, **chosen))
    own = {label: draws[label] for label in fished.unknowns}
    found = ahead(fished, own)
    np.testing.assert_allclose(found["spawners"], left * found["returns"])


def test_a_harvest_that_is_set_is_not_overridden_by_the_recent_catch(with_catches, draws):
    found = ahead(with_catches.with_rate("rods_harvest", 0.5), draws, from_year=2007)
    later = {"year": slice(2007, None)}
    np.testing.assert_allclose(found["spawners"].sel(later), 0.5 * found["returns"].sel(later))
    np.testing.assert_allclose(found["rods_catch"].sel(year=2006), 3)


def test_a_new_unknown_is_drawn_from_its_prior_with_a_notice(model, draws, unchanged):
    edited = model.insert(Survival("seals", survival=Beta(8, 2)), after="sea")
    with pytest.warns(UserWarning, match="no draws of seals_survival"):
        found = ahead(edited, draws)
    survival = (found["returns"] / unchanged["returns"]).isel(year=slice(3))
    np.testing.assert_allclose(survival.std(["year", "unit"]), 0, atol=1e-9)
    assert stats.kstest(survival[:, 0, 0], stats.beta(8, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize("year", [2005, 2010, 2007.5])
def test_an_edit_cannot_start_outside_the_forecast(model, draws, year):
    with pytest.raises(ModelError, match="2006 to 2009"):
        model.remove("weir").project(draws, years=4, from_year=year)
