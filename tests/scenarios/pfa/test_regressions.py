import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifecycle import InputError
from scenarios.pfa.regressions import pfa_regressions

YEARS = np.arange(1980, 2010)
RANDOM = np.random.default_rng(3)
SPAWNERS = RANDOM.lognormal(11, 0.4, 30)
NOISE = RANDOM.normal(0, 0.05, 30)


def fitted(log_pfa, rows=slice(None)):
    series = pd.DataFrame({"year": YEARS, "pfa": np.exp(log_pfa), "lagged_spawners": SPAWNERS})
    return pfa_regressions(series[rows]).set_index("model")


def test_the_planted_break_and_model_have_the_lowest_aic():
    table = fitted(4 - 1.2 * (YEARS >= 1991) + 0.7 * np.log(SPAWNERS) + NOISE)
    best = table.loc["3: shifted intercept"]
    assert (best["break_year"], best["delta_aic"]) == (1991, 0)
    assert (best["intercept_shift"], best["slope"]) == pytest.approx((-1.2, 0.7), abs=0.05)
    assert table["parameters"].tolist() == [2, 3, 3, 4, 3, 4, 5, 4]


def test_coefficients_and_aic_match_scipy():
    log_pfa, log_spawners = 2 + np.log(SPAWNERS) + NOISE, np.log(SPAWNERS)
    line, row = stats.linregress(log_spawners, log_pfa), fitted(log_pfa).loc["1: no phase shift"]
    residuals = log_pfa - line.intercept - line.slope * log_spawners
    assert (row["intercept"], row["slope"]) == pytest.approx((line.intercept, line.slope))
    assert row["aic"] == pytest.approx(
        -2 * stats.norm.logpdf(residuals, 0, residuals.std()).sum() + 6
    )


def test_equation_5_is_of_pfa_for_each_spawner():
    log_ratio = 60 - 0.4 * np.log(SPAWNERS) - 0.03 * YEARS + NOISE / 1000
    row = fitted(log_ratio + np.log(SPAWNERS)).loc["year trend"]
    assert row[["intercept", "slope", "trend"]].tolist() == pytest.approx([60, -0.4, -0.03], 1e-3)


def test_a_short_series_leaves_the_phase_models_empty():
    assert fitted(12 + NOISE, slice(5))["aic"].notna().tolist() == [1, 1, 0, 0, 0, 0, 0, 1]


def test_a_zero_is_refused_by_year():
    with pytest.raises(InputError, match="1983 must be above 0"):
        fitted(np.where(YEARS == 1983, -np.inf, 12.0))


def test_north_america_changes_phase_where_the_paper_says(shared):
    data = pd.read_csv(shared / "data" / "pfa" / "pfa.csv")
    table = pfa_regressions(data[data["stock"] == "North America non-maturing"])
    assert set(table["break_year"].dropna()) <= {1989, 1990, 1991, 1992}
