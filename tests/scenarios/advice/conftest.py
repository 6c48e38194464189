"""A synthetic stock of three units, with draws written out so that no sampler is needed.

None of its processes is random in the years ahead, so each draw of a forecast can be
worked out exactly.
"""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import Beta, ByUnit, ByUnitAndYear, LogNormal, Model, Route, Stage
from observations import Catches, Origins, read_inputs, select
from scenarios.advice import forecast
from stages import Spawning, Stocking, Survival

UNITS = ["A", "B", "C"]
YEARS = range(2000, 2008)


def yearly(column, series, **keys):
    return pd.concat(
        pd.DataFrame({"year": YEARS, "unit": unit, column: values, **keys})
        for unit, values in series.items()
    )


def tables():
    share_of_a = np.array([0.7, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.7])
    origins = {"A": share_of_a, "B": 0.8 - share_of_a, "C": 0.2}
    home = {"A": [900, 900, 900, 10, 20, 30, 40, 50], "B": [5, 5, 5, 60, np.nan, 0, 30, np.nan]}
    return {
        "units": pd.DataFrame(
            {"unit": UNITS, "complex": "North", "management_unit": ["West", "West", "East"]}
        ).assign(eggs_1sw=[1000, 2000, 1500], eggs_2sw=0, smolt_age_1=1),
        "returns": yearly("median", dict.fromkeys(UNITS, 1000), sea_age="1SW", log_sd=0.1),
        "homewater_catches": yearly("catch", home, sea_age="1SW"),
        "stocking": yearly("spawners", {"C": [0, 0, 0, 0, 0, 0, 20, 30]}, sea_age="1SW"),
        "sea_catches": pd.concat(
            pd.DataFrame({"year": YEARS, "fishery": fishery, "catch": catch, "log_sd": 0.1})
            for fishery, catch in {"far": [90] * 6 + [0, 0], "near": 50, "coast": 70}.items()
        ),
        "catch_origins": yearly("proportion", origins, fishery="far"),
        "conservation_limits": pd.DataFrame(
            {"management_unit": ["West", "East"], "eggs": [2.2e6, 1.1e6]}
        ),
        "quotas": pd.DataFrame(
            [("ocean", "far", 2, 0.5), ("inshore", "near", 1, 1), ("inshore", "far", 0.5, 1)],
            columns=["quota", "fishery", "fish_per_tonne", "sharing_fraction"],
        ),
    }


def inputs_with(**changed):
    return read_inputs({n: t for n, t in (tables() | changed).items() if t is not None})


def model_of(inputs):
    stocked = select(inputs, "stocking", "spawners", absent=0)
    routes = [
        Route(Stage("eggs"))
        .next_year(start=LogNormal(2e6, 1))
        .through(Survival("young", survival=ByUnit(Beta(1, 1000))), Stage("recruits"))
        .through(MixedStockFishery("far", harvest=ByUnitAndYear(Beta(1, 2))))
        .through(MixedStockFishery("near"), MixedStockFishery("coast"), Stage("returns")),
        Route("returns", units=["A", "B"]).through(HomewaterFishery("home"), Stage("spawners")),
        Route("returns", units="C").through(Stocking("stocking", number=stocked), "spawners"),
        Route("spawners")
        .through(Spawning("spawning", eggs_per_fish=select(inputs, "units", "eggs_1sw")))
        .to("eggs"),
    ]
    observations = [
        Catches("home_catch", select(inputs, "homewater_catches", "catch")),
        Origins("far_catch", select(inputs, "catch_origins", "proportion", fishery="far")),
        *(
            Catches(f"{name}_catch", select(inputs, "sea_catches", "catch", fishery=name))
            for name in ("far", "near", "coast")
        ),
    ]
    return Model(routes, observations, units=UNITS, years=YEARS)


def draws_of(model, size=200):
    rng = np.random.default_rng(0)
    draws = {}
    for label, coords in model.unknowns.items():
        shape = (2, size, *map(len, coords.values()))
        values = rng.uniform(0.001, 0.003, shape)
        if label == "young_survival":
            values = rng.uniform(0.98, 1.08, shape) / [1000, 2000, 1500]
        elif label == "eggs_start":
            # A good draw is good for all units, so that their risks are far from independent.
            values = rng.lognormal(0, 0.5, (2, size, 1, 1)) * np.array([1e6, 2e6, 1.5e6])
        draws[label] = xr.DataArray(values, dims=("chain", "draw", *coords), coords=coords)
    return draws | {name: model.evaluate(name, draws) for name in ("eggs", "returns")}


@pytest.fixture(scope="session", name="inputs_with")
def _inputs_with():
    return inputs_with


@pytest.fixture(scope="session")
def inputs():
    return inputs_with()


@pytest.fixture(scope="session")
def model(inputs):
    return model_of(inputs)


@pytest.fixture(scope="session")
def draws(model):
    return draws_of(model)


@pytest.fixture(scope="session")
def result(model, draws, inputs):
    return forecast(model, draws, inputs)
