import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

from fisheries import MixedStockFishery
from lifecycle import ByUnit, LogNormal, Model, ModelError, Route, Stage, Table
from stages import (
    BevertonHolt,
    EggToSmolt,
    Kelts,
    Maturation,
    PostSmoltSurvival,
    Ricker,
    Spawning,
    Stocking,
    reference_points,
)

CURVES = {
    BevertonHolt: lambda eggs, slope, most: 1 / (1 / (slope * eggs) + 1 / most),
    Ricker: lambda eggs, slope, most: slope * eggs * np.exp(-slope * eggs / (np.e * most)),
}
UNITS, YEARS = ["A", "B"], range(2000, 2004)
SURVIVAL = Table.by_year({1999: 0.9, 2000: 0.1, 2001: 0.2, 2002: 0.3})
# By draw and unit. The lowest slope cannot replace the stock.
SLOPES, CAPACITIES = np.array([[0.014, 0.03], [0.0005, 0.008]]), np.array([[1e4, 5e5], [2e4, 3e5]])
DRAWS = {
    f"egg_to_smolt_{name}": xr.DataArray(values, dims=("draw", "unit"), coords={"unit": UNITS})
    for name, values in (("slope", SLOPES), ("capacity", CAPACITIES))
}


@pytest.fixture(scope="module")
def cycle():
    net, kelts = MixedStockFishery("net", harvest=0.4), Kelts(survival=0.2, alternate=0.5)
    routes = [
        Route(Stage("eggs"))
        .through(EggToSmolt())
        .next_year(start=5000)
        .through(Stage("smolts"), PostSmoltSurvival(survival=SURVIVAL), Maturation(proportion=0.6)),
        Route("maturing", "maturing").through(net, Spawning("grilse", eggs_per_fish=2000), "eggs"),
        Route("maturing", "non_maturing", mortality=0.03)
        .through(net)
        .swim(months=12)
        .next_year(start=100)
        .through(Stocking("stocking", number=50), Stage("salmon"), kelts),
        Route(kelts, "spawning").through(Spawning("large", eggs_per_fish=6000), "eggs"),
        *kelts.routes(to="salmon"),
    ]
    return Model(routes, units=UNITS, years=YEARS)


def with_curve(model, kind):
    curve = kind(slope=ByUnit(LogNormal(0.014, 1)), capacity=ByUnit(LogNormal(1e5, 1)))
    model = model.replace("egg_to_smolt", curve)
    others = {
        name: xr.DataArray(4000.0).expand_dims(draw=2, **axes)
        for name, axes in model.unknowns.items()
    }
    return model, others | DRAWS


@pytest.mark.parametrize("kind", CURVES)
def test_the_mean_follows_the_curve_and_peaks_at_the_capacity(kind):
    part, eggs = kind(slope=0.014, capacity=1e4), np.geomspace(1, 1e7 * np.e / 0.14, 9)
    cohort = part.flow(eggs, 0.014, 1e4, part.log_sd)
    smolts = stats.lognorm(cohort.log_sd, scale=np.asarray(cohort.median))
    np.testing.assert_allclose(smolts.mean(), CURVES[kind](eggs, 0.014, 1e4))
    np.testing.assert_allclose(smolts.std() / smolts.mean(), 0.4)
    highest = part.flow(np.geomspace(1e5, 1e13, 20_000), 0.014, 1e4, 1e-6).median
    assert highest.max() == pytest.approx(1e4, rel=1e-5) and highest.min() > 0


@pytest.mark.parametrize(
    ("kind", "years", "survival"), [(BevertonHolt, None, 0.2), (Ricker, range(2001, 2004), 0.25)]
)
def test_reference_points_are_those_of_numerical_optimisation(cycle, kind, years, survival):
    points = reference_points(*with_curve(cycle, kind), years=years)
    grilse, salmon = survival * 0.6, survival * 0.4 * np.exp(-0.36)
    adults, eggs_per_smolt = grilse + salmon, grilse * 2000 + salmon * 6000 / (1 - 0.2)
    np.testing.assert_allclose(points["spawners_per_smolt"], adults)
    np.testing.assert_allclose(points["eggs_per_smolt"], eggs_per_smolt)
    np.testing.assert_allclose(points["smolt_capacity"], CAPACITIES)

    def equilibrium(harvest, *curve):
        def surplus(eggs):
            return CURVES[kind](eggs, *curve) * (1 - harvest) * eggs_per_smolt - eggs

        eggs = optimize.brentq(surplus, 1, 1e12) if surplus(1) > 0 else 0.0
        spawners = eggs / eggs_per_smolt * adults
        return eggs, spawners, spawners * harvest / (1 - harvest), harvest

    found = points[["eggs_msy", "spawners_msy", "yield_msy", "harvest_msy"]].to_array().values
    for cell in [(0, 0), (0, 1), (1, 1)]:
        curve = SLOPES[cell], CAPACITIES[cell]
        best = optimize.minimize_scalar(
            lambda harvest, curve=curve: -equilibrium(harvest, *curve)[2],
            bounds=(0, 0.99),
            options={"xatol": 1e-9},
        )
        np.testing.assert_allclose(found[:, *cell], equilibrium(best.x, *curve), rtol=1e-5)
    assert equilibrium(0, SLOPES[1, 0], CAPACITIES[1, 0])[0] == 0
    assert not found[:, 1, 0].any()


def test_rivers_share_a_distribution_of_slopes(cycle):
    slope = ByUnit(LogNormal(median=LogNormal(0.014, 1), log_sd=0.3))
    model = cycle.replace("egg_to_smolt", BevertonHolt(slope=slope, capacity=LogNormal(1e6, 1)))
    assert model.unknowns["egg_to_smolt_slope"] == {"unit": UNITS}
    assert model.unknowns["egg_to_smolt_slope_median"] == {}
    assert model.unknowns["egg_to_smolt_capacity"] == {}


def test_refusals(cycle):
    model, draws = with_curve(cycle, Ricker)
    with pytest.raises(ModelError, match="EggToSmolt, which has no capacity"):
        reference_points(cycle, draws)
    with pytest.raises(ModelError, match="a model and then its draws"):
        reference_points(draws, model)
    with pytest.raises(ModelError, match="no part 'egg_to_smolts'"):
        reference_points(model, draws, part="egg_to_smolts")
    with pytest.raises(ModelError, match="no rates for 2004"):
        reference_points(model, draws, years=[2003, 2004])
    with pytest.raises(ModelError, match="none of the years to average over"):
        reference_points(model, draws, years=[2003])
    with pytest.raises(ModelError, match="capacity of Ricker 'egg_to_smolt' is 0"):
        Ricker(slope=0.014, capacity=0)
