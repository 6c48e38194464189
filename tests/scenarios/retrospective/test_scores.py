import numpy as np
import pandas as pd
import pytest

from scenarios.results.retrospective.scores import hindcast_table, mohn_table


def estimates(quantity, first_year, *fits):
    rows = [
        (peel, quantity, "A", first_year + at, value)
        for peel, values in enumerate(fits)
        for at, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["peel", "quantity", "unit", "year", "q50"])


def test_rho_compares_each_quantity_in_its_own_last_year():
    # Every year differs, so a shift of either fit by one year changes rho.
    pfa = estimates("pfa", 2001, [100, 200, 400, 800], [90, 210, 500], [95, 180])
    survival = estimates("survival", 2000, [0.4, 0.2, 0.1, 0.05], [0.4, 0.3, 0.13], [0.5, 0.22])
    table = mohn_table(pd.concat([pfa, survival]))
    assert table["rho"].tolist() == pytest.approx([(0.25 - 0.1) / 2, (0.3 + 0.1) / 2])
    assert table["peels"].tolist() == [2, 2]


def test_rho_leaves_out_years_in_which_the_full_fit_has_zero():
    closing = estimates("closing", 2001, [0.2, 0, 0], [0.2, 0], [0.3])
    closed = estimates("closed", 2001, [0, 0, 0], [0, 0], [0])
    table = mohn_table(pd.concat([closing, closed]))
    assert table["rho"].tolist() == pytest.approx([0.5, np.nan], nan_ok=True)
    assert table["peels"].tolist() == [1, 0]


def test_coverage_and_naive_error_by_hand():
    columns = ["unit", "horizon", "observed", "naive", "level", "q05", "q25", "q50", "q75", "q95"]
    rows = [
        ("A", 1, 10, 14, 10, 5, 8, 9, 11, 15),
        ("A", 1, 14, 10, 10, 5, 8, 9, 11, 15),
        ("A", 2, 20, 20, 10, 5, 8, 9, 11, 15),
        ("B", 1, 0, 100, 1000, 0, 0, 300, 400, 500),
        ("B", 1, 900, np.nan, np.nan, 0, 0, 300, 400, 500),
    ]
    table = hindcast_table(pd.DataFrame(rows, columns=columns).assign(observation="n"), "all")
    found = table.drop(columns="observation").set_index(["unit", "horizon"])
    assert found.loc["A", 1].tolist() == pytest.approx([2, 0.5, 1, (1 + 5) / (4 + 4)])
    assert found.loc["A", 2].tolist() == pytest.approx([1, 0, 0, np.nan], nan_ok=True)
    assert found.loc["B", 1].tolist() == pytest.approx([2, 0.5, 0.5, 3])
    assert found.loc["all", 1].tolist() == pytest.approx([4, 0.5, 0.75, (0.6 + 0.3) / (0.8 + 0.1)])
