"""The plotted numbers against NumPy, on synthetic stocks with stand-in draws."""

import io
from xml.etree import ElementTree

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from fisheries import HomewaterFishery, MixedStockFishery
from inference import Draws, fit
from lifecycle import (
    Beta,
    ByUnitAndYear,
    ByYear,
    End,
    InputError,
    LogNormal,
    Model,
    Route,
    Stage,
)
from observations import read_inputs
from scenarios import Assessment, figures
from scenarios.figures.estimates import series
from scenarios.figures.style import plain
from stages import Maturation, Spawning, Stocking, Survival

YEARS = range(2000, 2004)
UNITS = ["$x^$", "<script>", *(f"U{number}" for number in range(23))]
# The complexes alternate, so that a figure has to reorder the units.
COMPLEXES = {"West": UNITS[::2], "$y^$": UNITS[1::2]}
MANAGEMENT = {"$x^$": UNITS[:2], "Rest": UNITS[2:]}
QUOTAS = {"far": [0, 40, 400], "near": [0, 300]}
LIMITS = {"$x^$": 1.65e5, "Rest": 1.5e6}


@attrs.frozen
class Scatter:
    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, 60, target.size))
        return Draws(target.start + 0.3 * noise)


def tables(units):
    rows = [
        (unit, list(COMPLEXES)[at % 2], "$x^$" if at < 2 else "Rest", 1, 1, 1)
        for at, unit in enumerate(units)
    ]
    columns = ["unit", "complex", "management_unit", "eggs_1sw", "eggs_2sw", "smolt_age_1"]
    returns = pd.DataFrame({"unit": units}).merge(pd.DataFrame({"year": YEARS}), how="cross")
    return {
        "units": pd.DataFrame(rows, columns=columns),
        "returns": returns.assign(sea_age="1SW", median=100, log_sd=0.1),
    }


@pytest.fixture(scope="module")
def stock():
    routes = [
        Route(Stocking("recruits", number=ByUnitAndYear(LogNormal(1000, 0.3))))
        .through(MixedStockFishery("far"), MixedStockFishery("near"), Stage("pfa"))
        .to(Maturation()),
        Route("maturing", "maturing").through(Stage("returns_1sw")).to(HomewaterFishery("home")),
        Route("maturing", "non_maturing").through(Stage("returns_2sw")).to(Stage("spawners")),
        Route("home").through("spawners", Spawning("spawning", eggs_per_fish=200), End("eggs")),
    ]
    names = list(QUOTAS)
    given = tables(UNITS) | {
        "conservation_limits": pd.DataFrame(LIMITS.items(), columns=["management_unit", "eggs"]),
        "sea_catches": pd.DataFrame({"year": 2000, "fishery": names, "catch": 9, "log_sd": 0.1}),
        "quotas": pd.DataFrame(
            {"quota": names, "fishery": names, "fish_per_tonne": 30, "sharing_fraction": 1}
        ),
    }
    model = Model(routes, units=UNITS, years=YEARS)
    return Assessment(read_inputs(given), fit(model, Scatter()))


@pytest.fixture(scope="module")
def ahead(stock):
    return stock.forecast(years=2, quotas=QUOTAS)


@pytest.fixture(scope="module")
def river():
    """One unit, with no eggs, limits, quotas, fisheries or walks."""
    route = Route(Stocking("release", number=LogNormal(1000, 0.3))).through(
        Stage("returns_coast"), Survival("dam", survival=ByYear(Beta(5, 5))), End("returns_river")
    )
    model = Model([route], units=UNITS[:1], years=YEARS)
    return Assessment(read_inputs(tables(UNITS[:1])), fit(model, Scatter()))


def draws(assessment, quantity, units=None):
    """By draw, year and any units."""
    array = assessment.posterior[quantity]
    array = array if units is None else array.sel(unit=units)
    values = array.transpose("chain", "draw", "year", ...).values.astype(float)
    return values.reshape(-1, *values.shape[2:])


def panel(figure, title):
    (found,) = (axes for axes in figure.axes if axes.get_title() == plain(title))
    return found


def assert_band(axes, expected, line=-1, shade=0, years=YEARS):
    low, median, high = (
        expected if len(expected) == 3 else np.quantile(expected, [0.05, 0.5, 0.95], 0)
    )
    np.testing.assert_array_equal(axes.lines[line].get_xdata(), years)
    np.testing.assert_allclose(axes.lines[line].get_ydata(), median, rtol=1e-5)
    x, y = axes.collections[shade].get_paths()[0].vertices.T
    edges = [(y[x == year].min(), y[x == year].max()) for year in years]
    np.testing.assert_allclose(edges, np.transpose([low, high]), rtol=1e-5)


