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
    Table,
)
from observations import Abundance, Catches, Counter, Counts, Index, MarkRecapture, read_inputs
from scenarios import Assessment, figures
from scenarios.figures.estimates import series
from scenarios.figures.estimates.observed import Observed
from scenarios.figures.style import plain
from scenarios.results.display import Names
from stages import Maturation, Spawning, Stocking, Survival

YEARS = range(2000, 2004)
UNITS = ["$x^$", "<script>", *(f"U{number}" for number in range(23))]
# The complexes alternate, so that a figure has to reorder the units.
COMPLEXES = {"West": UNITS[::2], "$y^$": UNITS[1::2]}
MANAGEMENT = {"$x^$": UNITS[:2], "Rest": UNITS[2:]}
NAMES = {unit: unit for unit in UNITS} | {"U22": "River Tweed"}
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
        "units": pd.DataFrame(rows, columns=columns).assign(name=[NAMES[unit] for unit in units]),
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
    assert [axes.get_title() for axes in figure.axes] == [plain(NAMES[unit]) for unit in order]
    assert figure.get_supylabel() == "Returns (fish)"
    for unit in UNITS:
        returns = draws(stock, "returns_1sw", unit) + draws(stock, "returns_2sw", unit)
        assert_band(panel(figure, NAMES[unit]), returns)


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
    assert Names.of(ahead).unit("U22") == "River Tweed"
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


def test_a_limit_by_year_is_a_step_line(stock, ahead):
    limits = pd.DataFrame({"year": YEARS, "eggs": [1e5, 1e5, 9e6, 9e6], "management_unit": "Rest"})
    revised = Assessment(
        read_inputs(tables(UNITS) | {"conservation_limits": limits}), stock.posterior
    )
    eggs = ahead._eggs.assign(limit=ahead._eggs["year"].map({2004: 9e6, 2005: 4e7}))
    axes = panel(figures.eggs_and_limits_figure(revised, attrs.evolve(ahead, eggs=eggs)), "Rest")
    years, heights = axes.lines[2].get_xydata().T.tolist()
    assert years == [1999.5, 2001.5, 2001.5, 2004.5, 2004.5, 2005.5]
    assert heights == [1e5, 1e5, 9e6, 9e6, 4e7, 4e7] and axes.get_ylim()[1] > 4e7


def test_a_unit_out_of_a_quotas_reach_is_not_shown_as_having_room_for_it(stock, ahead):
    risk = ahead._risk.copy()
    risk.loc[risk["management_unit"] == "Rest", "probability"] = 1.0
    spared = attrs.evolve(ahead, risk=risk, reach={("far", "Rest"): np.inf})

    def title(figure):
        return figure.axes[1].get_title()

    assert title(figures.risk_figure(stock, spared, "far")) == "Rest\n(not affected)"
    assert title(figures.risk_figure(stock, spared, "near")) == "Rest"
    figure = figures.joint_risk_figure(stock, spared, "far", "near")
    assert title(figure) == "Rest\n(not affected by far)"
    assert len(figure.axes[1].lines[0].get_xdata()) == 6
    spared = attrs.evolve(spared, reach={(quota, "Rest"): np.inf for quota in QUOTAS})
    assert not len(
        figures.joint_risk_figure(stock, spared, "far", "near").axes[1].lines[0].get_xdata()
    )


def by_year(values, unit="U0"):
    return Table(np.c_[list(values.values())], tuple(values), unit and (unit,))


def observing(stock, *observations):
    """The same draws, as though they had been fitted to these data."""
    model = stock.model.with_observations(observations)
    return Assessment(stock.inputs, attrs.evolve(stock.posterior, model=model))


def dots_and_bars(axes):
    _, bars, dots = axes.collections
    return dots.get_offsets().tolist(), [bar[:, 1].tolist() for bar in bars.get_segments()]


