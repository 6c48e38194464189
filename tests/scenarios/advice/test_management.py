"""Management options on the synthetic rivers, with draws from the priors in place of a fit."""

import io
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecycle import HarvestRule, InputError, LifecycleError, Route, Table
from lifecycle.modes.projecting.levers import Change
from lifecycle.modes.projection import Projection
from scenarios import Option, forecast
from scenarios.advice import check_options
from scenarios.results.assessment.choices import Choices
from stages import Survival

pytestmark = pytest.mark.slow

HEADER = "option,rate,unit,from_year,to_year,value,times\n"
NO_QUOTA = {"ocean": 0}


def rows(*lines):
    return pd.read_csv(io.StringIO(HEADER + "\n".join(lines)), dtype=str)


OPTIONS = rows(
    "half,home_harvest,A,2010,,0.5,",
    "closed,home_harvest,West,,,0,",
    "bag,home_catch,West,,2009,100,",
    "worse,young_survival,,,,,0.5",
    "greedy,home_harvest,B,,,,1000",
    "less,far_catch,,,,,0.5",
    "reopened,coast_harvest,,,,0.1,",
    "reopened,stocking_number,C,2011,2011,0,",
)


@pytest.fixture(scope="module")
def managed(model, draws, inputs):
    return forecast(model, draws, inputs, options=OPTIONS, quotas={"ocean": [0, 50]})


@pytest.fixture(scope="module")
def fish(managed):
    return managed.draws(["recruits", "returns", "spawners", "eggs", "home_catch", "total_catch"])


def test_a_harvest_of_a_half_leaves_half_of_that_rivers_returns_from_its_year(fish):
    half, usual = (fish.sel(option=name, drop=True) for name in ("half", "unchanged"))
    later = half.sel(unit="A", year=slice(2010, None))
    np.testing.assert_allclose(later["spawners"], later["returns"] / 2)
    xr.testing.assert_equal(half.sel(year=[2008, 2009]), usual.sel(year=[2008, 2009]))
    xr.testing.assert_equal(half.sel(unit=["B", "C"]), usual.sel(unit=["B", "C"]))


def test_a_catch_is_a_total_for_its_units_and_ends_in_its_year(fish):
    bag = fish.sel(option="bag", unit=["A", "B"])
    early = bag.sel(year=[2008, 2009])
    np.testing.assert_allclose(early["home_catch"].sum("unit"), 100)
    harvest = early["home_catch"] / early["returns"]
    np.testing.assert_allclose(harvest.sel(unit="A"), harvest.sel(unit="B"))
    np.testing.assert_allclose(bag["home_catch"].sel(year=2010).median("draw"), 30)


def test_a_product_beyond_its_range_is_capped_with_a_notice(managed, fish):
    assert not fish["spawners"].sel(option="greedy", unit="B").median() > 0
    assert any("'greedy': home_harvest would leave" in text for text in managed.notices)
    assert (
        "Option 'reopened': coast is opened for A, B, C, where it would be closed."
        in managed.notices
    )


def test_an_option_that_cuts_a_quota_says_that_the_lowest_does_not_show_it(managed):
    assert any("'less': It changes nothing at the lowest" in text for text in managed.notices)
    catch = managed.draws("far_catch", quotas={"ocean": 50})["far_catch"].sum("unit")
    # A few draws have fewer fish than that.
    np.testing.assert_allclose(catch.sel(option="less").quantile([0.05, 1]), 50 / 0.5 * 2 / 2)


def test_the_unchanged_forecast_is_the_one_without_options(managed, model, draws, inputs):
    plain = forecast(model, draws, inputs, quotas={"ocean": [0, 50]})
    assert managed.options == (
        "unchanged",
        "half",
        "closed",
        "bag",
        "worse",
        "greedy",
        "less",
        "reopened",
    )
    assert plain.options == ()
    for table in ("risk", "quantiles", "eggs", "advice", "assumptions", "shortfall"):
        every, alone = getattr(managed, table)(), getattr(plain, table)()
        assert list(every) == ["option", *alone]
        own = every[every["option"] == "unchanged"].drop(columns="option")
        pd.testing.assert_frame_equal(own, alone, check_dtype=False)


def test_options_cross_with_quotas_and_the_draws_give_the_tables(managed):
    eggs = managed.draws("eggs", quotas={"ocean": 50})["eggs"].sel(unit=["A", "B"]).sum("unit")
    risk = managed.risk().query("ocean == 50 and management_unit == 'West'")
    expected = (eggs >= 2.2e6).mean("draw").to_series()
    np.testing.assert_allclose(risk.set_index(["option", "year"])["probability"], expected)
    assert expected.nunique() > 5


