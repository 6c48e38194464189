import numpy as np
import pytest
import xarray as xr
from scipy import optimize

from fisheries import BaranovFishery, MixedStockFishery
from lifecycle import (
    ByUnit,
    ByYear,
    End,
    LogitNormal,
    LogNormal,
    Model,
    ModelError,
    RandomWalk,
    Route,
    Stage,
    Table,
)
from stages import (
    BevertonHolt,
    Kelts,
    Maturation,
    PostSmoltSurvival,
    Ricker,
    SmoltAges,
    Spawning,
    Stocking,
    reference_points,
    smolt_targets,
)

CURVES = {
    BevertonHolt: lambda eggs, slope, most: 1 / (1 / (slope * eggs) + 1 / most),
    Ricker: lambda eggs, slope, most: slope * eggs * np.exp(-slope * eggs / (np.e * most)),
}
UNITS, YEARS = ["A", "B"], range(2000, 2010)
# By draw and unit. The lowest slope cannot replace the stock.
SLOPES, CAPACITIES = np.array([[0.014, 0.008], [0.0005, 0.012]]), np.array([[1e4, 5e5], [2e4, 3e5]])
#: The eggs of a fish that has survived its first year at sea. Older ones swim through a net.
GRILSE, SALMON = 0.6 * 2000, 0.4 * np.exp(-0.36) * 6000


def river(kind, survival, log_sd=1e-9):
    """It is fished and stocked, and neither may count."""
    slope, capacity = ByUnit(LogNormal(0.014, 1)), ByUnit(LogNormal(1e5, 1))
    rods = MixedStockFishery("rods", harvest=0.4)
    net = BaranovFishery("net", fishing_mortality=0.1, mortality=0.03, months=12)
    routes = [
        Route(Stage("eggs"))
        .through(kind(slope=slope, capacity=capacity, log_sd=log_sd))
        .starting(5000)
        .through(SmoltAges(shares={1: 0.7, 2: 0.3}), Stage("smolts"))
        .through(Stocking("stocking", number=3000), PostSmoltSurvival(survival=survival))
        .starting(100)
        .to(Maturation(proportion=0.6)),
        Route("maturing", "maturing").through(rods, Spawning("grilse", eggs_per_fish=2000), "eggs"),
        Route("maturing", "non_maturing")
        .through(net)
        .next_year(start=100)
        .through(Spawning("salmon", eggs_per_fish=6000), "eggs"),
    ]
    return Model(routes, units=UNITS, years=YEARS)


def draws_of(model, copies=1, survival=0.2):
    draws = {
        name: xr.DataArray(survival if "survival" in name else 4000.0).expand_dims(
            draw=2 * copies, **axes
        )
        for name, axes in model.unknowns.items()
    }
    for name, values in (("slope", SLOPES), ("capacity", CAPACITIES)):
        array = xr.DataArray(np.tile(values, (copies, 1)), {"unit": UNITS}, ("draw", "unit"))
        draws[f"egg_to_smolt_{name}"] = array
    return draws


def by_search(kind, eggs_per_smolt, *curve):
    """R0, R_MSY and R_lim from the curve alone."""

    def surplus(eggs):
        return CURVES[kind](eggs, *curve) - eggs / eggs_per_smolt

    unfished = optimize.brentq(surplus, 1, 1e12)
    bounds = {"bounds": (1, unfished), "options": {"xatol": 1e-3}}
    best = optimize.minimize_scalar(lambda eggs: -surplus(eggs), **bounds).x
    return unfished / eggs_per_smolt, CURVES[kind](best, *curve), best / eggs_per_smolt


@pytest.mark.parametrize(
    ("kind", "survival", "method"),
    [
        (BevertonHolt, 0.2, "long run"),
        pytest.param(Ricker, 0.2, "long run", marks=pytest.mark.slow),
        (Ricker, RandomWalk(0.1), "equilibrium"),
        pytest.param(BevertonHolt, RandomWalk(0.1), "equilibrium", marks=pytest.mark.slow),
    ],
)
def test_targets_without_chance_are_those_of_the_curve(kind, survival, method):
    model = river(kind, survival)
    targets = smolt_targets(model, draws_of(model))
    assert (targets.attrs["method"], targets.attrs["smolts"]) == (method, "smolts")
    found = targets[["r0", "r_msy", "r_lim"]].to_array().values
    for cell in [(0, 0), (0, 1), (1, 1)]:
        expected = by_search(kind, 0.2 * (GRILSE + SALMON), SLOPES[cell], CAPACITIES[cell])
        # Far down Ricker's curve, a run still swings about its equilibrium.
        np.testing.assert_allclose(found[:, *cell], expected, rtol=1e-3 if kind is Ricker else 1e-5)
        np.testing.assert_allclose(targets["yearly_r0"].sel(smolt_year=2009)[cell], expected[0])
    assert (found[:, 1, 0] < 1e-3).all() and targets["yearly_r0"][1, -1, 0] < 0


