"""FactorWalk, against SciPy's multivariate normal with the covariance written out."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import logit

from inference.statistics.correlations import correlation_table
from lifecycle import End, FactorWalk, Model, ModelError, Route, Table
from stages import Stocking, Survival

UNITS, YEARS = ("A", "B", "C", "D"), range(2000, 2007)
LOADINGS = np.array([[0.3, 0.2, 0.25, 0.0], [0.1, -0.2, 0.0, 0.3]])
OWN_SD = np.array([0.1, 0.2, 0.15, 0.05])
COVARIANCE = LOADINGS.T @ LOADINGS + np.diag(OWN_SD**2)
GIVEN = {"sea_survival_loading": LOADINGS, "sea_survival_own_sd": OWN_SD}


def surviving(survival):
    route = Route(Stocking("fish", number=1000)).through(Survival("sea", survival=survival))
    return Model([route.to(End("adults"))], units=UNITS, years=YEARS)


@pytest.fixture(scope="module")
def model():
    return surviving(FactorWalk(2, first_mean=-2))


@pytest.fixture(scope="module")
def run(model):
    return model.simulate(GIVEN, seed=1)


def test_the_density_is_that_of_the_full_covariance(model, run):
    rates = run["sea_survival"].values
    expected = (
        stats.norm.logpdf(logit(rates[0]), -2, 1).sum()
        + stats.multivariate_normal(cov=COVARIANCE).logpdf(np.diff(logit(rates), axis=0)).sum()
        - np.log(rates * (1 - rates)).sum()
        + stats.norm.logpdf(LOADINGS, 0, 0.15).sum()
        + stats.lognorm.logpdf(OWN_SD, 0.5, scale=0.15).sum()
    )
    values = {name: run[name] for name in model.unknowns}
    assert model.log_posterior(values) == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(run["sea_survival_step_sd"], np.sqrt(np.diag(COVARIANCE)))


def test_a_forecast_goes_on_in_steps_of_that_covariance(model, run):
    copies = {name: run[name].expand_dims(draw=4000) for name in model.unknowns}
    ahead = logit(model.project(copies, years=2)({}, ["adults"])["adults"].values / 1000)
    first, second = ahead[:, 0] - logit(run["sea_survival"].values[-1]), ahead[:, 1] - ahead[:, 0]
    both = np.cov(np.hstack([first, second]).T)
    np.testing.assert_allclose(both, np.kron(np.eye(2), COVARIANCE), atol=0.008)
    np.testing.assert_allclose(first.mean(axis=0), 0, atol=0.02)


def test_correlations_follow_from_the_loadings_where_the_own_sd_is_known():
    own = Table.by_unit(dict(zip(UNITS, OWN_SD, strict=True)))
    run = surviving(FactorWalk(2, own_sd=own)).simulate({"sea_survival_loading": LOADINGS})
    names = ("sea_survival_loading", "sea_survival_step_sd")
    draws = xr.Dataset({name: run[name] for name in names}).expand_dims(chain=2, draw=3)
    found = correlation_table(draws).pivot(index="unit", columns="other_unit", values="q50")
    sd = np.sqrt(np.diag(COVARIANCE))
    np.testing.assert_allclose(found.fillna(1), COVARIANCE / np.outer(sd, sd), atol=1e-6)


def test_the_search_for_a_start_tells_the_trends_apart(model):
    start = model.values_at(model.target().start[None])["sea_survival_loading"]
    assert np.linalg.matrix_rank(start.values[0]) == 2


@pytest.mark.parametrize("trends", [0, 1.5, True, "2"])
def test_the_number_of_trends_is_a_whole_number(trends):
    with pytest.raises(ModelError, match="whole number of trends"):
        FactorWalk(trends)