def test_sea_ages_are_summed_in_each_draw_and_units_are_ordered_by_complex(stock):
    figure = figures.abundance_figure(stock, "returns")
    order = [unit for units in COMPLEXES.values() for unit in units]
    assert [axes.get_title() for axes in figure.axes] == [plain(unit) for unit in order]
    for unit in UNITS:
        returns = draws(stock, "returns_1sw", unit) + draws(stock, "returns_2sw", unit)
        assert_band(panel(figure, unit), returns)


def test_complexes_are_summed_in_each_draw(stock):
    totals, shares = figures.abundance_by_complex_figure(stock), figures.share_1sw_figure(stock)
    for name, units in COMPLEXES.items():
        young, old = (draws(stock, f"returns_{age}", units).sum(2) for age in ("1sw", "2sw"))
        assert_band(panel(totals, f"Returns: {name}"), young + old)
        assert_band(panel(totals, f"Eggs: {name}"), draws(stock, "eggs", units).sum(2))
        assert_band(panel(shares, f"Returns: {name}"), young / (young + old))


def test_thinning_keeps_the_draws_of_a_sum_together(stock, monkeypatch):
    monkeypatch.setattr(series, "MOST_DRAWS", 40)
    returns = sum(draws(stock, f"returns_{age}", COMPLEXES["West"]) for age in ("1sw", "2sw"))
    assert_band(figures.abundance_by_complex_figure(stock, "returns").axes[0], returns.sum(2)[::3])


def test_the_common_trend_is_the_mean_on_the_logit_scale(stock):
    figure = figures.common_trends_figure(stock, "proportion_maturing")
    for name, units in COMPLEXES.items():
        rates, axes = draws(stock, "proportion_maturing", units), panel(figure, name)
        assert_band(axes, expit(logit(rates).mean(2)))
        medians = [line.get_ydata() for line in axes.lines[:-1]]
        np.testing.assert_allclose(medians, np.median(rates, 0).T, rtol=1e-5)


def test_correlations_are_those_of_the_covariance_draws(stock):
    order = [unit for units in COMPLEXES.values() for unit in units]
    covariance = stock.posterior["proportion_maturing_covariance"].sel(unit=order, other_unit=order)
    covariance = covariance.values.reshape(-1, 25, 25).astype(float)
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    low, median, high = np.quantile(covariance / sd[:, None] / sd[..., None], [0.05, 0.5, 0.95], 0)
    for matrix in (low, median, high):
        np.fill_diagonal(matrix, np.nan)
    units, between, _ = figures.correlations_figure(stock, "proportion_maturing").axes
    np.testing.assert_allclose(units.images[0].get_array().filled(np.nan), median, atol=1e-5)
    assert units.images[0].get_clim() == (-1, 1)
    dots = units.lines[-1].get_xydata()[:, ::-1]
    np.testing.assert_array_equal(dots, np.argwhere((low > 0) | (high < 0)))
    halves = slice(13), slice(13, None)
    means = [[np.nanmean(median[a, b]) for a in halves] for b in halves]
    np.testing.assert_allclose(between.images[0].get_array(), means, atol=1e-5)


@pytest.mark.parametrize(("quotas", "far"), [(None, 0), ({"far": 400}, 400)])
def test_eggs_are_shown_with_their_limit_and_the_chosen_forecast(stock, ahead, quotas, far):
    figure = figures.eggs_and_limits_figure(stock, ahead, quotas)
    assert f"far {far} t, near 0 t" in figure.get_suptitle()
    eggs = ahead.eggs().set_index(["far", "near", "management_unit"]).sort_index()
    for name, units in MANAGEMENT.items():
        axes = panel(figure, name)
        assert_band(axes, draws(stock, "eggs", units).sum(2), line=0)
        future = eggs.loc[(far, 0, name), ["q05", "q50", "q95"]].to_numpy(float).T
        assert_band(axes, future, line=1, shade=1, years=ahead.years)
        assert axes.lines[2].get_ydata()[0] == LIMITS[name] < axes.get_ylim()[1]


def test_risk_is_drawn_against_each_quota_and_both(stock, ahead):
    risk = ahead.risk().query("management_unit == '$x^$'")["probability"].to_numpy()
    risk = risk.reshape(3, 2, 2)  # By far, near and year.
    assert len(np.unique(risk)) > 6
    wanted = float(np.sort(risk[..., 0].ravel())[-2])
    for quota, expected in (("far", risk[:, 0]), ("near", risk[0])):
        *years, mark = panel(
            figures.risk_figure(stock, ahead, quota, probability=0.6), "$x^$"
        ).lines
        np.testing.assert_array_equal([line.get_ydata() for line in years], expected.T)
        assert list(years[0].get_xdata()) == QUOTAS[quota]
        assert mark.get_ydata()[0] == 0.6
    figure = figures.joint_risk_figure(stock, ahead, "far", "near", year=2004, probability=wanted)
    axes = panel(figure, "$x^$")
    np.testing.assert_array_equal(axes.collections[0].get_array(), risk[..., 0].T)
    assert set(map(tuple, axes.lines[0].get_xydata())) == set(
        map(tuple, np.argwhere(risk[..., 0] >= wanted))
    )
    fitted, forecast, _ = panel(figures.risk_by_year_figure(stock, ahead), "$x^$").lines
    met = draws(stock, "eggs", MANAGEMENT["$x^$"]).sum(2) >= LIMITS["$x^$"]
    np.testing.assert_array_equal(fitted.get_ydata(), met.mean(0))
    np.testing.assert_array_equal(forecast.get_ydata(), risk[0, 0])


