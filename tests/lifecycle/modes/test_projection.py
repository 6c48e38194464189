"""Projections from a small model, whose draws are written out so that no sampler is needed."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

from fisheries import MixedStockFishery
from lifecycle import Model, ModelError, Route, Stage, Table
from stages import EggToSmolt, PostSmoltSurvival, Spawning

UNITS = ["A", "B"]
# Not a whole number of batches.
DRAWS = 3001
COVARIANCES = np.array([[[0.04, 0.05], [0.05, 0.09]], [[0.25, -0.04], [-0.04, 0.01]]])
LOG_SD = 0.6
SHOWN = ["smolts", "adults", "eggs", "sea_catch", "sea_shortfall", "post_smolt_survival"]


@pytest.fixture(scope="module")
def model():
    route = (
        Route(Stage("eggs"))
        .through(EggToSmolt(survival=0.01, log_sd=LOG_SD))
        .next_year(start=1000, years=2)
        .through(Stage("smolts"), PostSmoltSurvival(), Stage("adults"), MixedStockFishery("sea"))
        .through(Spawning("spawning", eggs_per_fish=1000), "eggs")
    )
    return Model([route], units=UNITS, years=range(2000, 2006))


@pytest.fixture(scope="module")
def draws(model):
    rng = np.random.default_rng(1)
    ranges = {"egg_to_smolt_cohort": (500, 2000), "post_smolt_survival": (0.05, 0.2)}
    drawn = {}
    for label, coords in model.unknowns.items():
        values = rng.uniform(*ranges.get(label, (0.1, 0.3)), (DRAWS, *map(len, coords.values())))
        if label.endswith("covariance"):
            values = COVARIANCES[np.arange(DRAWS) % 2]
        drawn[label] = xr.DataArray(values, dims=("draw", *coords), coords=coords)
    return drawn


@pytest.fixture(scope="module")
def projection(model, draws):
    return model.project(draws, years=5, fisheries=["sea"], seed=3)


@pytest.fixture(scope="module")
def unfished(projection):
    return projection({"sea": 0}, SHOWN)


def test_years_follow_on_from_the_fit(projection, unfished):
    assert projection.years == range(2006, 2011)
    assert unfished["adults"].sizes == {"draw": DRAWS, "year": 5, "unit": 2}
    assert list(unfished["post_smolt_survival"]["year"]) == list(range(2005, 2010))
    assert set(projection.reported) == {"eggs", "smolts", "adults", "post_smolt_survival"}


@pytest.mark.parametrize("kind", [0, 1])
def test_walks_go_on_with_the_covariance_of_their_draw(draws, unfished, kind):
    last = draws["post_smolt_survival"].values[:, -1:]
    path = special.logit(np.hstack([last, unfished["post_smolt_survival"].values]))[kind::2]
    white = np.diff(path, axis=1) @ np.linalg.inv(np.linalg.cholesky(COVARIANCES[kind])).T
    white = white.reshape(len(white), -1)
    four_errors = 4 / np.sqrt(len(white))
    np.testing.assert_allclose(white.mean(axis=0), 0, atol=four_errors)
    np.testing.assert_allclose(np.cov(white.T), np.eye(10), atol=np.sqrt(2) * four_errors)


def test_cohorts_that_the_data_informed_keep_their_values(draws, unfished):
    smolts_of_2005 = draws["egg_to_smolt_cohort"].sel(year=2003)
    survival = unfished["post_smolt_survival"].sel(year=2005)
    np.testing.assert_allclose(unfished["adults"].sel(year=2006), smolts_of_2005 * survival)


def test_fault_7_new_cohorts_have_the_bias_correction_of_the_fit(model, draws, unfished):
    one = {name: v[0] for name, v in draws.items() if not name.endswith("covariance")}
    cohort = one["egg_to_smolt_cohort"]
    eggs = model.evaluate("eggs", {name: v[:1] for name, v in draws.items()}).values[0, 3, 0]
    process = stats.lognorm(LOG_SD, scale=np.exp(-(LOG_SD**2) / 2))
    assert process.mean() == pytest.approx(1)

    # The last cohort reaches no other unknown, so moving it changes its own density alone.
    moved = cohort.copy()
    moved[-1, 0] *= 3
    change = model.log_posterior(one | {"egg_to_smolt_cohort": moved}) - model.log_posterior(one)
    densities = process.logpdf(np.array([1, 3]) * float(cohort[-1, 0]) / (0.01 * eggs))
    assert change == pytest.approx(np.diff(densities).item(), abs=1e-5)

    ratios = (unfished["smolts"].values[:, 2:] / (0.01 * unfished["eggs"].values[:, :-2])).ravel()
    assert stats.kstest(ratios, process.cdf).pvalue > 0.01
    assert ratios.mean() == pytest.approx(1, abs=0.02)


def test_a_total_is_taken_at_one_rate(projection, unfished):
    fished = projection({"sea": 150}, SHOWN)
    adults = fished["adults"]
    rate = np.minimum(150 / adults.sum("unit"), 1).fillna(1)
    np.testing.assert_allclose(fished["sea_catch"], adults * rate)
    np.testing.assert_allclose((fished["sea_catch"] + fished["sea_shortfall"]).sum("unit"), 150)
    xr.testing.assert_equal(adults[:, :3], unfished["adults"][:, :3])


def test_fault_9_a_catch_takes_at_most_the_fish_there(projection):
    fished = projection({"sea": Table.by_unit({"A": 1e9, "B": 1})}, SHOWN)
    assert all(np.isfinite(values).all() and (values >= 0).all() for values in fished.values())
    a, b = ({name: v.sel(unit=unit).values for name, v in fished.items()} for unit in UNITS)
    np.testing.assert_array_equal(a["sea_catch"], a["adults"])
    np.testing.assert_allclose(a["sea_shortfall"], 1e9 - a["adults"])
    assert not a["eggs"].any() and not a["adults"][:, 3:].any()
    np.testing.assert_allclose(b["sea_catch"], np.minimum(b["adults"], 1))


def test_one_year_ahead_is_the_first_of_five(model, draws, unfished):
    few = {name: values[:7] for name, values in draws.items()}
    short = model.project(few, years=1, fisheries=["sea"], seed=3)({"sea": 0})
    for name in SHOWN:
        xr.testing.assert_allclose(short[name], unfished[name][:7, :1])


@pytest.mark.parametrize(
    ("catches", "quantities", "message"),
    [
        ({}, SHOWN, "sets the catches of"),
        ({"sea": -1}, SHOWN, "0 or more"),
        ({"sea": Table.by_unit({"A": 1})}, SHOWN, "every year and unit"),
        ({"sea": Table.by_unit({"A": 1, "B": 1, "C": 1})}, SHOWN, "C does not pass"),
        ({"sea": 0}, ["adult"], "Did you mean 'adults'"),
    ],
)
def test_a_wrong_scenario_is_refused(projection, catches, quantities, message):
    with pytest.raises(ModelError, match=message):
        projection(catches, quantities)


def test_an_unknown_fishery_is_refused(model, draws):
    with pytest.raises(ModelError, match="no fishery 'adults'"):
        model.project(draws, years=1, fisheries=["adults"])
