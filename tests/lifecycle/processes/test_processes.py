"""AR1, Hierarchical, ByGroup and WithCovariates, against SciPy."""

import pickle

import jax
import numpy as np
import pytest
import xarray as xr
from scipy import linalg, stats
from scipy.special import expit, logit

from lifecycle import (
    AR1,
    PROPORTION,
    Beta,
    ByGroup,
    ByUnit,
    End,
    Hierarchical,
    Model,
    ModelError,
    Normal,
    RandomWalk,
    Route,
    Shared,
    Split,
    Table,
    Uniform,
    WithCovariates,
)
from lifecycle.processes.autoregression import _Stationary
from stages import Stocking, Survival

UNITS, YEARS, DRAWS = ("A", "B", "C"), range(2000, 2006), 3000
GROUPS = {"A": "north", "B": "south", "C": "north"}
WARMTH = dict(zip(YEARS, [0.5, -1.0, 0.2, 1.4, -0.3, 0.9], strict=True))


def surviving(survival):
    route = Route(Stocking("fish", number=1000)).through(Survival("sea", survival=survival))
    return Model([route.to(End("adults"))], units=UNITS, years=YEARS)


def ahead(model, values, years=3, draws=DRAWS):
    """A forecast of the logit of survival, from many copies of one set of values."""
    copies = {name: values[name].expand_dims(draw=draws) for name in model.unknowns}
    forecast = model.project(copies, years=years)({}, ["adults"])
    return logit(forecast["adults"] / 1000)


def is_standard_normal(values):
    return stats.kstest(np.ravel(values), "norm").pvalue > 0.001


def ar1_covariance(sd, correlation, years):
    return sd**2 * linalg.toeplitz(correlation ** np.arange(years))


@pytest.fixture(scope="module")
def autoregressive():
    sds = Table.by_unit({"A": 0.2, "B": 0.5, "C": 1.0})
    model = surviving(AR1(ByUnit(Normal(-1, 1)), sds, Uniform(-1, 1)))
    return model, model.simulate({"sea_survival_correlation": 0.7}, seed=1), sds.values[0]


def test_the_density_of_an_ar1_is_the_stationary_multivariate_normal(autoregressive):
    model, run, sds = autoregressive
    rates, means = run["sea_survival"].values, run["sea_survival_mean"].values
    expected = stats.norm.logpdf(means, -1, 1).sum() - np.log(2) - np.log(rates * (1 - rates)).sum()
    for series, mean, sd in zip(logit(rates).T, means, sds, strict=True):
        expected += stats.multivariate_normal.logpdf(series - mean, cov=ar1_covariance(sd, 0.7, 6))
    assert model.log_posterior(run.values) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("correlation", [0.8, -0.5])
def test_the_draws_of_an_ar1_follow_its_density(correlation):
    drawn = _Stationary(PROPORTION, -1.0, 0.4, -1.0, 0.4, correlation).draw(
        jax.random.key(0), (4, DRAWS)
    )
    root = np.linalg.cholesky(ar1_covariance(0.4, correlation, 4))
    whitened = np.linalg.solve(root, logit(np.asarray(drawn)) + 1)
    assert all(map(is_standard_normal, whitened))
    np.testing.assert_allclose(np.cov(whitened), np.eye(4), atol=0.1)


def test_a_forecast_of_an_ar1_returns_from_its_last_year_to_its_mean(autoregressive):
    model, run, sds = autoregressive
    mean, last = run["sea_survival_mean"].values, logit(run["sea_survival"].values[-1])
    forecast = ahead(model, run)
    for step in (1, 2, 3):
        centre, spread = mean + 0.7**step * (last - mean), sds * np.sqrt(1 - 0.49**step)
        assert is_standard_normal((forecast.values[:, step - 1] - centre) / spread)


