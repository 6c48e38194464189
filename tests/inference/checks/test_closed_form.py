"""Checks of a model whose posterior is normal on the log scale, so that all is known exactly."""

import io

import numpy as np
import pytest
from scipy import stats

from fisheries import HomewaterFishery
from inference.checks import check_fit
from lifecycle import ByUnit, ByUnitAndYear, End, InputError, LogNormal, Model, Route, Stage, Table
from observations import Abundance, Catches
from scenarios.figures.diagnostics.checks import check_figures, predictive_figure
from stages import Stocking

YEARS, DRAWS, LOG_SD = tuple(range(1981, 2021)), 800, 0.2
HONEST = tuple(f"river {number}" for number in range(8))
UNITS = (*HONEST, "understated", "$stray_$")
STATED = np.array([LOG_SD] * 8 + [LOG_SD / 5, LOG_SD])
#: The prior log sd of each year's own number, for a series of low leverage and one of high.
YEARLY = {"steady": 0.3, "wild": 3.0}


def normal_posterior(mean_log, variance, prior_sd):
    """Of a log whose prior is centred on log 1000."""
    precision = 1 / variance + 1 / prior_sd**2
    return (mean_log / variance + np.log(1000) / prior_sd**2) / precision, precision**-0.5


@pytest.fixture(scope="module")
def case(posterior_of):
    random, shape = np.random.default_rng(1), (len(YEARS), len(UNITS))

    def noise(*size):
        return random.standard_normal(size)

    logs = {"level": np.log(1000) + noise(len(UNITS)) + LOG_SD * noise(*shape)}
    logs["level"][19, -1] += 6 * LOG_SD
    mean, sd = normal_posterior(logs["level"].mean(axis=0), STATED**2 / len(YEARS), 1.0)
    draws = {"level_number": np.exp(mean + sd * noise(DRAWS, 1, len(UNITS)))}
    # Catches are all but independent of the level, as each has a vague harvest rate of its own.
    catches = 0.1 * np.exp(mean + 0.3 * noise(*shape))
    draws["net_harvest"] = catches * np.exp(0.05 * noise(DRAWS, *shape)) / draws["level_number"]
    catches[5] = 0
    release = Stocking("level", number=ByUnit(LogNormal(1000, 1.0)))
    routes = [Route(release).through(Stage("returns"), HomewaterFishery("net"), End("spawners"))]
    stated = Table.by_unit(dict(zip(UNITS, STATED, strict=True)))
    data = [
        Abundance("returns", Table(np.exp(logs["level"]), YEARS, UNITS), log_sd=stated),
        Catches("net_catch", Table(catches, YEARS, UNITS), log_sd=0.05),
    ]
    for name, spread in YEARLY.items():
        logs[name] = np.log(1e3) + np.hypot(spread, LOG_SD) * noise(*shape).clip(-2.2 / spread)
        own_mean, own_sd = normal_posterior(logs[name], LOG_SD**2, spread)
        draws[f"{name}_number"] = np.exp(own_mean + own_sd * noise(DRAWS, *shape))
        release = Stocking(name, number=ByUnitAndYear(LogNormal(1000, spread)))
        routes.append(Route(release).to(End(f"{name}_fish")))
        table = Table(np.exp(logs[name]), YEARS, UNITS)
        data.append(Abundance(f"{name}_fish", table, log_sd=LOG_SD, name=f"{name}_count"))
    posterior = posterior_of(Model(routes, data, units=UNITS, years=YEARS), draws)
    return posterior, logs, mean, sd


@pytest.fixture(scope="module")
def checks(case):
    return check_fit(case[0])


def series_of(checks, observation):
    return checks.series().query("observation == @observation").set_index("unit")


def residuals_of(checks, name, column="residual"):
    rows = checks.residuals().query("name == @name")
    return rows.pivot(index="year", columns="unit", values=column)[list(UNITS)].to_numpy()


def test_p_values_equal_those_of_simulated_replicates(case, checks):
    _, logs, mean, sd = case
    random = np.random.default_rng(2)
    level = mean + sd * random.standard_normal((10_000, 1, len(UNITS)))
    replicates = level + STATED * random.standard_normal((10_000, *logs["level"].shape))
    realised, predicted = (((y - level) ** 2).sum(axis=1) for y in (logs["level"], replicates))
    found = series_of(checks, "returns_observed")["p_value"].to_numpy()
    np.testing.assert_allclose(found, (predicted > realised).mean(axis=0), atol=0.015)