def test_estimates_are_drawn_in_their_own_unit_and_year_and_only_whole_years_are_summed(stock):
    young = by_year({2000: 100.0, 2001: 0.0, 2003: 300.0})
    old = by_year({2001: 50.0, 2002: 70.0, 2003: 300.0})
    seen = observing(
        stock,
        Abundance("returns_1sw", young, log_sd=0.2),
        Abundance("returns_2sw", old, log_sd=0.2),
    )
    dots, bars = dots_and_bars(panel(figures.abundance_figure(seen, "returns_2sw"), "U0"))
    assert dots == [[2001, 50], [2002, 70], [2003, 300]]
    np.testing.assert_allclose(bars[0], [35.98, 69.48], rtol=1e-3)  # 50 exp(±1.645 * 0.2)
    figure = figures.abundance_figure(seen, "returns")
    dots, bars = dots_and_bars(panel(figure, "U0"))
    assert dots == [[2001, 50], [2003, 600]]
    # Two equal pieces have half the squared CV: a log sd of 0.1421.
    np.testing.assert_allclose(bars, [[35.98, 69.48], [474.9, 758.0]], rtol=1e-3)
    assert len(panel(figure, "U1").collections) == 1


@pytest.mark.parametrize(
    ("observation", "value", "median", "log_sd"),
    [
        (Counts("spawners", by_year({2001: 100}), efficiency=0.25), 400, 400, 0.1),
        (Index("spawners", by_year({2001: 2.0}), catchability=0.01, log_sd=0.3), 200, 200, 0.3),
        (Abundance("spawners", by_year({2001: 100.0}), log_sd=1, around="mean"), 100, 164.9, 1),
        (Catches("home_catch", by_year({2001: 80.0}), declared=0.8, log_sd=0.1), 100, 100, 0.1),
        # The efficiency is Beta(21, 81), whose log has the mean -1.599 and the variance 0.0389.
        (
            MarkRecapture("spawners", by_year({2001: 200}), marked=100, recaptured=20),
            *(989.9, 989.9, 0.2096),
        ),
        (
            Counter("spawners", by_year({2001: 90}), efficiency=Beta(5, 5), logit_sd=0.1),
            90,
            np.nan,
            np.nan,
        ),
    ],
)
def test_data_are_put_on_the_scale_of_the_fish(stock, observation, value, median, log_sd):
    (points,) = Observed(observing(stock, observation)).of([observation.of], ["U0"])
    assert points.years[np.isfinite(points.values)].tolist() == [2001]
    found = points.values[1], points.median[1], points.log_sd[1]
    np.testing.assert_allclose(found, [value, median, log_sd], rtol=1e-3)
    assert ("misses some fish" in points.label) == isinstance(observation, Counter)


def test_data_of_other_fish_or_on_an_unknown_scale_are_not_drawn(stock):
    west = dict.fromkeys(COMPLEXES["West"], "West")
    seen = observing(
        stock,
        Index("spawners", by_year({2001: 900.0}), log_sd=0.3),
        Catches("home_catch", by_year({2001: 80.0}), declared=Beta(8, 2)),
        Abundance("returns_1sw", Table(np.full((1, 2), 500.0), (2001,), ("U0", "U1")), log_sd=0.1),
        Abundance("eggs", by_year({2001: 5e6}, None), log_sd=0.1),
        Abundance("pfa", by_year({2002: 9e3}, "West"), log_sd=0.1, groups=west),
    )
    for terms in (["spawners"], ["home_catch"], ["returns_1sw", "returns_2sw"], ["eggs"], ["pfa"]):
        assert Observed(seen).of(terms, ["U0"]) == []
    assert Observed(seen).of(["returns_1sw"], ["U0", "U1"]) == []
    with pytest.raises(InputError, match="no counts"):
        figures.counts_figure(seen)
    figure = figures.abundance_by_complex_figure(seen, ["pfa", "eggs"])
    assert dots_and_bars(figure.axes[0])[0] == [[2002, 9e3]]
    assert [len(axes.collections) for axes in figure.axes[1:]] == [1, 1, 1]


def test_harvest_is_shown_for_each_fishery(stock):
    figure = figures.harvest_figure(stock)
    assert_band(panel(figure, "Far"), draws(stock, "far_harvest"))
    assert_band(panel(figure, "Home"), draws(stock, "home_harvest").mean(2))


@pytest.mark.parametrize(
    ("quotas", "titles"),
    [
        ({}, ["Risk by year"]),
        ({"far": (0, 40, 400)}, ["Risk against the far quota"]),
        (
            QUOTAS,
            [f"Risk against the {q}" for q in ("far quota", "near quota", "far and near quotas")],
        ),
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
