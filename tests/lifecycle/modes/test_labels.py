"""Values that have labels are matched by them."""

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from lifecycle import (
    Beta,
    ByUnit,
    ByUnitAndYear,
    Dirichlet,
    End,
    LogNormal,
    Model,
    ModelError,
    Normal,
    Route,
    Shared,
    Table,
)
from lifecycle.grid import Grid
from observations import Abundance
from stages import Stocking, Survival

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
UNITS, YEARS = ("Tay", "Dee", "Esk"), range(2000, 2003)
BY_UNIT, BOTH = Grid(None, UNITS), Grid(YEARS, UNITS)
TRUE = pd.DataFrame(np.arange(1, 10).reshape(3, 3) / 10, YEARS, UNITS)
MIXED = TRUE.iloc[[2, 0, 1], [1, 2, 0]]
SURVIVAL = pd.Series({"Esk": 0.3, "Tay": 0.1, "Dee": 0.2})


def model_of(survival, *observations, number=1000):
    route = Route(Stocking("smolts", number=number)).through(
        Survival("sea", survival=survival), End("adults")
    )
    return Model([route], observations, units=UNITS, years=YEARS)


def test_simulate_and_log_posterior_do_not_swap_units():
    model = model_of(ByUnit(Beta(Table.by_unit({"Tay": 1, "Dee": 2, "Esk": 3}), 5)))
    adults = model.simulate({"sea_survival": SURVIVAL})["adults"].sel(year=2000)
    np.testing.assert_allclose(adults.sel(unit=list(UNITS)), [100, 200, 300])
    wanted = stats.beta([1, 2, 3], 5).logpdf([0.1, 0.2, 0.3]).sum()
    assert model.log_posterior({"sea_survival": SURVIVAL}) == pytest.approx(wanted)

    some = {"sea_survival": SURVIVAL[["Esk"]]}
    drawn = model.simulate(some)["sea_survival"].values
    assert drawn[2] == 0.3 and len(set(drawn)) == 3
    with pytest.raises(ModelError, match="lack values"):
        model.log_posterior(some)


@pytest.mark.parametrize(
    "value",
    [
        MIXED,
        MIXED.T,
        MIXED.stack(),
        MIXED.T.stack().rename_axis(["unit", "year"]),
        MIXED.to_dict(),
        MIXED.stack().to_dict(),
        MIXED.rename(index=str),
        MIXED.rename(index=float),
        MIXED.rename(index=lambda year: pd.Timestamp(year, 12, 31)),
        MIXED.astype("Float64"),
        MIXED.sort_index().reset_index(drop=True),
        [row for _, row in MIXED.sort_index().iterrows()],
        [row.rename_axis("unit").to_xarray() for _, row in MIXED.sort_index().iterrows()],
        {unit: TRUE[unit].to_numpy() for unit in MIXED},
        pd.DataFrame(TRUE.to_numpy()),
        TRUE.to_numpy().tolist(),
    ],
)
def test_every_layout_of_years_and_units(value):
    np.testing.assert_array_equal(BOTH.align("x", value), TRUE)


def test_a_series_by_year_is_not_taken_for_as_many_units():
    np.testing.assert_array_equal(BOTH.align("x", MIXED["Tay"]), TRUE[["Tay"] * 3])


def test_categories_covariances_and_numbered_units():
    shares = Grid(None, ("1", "2"), ("1", "2", "3"))
    given = pd.DataFrame({2: {3: 0.5, 1: 0.1, 2: 0.4}, 1: {3: 0.7, 1: 0.0, 2: 0.3}})
    np.testing.assert_array_equal(shares.align("x", given)[0], [[0, 0.1], [0.3, 0.4], [0.7, 0.5]])
    covariance = TRUE.T @ TRUE
    grid = Grid(None, UNITS, UNITS, "other_unit")
    np.testing.assert_array_equal(grid.align("x", covariance.iloc[::-1, [1, 0, 2]])[0], covariance)