def test_log_sds_five_times_too_small_fail(checks):
    series = series_of(checks, "returns_observed")
    assert series.loc["understated", "p_value"] < 1e-6
    assert series.loc["understated", "verdict"] == "more scatter than stated"
    assert series["can_fail"].all()
    assert "returns_observed for understated (p = 0.000" in checks.findings()[0]


def test_data_from_the_model_itself_pass(posterior_of):
    random, units = np.random.default_rng(1), tuple(map(str, range(200)))
    logs = np.log(1000) + random.standard_normal(200) + LOG_SD * random.standard_normal((40, 200))
    route = Route(Stocking("level", number=ByUnit(LogNormal(1000, 1.0)))).to(End("returns"))
    data = Abundance("returns", Table(np.exp(logs), YEARS, units), log_sd=LOG_SD)
    mean, sd = normal_posterior(logs.mean(axis=0), LOG_SD**2 / len(YEARS), 1.0)
    draws = {"level_number": np.exp(mean + sd * random.standard_normal((50, 1, 200)))}
    model = Model([route], [data], units=units, years=YEARS)
    series = check_fit(posterior_of(model, draws)).series()
    assert stats.kstest(series["p_value"], "uniform").pvalue > 0.05
    assert series["verdict"].eq("consistent").mean() == pytest.approx(0.9, abs=0.05)


def test_a_free_rate_for_each_datum_is_marked_and_closed_years_are_left_out(checks):
    series = series_of(checks, "net_catch_observed")
    assert set(series["verdict"]) == {"cannot fail: a free rate for each datum"}
    assert not series["can_fail"].any()
    assert set(series["points"]) == {len(YEARS) - 1}
    assert any("No evidence" in text and "net_catch" in text for text in checks.findings())


def test_a_series_is_marked_only_if_the_fit_follows_it(checks):
    assert not series_of(checks, "wild_count")["can_fail"].any()
    assert series_of(checks, "steady_count")["can_fail"].all()


def test_residuals_scaled_by_leverage_are_those_of_leaving_the_datum_out(case, checks):
    variance = YEARLY["steady"] ** 2 + LOG_SD**2
    left_out = (case[1]["steady"] - np.log(1000)) / np.sqrt(variance)
    leverage = residuals_of(checks, "steady_count", "leverage").mean()
    assert leverage == pytest.approx(YEARLY["steady"] ** 2 / variance, abs=0.01)
    assert residuals_of(checks, "steady_count", "unscaled").std() < 0.6
    for name in ("steady_count", "steady_number"):
        assert np.sqrt(np.mean((residuals_of(checks, name) - left_out) ** 2)) < 0.12


def test_a_stray_year_has_the_largest_residual(checks):
    residuals = residuals_of(checks, "returns_observed")[:, -1]
    assert residuals.argmax() == 19
    assert residuals[19] > 4


def test_predictive_intervals(case, checks):
    _, _, mean, sd = case
    rows = checks.predictive().query("observation == 'returns_observed'")
    found = np.log(rows.groupby("unit", sort=False).mean(numeric_only=True))
    for level, z in (("q05", -1.645), ("q50", 0), ("q95", 1.645)):
        posterior = mean + z * np.hypot(sd, STATED)
        np.testing.assert_allclose(found[f"posterior_{level}"], posterior, atol=0.015)
        prior = np.log(1000) + z * np.hypot(1, STATED)
        assert (found[f"prior_{level}"] - prior).mean() == pytest.approx(0, abs=0.12)


def test_narrowing_and_shift(case, checks):
    _, _, mean, sd = case
    rows = checks.prior_and_posterior().query("quantity == 'level_number'")
    np.testing.assert_allclose(1 - rows["narrowing"], sd, rtol=0.25)
    np.testing.assert_allclose(rows["shift"], mean - np.log(1000), atol=0.3)


def test_figures_are_marked_and_do_not_show_free_rates_as_fit(checks):
    exhibits = list(check_figures(checks))
    assert not any("net catch" in exhibit.title for exhibit in exhibits)
    for exhibit in {e.draw.func: e for e in reversed(exhibits)}.values():
        figure = exhibit.draw()
        figure.savefig(io.BytesIO(), format="svg")
        assert any("SYNTHETIC" in text.get_text() for text in figure.texts)
    panels = predictive_figure(checks, "net_catch_observed", prior=True).axes
    assert all(axes.get_title().startswith("†") for axes in panels)


def test_bad_arguments_are_refused(case, checks):
    with pytest.raises(InputError, match="needs a Posterior"):
        check_fit(case[0].model)
    with pytest.raises(InputError, match="seed"):
        check_fit(case[0], seed=-1)
    with pytest.raises(InputError, match="returns_observed"):
        predictive_figure(checks, "returns_obsreved")