def test_harvest_is_shown_for_each_fishery(stock):
    figure = figures.harvest_figure(stock)
    assert_band(panel(figure, "far"), draws(stock, "far_harvest"))
    assert_band(panel(figure, "home"), draws(stock, "home_harvest").mean(2))


@pytest.mark.parametrize(
    ("quotas", "titles"),
    [
        ({}, ["Risk by year"]),
        ({"far": (0, 40, 400)}, ["Risk against far"]),
        (QUOTAS, ["Risk against far", "Risk against near", "Risk against far and near"]),
    ],
)
def test_only_quotas_that_vary_get_a_figure(stock, ahead, quotas, titles):
    forecast = attrs.evolve(ahead, quotas={"far": (0,), "near": (0,)} | quotas)
    exhibits = list(figures.result_figures(stock, forecast))
    assert [exhibit.title for exhibit in exhibits if exhibit.section == "risk"] == titles
    sections = dict.fromkeys(exhibit.section for exhibit in exhibits)
    assert list(sections) == ["abundance", "rates", "limits", "risk", "harvest"]


@pytest.mark.slow
def test_one_unit_of_an_own_model_gets_what_applies_in_every_format(river):
    exhibits = list(figures.result_figures(river, river.forecast(years=1)))
    # The same fish pass both stages of returns, so they must not be added up.
    titles = ["Returns coast by unit", "Returns river by unit", "Dam survival"]
    assert [exhibit.title for exhibit in exhibits] == titles
    assert_band(exhibits[2].draw().axes[0], draws(river, "dam_survival"))
    figure = exhibits[1].draw()
    assert_band(figure.axes[0], draws(river, "returns_river", UNITS[0]))
    for kind, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        figure.savefig(file := io.BytesIO(), format=kind)
        assert file.getvalue().startswith(start)


@pytest.mark.slow
def test_every_figure_of_25_units_is_marked_and_keeps_names_as_text(stock, ahead):
    for exhibit in figures.result_figures(stock, ahead):
        figure = exhibit.draw()
        assert "NOT CONVERGED" in [text.get_text() for text in figure.texts]
        assert figure.get_figheight() < 1.3 * figure.get_figwidth()
        figure.savefig(file := io.BytesIO(), format="svg")
        tags = {element.tag for element in ElementTree.fromstring(file.getvalue()).iter()}
        assert not any(tag.endswith("script") for tag in tags)


@pytest.mark.slow
def test_what_cannot_be_drawn_is_refused_with_a_reason(stock, ahead, river):
    alone = river.forecast(years=1)
    refusals = {
        "no stage 'retruns'.*returns": lambda: figures.abundance_figure(stock, "retruns"),
        "no stage to draw": lambda: figures.abundance_by_complex_figure(stock, []),
        "no yearly rate": lambda: figures.rate_figure(stock, "eggs"),
        "All units have the same": lambda: figures.common_trends_figure(stock, "far_harvest"),
        "did not try 7 t": lambda: figures.eggs_and_limits_figure(stock, ahead, {"far": 7}),
        "no quota 'faroes'": lambda: figures.risk_figure(stock, ahead, "faroes"),
        "Write 75% as": lambda: figures.risk_figure(stock, ahead, "far", probability=75),
        "two different": lambda: figures.joint_risk_figure(stock, ahead, "far", "far"),
        "no year 1999": lambda: figures.joint_risk_figure(stock, ahead, "far", "near", year=1999),
        "no multivariate walk": lambda: figures.correlations_figure(river),
        "other sea ages": lambda: figures.share_1sw_figure(river),
        "no harvest": lambda: figures.harvest_figure(river),
        "no stage 'eggs'": lambda: figures.eggs_and_limits_figure(river, alone),
        "without conservation limits": lambda: figures.risk_by_year_figure(river, alone),
    }
    for reason, draw in refusals.items():
        with pytest.raises(InputError, match=reason):
            draw()


def test_a_long_name_without_spaces_keeps_its_start():
    assert plain("newfoundland_labrador", 10, 1) == "newfoundl…"
