"""Growth and its elasticities, against Leslie matrices that are written out by hand."""

import attrs
import numpy as np
import pytest
import xarray as xr
from scipy import linalg

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    Beta,
    ByUnit,
    End,
    Gamma,
    Join,
    LogNormal,
    Model,
    ModelError,
    Route,
    Shared,
    Stage,
    Table,
    Transition,
    Uniform,
)
from scenarios.examples import example_inputs
from scenarios.models.catalogue import MODELS
from stages import (
    BevertonHolt,
    DemographicNoise,
    EggToSmolt,
    Kelts,
    Maturation,
    PostSmoltSurvival,
    Ricker,
    SmoltAges,
    Spawning,
    Stocking,
    Straying,
    Survival,
    elasticities,
)

UNITS, YEARS = ["A", "B", "C"], range(2000, 2006)
SURVIVAL = np.array([0.12, 0.05, 0.08])
RATES = {
    "egg_to_smolt_survival": 0.007,
    "smolt_age_shares_1": 0.5,
    "early": 0.6,
    "natural_mortality": 0.03,
    "net_harvest": 0.2,
    "grilse_eggs_per_fish": 2000.0,
    "salmon_eggs_per_fish": 6000.0,
    "kelts_survival": 0.3,
    "kelts_alternate": 1.0,
}
KM = np.array([[0, 30, 100], [30, 0, 80], [100, 80, 0]])


def by_unit(values):
    return Table.by_unit(dict(zip(UNITS, values, strict=True)))


def salmon():
    """Three smolt ages, two sea ages in one fishery, repeat spawners, and stocking."""
    net, kelts = MixedStockFishery("net", harvest=0.2), Kelts(survival=0.3, alternate=1.0)
    routes = [
        Route(Stage("eggs"))
        .through(EggToSmolt(survival=0.007, log_sd=0.6))
        .starting(5000)
        .through(SmoltAges(shares={1: 0.5, 2: 0.3, 3: 0.2}), Stocking("stocking", number=1e6))
        .through(PostSmoltSurvival(survival=ByUnit(Beta(2, 18))))
        .to(Maturation(proportion=Shared("early", 0.6))),
        Route("maturing", "maturing", mortality=0.03)
        .swim(months=8)
        .through(net, Spawning("grilse", eggs_per_fish=2000), "eggs"),
        Route("maturing", "non_maturing", mortality=0.03)
        .swim(months=17)
        .next_year(start=100)
        .through(net, Stage("old"), kelts),
        Route(kelts, "spawning").through(Spawning("salmon", eggs_per_fish=6000), "eggs"),
        *kelts.routes(to="old"),
    ]
    return Model(routes, units=UNITS, years=YEARS)


def leslie(rates):
    """Juveniles of ages 0 to 3, fish after 1 and 2 winters, kelts back at once or resting."""
    first = rates["smolt_age_shares_1"]
    ages = np.array([first, 0.6 * (1 - first), 0.4 * (1 - first)])
    escaping, dying = 1 - rates["net_harvest"], rates["natural_mortality"]
    grilse = rates["early"] * np.exp(-8 * dying) * escaping * rates["grilse_eggs_per_fish"]
    matrix = np.zeros((8, 8))
    matrix[[1, 2, 3], [0, 1, 2]] = 1
    matrix[4, 1:4] = ages * rates["post_smolt_survival"]
    matrix[5, 4] = (1 - rates["early"]) * np.exp(-17 * dying) * escaping
    matrix[6, 5:7] = rates["kelts_survival"] * (1 - rates["kelts_alternate"])
    matrix[7, 5:7] = rates["kelts_survival"] * rates["kelts_alternate"]
    matrix[6, 7] = 1
    eggs = np.array([grilse, rates["salmon_eggs_per_fish"], rates["salmon_eggs_per_fish"]])
    matrix[0, 4:7] = eggs * rates["egg_to_smolt_survival"]
    return matrix


def growth_of(matrix):
    return linalg.eigvals(matrix).real.max()


def elasticity_of(matrix_at):
    """Caswell's formula, for a matrix as a function of the factor on one rate."""
    values, left, right = linalg.eig(matrix_at(1.0), left=True)
    at = values.real.argmax()
    v, w, change = left[:, at].real, right[:, at].real, matrix_at(1 + 1e-6) - matrix_at(1 - 1e-6)
    return v @ change @ w / 2e-6 / (values[at].real * v @ w)


def simple(curve=None, survival=SURVIVAL, **options):
    """Eggs, smolts a year later, and spawners a year after that."""
    curve = curve or Survival("egg_to_smolt", survival=0.01)
    survival = survival if isinstance(survival, Table) else by_unit(survival)
    route = Route(Stage("eggs")).through(curve).next_year(start=1000)
    route = route.through(Survival("sea", survival=survival)).next_year(start=100)
    route = route.through(Stage("returns"), Spawning("spawning", eggs_per_fish=2000), "eggs")
    return Model([route], units=UNITS, years=YEARS, **options)


