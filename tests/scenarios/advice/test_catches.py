import attrs
import numpy as np
import pytest

from lifecycle import Table
from observations import Catches
from scenarios.advice.catches import CatchPlan

NO_QUOTA = {"ocean": 0, "inshore": 0}


def with_home_catches(model, a, b):
    table = Table(np.array([a, b], float).T, tuple(model.years), ("A", "B"))
    return model.with_observations([Catches("home_catch", table)])


def test_quotas_on_one_fishery_add_up_and_others_are_closed(model, draws, inputs):
    catches = CatchPlan(model, draws, inputs)({"ocean": 100, "inshore": 40})
    np.testing.assert_allclose(catches["far"].values, [[126, 210, 84]])
    assert (catches["near"], catches["coast"]) == (40, 0)


def test_a_gap_in_recent_catches_is_not_a_zero_but_a_closure_is(model, draws, inputs):
    home = CatchPlan(model, draws, inputs)(NO_QUOTA)["home"]
    assert home == Table.by_unit({"A": 30, "B": (60 + 0 + 30) / 3})


def test_units_without_recent_records_are_still_fished(model, draws, inputs):
    gaps = with_home_catches(model, [10, 20, 60, *[np.nan] * 5], [np.nan] * 8)
    plan = CatchPlan(gaps, draws, inputs)
    fitted = (gaps.evaluate("returns", draws) * draws["home_harvest"]).sel(unit="B")
    expected = [[30, float(fitted.sel(year=slice(2003, None)).mean())]]
    np.testing.assert_allclose(plan(NO_QUOTA)["home"].values, expected, rtol=1e-5)
    stale, unrecorded = plan.notices
    assert "for A in the last five years" in stale
    assert "for B, so the forecast holds it at the fit's estimate" in unrecorded
    assert [row.assumption for row in plan.assumptions() if row.name == "home"] == [
        "the mean catch of 2000 to 2002",
        "the fit's estimate of the mean catch of 2003 to 2007",
    ]


@pytest.mark.parametrize(("choice", "catch"), [("recent catch", 70), ("same process", None)])
def test_fault_13_in_forecast_takes_effect(model, draws, inputs, choice, catch):
    variant = model.replace("coast", attrs.evolve(model.parts["coast"], in_forecast=choice))
    assert CatchPlan(variant, draws, inputs)(NO_QUOTA).get("coast") == catch
