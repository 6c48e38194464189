import itertools

import numpy as np
import pandas as pd
import pytest

from lifecycle import ByUnit, ByYear, LogitNormal, LogNormal
from scenarios.advice import fitted_eggs, forecast, stock_status

LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
COLUMNS = ["q05", "q25", "q50", "q75", "q95"]
EGGS_PER_FISH = np.array([1000, 2000, 1500])
LIMITS = np.array([2.2e6, 1.1e6])
GRID = list(itertools.product(range(0, 251, 50), repeat=2))


def by_hand(draws, ocean, inshore, years=5):
    """Each quantity by year, draw and unit."""
    eggs = draws["eggs"].values[:, :, -1].reshape(-1, 3).astype(float)
    survival = draws["young_survival"].values.reshape(-1, 3)
    # The last five years fished were 2001 to 2005.
    far = (ocean / 0.5 * 2 + inshore * 0.5) * np.array([0.3, 0.5, 0.2])
    found = []
    for _ in range(years):
        recruits = eggs * survival
        left = np.maximum(recruits - far, 0)
        total = left.sum(axis=1, keepdims=True)
        returns = left * np.maximum(total - inshore, 0) / np.maximum(total, 1e-300)
        spawners = np.maximum(returns - [30, 30, 0], 0) + np.array([0, 0, 10])
        eggs = spawners * EGGS_PER_FISH
        found.append((recruits, returns, spawners, eggs, np.maximum(far - recruits, 0)))
    names = ("recruits", "returns", "spawners", "eggs", "missed")
    return dict(zip(names, np.swapaxes(found, 0, 1), strict=True))


def summed(eggs):
    return np.stack([eggs[..., 0] + eggs[..., 1], eggs[..., 2]], axis=-1)


def chances(eggs):
    """By year: West, East and both."""
    met = summed(eggs) >= LIMITS
    return np.column_stack([met.mean(axis=1), met.all(axis=2).mean(axis=1)])


def quantiles(values):
    """A row for each unit and year."""
    return np.quantile(values, LEVELS, axis=1).T.reshape(-1, 5)


def option(table, ocean, inshore):
    return table[(table["ocean"] == ocean) & (table["inshore"] == inshore)]


def test_the_tables_are_laid_out_as_promised(result):
    risk = result.risk()
    assert list(risk) == ["ocean", "inshore", "management_unit", "year", "probability"]
    assert list(risk["management_unit"][:4]) == ["West", "East", "all of North", "West"]
    assert list(risk["year"].unique()) == list(range(2008, 2013))
    assert list(risk[["ocean", "inshore"]].drop_duplicates().itertuples(index=False)) == GRID
    assert list(result.quantiles()) == ["ocean", "inshore", "quantity", "unit", "year", *COLUMNS]
    gap, unseen, remedy = result.notices
    assert unseen.startswith("home has catches for A in 2000 to 2007; for B in 2000 to 2003, 2006")
    assert gap.startswith(
        "home has no catch on record for B in 2004, 2007, so its prior sets the harvest"
    )
    assert "FromNeighbours" in remedy and "north-atlantic" not in remedy


def test_every_option_equals_a_calculation_by_hand(result, draws):
    risk, table, eggs = result.risk(), result.quantiles(), result.eggs()
    for tonnes in GRID:
        expected, rows = by_hand(draws, *tonnes), option(table, *tonnes)
        for name in ("recruits", "returns", "spawners", "eggs"):
            found = rows.loc[rows["quantity"] == name, COLUMNS]
            np.testing.assert_allclose(found, quantiles(expected[name]), rtol=1e-4, atol=1e-3)
        np.testing.assert_array_equal(
            option(risk, *tonnes)["probability"], chances(expected["eggs"]).ravel()
        )
        np.testing.assert_allclose(
            option(eggs, *tonnes)[COLUMNS], quantiles(summed(expected["eggs"])), rtol=1e-4
        )
    assert eggs.groupby("management_unit")["limit"].max().to_dict() == {
        "West": 2.2e6,
        "East": 1.1e6,
    }


def test_all_of_a_complex_is_joint_and_not_a_product(result, draws):
    west, east, both = option(result.risk(), 50, 0)["probability"][:3]
    met = summed(by_hand(draws, 50, 0)["eggs"][0]) >= LIMITS
    assert both == (met[:, 0] & met[:, 1]).mean()
    assert west * east < both < min(west, east)


def test_a_larger_quota_never_raises_a_probability(result):
    risk = result.risk()["probability"].to_numpy().reshape(6, 6, -1)
    for axis in (0, 1):
        assert (np.diff(risk, axis=axis) <= 0).all() and (np.diff(risk, axis=axis) < 0).any()


def test_fault_1_a_catch_of_zero_takes_no_fish(result):
    rows = option(result.quantiles(), 0, 0).set_index("quantity")[COLUMNS]
    assert np.isfinite(rows).all(axis=None)
    np.testing.assert_array_equal(rows.loc["returns"], rows.loc["recruits"])
    assert set(option(result.shortfall(), 0, 0)["fishery"]) <= {"home"}


