"""Whole assessments of inputs that lack something, against answers worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from inference import NUTS
from lifecycle import Beta, ByUnit, ByUnitAndYear, LogNormal
from scenarios import assess
from scenarios.models.rivers import rivers
from tests.scenarios.mishaps import steady_sea as sea
from tests.scenarios.mishaps.test_tables import CASES, tables_of

pytestmark = pytest.mark.slow

SHORT = NUTS(warmup=300, draws=400, progress=False)


def median(fit, quantity, year, unit="Alder"):
    draws = fit.posterior[quantity].sel(year=year)
    return float((draws.sel(unit=unit) if "unit" in draws.dims else draws).median())


def chance(fit, limit, year=2022):
    return float((fit.posterior["eggs"].sel(year=year, unit="Alder") >= limit).mean())


def rests_on_priors(fit):
    return [each for each in fit.forecast(years=1).notices if "rest mainly on priors" in each]


def test_grilse_only(tmp_path):
    fit = assess(CASES / "grilse-only")
    assert fit.posterior.converged
    grilse = fit.posterior["returns_1sw"].sel(year=2022)
    assert chance(fit, 2.7e6) == pytest.approx(float((grilse >= 1500).mean()), abs=1e-3)
    assert chance(fit, 2.7e6) == pytest.approx(0.06, abs=0.03)
    summary = fit.write(tmp_path, report=False)
    assert "No table has 2SW fish of Alder" in summary and "mainly on priors" not in summary


@pytest.mark.long
def test_a_river_with_only_2sw_data_converges_beside_a_whole_one():
    tables = tables_of("last-catch-missing")
    birch = {name: t.replace("Alder", "Birch") for name, t in tables.items()}
    for name in ("returns", "homewater_catches"):
        birch[name] = birch[name].query("sea_age == '2SW'")
    fit = assess({name: pd.concat([tables[name], birch[name]]) for name in tables})
    assert fit.posterior.converged and list(fit.posterior["proportion_maturing"].unit) == ["Alder"]
    assert median(fit, "eggs", 2022, "Birch") == pytest.approx(191 * 0.95 * 5500, rel=0.05)


def test_last_catch_missing():
    fit = assess(CASES / "last-catch-missing", sampler=SHORT)
    assert median(fit, "homewater_1sw_harvest", 2022) == pytest.approx(0.05, abs=0.005)
    assert median(fit, "eggs", 2022) == pytest.approx(3.28e6, rel=0.04)
    assert chance(fit, 2.2e6) > 0.995 and not rests_on_priors(fit)


def test_last_returns_missing():
    fit = assess(CASES / "last-returns-missing", sampler=SHORT)
    # The life cycle alone gives 823, and the catch alone 1,340.
    assert 1050 < median(fit, "returns_1sw", 2022) < 1340


def test_gaps_in_the_middle_follow_the_rules_of_their_time():
    tables = tables_of("last-catch-missing")
    returns = tables["returns"]
    harvest = np.where(returns["year"] < 2014, 0.4, 0.1)
    catches = returns[["year", "unit", "sea_age"]].assign(catch=harvest * returns["median"])
    tables["homewater_catches"] = catches.query("year not in (2008, 2009, 2020)")
    tables["returns"] = returns.query("year != 2017")
    fit = assess(tables, sampler=SHORT)
    for year, rate in ((2008, 0.4), (2009, 0.4), (2017, 0.1), (2020, 0.1)):
        assert median(fit, "homewater_1sw_harvest", year) == pytest.approx(rate, rel=0.15)


def test_fishery_closed(tmp_path):
    fit = assess(CASES / "fishery-closed", sampler=SHORT)
    summary = fit.write(tmp_path, report=False)
    assert "homewater_1sw: closed, as in the last year on record." in summary
    risk = pd.read_csv(tmp_path / "risk.csv").query("year == 2023")["probability"]
    assert risk.to_numpy() == pytest.approx(0.67, abs=0.06)
    assert fit.forecast(hold="catch").risk().equals(fit.forecast().risk())


@pytest.mark.parametrize(
    ("case", "rate", "prior"),
    [
        ("last-catch-missing", "homewater_1sw_harvest", ByUnitAndYear(Beta(1, 2))),
        ("last-catch-missing", "spawning_2sw_eggs_per_fish", ByUnit(LogNormal(5500, 0.8))),
    ],
)
def test_fault_14_a_users_own_prior_that_decides_the_eggs_is_named(case, rate, prior):
    fit = assess(CASES / case, model=lambda i: rivers(i).with_rate(rate, prior), sampler=SHORT)
    (notice,) = rests_on_priors(fit)
    assert "eggs of Alder in 2022" in notice and f"depend most on {rate}." in notice


def returns_ahead(fit):
    quantiles = fit.forecast(years=1, quotas={"faroes": 0}).quantiles()
    return quantiles.query("quantity == 'returns_2sw'").set_index("unit")["q50"].to_dict()


def test_north_atlantic_with_its_remedy_gives_the_steady_state_through_every_mishap():
    tables = sea.without(sea.tables(), "sea_catches", "year == 2022")
    tables = sea.without(tables, "catch_origins", "year > 2018")
    tables = sea.without(tables, "homewater_catches", "unit == 'Mid' and year == 2022")
    fit = assess(tables, model="north-atlantic-neighbours", sampler=SHORT)
    assert median(fit, "west_greenland_harvest", 2022, "Big") == pytest.approx(0.10, rel=0.1)
    assert median(fit, "faroes_2sw_harvest", 2022) == pytest.approx(0.02, rel=0.1)
    assert median(fit, "eggs", 2022, "Mid") == pytest.approx(sea.EGGS["Mid"], rel=0.02)
    # The Faroes are closed in the forecast.
    expected = {unit: fish / (1 - sea.FAROES) for unit, fish in sea.TWO_SW.items()}
    assert returns_ahead(fit) == pytest.approx(expected, rel=0.1)


@pytest.mark.long
def test_the_scorffs_forecast_harvest_lies_in_its_recent_range(shared):
    fit = assess(shared / "data" / "french_rivers")
    assert fit.posterior.converged
    found = fit.forecast()
    fish = found.quantiles().query("unit == 'Scorff'").set_index(["quantity", "year"])["q50"]
    taken = 1 - fish["spawners_2sw"] / fish["returns_2sw"]
    assert taken.between(0.06, 0.25).all() and found.shortfall().empty
    assert any("takes every fish" in each for each in fit.forecast(hold="catch").notices)