def test_each_year_has_the_rates_of_its_own_cohorts():
    survival = dict(zip(YEARS, np.linspace(0.1, 0.3, len(YEARS)), strict=True))
    model = river(BevertonHolt, Table.by_year(survival))
    targets = smolt_targets(model, draws_of(model)).isel(draw=0, unit=0)
    eggs = {y: survival[y - 1] * GRILSE + survival[y - 2] * SALMON for y in YEARS[2:]}
    assert targets["eggs_per_smolt"].to_series().dropna().to_dict() == pytest.approx(
        {year: eggs[year] for year in eggs if year <= targets["year"][-1]}
    )
    by_eggs = {year: 1e4 * (1 - 1 / (0.014 * eggs[year])) for year in eggs}
    by_smolts = {y: 0.7 * by_eggs[y - 2] + 0.3 * by_eggs[y - 3] for y in YEARS[5:]}
    assert targets["yearly_r0"].to_series().dropna().to_dict() == pytest.approx(by_smolts)


@pytest.mark.slow
def test_the_long_run_is_that_of_a_plain_simulation():
    model = river(BevertonHolt, ByYear(LogitNormal(0.1, 0.8)), log_sd=0.5)
    draws = draws_of(model, copies=300)
    r0 = smolt_targets(model, draws)["r0"].values[::2]

    random, cohorts, at_sea = np.random.default_rng(0), [CAPACITIES[0]] * 3, [100.0] * 2
    for _ in range(317):
        eggs = at_sea[-1] * GRILSE + at_sea[-2] * SALMON
        survival = 1 / (1 + 9 * np.exp(-0.8 * random.standard_normal((4000, 1))))
        at_sea.append((0.7 * cohorts[-2] + 0.3 * cohorts[-3]) * survival)
        luck = random.lognormal(-(0.5**2) / 2, 0.5, (4000, 2))
        cohorts.append(CURVES[BevertonHolt](eggs, SLOPES[0], CAPACITIES[0]) * luck)
    expected = np.mean(cohorts[-201:], axis=0)
    np.testing.assert_allclose(r0.mean(axis=0), expected.mean(axis=0), rtol=0.015)
    np.testing.assert_allclose(r0.std(axis=0), expected.std(axis=0), rtol=0.15)
    assert (smolt_targets(model, draws)["r0"].values[::2] == r0).all()


@pytest.mark.slow
def test_an_r0_above_the_capacity_is_set_just_below_it():
    model = river(BevertonHolt, 0.2, log_sd=0.5)
    draws = draws_of(model, copies=20)
    draws["egg_to_smolt_slope"] = draws["egg_to_smolt_slope"] * 0 + 1.0
    targets = smolt_targets(model, draws)
    share = (targets["r0"] / draws["egg_to_smolt_capacity"]).values
    assert share.max() < 1 and np.isclose(share, 0.999).mean() > 0.2
    f = np.sqrt(1 - share)
    np.testing.assert_allclose(targets["r_msy"], draws["egg_to_smolt_capacity"] * (1 - f))
    np.testing.assert_allclose(targets["r_lim"], f * targets["r_msy"])


@pytest.mark.slow
def test_repeat_spawners_and_a_model_with_no_stage_of_smolts():
    kelts = Kelts(survival=0.2, alternate=0.5)
    routes = [
        Route(Stage("eggs"))
        .through(
            BevertonHolt(slope=ByUnit(LogNormal(0.014, 1)), capacity=ByUnit(LogNormal(1e5, 1)))
        )
        .next_year(start=5000)
        .through(PostSmoltSurvival(survival=0.1), Stage("salmon"), kelts),
        Route(kelts, "spawning").through(Spawning("large", eggs_per_fish=6000), "eggs"),
        *kelts.routes(to="salmon"),
    ]
    model = Model(routes, units=UNITS, years=range(2000, 2015))
    draws = draws_of(model)
    targets = smolt_targets(model, draws)
    assert targets.attrs["smolts"] == "egg_to_smolt_cohort"
    np.testing.assert_allclose(reference_points(model, draws)["eggs_per_smolt"], 750)
    yearly = targets["eggs_per_smolt"][0, :, 0].to_series()
    assert yearly.loc[:2003].isna().all() and yearly.loc[2009:].notna().all()
    np.testing.assert_allclose(yearly.dropna(), 750, rtol=0.01)
    np.testing.assert_allclose(targets["r0"][0, 0], 1e4 * (1 - 1 / (0.014 * 750)), rtol=0.1)


def test_refusals():
    curve = BevertonHolt(slope=0.01, capacity=LogNormal(1e4, 1))
    route = Route(Stocking("laying", number=1e6)).through(curve, End("smolts"))
    model = Model([route], units=UNITS, years=YEARS)
    with pytest.raises(ModelError, match="smolts of A, B never come back"):
        smolt_targets(model, {})
    with pytest.raises(ModelError, match="smolt_targets takes a model and then its draws"):
        smolt_targets({}, model)
    with pytest.raises(ModelError, match="Stocking, which has no capacity"):
        smolt_targets(model, {}, part="laying")