def test_each_draw_has_the_eigenvalue_and_elasticities_of_its_leslie_matrix():
    model = salmon()
    survivals = np.random.default_rng(1).uniform(0.01, 0.3, (2, 2, 3))
    draws = {
        label: xr.DataArray(
            np.ones([2, 2, *map(len, axes.values())]), axes, ["chain", "draw", *axes]
        )
        for label, axes in model.unknowns.items()
    }
    draws["post_smolt_survival"] = draws["post_smolt_survival"] * survivals
    found = elasticities(model, draws)
    assert found["elasticity"].dims == ("chain", "draw", "rate", "unit")
    for cell in np.ndindex(survivals.shape):
        own = found.isel(dict(zip(["chain", "draw", "unit"], cell, strict=True)))
        rates = RATES | {"post_smolt_survival": survivals[cell]}
        assert float(own["growth_rate"]) == pytest.approx(growth_of(leslie(rates)), rel=1e-9)
        for name, value in rates.items():
            expected = elasticity_of(lambda by, n=name, v=value, r=rates: leslie(r | {n: by * v}))
            assert float(own["elasticity"].sel(rate=name)) == pytest.approx(expected, abs=1e-7)
    idle = found["elasticity"].sel(rate=["stocking_number", "egg_to_smolt_log_sd"])
    np.testing.assert_allclose(idle, 0, atol=1e-12)


def test_steps_are_averaged_over_the_years_chosen():
    model = simple(survival=Table.by_year({year: 0.02 * (year - 1999) for year in YEARS}))
    found = elasticities(model, {}, years=[2001, 2004])
    np.testing.assert_allclose(found["growth_rate"], np.sqrt(20 * 0.07))
    np.testing.assert_allclose(found["elasticity"], 0.5)


def test_units_that_exchange_strays_grow_as_one():
    rates = {"sea_survival": SURVIVAL, "straying_size": np.array([5.0, 1, 20])}
    rates |= {"straying_proportion": np.array([0.1, 0.3, 0.2]), "straying_scale": np.full(3, 60.0)}

    def matrix(name="sea_survival", factors=1.0):
        survival, size, proportion, scale = (rates | {name: rates[name] * factors}).values()
        pull = size[:, None] * np.exp(-KM / scale) * (1 - np.eye(3))
        moves = np.diag(1 - proportion) + proportion * pull / pull.sum(axis=0)
        return np.block([[np.zeros((3, 3)), 20 * moves], [np.diag(survival), np.zeros((3, 3))]])

    own = {field: by_unit(rates[f"straying_{field}"]) for field in ("proportion", "size")}
    part = Straying(distances={"A": {"B": 30, "C": 100}, "B": {"C": 80}}, scale=60, **own)
    found = elasticities(simple().insert(part, after="returns"), {})
    np.testing.assert_allclose(found["growth_rate"], growth_of(matrix()), rtol=1e-9)
    for name in rates:
        expected = [elasticity_of(lambda by, n=name, u=u: matrix(n, by**u)) for u in np.eye(3)]
        np.testing.assert_allclose(found["elasticity"].sel(rate=name), expected, atol=1e-7)


@pytest.mark.slow
def test_a_sink_grows_as_its_source_does_in_the_draws_that_link_them():
    to = {"A": {"B": 1}, "B": {"B": 1}, "C": {"A": 1}}
    model = simple().insert(Straying(proportion=Uniform(0, 1), destinations=to), after="returns")
    found = elasticities(model, {"straying_proportion": xr.DataArray([0.25, 0.9], dims="draw")})
    a, b, c = np.sqrt(20 * SURVIVAL * [[0.75, 1, 0.75], [0.1, 1, 0.1]]).T
    np.testing.assert_allclose(found["growth_rate"], [[a[0], a[0], c[0]], [a[1], b[1], c[1]]])
    of_survival = found["elasticity"].sel(rate="sea_survival")
    np.testing.assert_allclose(of_survival, [[0.5, 0, 0.5], [0.5, 0.5, 0.5]], atol=1e-9)
    apart = elasticities(model.with_rate("straying_proportion", 0), {})
    np.testing.assert_allclose(apart["growth_rate"], np.sqrt(20 * SURVIVAL))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [BevertonHolt, Ricker])
