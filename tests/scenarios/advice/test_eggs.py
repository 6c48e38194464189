"""The eggs of returns, with a proportion of females and with repeat spawners."""

import numpy as np
import pytest
import xarray as xr

from lifecycle import Beta, End, Model, ModelError, Route, Stage, Table
from scenarios.advice.eggs import EggCount
from stages import Kelts, Spawning, Stocking

YEARS = range(2000, 2002)


def stock(repeat_spawners_join):
    kelts = Kelts(survival=0.2, alternate=0.5)
    fecundity = Table.by_year({2000: 4000, 2001: 6000})
    spawning = Spawning("spawning", eggs_per_fish=fecundity, proportion_female=Beta(6, 4))
    routes = [
        Route(Stocking("maiden", number=100)).through(Stage("returns"), Stage("spawners"), kelts),
        Route(kelts, "spawning").through(spawning, End("eggs")),
        *kelts.routes(to=repeat_spawners_join),
    ]
    return Model(routes, units=["A"], years=YEARS)


def test_the_eggs_of_returns_are_those_of_their_females():
    years = range(2000, 2003)
    values = {
        "returns": xr.DataArray(
            np.full((2, 3, 1), 100.0),
            dims=("draw", "year", "unit"),
            coords={"year": list(years), "unit": ["A"]},
        ),
        "spawning_proportion_female": xr.DataArray([0.5, 0.7], dims="draw"),
    }
    eggs = EggCount(stock("returns"), "returns")(values, years)
    np.testing.assert_allclose(eggs[0], 100 * np.outer([4000, 6000, 5000], [0.5, 0.7]))


def test_repeat_spawners_that_miss_the_returns_are_not_left_out_in_silence():
    with pytest.raises(ModelError, match="'kelts' spawn in a later year"):
        EggCount(stock("spawners"), "returns")
