"""Which units a quota can change, on three synthetic units. The sea fishery takes A and B."""

import math

import attrs
import numpy as np
import pandas as pd
import pytest

from fisheries import MixedStockFishery
from lifecycle import End, HarvestRule, Join, Model, Route, Stage, Table
from lifecycle.modes.projecting.course import Course
from observations import Origins
from scenarios import Option, forecast
from scenarios.advice.catches import CatchPlan
from scenarios.advice.eggs import EggCount
from scenarios.advice.reach import first_years
from scenarios.results.assessment.summary import tonnes_text
from stages import Spawning, Stocking

NEVER, YEARS = math.inf, range(2000, 2008)
QUOTAS = pd.DataFrame(
    {"quota": ["sea", "coast", "river"], "fishery": ["far", "coast", "near"]}
).assign(fish_per_tonne=1, sharing_fraction=1)


@pytest.fixture(scope="module")
def reached(inputs_with):
    inputs = inputs_with(quotas=QUOTAS)

    def find(quota="sea", lowest=0, count="spawners", origins=None, joins=False, rule="closed"):
        sea = MixedStockFishery("far", harvest=0.1)
        coast = MixedStockFishery("coast", harvest=0.1, in_forecast=rule)
        river = MixedStockFishery("near", harvest=0.1)
        young, spawning = Stocking("young", number=100), Spawning("spawning", eggs_per_fish=1)
        routes = [
            Route(young, units=["A", "B"]).through(sea).next_year(start=50).to(coast),
            Route(young, units="C").to(coast),
            Route(coast).through(Stage("returns"), river, spawning),
            Route(spawning, units=["A", "C"]).to(Stage("eggs")),
            Route(spawning, units="B").to(
                Join("in", into={"B": "C"}, at="eggs") if joins else "eggs"
            ),
        ]
        routes += [Route("eggs", units=["A", "C"] if joins else None).to(End("end"))]
        shares = (
            Table(np.tile(origins, (len(YEARS), 1)), tuple(YEARS), ("A", "B")) if origins else None
        )
        data = [Origins("far_catch", shares)] if origins else []
        model = Model(routes, data, units=["A", "B", "C"], years=YEARS)
        given = ["far", "near", *["coast"] * (rule == "closed")]
        course, plan = Course(model._runtime, 3, given), CatchPlan(model, {}, inputs)
        grid = {"sea": (0, 10), "coast": (lowest, 10), "river": (0, 10)}
        found = first_years(course, plan, grid, EggCount(model, count), {u: [u] for u in "ABC"})
        return [found[quota, unit] for unit in "ABC"]

    return find


def test_a_quota_reaches_the_units_on_its_routes_after_their_wait(reached):
    assert reached() == [2009, 2009, NEVER]
    assert reached("coast") == [2008, 2008, 2008]


def test_a_catch_in_the_river_spares_the_eggs_of_returns(reached):
    assert reached("river") == [2008, 2008, 2008]
    assert reached("river", count="returns") == [NEVER, NEVER, NEVER]


def test_a_unit_with_no_share_in_the_origins_is_spared(reached):
    assert reached(origins=[1.0, 0.0]) == [2009, NEVER, NEVER]


def test_fish_that_join_another_unit_carry_the_effect_there(reached):
    assert reached(joins=True) == [2009, NEVER, 2009]


def test_a_later_fishery_that_takes_a_total_passes_the_effect_on(reached):
    assert reached(lowest=5) == [2009, 2009, 2009]
    assert reached(rule=HarvestRule.fixed_escapement(50)) == [2009, 2009, 2009]


def test_the_advice_gives_no_tonnes_where_the_quota_can_change_nothing(result):
    risk = result.risk().assign(probability=lambda rows: 0.5 + 0.4 * (rows["year"] != 2008))
    risk.loc[(risk["management_unit"] == "all of North") & (risk["ocean"] > 50), "probability"] = 0
    reach = {("ocean", "East"): NEVER, ("ocean", "West"): 2010, ("ocean", "all of North"): NEVER}
    advice = attrs.evolve(result, risk=risk, reach=reach).advice().query("quota == 'ocean'")
    rows = {name: own.head(3) for name, own in advice.groupby("management_unit")}
    assert set(rows["East"]["advice"]) == {"not affected"}
    assert rows["East"]["probability"].tolist() == [0.5, 0.9, 0.9]
    assert rows["West"]["advice"].tolist()[1] == "not affected until 2010"
    assert [tonnes_text(row) for _, row in rows["West"].iterrows()] == ["none", "not yet", "250+"]
    spared = advice[~advice["affected"]]
    assert (
        len(spared) == 5 + 2 and spared["tonnes"].isna().all() and not spared["top_of_grid"].any()
    )
    # Probabilities that move with the quota overrule the graph.
    assert rows["all of North"]["tonnes"].tolist()[1:] == [50, 50]


@pytest.mark.slow
def test_an_option_that_takes_the_place_of_a_quota_is_not_advised_its_largest(model, draws, inputs):
    rows = pd.DataFrame(
        [
            ("closed", "far_harvest", None, None, 0, None),
            ("no catch", "far_catch", None, None, None, 0),
            ("a pause", "far_harvest", None, 2009, 0, None),
            ("spare C", "far_catch", "C", None, 0, None),
            ("half", "far_catch", None, None, None, 0.5),
        ],
        columns=["option", "rate", "unit", "to_year", "value", "times"],
    )
    edits = [
        Option("gone", lambda m: m.with_rate("far_harvest", 0.0)),
        Option("gone later", lambda m: m.with_rate("far_harvest", 0.0), from_year=2010),
    ]
    found = forecast(model, draws, inputs, options=[rows, *edits], quotas={"ocean": [0, 50]})
    advice = found.advice(0.01).query("quota == 'ocean' and management_unit in ['West', 'East']")
    cell = ["option", "management_unit", "year"]
    affected = advice.set_index(cell)["affected"]
    # The same draws give the same eggs, exactly, where the quota changes nothing.
    moved = found.eggs().groupby(cell)["q50"].nunique().gt(1).reindex(affected.index)
    assert affected.tolist() == moved.tolist()
    assert affected.groupby("option").sum().to_dict() == {
        **{"unchanged": 10, "half": 10, "gone later": 10, "a pause": 6, "spare C": 5},
        **dict.fromkeys(["closed", "no catch", "gone"], 0),
    }
    assert not advice.loc[~advice["affected"], "advice"].str.contains("largest").any()
