import attrs
import numpy as np
import pytest

from fisheries import CatchAndRelease, EffortFishery
from lifecycle import Ahead, Beta, ByGroup, ByUnitAndYear, Formula, InputError, RandomWalk, Table
from observations import Abundance, Catches
from scenarios.advice import check_options, forecast
from scenarios.results.assessment.assumed import assumed
from tests.scenarios.advice.conftest import draws_of

NO_QUOTA = {"ocean": 0}


def with_home_catches(model, a, b):
    table = Table(np.array([a, b], float).T, tuple(model.years), ("A", "B"))
    return model.with_observations([Catches("home_catch", table)])


def home_harvest(found):
    """In the median draw, by year and unit."""
    medians = found.quantiles().set_index(["quantity", "year", "unit"])["q50"]
    return (1 - medians["spawners"] / medians["returns"]).unstack()[["A", "B"]]


def rows_on(found, name):
    table = found.assumptions()
    return table[table["name"] == name].set_index("unit")


def test_the_recent_rate_is_each_draws_mean_over_the_open_years(model, draws, inputs):
    rates = np.array([0.9, 0.9, 0.9, 0.1, 0.2, 0.3, 0.4, 0.5])
    known = draws | {"home_harvest": 0 * draws["home_harvest"] + rates[:, None]}
    found = forecast(model, known, inputs, quotas=NO_QUOTA, hold="rate")
    # B was closed in the year of 0.3.
    np.testing.assert_allclose(home_harvest(found), [[0.3, 1.2 / 4]] * 5)
    stated = rows_on(found, "home")
    assert stated["assumption"].tolist() == [
        "the mean harvest of 2003 to 2007",
        "the mean harvest of 2003 to 2004, 2006 to 2007",
    ]
    np.testing.assert_allclose(stated["value"], 0.3)
    assert found.shortfall().empty


@pytest.mark.parametrize("is_grouped", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_recent_rate_skips_the_years_that_a_prior_sets(model, inputs, is_grouped):
    returns = Table(np.full((8, 2), 1000.0), tuple(model.years), ("A", "B"))
    model = with_home_catches(model, [9] * 7 + [np.nan], [9] * 3 + [np.nan] * 5)
    model = model.with_observations([Abundance("returns", returns, log_sd=0.1)])
    label = "home_harvest"
    if is_grouped:
        model = model.with_rate(label, ByGroup(ByUnitAndYear(Beta(1, 2)), {"A": "z", "B": "y"}))
        label += "_by_group"
    draws, rates = draws_of(model, 5), np.array([0.1, 0.2, 0.6, 0.1, 0.1, 0.3, 0.3, 0.9])
    draws[label] = 0 * draws[label] + rates[:, None]
    found = forecast(model, draws, inputs, years=1, quotas=NO_QUOTA, hold="rate")
    np.testing.assert_allclose(home_harvest(found), [[0.2, 0.3]])
    assert rows_on(found, "home")["assumption"].tolist() == [
        "the mean harvest of 2003 to 2006",
        "the mean harvest of 2000 to 2002",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"in_forecast": "recent catch"},
        {"in_forecast": "recent rate"},
        {"in_forecast": "same process"},
        {"in_forecast": "same process", "harvest": RandomWalk(0.1)},
        {"in_forecast": "same process", "harvest": 0.2},
        {"in_forecast": "recent rate", "harvest": Ahead(ByUnitAndYear(Beta(1, 2)), "mean")},
        CatchAndRelease("home", released=0.5, release_mortality=0.1),
    ],
)
def test_a_fishery_closed_in_its_last_year_on_record_stays_closed(model, inputs, change):
    part = attrs.evolve(model.parts["home"], **change) if isinstance(change, dict) else change
    closed = with_home_catches(model, [400] * 6 + [0, np.nan], [0] * 7 + [30]).replace("home", part)
    found = forecast(closed, draws_of(closed, 5), inputs, years=2, quotas=NO_QUOTA)
    harvest = home_harvest(found)
    assert (harvest["A"] == 0).all() and (harvest["B"] > 0).all()
    assert "home: closed, as in the last year on record (A)." in assumed(found)


def test_a_harvest_that_is_held_inside_a_formula_is_not_said_to_be_drawn(model, inputs):
    harvest = Formula(lambda full: full / 2, full=Ahead(ByUnitAndYear(Beta(1, 2)), "last"))
    home = attrs.evolve(model.parts["home"], harvest=harvest, in_forecast="same process")
    model = model.replace("home", home)
    stated = assumed(forecast(model, draws_of(model, 5), inputs, years=1, quotas=NO_QUOTA))
    assert any(each.startswith("home: the harvest that the model gives") for each in stated)
    assert "home_harvest_full: held at the last fitted year." in stated