@pytest.fixture(scope="module")
def nested():
    """Years around units around groups."""
    groups = Hierarchical(Normal(-1, 1), 0.6, by=GROUPS)
    model = surviving(Hierarchical(Hierarchical(groups, 0.3), 0.2, by="year"))
    return model, model.simulate(seed=2)


def unit_means(run):
    of_groups = run["sea_survival_mean_mean_deviation"].sel(unit=list(GROUPS.values())).values
    of_units = run["sea_survival_mean_deviation"].values
    return run["sea_survival_mean_mean_mean"].item() + 0.6 * of_groups + 0.3 * of_units


def test_a_hierarchy_adds_standard_normal_deviations_on_the_link_scale(nested):
    model, run = nested
    of_years = run["sea_survival_deviation"].values[:, None]
    np.testing.assert_allclose(run["sea_survival"], expit(unit_means(run) + 0.2 * of_years))
    deviations = np.concatenate([run[name] for name in model.unknowns if "deviation" in name])
    assert len(deviations) == 2 + 3 + 6
    expected = stats.norm.logpdf(deviations).sum()
    expected += stats.norm.logpdf(run["sea_survival_mean_mean_mean"], -1, 1)
    assert model.log_posterior(run.values) == pytest.approx(expected, rel=1e-9)


def test_a_forecast_of_a_hierarchy_keeps_the_units_and_draws_new_years(nested):
    model, run = nested
    of_years = (ahead(model, run).values - unit_means(run)) / 0.2
    np.testing.assert_allclose(of_years[..., 0], of_years[..., 1], atol=1e-8)
    assert is_standard_normal(of_years[..., 0])


def test_a_group_has_one_series_in_the_past_and_in_a_forecast():
    model = surviving(ByGroup(RandomWalk(0.3), GROUPS))
    run = model.simulate(seed=3)
    rates = run["sea_survival_by_group"]
    assert rates["unit"].values.tolist() == ["north", "south"]
    np.testing.assert_array_equal(run["sea_survival"], rates.values[:, [0, 1, 0]])
    path = logit(rates.values)
    expected = stats.norm.logpdf(path[0]).sum() - np.log(rates * (1 - rates)).sum().item()
    expected += stats.norm.logpdf(np.diff(path, axis=0), 0, 0.3).sum()
    assert model.log_posterior(run.values) == pytest.approx(expected, rel=1e-9)
    steps = (ahead(model, run, years=1).values[:, 0] - path[-1, [0, 1, 0]]) / 0.3
    np.testing.assert_array_equal(steps[:, 0], steps[:, 2])
    assert is_standard_normal(steps[:, :2])
    assert abs(np.corrcoef(steps.T)[0, 1]) < 0.06


def test_a_prior_by_group_is_one_unknown_for_each_and_can_be_changed():
    model = surviving(ByGroup(Beta(2, 2), GROUPS))
    assert model.unknowns == {"sea_survival_by_group": {"unit": ["north", "south"]}}
    known = model.with_rate("sea_survival_by_group", Table.by_unit({"south": 0.1, "north": 0.4}))
    np.testing.assert_allclose(known.simulate()["adults"][0], [400, 100, 400])


@pytest.mark.parametrize(
    ("later", "forecast"),
    [({}, [0.24] * 3), ({2006: 2.0, 2007: 3.0}, [2.0, 3.0, 1.4])],
    ids=["recent mean", "scenario"],
)
def test_covariates_move_a_rate_in_the_past_and_in_a_forecast(later, forecast):
    size = Table.by_unit({"A": 0.0, "B": 1.0, "C": -2.0})
    covariates = {"warmth": Table.by_year(WARMTH | later), "size": size}
    slopes = {"warmth": Normal(0, 0.5), "size": 0.1}
    model = surviving(WithCovariates(Beta(2, 5), covariates, slopes))
    values = {"sea_survival_base": 0.2, "sea_survival_warmth_coefficient": -0.4}
    expected = stats.beta.logpdf(0.2, 2, 5) + stats.norm.logpdf(-0.4, 0, 0.5)
    assert model.log_posterior(values) == pytest.approx(expected)

    def logits(warmth):
        return logit(0.2) - 0.4 * np.array(warmth)[:, None] + 0.1 * size.values

    past = model.simulate(values)["sea_survival"]
    np.testing.assert_allclose(logit(past), logits(list(WARMTH.values())))
    labelled = {name: xr.DataArray(value) for name, value in values.items()}
    np.testing.assert_allclose(ahead(model, labelled, draws=1)[0], logits(forecast))


