"""A comparison's baseline has the numbers of an assessment."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scenarios import assess, compare_variants

QUOTAS = {"greenland": [0, 20, 200]}


def compared(data, **options):
    with ThreadPoolExecutor(1) as threads:
        variants = {"baseline": "north-atlantic"}
        result = compare_variants(data, variants, quotas=QUOTAS, executor=threads, **options)
    assert not result.failures
    return result


@pytest.mark.slow
def test_risk_and_advice_are_the_assessments(data, scatter, tmp_path):
    result = compared(data, sampler=scatter(200), out=tmp_path)
    forecast, table = assess(data, sampler=scatter(200)).forecast(quotas=QUOTAS), result.table()
    risks, advice = table.query("kind == 'risk' and option != ''"), table.query("kind == 'advice'")
    assert risks["value"].tolist() == forecast.risk()["probability"].tolist()
    assert list(risks["option"].unique()) == ["greenland=0", "greenland=20", "greenland=200"]
    np.testing.assert_array_equal(advice["value"], forecast.advice()["tonnes"])
    assert "Advice for 2011" in result.summary() and (tmp_path / "sensitivity-advice.png").exists()


@pytest.mark.slow
def test_a_simulation_is_typical_of_the_data_but_for_what_is_given(data):
    table = compared(data, simulate=30, given={"post_smolt_survival": 0.123}).table()
    estimates = table[table["kind"] == "estimate"].set_index("quantity")
    assert estimates.loc["post_smolt_survival", "q95"].to_numpy() == pytest.approx(0.123)
    assert 1_000 < estimates.loc["returns_1sw", "value"].median() < 100_000