def test_an_index_without_labels_is_read_in_order():
    np.testing.assert_array_equal(BY_UNIT.align("x", pd.Series([3, 1, 2])), [[3, 1, 2]])
    with pytest.warns(UserWarning, match="names no unit.*'Tay', 'Dee', 'Esk'") as caught:
        found = BY_UNIT.align("x", pd.Series([3, 1, 2], [8, 2, 4]))
    np.testing.assert_array_equal(found, [[3, 1, 2]])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("grid", "value", "told"),
    [
        (BY_UNIT, SURVIVAL.rename({"Tay": "Tey"}), "'x' has no unit 'Tey'.*Known: 'Tay'"),
        (BY_UNIT, SURVIVAL.rename(str.lower), "no label 'esk', 'tay', 'dee'.*by unit 'Tay'"),
        (BY_UNIT, TRUE["Tay"], "no label 2000"),
        (BOTH, TRUE.rename(lambda year: year + 1), "no year '2003'"),
        (BOTH, TRUE.rename(lambda year: year - 10), "no label 1990"),
        (BOTH, TRUE[["Tay"]].rename(columns={"Tay": "Tey"}), "no label 'Tey'"),
        (BY_UNIT, SURVIVAL.rename({"Dee": "Tay"}), "several values for unit Tay"),
        (BY_UNIT, {"Tay": "high"}, "not a number"),
        (BOTH, {"Tay": [1, 2]}, "2 values without labels"),
        (Grid(None, None), SURVIVAL, "It is one number"),
    ],
)
def test_labels_that_match_nothing_are_refused(grid, value, told):
    with pytest.raises(ModelError, match=told):
        grid.align("x", value)


@pytest.mark.parametrize(
    "rate",
    [
        MIXED,
        MIXED.T.stack(),
        MIXED.stack().rename_axis(["year", "unit"]).to_xarray(),
        Shared("common", MIXED),
        Table(MIXED, tuple(YEARS), UNITS),
        Table.from_frame(MIXED.stack().rename_axis(["year", "unit"]).to_frame("x"), "x"),
    ],
)
def test_a_rate_is_matched_by_label(rate):
    np.testing.assert_allclose(model_of(rate).simulate()["adults"], 1000 * TRUE)


def test_tables_shares_priors_and_data_are_matched_by_label():
    assert Table.by_unit(SURVIVAL) == Table.by_unit(SURVIVAL.to_dict())
    assert Table.by_year(MIXED["Tay"]) == Table.by_year(TRUE["Tay"].to_dict())
    with pytest.raises(ModelError, match="set_index"):
        Table.by_unit(pd.Series([1, 2, 3]))
    assert Dirichlet(pd.Series({2: 0.7, 1: 0.3}), 10).proportions == {1: 0.3, 2: 0.7}

    seen = Abundance("adults", 900 * MIXED, log_sd=SURVIVAL)
    model = model_of(0.5, seen, number=ByUnit(LogNormal(5000 * SURVIVAL, 1)))
    wanted = stats.lognorm(1, scale=[500, 1000, 1500]).logpdf(800).sum()
    wanted += stats.lognorm([0.1, 0.2, 0.3], scale=400).logpdf(900 * TRUE).sum()
    assert model.log_posterior({"smolts_number": 800}) == pytest.approx(wanted)


def test_a_misspelt_unit_that_would_pass_as_absent_is_warned_of():
    with pytest.warns(UserWarning, match="lists Tey.*no value for Tay") as caught:
        model_of(0.5, number=Table.by_unit({"Tey": 9, "Dee": 9, "Esk": 9}, absent=0))
    assert caught[0].filename == __file__
    model_of(0.5, number=Table.by_unit({"Dee": 9}, absent=0))
    model_of(0.5, number=Table.by_unit(dict.fromkeys([*UNITS, "Don"], 9), absent=0))


def test_draws_are_paired_by_their_labels():
    model = model_of(ByUnitAndYear(Beta(2, 5)), number=LogNormal(1000, 1))
    number = xr.DataArray([100.0, 2000.0], coords={"draw": [0, 1]})
    survival = MIXED.stack().rename_axis(["year", "unit"]).to_xarray() * (0.5 + number / 4000)
    draws = {"smolts_number": number, "sea_survival": survival.isel(draw=[1, 0])}
    found = model.evaluate("adults", draws)
    wanted = (number * survival).sel(unit=list(UNITS), year=list(YEARS)).transpose(*found.dims)
    np.testing.assert_allclose(found, wanted, rtol=1e-6)


def test_a_distribution_of_a_series_can_be_drawn_from_outside_a_model():
    means, key = pd.Series([20.0, 10.0], ["Tay", "Dee"]), jax.random.key(0)
    np.testing.assert_allclose(Normal(means, sd=1e-9).draw(key, (2,)), [20, 10])
