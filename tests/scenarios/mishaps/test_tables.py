"""What the ready-made models make of tables that lack something. No fit is needed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from lifecycle import InputError
from observations import read_inputs
from scenarios.advice import forecast
from scenarios.advice.catches import CatchPlan
from scenarios.advice.uncovered import gap_notices
from scenarios.models.catalogue import build_model
from scenarios.preflight.suitability import obstacles_to_default
from scenarios.results.assessment.assumed import assumed
from tests.scenarios.mishaps import steady_sea as sea

CASES = Path(__file__).parents[2] / "cases"


def tables_of(case):
    return {file.stem: pd.read_csv(file) for file in (CASES / case).glob("*.csv")}


def built(tables, name=None):
    inputs = read_inputs(tables)
    assert not obstacles_to_default(inputs)
    return build_model(inputs, name)[0], inputs


def one_draw(model):
    run = model.simulate(seed=1)
    return {name: run[name].expand_dims(["chain", "draw"]) for name in run.values}


@pytest.mark.parametrize(("seen", "unseen"), [("1sw", "2sw"), ("2sw", "1sw")])
@pytest.mark.parametrize("has_column", [True, False])
def test_a_sea_age_without_data_adds_no_eggs(seen, unseen, has_column):
    tables = tables_of("grilse-only")
    tables["returns"]["sea_age"] = seen.upper()
    eggs = tables["units"].loc[0, f"eggs_{seen}"]
    if not has_column:
        del tables["units"][f"eggs_{unseen}"]
    model, _ = built(tables)
    run = model.simulate(seed=1)
    xr.testing.assert_allclose(run["eggs"], eggs * run[f"spawners_{seen}"])
    assert not run[f"returns_{unseen}"].values[1:].any()
    (notice,) = gap_notices(model, {})
    assert notice.startswith(f"No table has {unseen.upper()} fish of Alder, so they add no eggs")


@pytest.mark.slow
def test_that_holds_for_one_unit_of_several_at_sea():
    tables = sea.without(sea.tables(), "returns", "unit == 'Small' and sea_age == '2SW'")
    tables = sea.closed(tables, "homewater_catches", "unit == 'Small' and sea_age == '2SW'")
    tables["units"].loc[2, "eggs_2sw"] = None
    run = built(tables)[0].simulate(seed=1)
    of_2sw = (run["eggs"] - 1500 * run["spawners_1sw"]) / run["spawners_2sw"]
    np.testing.assert_allclose(of_2sw.isel(year=0), [5000, 5000, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("counts", {"stage": "spawners", "count": 1200}),
        ("indices", {"stage": "returns_2sw", "index": 3, "log_sd": 0.2}),
        ("homewater_catches", {"sea_age": "2SW", "catch": 12}),
        ("stocking", {"sea_age": "2SW", "spawners": 40}),
    ],
)
def test_any_data_on_an_age_make_its_eggs_needed(table, row):
    tables = tables_of("grilse-only") | {
        table: pd.DataFrame([{"year": 2010, "unit": "Alder"} | row])
    }
    tables["units"]["eggs_2sw"] = None
    with pytest.raises(InputError, match="row 2, column eggs_2sw: the cell has no value"):
        read_inputs(tables)


def test_stocked_spawners_lay_eggs_but_bring_no_wild_fish_of_their_age():
    stocked = pd.DataFrame([{"year": 2010, "unit": "Alder", "sea_age": "2SW", "spawners": 40}])
    model, _ = built(tables_of("grilse-only") | {"stocking": stocked})
    run = model.simulate(seed=1)
    of_2sw = (run["eggs"] - 1800 * run["spawners_1sw"]).sel(year=[2010, 2011], unit="Alder")
    np.testing.assert_allclose(of_2sw, [40 * 5500, 0], atol=1e-3)
    (notice,) = gap_notices(model, {})
    assert notice.startswith("The only 2SW fish of Alder in the tables are stocked.")


def test_a_sea_age_that_only_catches_show_is_said_to_rest_on_the_prior():
    tables = sea.without(tables_of("steady-river"), "returns", "sea_age == '2SW'")
    (notice,) = gap_notices(built(tables)[0], {})
    assert notice.startswith("homewater_2sw has catches for Alder in 2005 to 2022, but no data on")


@pytest.mark.slow
def test_a_sea_age_that_the_catches_leave_out_is_said_to_be_unfished():
    model, inputs = built(tables_of("fishery-closed"))
    stated = assumed(forecast(model, one_draw(model), inputs, years=1))
    assert "fishing: none of returns_2sw in the model (Alder)." in stated


@pytest.mark.slow
def test_the_fisheries_further_upriver_follow_their_neighbours_too():
    tables = tables_of("steady-river")
    rows = tables["homewater_catches"].query("sea_age == '2SW'").drop(columns="catch")
    catch = np.where(rows["year"] == 2022, np.nan, 2.0)
    tables["river_survival"] = rows.assign(survival=0.9)
    tables["further_catches"] = rows.assign(catch=catch)
    tables["delayed_spawners"] = rows.assign(proportion=0.2, catch=catch * (rows["year"] > 2005))
    assert sorted(gap_notices(built(tables)[0], {})) == [
        f"{fishery}_2sw has no catch on record for Alder in 2022, "
        "so follows the neighbouring years."
        for fishery in ("delayed", "further")
    ]


@pytest.mark.slow
def test_rows_after_the_last_observation_belong_to_the_forecast():
    model, inputs = built(tables_of("fecundity-ahead"))
    assert inputs.years == model.years == range(2005, 2023) and not inputs.warnings
    fish = forecast(model, one_draw(model), inputs).quantiles()
    fish = fish.set_index(["quantity", "year"])["q50"]
    per_grilse = (fish["eggs"] - 0.8 * 6875 * fish["spawners_2sw"]) / fish["spawners_1sw"]
    np.testing.assert_allclose(per_grilse, [1700, 1700, 1700, 1800, 1800])


@pytest.mark.slow
def test_one_units_rows_ahead_leave_the_others_as_they_were():
    tables = sea.tables()
    rows = [(year, unit) for year in sea.YEARS for unit in ("Big", "Mid")] + [(2024, "Big")]
    survival = pd.DataFrame(rows, columns=["year", "unit"]).assign(sea_age="1SW", survival=0.5)
    survival.loc[survival["year"] == 2024, "survival"] = 0.9
    planned = pd.DataFrame([{"year": 2024, "unit": "Small", "sea_age": "1SW", "spawners": 70}])
    empty = tables["returns"].tail(1).assign(year=2025, median=np.nan)
    tables |= {"river_survival": survival, "stocking": planned}
    tables["returns"] = pd.concat([tables["returns"], empty])
    model, inputs = built(sea.closed(tables, "homewater_catches", "year == 2022"))
    assert model.years == sea.YEARS
    fish = forecast(model, one_draw(model), inputs, years=2, quotas={"faroes": 0}).quantiles()
    fish = fish.set_index(["quantity", "unit", "year"])["q50"]
    spawners, returns = fish["spawners_1sw"], fish["returns_1sw"]
    np.testing.assert_allclose((spawners / returns)[["Big", "Mid"]], [0.5, 0.9, 0.5, 0.5])
    np.testing.assert_allclose((spawners - returns)["Small"], [0, 70], atol=1e-6)


def test_rows_ahead_that_the_model_has_no_use_for_are_still_refused():
    releases = pd.DataFrame([{"year": 2024, "unit": "Alder", "smolts": 500}])
    with pytest.raises(InputError, match="no node of the model uses these data"):
        build_model(read_inputs(tables_of("grilse-only") | {"releases": releases}), None)


def test_a_unit_that_joined_late_has_its_whole_share_of_a_quota():
    model, inputs = built(sea.joining_late(sea.tables()))
    catch = CatchPlan(model, {}, inputs)({"greenland": 10, "faroes": 0})["west_greenland"]
    np.testing.assert_allclose(catch.values[0], 3000 * np.array([100, 10, 1]) / 111, rtol=0.01)


def test_a_sea_fishery_closed_for_years_takes_its_quota_and_nothing_else():
    tables = sea.closed(sea.tables(), "sea_catches", "year > 2013")
    tables = sea.without(tables, "catch_origins", "year > 2013")
    model, inputs = built(sea.without(tables, "quotas", "quota == 'faroes'"))
    plan = CatchPlan(model, {}, inputs)
    catches = plan({"greenland": 10})
    assert catches["faroes_2sw"] == 0 and not gap_notices(model, {})
    np.testing.assert_allclose(catches["west_greenland"].values[0], [2702.7, 270.27, 27.027], 1e-4)
    assert "mean origins of 2009 to 2013" in next(plan.assumptions()).assumption


@pytest.mark.parametrize(
    ("table", "rows", "notice"),
    [
        ("sea_catches", "year == 2022", "faroes_2sw has no catch on record in 2022, so"),
        ("catch_origins", "year > 2016", "has no origins for Big, Mid, Small in 2017 to 2022, so"),
        (
            "homewater_catches",
            "unit == 'Mid' and year == 2015",
            "no catch on record for Mid in 2015, so",
        ),
        ("returns", "unit == 'Mid' and year == 2022", "without data on the fish for Mid in 2022"),
    ],
)
def test_north_atlantic_says_where_its_priors_fill_a_gap_and_offers_the_remedy(table, rows, notice):
    model, _ = built(sea.without(sea.tables(), table, rows))
    draws = {
        label: xr.DataArray(0.3, {"draw": [0], **axes}, ("draw", *axes))
        for label, axes in model.unknowns.items()
    }
    notices = gap_notices(model, draws, "north-atlantic")
    assert any(notice in each and "its prior sets the harvest" in each for each in notices)
    assert "north-atlantic-neighbours" in notices[-1]
    assert "north-atlantic" not in gap_notices(model, draws)[-1]