def test_the_decision_table_against_the_draws(managed, fish):
    west = fish.sel(unit=["A", "B"]).sum("unit")
    table = managed.decisions().query("ocean == 0 and management_unit == 'West'")
    table, met, catch = table.set_index("option"), west["eggs"] >= 2.2e6, west["total_catch"]
    change = (catch - catch.sel(option="unchanged")).mean("year")
    last = west["eggs"].isel(year=-1)
    expected = {
        "probability_last_year": met.isel(year=-1).mean("draw"),
        "probability_every_year": met.all("year").mean("draw"),
        "change_every_year": (1.0 * met.all("year") - met.sel(option="unchanged").all("year")).mean(
            "draw"
        ),
        "share_of_limit": last.median("draw") / 2.2e6,
        "mean_catch": catch.mean(["draw", "year"]),
        "catch_variation": (abs(catch.diff("year")).mean("year") / catch.mean("year")).mean("draw"),
        "years_closed": (catch == 0).mean(["draw", "year"]),
        "change_in_catch": change.mean("draw"),
        "change_in_catch_q05": change.quantile(0.05, "draw"),
        "ratio_q95": (last / last.sel(option="unchanged")).quantile(0.95, "draw"),
    }
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, rtol=1e-6, atol=1e-9, err_msg=column)
    assert table.loc["closed", ["mean_catch", "years_closed"]].tolist() == [0, 1]
    assert table.loc["worse", "ratio"] < 0.5**4


def test_a_copy_keeps_its_tables_and_says_that_it_has_no_draws(managed):
    copy = pickle.loads(pickle.dumps(managed))
    pd.testing.assert_frame_equal(copy.decisions(), managed.decisions())
    with pytest.raises(InputError, match="no draws"):
        copy.draws()


def test_a_model_in_code_takes_functions_and_limits_with_no_tables(model, draws):
    def escapement(fish):
        return lambda m: m.with_rate("home_harvest", HarvestRule.fixed_escapement(fish))

    options = [Option(f"leave {n}", escapement(n), from_year=2009) for n in (600, 900)]
    found = forecast(model, draws, options=options, limits={"A": 7e5, ("B", "C"): 2e6})
    chances = found.risk().set_index(["option", "management_unit", "year"])["probability"]
    returns = found.draws("returns")["returns"].sel(unit="A", year=2009, option="leave 900")
    assert chances["leave 900", "A", 2009] == (returns >= 700).mean() > 0.5
    assert chances["leave 600", "A", 2009] == 0
    assert chances["leave 600", "A", 2008] == chances["unchanged", "A", 2008]
    assert "a fixed escapement (escapement 600)" in found.assumptions()["assumption"].str.cat()


def test_with_no_limits_the_summary_gives_eggs_and_catch_alone(model, draws):
    found = forecast(model, draws, options=rows("closed,home_harvest,,,,0,"), years=1)
    lines = [line.split() for line in Choices(found).as_text()]
    assert ["Eggs", "Catch"] in lines
    assert {line[-1] for line in lines if line[:2] == ["1:", "closed"]} == {"0"}


