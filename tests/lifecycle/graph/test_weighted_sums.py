"""Data on a total whose weights are numbers, tables or unknowns."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fisheries import HomewaterFishery
from inference import NUTS, check_fit, fit
from lifecycle import (
    ByUnit,
    End,
    LogNormal,
    Model,
    ModelError,
    Normal,
    RandomWalk,
    Route,
    Stage,
    Table,
    Total,
    check_part,
)
from lifecycle.analyses.hindcast import predict_later_data
from observations import Abundance
from stages import Stocking

YEARS = range(2000, 2008)
YOUNG = np.array([900.0, 200, 700, 100, 800, 300, 600, 500])
OLD = np.array([100.0, 500, 200, 600, 100, 400, 300, 200])
REDDS = np.array([480.0, 520, 470, 590, 420, 500, 540, 390])
WEIGHT = "redds_old_weight"


def by_year(values):
    return Table(np.array(values)[:, None], tuple(YEARS), ("A",))


def spawning(young=0.4, old=None):
    routes = [
        Route(Stocking(f"{name}_run", number=by_year(fish))).to(End(name))
        for name, fish in (("young", YOUNG), ("old", OLD))
    ]
    total = Total("redds", {"young": young, "old": old or LogNormal(1, 0.5)})
    seen = Abundance("redds", by_year(REDDS), log_sd=0.1)
    return Model(routes, [seen], units="A", years=YEARS, totals=[total])


def log_density(old, young=0.4):
    predicted = young * YOUNG + np.multiply.outer(old, OLD)
    data = stats.lognorm.logpdf(REDDS, 0.1, scale=predicted).sum(axis=-1)
    return data + stats.lognorm.logpdf(old, 0.5)


def test_weights_of_each_kind_are_scored_simulated_and_changed():
    young = np.linspace(0.3, 0.5, 8)
    model = spawning(young=by_year(young))
    assert model.log_posterior({WEIGHT: 0.9}) == pytest.approx(log_density(0.9, young))
    fixed = model.with_rate(WEIGHT, 2.0)
    np.testing.assert_allclose(fixed.simulate()["redds"][:, 0], young * YOUNG + 2 * OLD)
    assert not fixed.unknowns
    check_part(model.totals["redds"])
    with pytest.raises(ModelError, match=f"'{WEIGHT}' must be at least 0"):
        spawning(old=Normal(1, 1))
    with pytest.raises(ModelError, match="For a weighted sum, observe a Total"):
        Abundance({"young": 0.4, "old": 1.0}, log_sd=0.1)


def test_a_forecast_and_a_hindcast_keep_the_weight_of_each_draw():
    full, weights = spawning(), np.tile([0.5, 3.0], 1000)
    peel, draws = full.until(2005), {WEIGHT: xr.DataArray(weights, dims="draw")}
    expected = 0.4 * YOUNG[1:6].mean() + weights * OLD[1:6].mean()
    np.testing.assert_allclose(peel.project(draws, years=2)({})["redds"][:, 1, 0], expected)
    later = predict_later_data(peel, draws, full.observations, {}, years=2, seed=1)
    errors = np.log(later["redds_observed"][:, 1, 0] / expected) / 0.1
    assert stats.kstest(errors, "norm").pvalue > 0.001


@pytest.mark.slow
def test_an_edit_keeps_the_weight_of_a_unit_until_it_leaves_the_total():
    rods = HomewaterFishery("rods", harvest=0.5, in_forecast="same process")
    route = Route(Stocking("run", number=100)).through(Stage("returns"), rods, End("spawners"))
    landed = Total("kg", {"rods_catch": ByUnit(LogNormal(3, 0.5))})
    model = Model([route], units=["A", "B"], years=YEARS, totals=[landed])
    draws = model.simulate({"kg_rods_catch_weight": Table.by_unit({"A": 2, "B": 7})}).values
    ahead = model.remove("rods", units="B").project(draws, years=2, from_year=2009)({})
    np.testing.assert_allclose(ahead["kg"][0], [[100, 350], [100, 0]])


@pytest.mark.slow
def test_an_edit_of_a_weight_starts_in_its_year():
    draws = {WEIGHT: xr.DataArray([2.0], dims="draw")}
    edited = spawning().with_rate("redds_young_weight", 1.0)
    projection = edited.project(FitOf(spawning(), draws), years=2, from_year=2009)
    young, old = YOUNG[-5:].mean(), OLD[-5:].mean()
    expected = [0.4 * young + 2 * old, young + 2 * old]
    np.testing.assert_allclose(projection({}, ["redds"])["redds"].values.ravel(), expected)


class FitOf(dict):
    def __init__(self, model, draws):
        super().__init__(draws)
        self.model = model


def test_a_weight_that_walks_goes_on_from_its_last_year():
    model = spawning(old=RandomWalk(0.2))
    path = xr.DataArray(np.linspace(1, 3, 8), {"year": list(YEARS)}).expand_dims(draw=3000)
    redds = model.project({WEIGHT: path}, years=4)({})["redds"][:, -1, 0]
    weights = (redds - 0.4 * YOUNG[3:].mean()) / OLD[3:].mean()
    assert stats.kstest(np.log(weights / 3) / 0.4, "norm").pvalue > 0.001


@pytest.mark.slow
@pytest.mark.long
def test_a_fit_agrees_with_quadrature_and_its_data_are_checked():
    posterior = fit(spawning(), NUTS(chains=2, warmup=300, draws=1500), seed=1)
    grid = np.linspace(0.5, 1.3, 2001)
    mass = np.exp(log_density(grid))
    mean = np.average(grid, weights=mass)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=mass))
    assert posterior[WEIGHT].mean() == pytest.approx(mean, abs=0.1 * sd)
    assert posterior[WEIGHT].std() == pytest.approx(sd, rel=0.1)
    (series,) = check_fit(posterior).series().drop_duplicates("observation").itertuples()
    assert (series.observation, series.points) == ("redds_observed", 8)
