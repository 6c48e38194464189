import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from scenarios.changepoints.reading import read_cohorts


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("returns_2sw", 0, "logarithm"),
        ("returns_1sw", -999, "code for a missing value"),
        ("returns_1sw", 1e-6, "not a rate"),
        ("smolts", 0, "no smolts"),
        ("smolts", 25.5, "more fish return"),
        ("log_sd_1sw", np.nan, "no error"),
        ("log_sd_2sw", 0, "exact count"),
        ("year", 2030, "far from the river's other years, 2001 to 2008"),
        ("year", 1903, "far from"),
        ("year", 203, "four digits"),
        ("river", "Synthetc", "fewer than 2 years.*Did you mean 'Synthetic'"),
        ("river", "SYNTHETIC", "Spell it in one way"),
        ("dominant_age", "2SW", "other rows of this river have 1SW"),
    ],
)
def test_a_bad_cell_is_refused_by_row_and_column(river, tmp_path, column, value, message):
    table = river()
    table.loc[2, column] = value
    table.to_csv(tmp_path / "mine.csv", index=False)
    with pytest.raises(
        InputError, match=f"1 problem:\n  mine.csv, row 4, column {column}.*{message}"
    ):
        read_cohorts(tmp_path / "mine.csv")


def test_a_repeated_year_is_refused(river):
    with pytest.raises(InputError, match="duplicate"):
        read_cohorts(pd.concat([river(), river().tail(1)]))


def test_empty_cells_lose_no_more_than_they_must(river):
    table = river()
    table.loc[1, "smolts"] = np.nan
    table.loc[3, ["returns_1sw", "returns_2sw"]] = np.nan
    table.loc[7, ["returns_2sw", "log_sd_2sw"]] = np.nan
    cohorts, warnings = read_cohorts(table)
    assert cohorts["year"].tolist() == [2001, 2003, 2005, 2006, 2007, 2008]
    assert len(warnings) == 2
    assert "row 3" in warnings[0] and "returns are not used" in warnings[0]
    assert "row 5" in warnings[1] and "smolts are not used" in warnings[1]


def test_empty_rows_bridge_a_long_gap(river):
    table = river(s1=[0.05] * 20)
    table.loc[3:16, "smolts":] = np.nan
    cohorts, warnings = read_cohorts(table)
    assert (len(cohorts), warnings) == (6, ())


def test_a_french_spreadsheet_in_any_order_reads_the_same(river, tmp_path):
    table = river("Synthétique")
    table[::-1].to_csv(tmp_path / "a.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    cohorts, _ = read_cohorts(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(cohorts.reset_index(drop=True), table, check_dtype=False)