def test_a_curve_is_taken_at_low_density_or_at_the_fitted_one(kind):
    model = simple(kind(slope=0.01, capacity=3000, first_year=2001))
    run = model.simulate(seed=1)
    low = elasticities(model, run.values)
    np.testing.assert_allclose(low["growth_rate"], np.sqrt(20 * SURVIVAL))
    np.testing.assert_allclose(low["elasticity"].sel(rate="egg_to_smolt_capacity"), 0, atol=1e-9)

    eggs = run["eggs"].sel(year=[2001, 2002, 2003]).values

    def growth(capacity):
        crowding = 0.01 * eggs / capacity
        spared = 1 / (1 + crowding) if kind is BevertonHolt else np.exp(-crowding / np.e)
        return np.sqrt(20 * SURVIVAL * spared.mean(axis=0))

    fitted = elasticities(model, run.values, density="fitted", years=range(2000, 2004))
    np.testing.assert_allclose(fitted["growth_rate"], growth(3000))
    expected = np.log(growth(3000.003) / growth(2999.997)) / 2e-6
    found = fitted["elasticity"].sel(rate="egg_to_smolt_capacity")
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@attrs.frozen
class GammaSmolts(Transition):
    def flow(self, fish):
        return Gamma(4, scale=fish * 0.01 / 4)


@pytest.mark.slow
def test_noise_is_left_out_and_a_unit_that_is_fished_out_has_no_elasticities():
    rods = DemographicNoise(
        HomewaterFishery("rods", harvest=by_unit([0.2, 0, 0.5])), concentration=5
    )
    model = simple(GammaSmolts("egg_to_smolt")).insert(rods, after="returns")
    draws = model.simulate(seed=1).values
    found = elasticities(model.with_rate("rods_harvest", by_unit([0.2, 0, 1])), draws)
    np.testing.assert_allclose(found["growth_rate"], np.sqrt(20 * SURVIVAL * [0.8, 1, 0]))
    np.testing.assert_allclose(found["elasticity"].sel(rate="rods_harvest"), [-0.125, 0, np.nan])


def test_a_unit_without_a_cycle_has_no_growth():
    spawning = Spawning("spawning", eggs_per_fish=3)
    routes = [
        Route(Stage("young"), units="wild").next_year(start=9).through(spawning, "young"),
        Route(Stocking("release", number=5), units="reared").through(
            spawning, Join("join", into={"reared": "wild"}, at="young")
        ),
    ]
    found = elasticities(Model(routes, units=["reared", "wild"], years=YEARS), {})
    np.testing.assert_allclose(found["growth_rate"], [np.nan, 3])


@attrs.frozen
class Pooling(Transition):
    def flow(self, fish):
        return {"out": fish.mean() + 0 * fish}


def test_refusals():
    model, kelts = simple(), Kelts(survival=0.5)
    with pytest.raises(ModelError, match="takes a model and then its draws"):
        elasticities({}, model)
    with pytest.raises(ModelError, match="'low' or 'fitted', not 'high'"):
        elasticities(model, {}, density="high")
    with pytest.raises(ModelError, match="no rates for 1990"):
        elasticities(model, {}, years=[1990])
    with pytest.raises(ModelError, match=r"'pool' in one unit depends on .* moves_fish = True"):
        elasticities(model.insert(Pooling("pool"), after="returns"), {})
    routes = [
        Route(Stocking("release", number=5)).through(Stage("returns"), kelts),
        Route(kelts, "spawning").to(End("spawners")),
        *kelts.routes(to="returns"),
    ]
    with pytest.raises(ModelError, match="no unit's offspring come back"):
        elasticities(Model(routes, units=["A"], years=YEARS), {})


@pytest.mark.slow
@pytest.mark.long
def test_a_ready_made_model_grows_at_that_rate_when_run_on():
    model = MODELS["rivers"](example_inputs("rivers"))
    steady = {
        "post_smolt_survival": 0.1,
        "proportion_maturing": 0.7,
        "smolt_age_shares": {1: 0.7, 2: 0.3},
        "homewater_1sw_harvest": 0.1,
        "homewater_2sw_harvest": 0.2,
        "egg_to_smolt_log_sd": 1e-9,
    }
    for name, rate in steady.items():
        model = model.with_rate(name, rate)
    first, second, third = model.units
    to = {first: {second: 0.5, third: 0.5}, second: {first: 1}, third: {first: 1}}
    model = model.insert(Straying(proportion=0.3, destinations=to), after="returns_1sw")
    model = model.with_rate("egg_to_smolt_survival", ByUnit(LogNormal(0.007, 0.3)))
    draws = model.simulate(seed=1).values
    eggs = model.project(draws, years=400)({}, ["eggs"])["eggs"].values[0]
    found = elasticities(model, draws)["growth_rate"]
    np.testing.assert_allclose(found, eggs[-1] / eggs[-2], rtol=1e-6)
