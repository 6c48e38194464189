"""Hindcasts from stated draws, so that nothing is fitted. All data are synthetic."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fisheries import MixedStockFishery
from lifecycle import End, LogNormal, Model, Route, Stage, Table
from observations import AgeComposition, Catches, Counts, Index, Origins
from scenarios.retrospective.catches import CatchesTaken
from scenarios.retrospective.hindcast import hindcast_points
from stages import Stocking

YEARS, UNITS = tuple(range(2000, 2007)), ("A", "B")
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def table(usual, *last, units=UNITS):
    return Table(np.array([usual] * (len(YEARS) - len(last)) + [*last], float), YEARS, units)


def fished(*observations):
    route = Route(Stocking("run", number=LogNormal(1000, 1))).through(
        Stage("pfa"), MixedStockFishery("sea", in_forecast="recent catch"), End("returns")
    )
    return Model([route], observations, units=UNITS, years=YEARS)


def test_forecasts_take_the_real_catch_and_each_observations_own_error():
    ages = {"all": table([30, 30], [5, 5], [99, 99]), "home": table([10, 10], [15, 15], [1, 1])}
    full = fished(
        Catches("sea_catch", table([100, 100], [900, 0], [500, np.nan])),
        Counts("returns", table([450, 440], [48, np.nan], [0, 430]), efficiency=0.5),
        Index("pfa", table([20, 30]), log_sd=table([0.1, 0.1], [0.5, 0.5])),
        AgeComposition({"all": "pfa", "home": "returns"}, ages, name="sample"),
    )
    model = full.until(2004)
    stated = {"run_number": 1000, "sea_harvest": 0.1, "pfa_index_catchability": 0.02}
    draws = {
        label: xr.DataArray(np.full(4000, float(stated[label])), dims="draw")
        for label in model.unknowns
    }
    points, remarks = hindcast_points(model, draws, full, seed=0)
    points = points.set_index(["observation", "unit", "year"]).sort_index()
    levels = list(QUANTILES.values())

    def forecast(*cell):
        return points.loc[cell, list(QUANTILES)].to_numpy(float)

    for unit, year, catch in (("A", 2005, 900), ("A", 2006, 500), ("B", 2006, 100)):
        poisson = stats.poisson((1000 - catch) / 2)
        found = forecast("returns_counts", unit, year)
        assert found == pytest.approx(poisson.ppf(levels), abs=1 + 0.1 * poisson.std())
    for year, log_sd in ((2005, 0.1), (2006, 0.5)):
        found = np.log(forecast("pfa_index", "B", year) / 20) / log_sd
        assert found == pytest.approx(stats.norm.ppf(levels), abs=0.1)
    binomial = stats.binom(100, 500 / 1500)
    assert forecast("sample[home]", "A", 2006) == pytest.approx(binomial.ppf(levels), abs=1)

    facts = ["horizon", "observed", "naive"]
    assert points.loc[("returns_counts", "A", 2006), facts].tolist() == [2, 0, 450]
    assert points.loc[("sample[home]", "A", 2006), facts].tolist() == [2, 1, 25]
    assert ("returns_counts", "B", 2005) not in points.index
    assert "sea_catch_observed" not in points.index
    assert "takes its recent catch" in remarks[0]


def test_a_total_catch_is_shared_by_its_origins():
    full = fished(
        Catches("sea_catch", table([100], [200], [400], [np.nan], units=None)),
        Origins("sea_catch", table([0.5, 0.5], [0.1, 0.9], [np.nan] * 2, [0.2, 0.8])),
    )
    model = full.until(2004)
    taken = CatchesTaken(full, model, {}).catches["sea"]
    recent = np.array([4 * 0.5 + 0.1, 4 * 0.5 + 0.9]) / 5
    assert taken.years == (2005, 2006)
    assert taken.values == pytest.approx(np.array([400 * recent, 120 * recent]))
