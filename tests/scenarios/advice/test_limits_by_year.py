import numpy as np
import pandas as pd
import pytest

from observations import read_inputs
from scenarios.advice import fitted_eggs, forecast, stock_status
from tests.scenarios.mishaps.test_tables import CASES


def dated(*rows):
    rows = [("East", None, 1.1e6), *(("West", *row) for row in rows)]
    return pd.DataFrame(rows, columns=["management_unit", "year", "eggs"])


@pytest.mark.parametrize(
    ("rows", "in_force"),
    [
        ([(2000, 1e6), (2003, 3e6), (2006, 2e6)], [1, 1, 1, 3, 3, 3, 2, 2]),
        ([(2006, 2e6), (2002, 3e6)], [3, 3, 3, 3, 3, 3, 2, 2]),
        ([(2005, 2e6), (None, 4e6)], [4, 4, 4, 4, 4, 2, 2, 2]),
    ],
)
def test_each_fitted_year_is_judged_by_its_own_limit(model, draws, inputs_with, rows, in_force):
    inputs, limits = inputs_with(conservation_limits=dated(*rows)), 1e6 * np.array(in_force)
    eggs = draws["eggs"].sel(unit=["A", "B"]).sum("unit").transpose(..., "year").values
    status = stock_status(model, draws, inputs).query("management_unit == 'West'")
    np.testing.assert_allclose(status["probability"], (eggs >= limits).mean(axis=(0, 1)))
    table = fitted_eggs(model, draws, inputs).query("management_unit == 'West'")
    assert table["limit"].tolist() == limits.tolist()


def test_the_forecast_is_judged_by_the_last_and_says_so(model, draws, inputs_with, result):
    inputs = inputs_with(conservation_limits=dated((2002, 9e6), (2007, 2.2e6)))
    found = forecast(model, draws, inputs)
    pd.testing.assert_frame_equal(found.risk(), result.risk())
    said = " ".join(found.notices)
    assert "all after 2007 by that of 2007" in said
    assert "no conservation limit for West before 2002" in said


def test_a_limit_for_a_coming_year_holds_from_then(model, draws, inputs_with, result):
    inputs = inputs_with(conservation_limits=dated((None, 2.2e6), (2010, 1e12)))
    assert inputs.years == model.years
    risk = forecast(model, draws, inputs).risk()
    west, later = risk["management_unit"] == "West", risk["year"] >= 2010
    assert not risk.loc[west & later, "probability"].any()
    pd.testing.assert_frame_equal(risk[~later], result.risk()[~later])


def test_limits_by_year_are_no_duplicates_and_read_back(tmp_path):
    inputs = read_inputs(CASES / "limits-by-year")
    assert inputs["conservation_limits"]["year"].tolist() == list(range(2005, 2023))
    assert not inputs.warnings
    inputs.write(tmp_path / "again")
    assert read_inputs(tmp_path / "again") == inputs


def test_limits_for_all_years_have_no_column_of_years(inputs):
    assert list(inputs["conservation_limits"]) == ["management_unit", "eggs"]
