"""Both ready-made models, from small synthetic tables."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from lifecycle import InputError
from observations import read_inputs
from scenarios.models.catalogue import build_model
from scenarios.models.default import default_model

YEARS = range(2000, 2007)


def rows(columns, *values):
    return pd.DataFrame(values, columns=columns.split())


def river_tables(last_smolts=5000):
    """The Late's series starts three years after the Early's, and its smolts are not counted."""
    return {
        "units": rows(
            "unit name complex management_unit eggs_1sw eggs_2sw smolt_age_1 smolt_age_2",
            ("Early", "Early", "North America", "Early", 2000, 5000, 0.8, 0.2),
            ("Late", "Late", "Southern Europe", "Late", 1500, 4000, 1.0, 0.0),
        ),
        "returns": rows(
            "year unit sea_age median log_sd",
            *(
                (year, unit, age, median, 0.2)
                for unit, years in (("Early", YEARS[:-1]), ("Late", YEARS[3:-1]))
                for year in years
                for age, median in (("1SW", 300), ("2SW", 80))
            ),
        ),
        "smolts": rows(
            "year unit median log_sd", (2003, "Early", 6000, 0.1), (2006, "Early", last_smolts, 0.1)
        ),
        "homewater_catches": rows("year unit sea_age catch", (2001, "Early", "1SW", 50)),
    }


def sea_tables():
    return river_tables() | {
        "sea_catches": rows(
            "year fishery catch log_sd",
            *((2001, "west_greenland", 40, 0.1), (2002, "west_greenland", 0, np.nan)),
            (2001, "spm_1sw", 5, 0.1),
        ),
        "catch_origins": rows(
            "year fishery unit proportion",
            *((np.nan, "west_greenland", "Early", 0.7), (np.nan, "west_greenland", "Late", 0.3)),
        ),
        "delayed_spawners": rows(
            "year unit sea_age proportion catch",
            *((2003, "Late", "1SW", 0.2, 0), (2004, "Late", "1SW", 0.0, 10)),
        ),
        "stocking": rows("year unit sea_age spawners", (2002, "Early", "2SW", 25)),
    }


def built(tables, name=None):
    return build_model(read_inputs(tables), name)[0]


@pytest.fixture(scope="module")
def rivers():
    return built(river_tables())


def plain_values(model):
    """A possible value for every unknown."""
    ends = {"start": 5000.0, "cohort": 5000.0, "shares": [[0.8, 1.0], [0.2, 0.0]]}
    values = {}
    for name, axes in model.unknowns.items():
        cells = np.full([*map(len, axes.values())], ends.get(name.rsplit("_")[-1], 0.1))
        values[name] = xr.DataArray(np.eye(2) if "other_unit" in axes else cells, axes)
    return values


def test_the_default_follows_from_the_tables():
    assert default_model(read_inputs(river_tables())) == "rivers"
    assert default_model(read_inputs(sea_tables())) == "north-atlantic"


def test_rivers_share_one_time_axis_and_each_has_a_survival(rivers):
    assert rivers.years == YEARS
    assert rivers.unknowns["egg_to_smolt_survival"] == {"unit": ["Early", "Late"]}
    assert rivers.unknowns["post_smolt_survival"]["year"] == list(range(1999, 2006))
    assert rivers.units_at("homewater_1sw") == ("Early",)


def test_smolts_counted_in_the_last_year_enter_the_likelihood(rivers):
    other, values = built(river_tables(last_smolts=7000)), plain_values(rivers)
    count = stats.lognorm(0.1, scale=5000)
    change = other.log_posterior(values) - rivers.log_posterior(values)
    assert change == pytest.approx(count.logpdf(7000) - count.logpdf(5000))


def test_north_atlantic_takes_each_unit_through_its_own_fisheries_and_river():
    model = built(sea_tables())
    assert model.units_at("west_greenland") == ("Early", "Late")
    assert model.units_at("spm_1sw") == ("Early",)
    assert list(model.unknowns["spm_1sw_harvest"]) == ["year"]
    assert list(model.unknowns["west_greenland_harvest"]) == ["year", "unit"]

    names = ("returns_1sw", "returns_2sw", "spawners_1sw", "spawners_2sw")
    run = {name: model.evaluate(name, plain_values(model)) for name in names}
    # Every year has 500 fish before the fisheries, a tenth mature, and each fishery takes a tenth.
    returns = 50 * np.exp(-0.24)
    assert run["returns_1sw"].sel(year=2001).values == pytest.approx([0.9 * returns, returns])
    delayed = run["spawners_1sw"].sel(unit="Late", year=[2003, 2004, 2005])
    assert delayed.values / returns == pytest.approx([0.8, 1 + 0.2 * 0.9, 1])
    stocked = (run["spawners_2sw"] - run["returns_2sw"]).sel(unit="Early")
    assert stocked.values == pytest.approx([0, 0, 25, 0, 0, 0, 0], abs=1e-4)
    # West Greenland was closed in 2002 alone.
    two_sw = run["returns_2sw"].sel(unit="Late", year=[2002, 2003])
    assert two_sw.values == pytest.approx(450 * np.exp(-0.03 * 17.5) * np.array([0.9, 1]))


def test_fault_6_tables_that_the_model_does_not_read_are_refused():
    with pytest.raises(InputError, match=r"sea_catches.*no node of the model uses"):
        built(sea_tables(), "rivers")
    tables = sea_tables()
    tables["sea_catches"] = tables["sea_catches"].replace("spm_1sw", "spm1sw")
    with pytest.raises(InputError, match=r"'spm1sw'. Did you mean 'spm_1sw'"):
        built(tables)


def test_a_part_removed_with_its_data_leaves_no_table_unread():
    inputs = read_inputs(sea_tables())
    model = build_model(inputs, None)[0]
    with pytest.raises(InputError, match="stocking"):
        build_model(inputs, model.remove("stocking_2sw"))
    variant = model.remove("stocking_2sw", with_data=True).remove("west_greenland", with_data=True)
    assert build_model(inputs, variant) == (variant, None)