@pytest.mark.parametrize(
    "options",
    [
        lambda n: rows(*(f"o{at},home_harvest,,{2008 + at},,0.{at + 1}," for at in range(n))),
        lambda n: [
            Option(f"o{at}", lambda m, at=at: m.with_rate("home_harvest", at / 7), from_year=2009)
            for at in range(1, n + 1)
        ],
    ],
    ids=["rows", "functions"],
)
def test_options_that_differ_only_in_numbers_compile_once(model, draws, options, monkeypatch):
    compiled, compile_it = [], jax.stages.Lowered.compile

    def counting(lowered, *given, **named):
        compiled.append(lowered)
        return compile_it(lowered, *given, **named)

    monkeypatch.setattr(jax.stages.Lowered, "compile", counting)
    counts = []
    for number in (1, 4):
        forecast(model, draws, options=options(number), years=5)
        counts.append(len(compiled) - sum(counts))
    assert 0 < counts[1] <= counts[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["x,home_harvst,,,,0,"], "row 2.*no rate 'home_harvst'. Did you mean 'home_harvest'"),
        (["x,home_harvest,Wets,,,0,"], "Did you mean 'West'"),
        (["x,home_harvest,A,,2010,0,", "x,home_harvest,West,2010,,0.1,"], "both change"),
        (["x,home_harvest,A,,,0,", "x,home_catch,,2012,,5,"], "both change the catch of home"),
        (["x,home_harvest,,2007,,0,"], "2007 is in the past"),
        (["x,home_harvest,,2013,,0,"], "can change nothing.*only to 2012"),
        (["x,home_harvest,C,,,0,"], "can change nothing.*only for A, B"),
        (["x,home_harvest,,,,,1"], "can change nothing.*multiplies by 1"),
        (["x,coast_harvest,,,,,0.5"], "can change nothing.*has no quota.*a value opens"),
        (["x,returns,,,,,0.5"], "a result, and not a rate"),
        (["x,hom,,,,0,", "x,home_harvest,D,,,0,", "y,home_harvest,,,,2,"], "2.*\n.*3.*\n.*row 4"),
        (["x,spawning_eggs_per_fish,A,,,1000,"], "can change nothing.*1000 there already"),
        (["x,eggs_start,,,,,2"], "can change nothing.*do not use"),
        (["x,home_harvest,,,,50,"], "not 50.*percentage"),
        (["x,home_harvest,,,,0.1,2"], "both a value and times"),
        (["x,home_harvest,,,,,"], "neither a value nor times"),
        (["x,home_harvest,,2011,2009,0,"], "before the from_year"),
        (["Unchanged,home_harvest,,,,0,"], "another name"),
    ],
)
def test_a_faulty_row_is_refused_with_no_draws(model, inputs, lines, message):
    with pytest.raises(InputError, match=message):
        check_options(model, inputs, options=rows(*lines))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"same": lambda m: m}, "'same'.*can change nothing"),
        ({"lost": lambda m: None}, "must return a Model"),
        (Option("late", lambda m: m.with_rate("home_harvest", 0), from_year=2001), "'late'.*2001"),
    ],
)
def test_a_faulty_function_is_refused_with_no_draws(model, inputs, options, message):
    with pytest.raises(LifecycleError, match=message):
        check_options(model, inputs, options=options)


RATES = ["young_survival", "home_harvest", "home_catch", "coast_harvest", "stocking_number"]
STAGES = ["recruits", "returns", "spawners", "eggs"]


@pytest.fixture(scope="module")
def every_lever(managed):
    like = [Change(name, units=("A",)) for name in RATES]
    projection = Projection(managed._projections.of["unchanged"]._future, like=like)
    return lambda *changes: projection._changed({"far": 0, "near": 0}, STAGES, changes)[0]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(
        st.builds(
            lambda name, size, is_set, units, first, span: Change(
                name, *((size, 1.0) if is_set else (np.nan, 3 * size)), units, first, first + span
            ),
            *(st.sampled_from(RATES), st.floats(0, 1), st.booleans()),
            st.sampled_from([("A",), ("B",), ("C",), ("A", "C"), ("A", "B")]),
            *(st.integers(2008, 2012), st.integers(0, 4)),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_no_row_changes_an_earlier_year_or_a_unit_that_it_cannot_reach(every_lever, changes):
    usual, found = every_lever(), every_lever(*changes)
    for unit in "ABC":
        first = min((each.from_year for each in changes if unit in each.units), default=2013)
        cells = {"unit": unit, "year": slice(None, first - 1)}
        for name in STAGES:
            np.testing.assert_array_equal(found[name].sel(cells), usual[name].sel(cells))


EDITS = {
    "with_rate": lambda m, u: m.with_rate(
        "spawning_eggs_per_fish",
        Table.by_unit({"A": 1000, "B": 2000, "C": 1500} | {u: 700}),
    ),
    "insert": lambda m, u: m.insert(Survival("seals", survival=0.7), after="young", units=[u]),
    "remove": lambda m, u: m.remove("stocking" if u == "C" else "home", units=[u], with_data=True),
    "reroute": lambda m, u: m.reroute(
        Route("young", units=u).through(Survival("lake", survival=0.6)).to("recruits")
    ),
}


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from(list(EDITS)), st.sampled_from("ABC"), st.integers(2008, 2012))
@pytest.mark.long
def test_no_edit_changes_an_earlier_year_or_another_unit(model, draws, inputs, edit, unit, first):
    option = Option("edited", lambda m: EDITS[edit](m, unit), from_year=first)
    found = forecast(model, draws, inputs, options=option, quotas=NO_QUOTA).draws(STAGES)
    usual, edited = (found.sel(option=name, drop=True) for name in ("unchanged", "edited"))
    for cells in ({"year": slice(None, first - 1)}, {"unit": [u for u in "ABC" if u != unit]}):
        xr.testing.assert_allclose(edited.sel(cells), usual.sel(cells), rtol=1e-12)
    assert not np.allclose(edited["eggs"], usual["eggs"]) or first == 2012