def test_a_quota_or_a_rate_for_the_forecast_opens_it(model, inputs):
    opened = attrs.evolve(
        model.parts["home"],
        harvest=Ahead(ByUnitAndYear(Beta(1, 2)), 0.25),
        in_forecast="recent rate",
    )
    model = with_home_catches(model, [0] * 8, [9] * 7 + [0]).replace("home", opened)
    found = forecast(model, draws_of(model, 5), inputs, years=1, quotas={"ocean": [0, 10]})
    returns = found.quantiles().query("quantity == 'returns'").groupby("ocean")["q50"].sum()
    assert returns[0] - returns[10] == pytest.approx(10 * 2 / 0.5)
    spawners = found.quantiles().query("ocean == 0 and unit == 'A'").set_index("quantity")["q50"]
    assert spawners["spawners"] == pytest.approx(0.75 * spawners["returns"])


def test_effort_that_stopped_stays_at_0_until_its_table_starts_it(model, inputs):
    effort = Table.by_year(dict.fromkeys(range(2000, 2007), 50) | {2007: 0, 2010: 20})
    nets = EffortFishery("home", effort=effort, catchability=0.01)
    model = with_home_catches(model, [np.nan] * 8, [np.nan] * 8).replace("home", nets)
    found = forecast(model, draws_of(model, 5), inputs, years=4, quotas=NO_QUOTA)
    expected = 1 - np.exp(-0.01 * np.array([0, 0, 20, 40]))
    np.testing.assert_allclose(home_harvest(found)["A"], expected, atol=1e-12)
    assert rows_on(found, "home_effort").loc["A", "assumption"].tolist() == [
        "in 2008 to 2009, still 0",
        "in 2010, as in the table",
        "in 2011, the mean of 2003 to 2007",
    ]


def test_stocking_that_stopped_does_not_start_again(model, draws, inputs):
    stopped = Table(np.c_[[500.0] * 6], tuple(range(2000, 2006)), ("C",), absent=0)
    found = forecast(model.with_rate("stocking_number", stopped), draws, inputs, quotas=NO_QUOTA)
    medians = found.quantiles().query("unit == 'C'").set_index(["quantity", "year"])["q50"]
    np.testing.assert_allclose(medians["spawners"], medians["returns"])
    assert "stocking_number: still 0 (C)." in assumed(found)


def test_fault_15_every_fishery_and_table_by_year_is_listed(result):
    assert assumed(result) == [
        "far: the quota inshore, split by the mean origins of 2001 to 2005 (A 0.15 fish a tonne; "
        "B 0.25 fish a tonne; C 0.1 fish a tonne).",
        "far: the quota ocean, split by the mean origins of 2001 to 2005 (A 1.2 fish a tonne; "
        "B 2 fish a tonne; C 0.8 fish a tonne).",
        "near: the quota inshore, at one rate for all units (1 fish a tonne).",
        "coast: closed, with no quota.",
        "home: the mean catch of 2003 to 2007 (A 30 fish).",
        "home: the mean catch of 2003, 2005 to 2006 (B 30 fish).",
        "fishing: none of the returns in the model (C).",
        "stocking_number: the mean of 2003 to 2007 (C 10).",
    ]


def test_a_held_catch_that_takes_every_fish_gets_a_notice(model, draws, inputs):
    heavy = with_home_catches(model, [5000] * 8, [5] * 8)
    notices = forecast(heavy, draws, inputs, quotas=NO_QUOTA).notices
    assert any("every fish in home for A. To hold the recent rate" in each for each in notices)


@pytest.mark.parametrize(("tonnes", "is_odd"), [(25, False), (25_000, True), (0.025, True)])
def test_a_quota_in_another_unit_gets_a_notice(model, draws, inputs, tonnes, is_odd):
    notices = forecast(model, draws, inputs, years=1, quotas={"ocean": [0, tonnes]}).notices
    assert any("highest catch on record is 90. Check" in each for each in notices) == is_odd


def test_a_hold_that_can_change_nothing_is_refused(model, inputs):
    with pytest.raises(InputError, match="recent 'rate' or 'catch', not 'effort'"):
        check_options(model, inputs, hold="effort")
    with pytest.raises(InputError, match="none can hold its rate"):
        check_options(model.remove("home", with_data=True), inputs, hold="rate")
