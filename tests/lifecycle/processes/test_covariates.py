"""Lagged and measured covariates, against the multivariate normal that they should follow."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.special import logit

from inference import NUTS, fit
from lifecycle import (
    AR1,
    ByYear,
    End,
    InputError,
    LogNormal,
    Measured,
    Model,
    ModelError,
    Normal,
    RandomWalk,
    Route,
    Shared,
    Table,
    Uniform,
    WithCovariates,
)
from lifecycle.modes.projecting.course import Course
from observations import Abundance
from scenarios import forecast, self_test
from scenarios.advice.assumptions import assumptions_table
from stages import Stocking, Survival

YEARS = range(2000, 2006)
WARMTH = dict(zip(range(1997, 2006), [0.3, -0.6, 0.9, 0.5, -1.0, 0.2, 1.4, -0.3, 0.8], strict=True))
GAPPY = {year: value for year, value in WARMTH.items() if year not in (2001, 2002)}
MEAN, SD, CORRELATION = 0.2, 0.8, 0.6
RETURNING = AR1(MEAN, SD, CORRELATION)
NAME = "sea_survival_warmth"


def driven(series, lag=0):
    """The logit of this rate is the covariate."""
    return WithCovariates(0.5, {"warmth": series}, 1.0, lags={"warmth": lag})


def at_sea(series, lag=0, units="A"):
    """Survival is dated by smolt year, so it runs from 1999 to 2004."""
    smolts = Route(Stocking("smolts", number=LogNormal(1000, 0.1)))
    route = smolts.through(Survival("sea", survival=driven(series, lag))).next_year()
    return Model([route.to(End("adults"))], units=units, years=YEARS)


def draws_of(model, count, **values):
    values = {"smolts_number": 1000.0, **values}
    return {name: xr.DataArray(values[name]).expand_dims(draw=count) for name in model.unknowns}


def taken(adults):
    return logit(np.squeeze(adults.values) / 1000)


def ahead(model, years, count=1, **values):
    return model.project(draws_of(model, count, **values), years=years)({})


def covariance(years, sd=SD, correlation=CORRELATION):
    return sd**2 * correlation ** np.abs(np.subtract.outer(years, years))


def conditional(wanted, data, error_sd=0.0, mean=MEAN, joint=covariance):
    whole, count = joint(np.array([*wanted, *data])), len(wanted)
    gain = whole[:count, count:] @ np.linalg.inv(
        whole[count:, count:] + error_sd**2 * np.eye(len(data))
    )
    centre = mean + gain @ (np.array(list(data.values())) - mean)
    return centre, whole[:count, :count] - gain @ whole[count:, :count]


def assert_follows(draws, mean, variance):
    errors = np.sqrt(np.abs(np.diag(variance)) / len(draws))
    assert (np.abs(draws.mean(axis=0) - mean) <= 4 * errors + 1e-6).all()
    np.testing.assert_allclose(np.cov(draws.T), variance, atol=0.06 * variance.max())


def test_a_lag_holds_at_the_start_across_the_forecast_and_in_a_shorter_model():
    model = at_sea(Table.by_year(WARMTH), lag=2)
    past = model.simulate({"smolts_number": 1000.0})["adults"]
    np.testing.assert_allclose(taken(past), [WARMTH[year - 3] for year in YEARS])
    for last in (2005, 2003):
        known = [WARMTH[year] for year in range(last - 4, last + 1)]
        coming = ahead(model.until(last), 4)["adults"]
        np.testing.assert_allclose(taken(coming), [*known[-3:], np.mean(known)])


def test_a_forecast_states_what_it_assumes_of_a_covariate():
    for series, rule in [
        (Table.by_year(WARMTH), "with a lag of 2: as in the table, and after its end the mean"),
        (Measured(Table.by_year(GAPPY), RETURNING), "drawn from its AR1"),
    ]:
        model = at_sea(series, lag=2)
        table = assumptions_table(model, Course(model._runtime, 3), {}, ())
        (stated,) = table.loc[table["name"] == NAME, "assumption"]
        assert stated.startswith(rule)


def walk_covariance(years):
    return 0.5**2 + 0.4**2 * (np.minimum.outer(years, years) - 1996)


@pytest.mark.parametrize(
    ("process", "joint", "error_sd"),
    [
        (RETURNING, covariance, 0.0),
        (RandomWalk(0.4, first_mean=MEAN, first_sd=0.5), walk_covariance, 0.3),
    ],
    ids=["exact AR1", "noisy walk"],
)
def test_gaps_are_the_conditional_normal_and_later_values_do_not_move_them(
    process, joint, error_sd
):
    series = Measured(Table.by_year(GAPPY | {2007: 9.0}), process, error_sd=error_sd)
    model, years = at_sea(series, lag=3), list(range(1996, 2006))
    assert model.size == 1 + (10 if error_sd else 3)
    # The series is linear in its standard normal deviations.
    deviations = xr.DataArray(np.eye(11, 10, -1), {"year": years}, ("draw", "year"))
    draws = {
        "smolts_number": xr.DataArray(np.ones(11), dims="draw"),
        f"{NAME}_deviation": deviations,
    }
    centre, *moved = model.evaluate(NAME, draws).values.astype(float)
    mean, variance = conditional(years, GAPPY, error_sd, joint=joint)
    np.testing.assert_allclose(centre, mean, atol=1e-6)
    np.testing.assert_allclose((moved - centre).T @ (moved - centre), variance, atol=1e-6)


def test_the_values_are_data_on_the_process_of_each_unit():
    values = np.array([[GAPPY.get(y, np.nan), -WARMTH[y]] for y in WARMTH])
    process = AR1(Normal(0, 1), Uniform(0, 2), Uniform(-1, 1))
    series = Measured(Table(values, tuple(WARMTH), ("A", "B")), process, error_sd=Uniform(0, 1))
    fields = {"mean": 0.1, "sd": 0.7, "correlation": -0.4, "error_sd": 0.25, "deviation": 0.0}
    at = {f"{NAME}_{field}": value for field, value in fields.items()} | {"smolts_number": 1000.0}
    expected = stats.norm.logpdf(0.1) + 2 * np.log(0.5) + 18 * stats.norm.logpdf(0)
    expected += stats.lognorm.logpdf(1000, 0.1, scale=1000)
    for column in values.T:
        seen = ~np.isnan(column)
        spread = covariance(np.array([*WARMTH])[seen], 0.7, -0.4) + 0.25**2 * np.eye(seen.sum())
        expected += stats.multivariate_normal.logpdf(column[seen] - 0.1, cov=spread)
    model = pickle.loads(pickle.dumps(at_sea(series, units=["A", "B"])))
    assert model.log_posterior(at) == pytest.approx(expected, rel=1e-10)
    assert f"{NAME}_sd" not in model.with_rate(f"{NAME}_sd", 0.7).unknowns


@pytest.mark.slow
@pytest.mark.parametrize(
    ("later", "last"),
    [({}, 2005), ({2007: 2.0, 2010: -1.0}, 2005), ({2007: 2.0}, 2003)],
    ids=["from the last value", "through later values", "cut short"],
)
def test_a_forecast_goes_on_from_the_last_value(later, last):
    model = at_sea(Measured(Table.by_year(WARMTH | later), RETURNING), lag=1)
    model = model if last == YEARS[-1] else model.until(last)
    known = {y: v for y, v in (WARMTH | later).items() if y <= last or last == YEARS[-1]}
    drawn = taken(ahead(model, 6, 6000)["adults"])
    assert_follows(drawn, *conditional(range(last - 1, last + 5), known))


@pytest.mark.slow
def test_an_edit_goes_on_with_the_same_series():
    model = at_sea(Measured(Table.by_year(GAPPY), AR1(0, LogNormal(SD, 0.3), CORRELATION)), lag=1)
    draws = model.simulate({"smolts_number": 1000.0}, seed=1).values
    weir = model.insert(Survival("weir", survival=0.5), after="sea")
    usual, edited = (m.project(draws, years=4)({})["adults"][0, :, 0] for m in (model, weir))
    np.testing.assert_allclose(edited / usual, [1, 0.5, 0.5, 0.5])


@pytest.mark.slow
def test_a_shared_series_drives_two_rates_at_their_own_lags():
    sea = Shared("sea_warmth", Measured(Table.by_year(GAPPY), RETURNING))
    river = Route(Stocking("parr", number=1000)).through(Survival("river", survival=driven(sea)))
    ocean = Route(Stocking("smolts", number=1000)).through(Survival("sea", survival=driven(sea, 2)))
    routes = [river.to(End("grown")), ocean.next_year().to(End("adults"))]
    model = Model(routes, units="A", years=YEARS)
    past = model.simulate(seed=1)
    rows = pd.DataFrame({"option": ["warm"], "rate": "sea_warmth", "value": 2})
    each = forecast(model, past.values, years=5, options=rows).draws(["grown", "adults"])
    coming, warm = each.sel(option="unchanged"), each.sel(option="warm")
    np.testing.assert_allclose(taken(warm["grown"]), 2)
    np.testing.assert_allclose(taken(warm["adults"]), [1.4, -0.3, 0.8, 2, 2])
    grown, adults = (np.append(taken(past[n]), taken(coming[n])) for n in ("grown", "adults"))
    np.testing.assert_allclose(adults, [WARMTH[1997], WARMTH[1998], WARMTH[1999], *grown[:-3]])
    assert np.ptp(grown[-5:]) > 0.1 and model.size == 2


@pytest.mark.parametrize(
    ("series", "lag", "message"),
    [
        (lambda: Table.by_year(WARMTH), 3, "no value in 1996. Fill the gap.*Measured"),
        (lambda: Table.by_year(GAPPY), 1, "no value in 2001"),
        (lambda: ByYear(Normal(Table.by_year(GAPPY), 0.1)), 1, "no value in 2001"),
        (lambda: Table.by_year(WARMTH), 0.5, "whole years"),
        (lambda: Table.by_unit({"A": 1}), 1, "same in all years"),
        (lambda: Shared("all", RETURNING), 1, "cannot have a lag"),
        (lambda: Shared("all", Measured(Table.by_year(GAPPY), RETURNING)), 3, "needs 1996"),
        (lambda: Measured(Table.by_year({2009: 1}), RETURNING), 0, "no value up to 2005"),
        (lambda: Measured(Table.by_year(GAPPY), Normal(0, 1)), 0, "an AR1 or a RandomWalk"),
        (
            lambda: Measured(
                Table.by_year({2000: 1, 2008: 1}), RETURNING, error_sd=Table.by_year({2000: 0.1})
            ),
            0,
            "error_sd' has no value in 2008",
        ),
    ],
)
def test_faults_are_refused_by_name(series, lag, message):
    with pytest.raises(ModelError, match=message):
        at_sea(series(), lag)


def with_unknown_mean():
    series = Measured(Table.by_year(GAPPY), AR1(Normal(0, 1), SD, CORRELATION))
    counted = Table.by_year({2005: 600.0})
    return at_sea(series).with_observations([Abundance("adults", counted, log_sd=0.2)])


def test_calibration_is_refused_since_the_values_are_not_drawn_again():
    with pytest.raises(InputError, match=f"{NAME} stay as they were measured"):
        self_test(model=with_unknown_mean(), calibrate=True)


@pytest.mark.slow
@pytest.mark.long
def test_a_fit_gives_the_exact_posterior_of_the_mean_and_the_gaps():
    posterior = fit(with_unknown_mean(), NUTS(chains=2, warmup=400, draws=2000), seed=1)

    # With a standard normal mean, any two years covary by 1 more. Year 0 stands for the mean.
    def joint(years):
        return 1 + covariance(years) * np.outer(years > 0, years > 0)

    gaps = posterior[NAME].sel(year=[2001, 2002]).values.reshape(-1, 2)
    draws = np.column_stack([posterior[f"{NAME}_mean"].values.ravel(), gaps])
    expected = conditional([0, 2001, 2002], GAPPY, mean=0.0, joint=joint)
    assert_follows(draws, *expected)
    assert posterior.converged