def test_known_coefficients_on_a_positive_rate_give_plain_data():
    number = WithCovariates(100, {"warmth": Table.by_year(WARMTH)}, 0.5)
    model = Model([Route(Stocking("fish", number=number)).to(End("all"))], units="A", years=YEARS)
    assert model.estimated == ["all"]
    expected = 100 * np.exp(0.5 * np.array(list(WARMTH.values())))
    np.testing.assert_allclose(model.simulate()["all"][:, 0], expected)


def test_all_of_them_nest_and_can_be_pickled():
    process = ByGroup(AR1(Hierarchical(Normal(0, 1), 0.3), 0.2, 0.5), GROUPS)
    model = surviving(WithCovariates(process, {"warmth": Table.by_year(WARMTH)}, Normal(0, 1)))
    assert pickle.loads(pickle.dumps(model)).unknowns == model.unknowns
    assert len(model.unknowns) == 4


def warmed(series):
    return WithCovariates(0.2, {"warmth": series}, Normal(0, 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AR1(0, 1, 1.0), "correlation of 'sea_survival' must be above -1 and below 1"),
        (lambda: AR1(0, 1, Normal(0, 1)), "'sea_survival_correlation' must be between -1 and 1"),
        (lambda: AR1(Table.by_year(WARMTH), 1, 0), "'sea_survival_mean' varies by year"),
        (lambda: Hierarchical(0, 1, by="river"), "not by 'river'"),
        (lambda: Hierarchical(0, 1, by={"A": "north"}), "no group for B, C"),
        (lambda: ByGroup(0.5, {"north": ["A", "B"]}), "name of each unit's group"),
        (lambda: ByGroup(Shared("own", ByUnit(Beta(1, 1))), GROUPS), "for the group north"),
        (lambda: warmed(Table.by_year(WARMTH | {2002: np.nan})), "'warmth' .* no value in 2002"),
        (lambda: warmed(Table.by_year(WARMTH | {2005: np.nan})), "'warmth' .* no value in 2005"),
        (lambda: warmed(Table.by_year(WARMTH | {2007: 1.0})), "'warmth' .* no value in 2006"),
        (lambda: warmed(Table.by_unit({"A": 1, "B": 2})), "'warmth' .* no value for unit C"),
        (lambda: warmed([1, 2]), "Tables by name"),
        (lambda: WithCovariates(0.2, {"a": Table.by_year(WARMTH)}, {"b": 1}), "one coefficient"),
    ],
)
def test_faults_are_refused_by_name(make, message):
    with pytest.raises(ModelError, match=message):
        surviving(make())


def test_shares_cannot_take_a_process_of_single_numbers():
    with pytest.raises(ModelError, match="Shares are a dictionary"):
        _ = Split("ways", shares=Hierarchical(0, 1)).outputs


def test_with_rate_reaches_a_covariates_coefficient():
    warmth = {"warmth": Table.by_year({2000: 0.0, 2001: 1.0})}
    number = WithCovariates(100.0, warmth, Normal(0, 1))
    route = Route(Stocking("run", number=number)).to(End("adults"))
    model = Model([route], units="A", years=[2000, 2001])
    doubling = model.with_rate("run_number_warmth_coefficient", np.log(2))
    np.testing.assert_allclose(doubling.simulate()["adults"].values.ravel(), [100, 200])
