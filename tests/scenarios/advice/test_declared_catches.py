import numpy as np

from scenarios.advice.catches import CatchPlan


def test_a_declared_catch_is_not_taken_for_the_true_one(model, draws, inputs):
    variant = model.with_rate("home_catch_observed_declared", 0.5)
    plan = CatchPlan(variant.with_rate("near_catch_observed_declared", 0.9), draws, inputs)
    caught = draws["returns"] * draws["home_harvest"]
    caught.loc[{"unit": "B", "year": 2005}] = 0  # It was closed.
    expected = caught.sel(year=slice(2003, None)).mean(["chain", "draw", "year"])
    held = plan({"ocean": 0, "inshore": 0})["home"]
    np.testing.assert_allclose(held.values[0], expected.sel(unit=list(held.units)), rtol=1e-5)
    quota, recent = plan.notices
    assert "near are under-declared, but the forecast takes its quota for the whole" in quota
    assert "home are under-declared, so the forecast holds it at the fit's estimate" in recent