def test_fault_9_a_catch_larger_than_the_stock_is_reported(result, draws):
    assert (result.quantiles()[COLUMNS] >= 0).all(axis=None)
    shortfall = result.shortfall()
    assert (shortfall["probability"] > 0).all()
    for tonnes in [(50, 0), (250, 100)]:
        missed = by_hand(draws, *tonnes)["missed"]
        probability, mean = (missed > 0).mean(axis=1).T, missed.mean(axis=1).T
        rows = option(shortfall, *tonnes).query("fishery == 'far'")
        unit, year = np.nonzero(probability)
        assert len(unit) and list(rows["unit"]) == ["ABC"[at] for at in unit]
        np.testing.assert_array_equal(rows["year"], 2008 + year)
        np.testing.assert_array_equal(rows["probability"], probability[unit, year])
        np.testing.assert_allclose(rows["mean"], mean[unit, year], rtol=1e-4)


@pytest.mark.parametrize("wanted", [0.3, 0.75, 0.999])
def test_advice_is_the_largest_quota_that_meets_the_probability(result, wanted):
    advice, risk = result.advice(wanted), result.risk()
    assert len(advice) == 3 * 5 * 2
    for row in advice.itertuples():
        other = "inshore" if row.quota == "ocean" else "ocean"
        along = risk[(risk["management_unit"] == row.management_unit) & (risk["year"] == row.year)]
        along = along[along[other] == 0].set_index(row.quota)["probability"]
        largest = along.index[along >= wanted].max()
        np.testing.assert_equal(row.tonnes, largest)
        assert row.probability == along[0 if np.isnan(largest) else largest]
        assert row.top_of_grid == (largest == 250)
        assert row.advice.startswith("none meets" if np.isnan(largest) else f"{largest} t")
    assert advice["tonnes"].isna().any() if wanted > 0.9 else advice["tonnes"].nunique() > 1


def test_fault_13_years_quotas_and_count_all_take_effect(model, draws, inputs):
    result = forecast(model, draws, inputs, years=2, quotas={"inshore": [80.5, 3]}, count="returns")
    assert result.quotas == {"ocean": (0,), "inshore": (3, 80.5)}
    for tonnes in (3, 80.5):
        expected = by_hand(draws, 0, tonnes, years=2)
        found = option(result.risk(), 0, tonnes)["probability"]
        np.testing.assert_array_equal(found, chances(expected["returns"] * EGGS_PER_FISH).ravel())
        assert (found != chances(expected["eggs"]).ravel()).any()


def test_fault_13_the_seed_sets_the_random_numbers_of_every_option(model, draws, inputs):
    varying = model.with_rate("young_survival", ByYear(LogitNormal(0.001, 0.3)))
    coords = varying.unknowns["young_survival"]
    past = draws["young_survival"].isel(unit=0, drop=True).expand_dims(coords, axis=2)
    drawn = {**draws, "young_survival": past}
    first, same, other = (
        forecast(varying, drawn, inputs, years=1, quotas={"ocean": tonnes}, seed=seed).quantiles()
        for tonnes, seed in (([0, 50], 1), (50, 1), (50, 2))
    )
    pd.testing.assert_frame_equal(option(first, 50, 0).reset_index(drop=True), same)
    assert list(same.query("quantity == 'young_survival'")["unit"]) == [""]
    assert (same["q50"] != other["q50"]).all()


def test_without_quotas_or_limits_there_is_still_a_forecast(model, draws, inputs_with):
    result = forecast(model, draws, inputs_with(quotas=None, conservation_limits=None), years=1)
    table = result.quantiles()
    assert list(table) == ["quantity", "unit", "year", *COLUMNS]
    expected = quantiles(by_hand(draws, 0, 0, years=1)["eggs"])
    np.testing.assert_allclose(table.loc[table["quantity"] == "eggs", COLUMNS], expected, rtol=1e-5)
    assert result.risk().empty and list(result.risk()) == ["management_unit", "year", "probability"]
    assert result.advice().empty and result.eggs()["limit"].isna().all()
    assert "no conservation limits" in result.notices[0]


@pytest.mark.parametrize("count", ["spawners", "returns"])
def test_status_in_the_fitted_years(model, draws, inputs, count):
    eggs = draws["eggs"].values if count == "spawners" else draws["returns"].values * EGGS_PER_FISH
    eggs = eggs.reshape(-1, 8, 3).swapaxes(0, 1).astype(float)
    status = stock_status(model, draws, inputs, count)
    assert list(status) == ["management_unit", "year", "probability"]
    assert list(status["year"].unique()) == list(model.years)
    np.testing.assert_array_equal(status["probability"], chances(eggs).ravel())
    found = fitted_eggs(model, draws, inputs, count)[COLUMNS]
    np.testing.assert_allclose(found, quantiles(summed(eggs)))


def test_returns_are_counted_with_each_draws_own_fecundity(model, draws, inputs):
    estimated = model.with_rate("spawning_eggs_per_fish", ByUnit(LogNormal(1500, 0.3)))
    fecundity = 1 / draws["young_survival"]
    status = stock_status(
        estimated, {**draws, "spawning_eggs_per_fish": fecundity}, inputs, "returns"
    )
    eggs = (draws["returns"] * fecundity).values.reshape(-1, 8, 3).swapaxes(0, 1)
    np.testing.assert_array_equal(status["probability"], chances(eggs).ravel())


def test_a_unit_without_a_limit_is_left_out_of_all(model, draws, inputs, inputs_with):
    some = inputs_with(conservation_limits=inputs["conservation_limits"].head(1))
    status = stock_status(model, draws, some).pivot(index="year", columns="management_unit")
    assert list(status["probability"]) == ["West", "all of North"]
    assert status["probability", "West"].equals(status["probability", "all of North"])
