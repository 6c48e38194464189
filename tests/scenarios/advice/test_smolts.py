"""A river with no chance in its future, so that each draw's smolts and targets are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fisheries import MixedStockFishery
from lifecycle import ByUnit, LogNormal, Model, Route, Stage
from observations import read_inputs
from scenarios.advice import check_options, forecast
from scenarios.advice.options import years_for
from stages import BevertonHolt, Spawning, Survival

UNITS, YEARS, NOTE = ["A", "B"], range(2000, 2004), "The model <b>assumes</b> much."
EGGS_PER_SMOLT, SLOPE = 0.1 * 4000, 0.01
#: By chain, draw and unit. B is often too small to count.
CAPACITY = np.random.default_rng(0).lognormal(np.log([1e5, 130]), [1, 0.3], (2, 20, 2))
FITTED = CAPACITY * np.random.default_rng(1).uniform(0.1, 0.7, CAPACITY.shape)


@pytest.fixture(scope="module")
def river():
    units = pd.DataFrame({"unit": UNITS, "complex": "North", "management_unit": UNITS})
    returns = pd.DataFrame({"year": YEARS, "unit": UNITS * 2, "sea_age": "1SW", "median": 9})
    catches = pd.DataFrame({"year": YEARS, "fishery": "net", "catch": 5, "log_sd": 0.1})
    quota = {"quota": ["sea"], "fishery": "net", "fish_per_tonne": 100, "sharing_fraction": 1}
    inputs = read_inputs(
        {
            "units": units.assign(eggs_1sw=4000, eggs_2sw=0, smolt_age_1=1),
            "returns": returns.assign(log_sd=0.1),
            "sea_catches": catches,
            "quotas": pd.DataFrame(quota),
        }
    )
    route = (
        Route(Stage("eggs"))
        .through(BevertonHolt(slope=SLOPE, capacity=ByUnit(LogNormal(1e4, 1)), log_sd=1e-9))
        .next_year(start=100)
        .through(Stage("smolts"), Survival("sea", survival=0.1))
        .through(MixedStockFishery("net", harvest=0.0), Spawning("spawning", eggs_per_fish=4000))
        .to("eggs")
    )
    model = Model([route], units=UNITS, years=YEARS, notes=[NOTE])
    axes = {"coords": {"unit": UNITS}, "dims": ("chain", "draw", "unit")}
    years = model.unknowns["egg_to_smolt_cohort"]["year"]
    draws = {
        "egg_to_smolt_capacity": xr.DataArray(CAPACITY, **axes),
        "egg_to_smolt_cohort": xr.DataArray(FITTED, **axes).expand_dims(year=years, axis=2),
    }
    return model, inputs, forecast(model, draws, inputs, years=3, quotas={"sea": [0, 30]})


def test_each_draw_is_held_against_its_own_targets(river):
    risk = river[-1].smolt_risk().set_index(["sea", "year", "unit"]).sort_index()
    f = (SLOPE * EGGS_PER_SMOLT) ** -0.5
    viable = CAPACITY * (1 - f**2) > 100
    assert 0 < viable[..., 1].mean() < 1

    def following(smolts, catch):
        adults = 0.1 * smolts
        eggs = 4000 * adults * np.maximum(1 - catch / adults.sum(axis=-1, keepdims=True), 0)
        return SLOPE * eggs / (1 + SLOPE * eggs / CAPACITY)

    for tonnes in (0, 30):
        smolts = {2003: FITTED, 2004: following(FITTED, 0)}
        smolts[2005] = following(smolts[2004], 100 * tonnes)
        for year, fish in smolts.items():
            rows = risk.loc[tonnes, year]
            assert (rows["is_forecast"] == (year > 2003)).all()
            for name, share in (("r_msy", 1 - f), ("r_lim", f * (1 - f))):
                expected = ((fish > share * CAPACITY) & viable).mean(axis=(0, 1))
                np.testing.assert_allclose(rows[f"probability_{name}"], expected)
    assert not risk.loc[0, 2005].equals(risk.loc[30, 2005])


def test_the_targets_say_how_they_were_found(river):
    table = river[-1].smolt_targets().query("unit == 'A'").set_index("quantity")
    r0 = table.loc["r0"]
    assert r0["q50"] == pytest.approx(0.75 * np.median(CAPACITY[..., 0]))
    assert r0["method"] == "long run" and pd.isna(r0["year"])
    assert table.loc["yearly_r0", "year"].tolist() == [2001, 2002, 2003]


def test_targets_are_advice_without_conservation_limits(river):
    model, inputs, found = river
    assert found.notices == (NOTE,)
    check_options(model, inputs, probability=0.5)


def test_a_model_without_a_curve_has_empty_tables(result):
    assert result.smolt_basis is None and result.smolt_risk().empty
    assert result.smolt_targets().empty


def test_a_wgbast_input_is_forecast_for_ten_years(inputs):
    assert (years_for(inputs, None), years_for({"recruitment"}, None)) == (5, 10)
    assert years_for({"recruitment"}, 5) == 5
